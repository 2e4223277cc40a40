// The side panel of a basic event.
import { membershipFields } from "./common-cause.js";
import { h } from "./dom.js";
import { PROBABILITY, UNITS, setClass, setValue, valueOf, valueProblems } from "./event-value.js";
import { field, numberBox, pair, select, tick } from "./fields.js";
import { itemField, nameField, place } from "./frame.js";
import { put } from "./json.js";

const KIND = "basic-event";

// An event with no value yet has nowhere to keep its unit. It starts with the one last chosen.
let lastUnit = PROBABILITY;

function occasionOf(draft, { class: shared }) {
  if (shared) return draft.get("probability-class", shared)?.per ?? "as its class";
  return draft.get(draft.subject.kind, draft.subject.name)?.per ?? "demand";
}

export function eventFields(draft, name, redraw, typeField) {
  const body = draft.get(KIND, name);
  if (!body || name.includes("/")) {
    return h(
      "p",
      { class: "help" },
      name.includes("/")
        ? `${name} belongs to another project, and is edited there.`
        : `There is no event “${name}”. Remove it, or undo.`,
    );
  }
  const { value, unit = lastUnit, other, detail } = valueOf(body);
  const edit = (what, work) =>
    draft.change(`${what} of ${name}`, ({ take }) => work(take(KIND, name)), `${name} ${what}`);
  const storeValue = (given) => {
    lastUnit = unit;
    edit("Value", (event) => setValue(event, given, unit));
  };
  const storeUnit = (chosen) => {
    lastUnit = chosen;
    if (value === undefined) redraw();
    else edit("Unit", (event) => setValue(event, value, chosen));
  };
  const placeholder = other ?? (body.class ? "from its class" : "not known yet");
  const help = detail || (other && "A value typed here replaces that.");
  return [
    itemField(draft, KIND, name, "label", "Label"),
    pair(
      field("Value", numberBox(value, storeValue, { placeholder }), { problems: valueProblems(draft, name), help }),
      field("Unit", select(unit, UNITS, storeUnit, { disabled: Boolean(detail) })),
    ),
    // A rate has no occasion. The box stays while it holds one, so that it can be cleared.
    (unit === PROBABILITY || "per" in body) &&
      itemField(draft, KIND, name, "per", "Chance per", {
        placeholder: occasionOf(draft, body),
        help: "Such as demand, flight or year.",
      }),
    field(
      "Class",
      select(body.class, [["", "None"], ...draft.options("probability-class")], (chosen) =>
        edit("Class", (event) => setClass(event, chosen)),
      ),
    ),
    membershipFields(draft, name),
    itemField(draft, KIND, name, "source", "Source"),
    pair(nameField(draft, KIND, name), typeField),
    tick("An enabler: it never initiates", body.enabler, (on) =>
      edit("Role", (event) => put(event, "enabler", on || "")),
    ),
    h("p", { class: "help" }, h("a", { href: place(draft, KIND, name) }, "Repair, tests, uncertainty, fuzzy values…")),
  ];
}
