// A fuzzy controller on one page: its variables, its rules, their check, and inputs to try.
import { h } from "../dom.js";
import { button, field, fold, pair, prose, select } from "../fields.js";
import { itemField, nameField, place, results } from "../frame.js";
import { addController } from "../hierarchy.js";
import { freeName, put } from "../json.js";
import { isModelName } from "../limit.js";
import { tryingFields } from "../trying.js";
import { rulesView } from "./rules.js";
import { addVariable, variableCard } from "./variables.js";

const [KIND, HIERARCHY] = ["rule-base", "fuzzy-hierarchy"];
const OPERATORS = [
  ["inference", "Inference", ["mamdani", "sugeno"]],
  ["conjunction", "And", ["min", "product"]],
  ["disjunction", "Or", ["max", "probabilistic-or"]],
  ["implication", "Implication", ["min", "product"]],
  ["aggregation", "Aggregation", ["max", "sum", "probabilistic-or"]],
];

export function controllerEditor(draft) {
  const change = (step, work) => draft.change(step, ({ take }) => work(take(KIND, draft.subject.name)));

  function ruleCheck() {
    const { problems, checked } = draft.lastFigures;
    const findings = problems.filter(
      ({ kind, name, warning }) => warning && kind === KIND && name === draft.subject.name,
    );
    const said = findings.length
      ? h(
          "ul",
          null,
          findings.map(({ message }) => h("li", null, prose(message))),
        )
      : h("p", null, checked ? "Passed: nothing was found." : "It runs once nothing is left to finish.");
    return h(
      "div",
      {
        class: `notice ${findings.length ? "fair" : checked ? "good" : ""}`,
        "aria-busy": !draft.figures,
        role: "status",
        "aria-label": "Rule check",
      },
      h("b", null, "Rule check"),
      said,
    );
  }

  // Only a hierarchy is assessed, so a controller needs one round it.
  async function wrap() {
    const name = freeName(`${HIERARCHY}-`, (each) => isModelName(draft, each));
    draft.change("New fuzzy hierarchy", ({ set }) =>
      addController(draft, set(HIERARCHY, name, { inputs: {}, nodes: {} }), draft.subject.name),
    );
    await draft.settled();
    location.assign(place(draft, HIERARCHY, name));
  }

  function view() {
    const { name } = draft.subject;
    const body = draft.get(KIND, name);
    const cards = (side) => Object.keys(body[side]).map((each, index) => variableCard(draft, side, each, index));
    const adding = (side, text) =>
      h(
        "p",
        { key: side },
        button(text, () => draft.change(text, (edit) => addVariable(draft, edit, name, side))),
      );
    const operator = ([key, label, options]) =>
      field(
        label,
        select(body[key], [["", "The default"], ...options], (value) => change(label, (own) => put(own, key, value))),
        { problems: draft.problems(KIND, name, key) },
      );
    const inputs = Object.entries(body.inputs).map(([each, variable]) => ({
      ...draft.get("linguistic-variable", variable),
      name: each,
    }));
    const users = draft
      .own(HIERARCHY)
      .filter((each) => Object.values(draft.get(HIERARCHY, each).nodes ?? {}).some((node) => node.rule_base === name));
    return h(
      "div",
      { class: "pages with-inspector" },
      h(
        "div",
        { class: "sheets" },
        cards("inputs"),
        adding("inputs", "Add an input"),
        cards("outputs"),
        adding("outputs", "Add an output"),
        h(
          "section",
          { class: "panel", key: "rules", "aria-label": "Rules" },
          h("h2", null, "Rules"),
          h(
            "p",
            { class: "help" },
            "Type a term, or its first letters, in each cell. A frame marks the rules that fire for the inputs that you try.",
          ),
          rulesView(draft, name, change),
          ruleCheck(),
        ),
      ),
      h(
        "aside",
        { class: "inspector" },
        h("section", { key: "try" }, h("h2", null, "Try it"), tryingFields(draft, inputs), results(draft)),
        h(
          "section",
          { key: "own" },
          h("h2", null, "The controller"),
          pair(nameField(draft, KIND, name, "Name of the controller"), itemField(draft, KIND, name, "label", "Title")),
          itemField(draft, KIND, name, "source", "Source"),
          fold("Operators", [...OPERATORS, ["defuzzifier", "Defuzzifier", draft.defuzzifiers]].map(operator)),
          h(
            "p",
            { class: "help" },
            "A controller is assessed as part of a hierarchy. ",
            users.map((each) => [h("a", { href: place(draft, HIERARCHY, each) }, each), " "]),
          ),
          button("Put it in a new hierarchy", wrap),
        ),
      ),
    );
  }

  function begin(edit) {
    edit.set(KIND, draft.subject.name, { inputs: {}, outputs: {}, table: { columns: [], rows: [] } });
    for (const side of ["inputs", "inputs", "outputs"]) addVariable(draft, edit, draft.subject.name, side);
  }

  return { view, begin };
}
