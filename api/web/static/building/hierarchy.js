// The editor of a fuzzy hierarchy: controllers, wired to each other and to inputs from lists.
import { toNumber } from "../numbers.js";
import { h } from "./dom.js";
import { button, faults, field, fold, pair, select, textBox } from "./fields.js";
import { itemField, nameField, place, results } from "./frame.js";
import { checkedName, freeName, mapping, put, rekeyed } from "./json.js";
import { limitFields } from "./limit.js";
import { sheet } from "./sheet.js";
import { tryingFields } from "./trying.js";

const [KIND, BASE] = ["fuzzy-hierarchy", "rule-base"];
const NEW = "/new";

const portsOf = (draft, node, side) => Object.keys(draft.get(BASE, node.rule_base)?.[side] ?? {});

// The names of the values that a node gives.
function givenBy(draft, name, node) {
  const outputs = node.rule_base ? portsOf(draft, node, "outputs") : [name];
  return outputs.map((output) => node.outputs?.[output] ?? (outputs.length === 1 ? name : output));
}

const valuesOf = (draft, body) => Object.entries(body.nodes).flatMap(([name, node]) => givenBy(draft, name, node));
const isTaken = (draft, body) => (name) =>
  name in body.inputs || name in body.nodes || valuesOf(draft, body).includes(name);
const unique = (name, taken) => (taken(name) ? freeName(`${name}-`, taken) : name);

function wire(node, port, source) {
  put((node.inputs ??= mapping()), port, source === port ? "" : source);
  if (!Object.keys(node.inputs).length) delete node.inputs;
}

function newInput(draft, body, node, port) {
  // A rule base of another project names its variables as they are called there.
  const [variable, project] = [draft.get(BASE, node.rule_base).inputs[port], node.rule_base.split("/").at(-2)];
  const name = unique(port, isTaken(draft, body));
  body.inputs[name] = { variable: project && !variable.includes("/") ? `${project}/${variable}` : variable };
  return name;
}

// An input that fed only what has gone would still have to be given.
function dropUnused(draft, body, names) {
  const fed = Object.values(body.nodes).flatMap((node) =>
    portsOf(draft, node, "inputs").map((port) => node.inputs?.[port] ?? port),
  );
  const inFormula = (name) => Object.values(body.nodes).some((node) => node.formula?.includes(name));
  for (const name of names) if (!fed.includes(name) && !inFormula(name)) delete body.inputs[name];
}

// Each of its inputs takes the value of the same name, or becomes a new input of the hierarchy.
export function addController(draft, body, base) {
  const node = { rule_base: base };
  const [taken, outputs] = [isTaken(draft, body), portsOf(draft, node, "outputs")];
  for (const port of portsOf(draft, node, "inputs")) {
    if (!(port in body.inputs) && !valuesOf(draft, body).includes(port))
      wire(node, port, newInput(draft, body, node, port));
  }
  if (outputs.length > 1 && outputs.some(taken))
    node.outputs = mapping(outputs.map((output) => [output, unique(output, taken)]));
  body.nodes[unique(outputs.length === 1 ? outputs[0] : base.split("/").at(-1), taken)] = node;
}

// A formula is text, so the server names any place in one that is left with the old name.
function renameValue(draft, body, old, text) {
  const name = checkedName(text, isTaken(draft, body));
  for (const node of Object.values(body.nodes)) {
    for (const port of portsOf(draft, node, "inputs"))
      if ((node.inputs?.[port] ?? port) === old) wire(node, port, name);
  }
  for (const side of ["inputs", "nodes"]) body[side] = rekeyed(body[side], old, name);
  if (body.outputs) body.outputs = body.outputs.map((each) => (each === old ? name : each));
  return name;
}

export function hierarchyEditor(draft) {
  const change = (step, work, topic) => draft.change(step, ({ take }) => work(take(KIND, draft.subject.name)), topic);
  const problems = (...path) => draft.problems(KIND, draft.subject.name, ...path);

  function nodeCard(body, [name, node], index) {
    const edit = (step, work, topic) => change(step, (own) => work(own.nodes[name], own), topic && `${name} ${topic}`);
    const note = (key, label, more) =>
      field(
        label,
        textBox(node[key], (text) => edit(label, (own) => put(own, key, text), key)),
        more,
      );
    const sources = [
      ...Object.keys(body.inputs).map((each) => [each, `Input ${each}`]),
      ...valuesOf(draft, body)
        .filter((each) => !givenBy(draft, name, node).includes(each))
        .map((each) => [each, `Output ${each}`]),
      [NEW, "A new input"],
    ];
    const port = (each) => {
      const source = node.inputs?.[each] ?? each;
      const choose = (chosen) =>
        edit(`Wire ${each}`, (own, whole) => {
          wire(own, each, chosen === NEW ? newInput(draft, whole, own, each) : chosen);
          dropUnused(draft, whole, [source]);
        });
      return field(`${each} comes from`, select(source, sources, choose));
    };
    const remove = () =>
      change(`Remove ${name}`, (own) => {
        delete own.nodes[name];
        dropUnused(
          draft,
          own,
          portsOf(draft, node, "inputs").map((each) => node.inputs?.[each] ?? each),
        );
        put(
          own,
          "outputs",
          own.outputs?.filter((each) => valuesOf(draft, own).includes(each)),
        );
        if (!own.outputs?.length) delete own.outputs;
      });
    const link =
      node.rule_base &&
      !node.rule_base.includes("/") &&
      h("a", { href: place(draft, BASE, node.rule_base) }, node.rule_base);
    return h(
      "section",
      { class: "panel", key: index, "aria-label": `Node ${name}` },
      h(
        "div",
        { class: "row" },
        h("h2", null, node.rule_base ? ["Controller ", link || node.rule_base] : "Formula"),
        button("Remove", remove, { "aria-label": `Remove ${name}` }),
      ),
      h(
        "div",
        { class: "fields" },
        field(
          "Name",
          textBox(
            name,
            (text) => text !== name && change(`Rename ${name}`, (own) => renameValue(draft, own, name, text)),
            { whole: true },
          ),
          { required: true },
        ),
        note("label", "Label"),
        node.rule_base
          ? portsOf(draft, node, "inputs").map(port)
          : [note("formula", "Formula", { required: true }), note("unit", "Unit")],
      ),
      faults(problems("nodes", name)),
    );
  }

  function inputSheet(body) {
    const names = Object.keys(body.inputs);
    const flag = (text) => (/^(y|yes|true|1|x)$/i.test(text) ? true : /^(n|no|false|0|)$/i.test(text) ? "" : text);
    const store = (cells, topic) =>
      change(
        "Edit the inputs",
        (own) => {
          const now = [...names];
          for (const { row, column, text } of cells) {
            if (!now[row]) own.inputs[(now[row] = freeName("input", isTaken(draft, own)))] = {};
            const input = own.inputs[now[row]];
            if (column === 0 && text !== now[row]) now[row] = renameValue(draft, own, now[row], text);
            if (column === 1) put(input, "label", text);
            if (column === 2) put(input, "variable", text);
            if (column === 3 || column === 4) (input.range ??= ["", ""])[column - 3] = toNumber(text);
            if (input.range?.every((end) => end === "")) delete input.range;
            if (column === 5) put(input, "default", toNumber(text));
            if (column === 6) put(input, "controllable", flag(text));
          }
        },
        topic,
      );
    const rows = names.map((name) => {
      const input = body.inputs[name];
      const range = input.range ?? draft.get("linguistic-variable", input.variable)?.range ?? [];
      const fixed = Boolean(input.variable && !input.range);
      return {
        cells: [
          name,
          input.label,
          input.variable,
          ...[0, 1].map((end) => range[end]),
          input.default,
          input.controllable === true ? "yes" : input.controllable || "",
        ],
        locked: { 3: fixed, 4: fixed },
        problems: problems("inputs", name),
      };
    });
    const columns = [
      { heading: "Name", required: true, whole: true },
      { heading: "Label" },
      { heading: "Terms of", options: draft.names("linguistic-variable"), whole: true, note: "or a range" },
      { heading: "From", number: true },
      { heading: "To", number: true },
      { heading: "Default", number: true, note: "a number or a term" },
      { heading: "Controllable", options: ["yes", "no"], whole: true, note: "advice may change it" },
    ];
    const remove = (row) => change(`Remove ${names[row]}`, (own) => delete own.inputs[names[row]]);
    return sheet({ id: "inputs", label: "Inputs", columns, rows, store, remove, refuse: (text) => draft.tell(text) });
  }

  function view() {
    const { name } = draft.subject;
    const body = draft.get(KIND, name);
    const add = (base) => base && change(`Add ${base}`, (own) => addController(draft, own, base));
    const addFormula = () =>
      change("Add a formula", (own) => (own.nodes[freeName("formula", isTaken(draft, own))] = {}));
    const setMain = (main) =>
      change("Choose the main output", (own) =>
        put(own, "outputs", main && [main, ...(own.outputs ?? []).filter((each) => each !== main)]),
      );
    const inputs = Object.entries(body.inputs).map(([each, input]) => ({
      ...draft.get("linguistic-variable", input.variable),
      ...input,
      name: each,
      fallback: input.default,
    }));
    const limit = limitFields(draft, { units: null });
    const explain = ({ kind, path }) =>
      kind === KIND && path.length === 1 && !Object.keys(body.nodes).length
        ? { text: path[0] === "nodes" ? "Add a controller." : "Its inputs come with it." }
        : {};
    return h(
      "div",
      { class: "pages with-inspector" },
      h(
        "div",
        { class: "sheets" },
        h(
          "div",
          { class: "toolbar" },
          select("", [["", "Add a controller…"], ...draft.options(BASE)], add, { "aria-label": "Add a controller" }),
          button("Add a formula", addFormula),
          h("a", { class: "button small", href: `${draft.address}/new/rule-bases` }, "Build a new controller"),
        ),
        draft.lastFigures.picture &&
          h("div", { class: "panel picture", "aria-busy": !draft.figures, markup: draft.lastFigures.picture }),
        Object.entries(body.nodes).map((entry, index) => nodeCard(body, entry, index)),
        h("section", { class: "panel", key: "inputs" }, h("h2", null, "Inputs"), inputSheet(body)),
      ),
      h(
        "aside",
        { class: "inspector" },
        h("section", { key: "try" }, h("h2", null, "Try it"), results(draft, explain), tryingFields(draft, inputs)),
        h(
          "section",
          { key: "own" },
          h("h2", null, "The hierarchy"),
          pair(nameField(draft, KIND, name, "Name of the hierarchy"), itemField(draft, KIND, name, "label", "Title")),
          field(
            "Main output",
            select(body.outputs?.[0], [["", "The one that feeds no other"], ...valuesOf(draft, body)], setMain),
          ),
          limit.main,
          fold("More about the hierarchy", itemField(draft, KIND, name, "source", "Source"), limit.more),
        ),
      ),
    );
  }

  return { view, begin: ({ set }) => set(KIND, draft.subject.name, { inputs: {}, nodes: {} }) };
}
