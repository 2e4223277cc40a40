// Boxes in which inputs are tried. Their values are not part of the draft.
import { h } from "./dom.js";
import { field, numberBox } from "./fields.js";
import { mapping } from "./json.js";

const given = new Map();

// Each input is {name, range, unit, fallback}. One that was not tried takes its fallback, or the middle.
export function tryingFields(draft, inputs) {
  const usable = ({ range }) => range?.every(Number.isFinite);
  const valueOf = (input) =>
    given.get(input.name) ?? input.fallback ?? (usable(input) ? (input.range[0] + input.range[1]) / 2 : 0);
  const changed = inputs.filter((input) => valueOf(input) !== input.fallback);
  const tried = mapping(changed.map((input) => [input.name, valueOf(input)]));
  if (JSON.stringify(tried) !== JSON.stringify(draft.tried)) {
    draft.tried = tried;
    draft.refigure();
  }
  return inputs.map((input) => {
    const store = (value) => {
      if (value === "") given.delete(input.name);
      else given.set(input.name, value);
      draft.onChange();
    };
    const [min, max] = input.range ?? [];
    const slider =
      usable(input) &&
      h("input", {
        type: "range",
        min,
        max,
        step: (max - min) / 100,
        "aria-label": `Slide ${input.name}`,
        tabindex: -1,
        oninput: ({ target }) => store(Number(target.valueAsNumber.toPrecision(10))),
        value: String(valueOf(input)),
      });
    const label = `Try ${input.name}${input.unit ? `, ${input.unit}` : ""}`;
    return h("div", { class: "pair trying", key: input.name }, field(label, numberBox(valueOf(input), store)), slider);
  });
}
