// The controls of the editors.
import { h } from "./dom.js";
import { toNumber, toText } from "../numbers.js";

const PAUSE_MS = 250;

// A box that hands over its text after a pause in typing or, if it is `whole`, only when it is left.
export function textBox(value, store, { whole = false, ...props } = {}) {
  const hand = (input) => {
    clearTimeout(input.pause);
    if (!input.edited) return;
    input.edited = false;
    input.described.props.onstore({ detail: input.value });
  };
  const finish = ({ target: input }) => {
    input.typing = false;
    hand(input);
    if (input.isConnected) input.value = input.described.props.value;
  };
  return h("input", {
    autocomplete: "off",
    spellcheck: "false",
    ...props,
    value: toText(value),
    onstore: ({ detail }) => store(detail.trim()),
    onchange: finish,
    onblur: finish,
    oninput: ({ target: input }) => {
      input.typing = input.edited = true;
      clearTimeout(input.pause);
      if (!whole) input.pause = setTimeout(hand, PAUSE_MS, input);
    },
  });
}

export const numberBox = (value, store, props) => textBox(value, (text) => store(toNumber(text)), props);

// Options are texts or [value, caption]. A value that is not among them is shown all the same.
export function select(value, options, store, props = {}) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  if (!pairs.some(([key]) => key === (value ?? ""))) pairs.unshift([value ?? "", value ?? ""]);
  const items = pairs.map(([key, caption]) => h("option", { key, value: key }, caption));
  return h("select", { ...props, value: value ?? "", onchange: (event) => store(event.target.value) }, items);
}

// The server marks names of fields with backquotes.
export const prose = (text) => text.split("`").map((part, i) => (i % 2 ? h("code", null, part) : part));

export const faults = (problems) => problems.map((problem) => h("p", { class: "error" }, prose(problem.message)));

export function field(label, control, { problems = [], help = "", required = false } = {}) {
  Object.assign(control.props, { "aria-label": label, "aria-invalid": problems.length > 0 });
  const caption = h("span", null, label, required && h("span", { class: "quiet" }, " required"));
  return h(
    "div",
    { class: "control", key: label },
    h("label", null, caption, control),
    faults(problems),
    help && h("p", { class: "help" }, help),
  );
}

export const pair = (...fields) => h("div", { class: "pair" }, fields);

export function tick(label, checked, store) {
  return h(
    "label",
    { class: "tick", key: label },
    h("input", { type: "checkbox", checked, onchange: (event) => store(event.target.checked) }),
    label,
  );
}

export const button = (text, onclick, props = {}) =>
  h("button", { type: "button", class: "small", key: text, ...props, onclick }, text);

export const suggestions = (id, values) =>
  h(
    "datalist",
    { id, key: id },
    values.map((value) => h("option", { key: value, value })),
  );

export const fold = (title, ...content) =>
  h("details", { class: "more", key: title }, h("summary", null, title), content);

export function focusOn(label) {
  const input = document.querySelector(`.inspector [aria-label="${label}"]`);
  input?.focus();
  input?.select?.();
}

// 1.5×10⁻⁸ with a raised exponent: Unicode's own digits are too small to read.
export function typeset(text) {
  const plain = (digits) => [...digits].map((c) => "−0123456789"["⁻⁰¹²³⁴⁵⁶⁷⁸⁹".indexOf(c)]).join("");
  return text.split(/([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)/).map((part, i) => (i % 2 ? h("sup", null, plain(part)) : part));
}

export function gateOptions(draft, tree) {
  const gates = Object.entries(draft.get("fault-tree", tree)?.gates ?? {});
  return [["", "The top"], ...gates.map(([name, gate]) => [name, [name, gate?.label].filter(Boolean).join(": ")])];
}
