// The side panel of the node that is selected in a fault tree.
import { h } from "../dom.js";
import { eventFields } from "../event-panel.js";
import { faults, field, gateOptions, numberBox, pair, select, textBox, typeset } from "../fields.js";
import { place } from "../frame.js";
import { put } from "../json.js";
import { TYPES, formOf, inputsOf } from "./formulas.js";

const TITLES = { gate: "Gate", event: "Event", transfer: "Transfer", constant: "Constant" };

// The faults of a gate's own formula, and not those of formulas inside it.
export function gateProblems(draft, node) {
  if (node.path?.length !== 0) return [];
  return draft.problems("fault-tree", draft.subject.name, "gates", node.gate);
}

export function explainGate(formula) {
  const count = inputsOf(formula).length;
  if (!count) return "needs its inputs.";
  if (formula.atleast > count) return `needs at least ${formula.atleast} inputs.`;
}

// change(step, work, topic) applies Operations, and selects the node whose id `work` returns.
export function nodePanel(draft, node, change, redraw) {
  const type = node.sort === "gate" ? formOf(node.formula) || "or" : node.sort;
  const types = [
    ...TYPES,
    ...(node.parent
      ? [[node.sort === "gate" ? "event" : node.sort, TITLES[node.sort === "gate" ? "event" : node.sort]]]
      : []),
  ];
  const typeField = field(
    "Type",
    select(type, types, (form) => change("Change a type", (tree) => tree.retype(node, form))),
  );
  const [total, ...parts] = draft.figures?.places?.[node.id] ?? [];
  const fields = { gate: gateFields, transfer: transferFields }[node.sort];
  return h(
    "section",
    { key: `${node.id} ${node.sort}`, "aria-label": "Selected node" },
    h("h2", null, `${TITLES[node.sort]} ${node.name}`),
    node.sort === "event"
      ? eventFields(draft, node.name, redraw, typeField)
      : fields
        ? fields(draft, node, change, typeField)
        : typeField,
    parts.length > 0 && h("p", { class: "help" }, typeset(`Total ${total}: ${parts.join(", ")}.`)),
  );
}

function gateFields(draft, node, change, typeField) {
  const note = (name) => (value) =>
    change(`Edit ${node.name || "a gate"}`, (tree) => tree.setNote(node, name, value), `${node.address} ${name}`);
  const rename = (text) =>
    text !== node.name &&
    change(`Rename ${node.name}`, (tree) => (tree.renameGate(node.name, text), node.parent ? node.id : text));
  const unfinished = explainGate(node.formula);
  return [
    field("Label", textBox(node.formula.label, note("label"))),
    pair(typeField, node.name && field("Name", textBox(node.name, rename, { whole: true }))),
    formOf(node.formula) === "of" &&
      pair(
        field("At least", numberBox(node.formula.atleast, note("atleast")), {
          help: `of its ${inputsOf(node.formula).length} inputs must occur`,
        }),
        field("At most", numberBox(node.formula.atmost, note("atmost"), { placeholder: "any" })),
      ),
    field("Source", textBox(node.formula.source, note("source"))),
    unfinished ? h("p", { class: "help" }, `It ${unfinished}`) : faults(gateProblems(draft, node)),
  ];
}

function transferFields(draft, node, change, typeField) {
  const store = (fields) =>
    change("Change a transfer", (tree) => {
      for (const [name, value] of Object.entries(fields)) put(tree.inputs(node.parent)[node.index], name, value);
    });
  const trees = draft.options("fault-tree").filter(([name]) => name !== draft.subject.name);
  return [
    field(
      "Fault tree",
      select(node.name, trees, (tree) => store({ tree, gate: "" })),
    ),
    field(
      "Its gate",
      select(node.written.gate, gateOptions(draft, node.name), (gate) => store({ gate })),
    ),
    typeField,
    !node.name.includes("/") &&
      h("p", { class: "help" }, h("a", { href: place(draft, "fault-tree", node.name) }, `Edit ${node.name}`)),
  ];
}
