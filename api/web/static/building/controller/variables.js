// One input or output of a controller: its range, its terms, and their picture.
import { toNumbers, toText } from "../../numbers.js";
import { h } from "../dom.js";
import { button, faults, field, numberBox, select, textBox } from "../fields.js";
import { itemField } from "../frame.js";
import { checkedName, freeName, isMapping, mapping, put, rekeyed, same } from "../json.js";
import { sheet } from "../sheet.js";
import { quoted, takeTable } from "./rules.js";

const [KIND, VARIABLE, HIERARCHY] = ["rule-base", "linguistic-variable", "fuzzy-hierarchy"];
const NAMED = { gaussian: ["mean", "sigma"], bell: ["width", "slope", "centre"], sigmoid: ["slope", "centre"] };
const SHAPES = [
  "triangle",
  "trapezoid",
  "rising",
  "falling",
  "s_curve",
  "z_curve",
  "pi_curve",
  ...Object.keys(NAMED),
  "constant",
];
const WORDS = { inputs: "if", outputs: "then" };

function evenTerms(names, [low, high]) {
  const at = (k) =>
    Number((low + ((high - low) * Math.min(Math.max(k, 0), names.length - 1)) / (names.length - 1)).toPrecision(12));
  return mapping(names.map((name, k) => [name, { triangle: [at(k - 1), at(k), at(k + 1)] }]));
}

export function addVariable(draft, edit, controller, side) {
  const body = edit.take(KIND, controller);
  const name = freeName(side.slice(0, -1), (each) => each in body.inputs || each in body.outputs);
  const variable = freeName("variable-", (each) => edit.get(VARIABLE, each) || draft.isTaken([VARIABLE], each));
  edit.set(VARIABLE, variable, { range: [0, 10], terms: evenTerms(["low", "medium", "high"], [0, 10]) });
  body[side][name] = variable;
}

// [shape, parameters as text], or null for a term that only the form can show.
function cellsOf(term) {
  const [shape, ...more] = Object.keys(term).filter((key) => key !== "label");
  if (more.length || shape === "points" || (isMapping(term[shape]) && !SHAPES.includes(shape))) return null;
  const value = isMapping(term[shape])
    ? NAMED[shape].map((key) => term[shape][key]).filter((x) => x !== undefined)
    : term[shape];
  return [shape ?? "", toText(value)];
}

function termOf(shape, text) {
  const numbers = toNumbers(text);
  const name = shape || (numbers.length === 4 ? "trapezoid" : "triangle");
  if (Object.hasOwn(NAMED, name) && numbers.length <= NAMED[name].length)
    return { [name]: mapping(numbers.map((value, i) => [NAMED[name][i], value])) };
  return { [name]: name === "constant" && numbers.length === 1 ? numbers[0] : numbers };
}

// Every place where one of the project's rule bases uses the variable: [rule base, heading].
function usesOf(draft, variable) {
  const own = (name, side) =>
    Object.entries(draft.get(KIND, name)[side] ?? {})
      .filter(([, each]) => each === variable)
      .map(([key]) => [name, `${WORDS[side]} ${key}`]);
  return draft.own(KIND).flatMap((name) => [...own(name, "inputs"), ...own(name, "outputs")]);
}

// With no new name, this controller's rules about the term go with it.
function followTerm(draft, edit, variable, old, name) {
  for (const [base, heading] of usesOf(draft, variable).filter(([each]) => name || each === draft.subject.name)) {
    const table = takeTable(draft, base, edit.take(KIND, base));
    const place = table.columns.indexOf(heading);
    const isOld = (row) => quoted(old) === toText(row[place]);
    if (name) for (const row of table.rows.filter(isOld)) row[place] = quoted(name);
    else table.rows = table.rows.filter((row) => !isOld(row));
  }
}

// A node names the inputs and the outputs of its rule base. What feeds them, and their values' names, stay.
function followInHierarchies(draft, edit, controller, side, old, name) {
  const single = Object.keys(draft.get(KIND, controller).outputs).length === 1;
  for (const hierarchy of draft.own(HIERARCHY)) {
    for (const [key, { rule_base: base, [side]: wired }] of Object.entries(
      draft.get(HIERARCHY, hierarchy).nodes ?? {},
    )) {
      if (base !== controller || (side === "outputs" && single && !wired?.[old])) continue;
      edit.take(HIERARCHY, hierarchy).nodes[key][side] = rekeyed({ [old]: old, ...wired }, old, name);
    }
  }
}

function termSheet(draft, variable, label, id) {
  const { terms, unit } = draft.get(VARIABLE, variable);
  const names = Object.keys(terms);
  const store = (cells, topic) =>
    draft.change(
      `Terms of ${label}`,
      (edit) => {
        const body = edit.take(VARIABLE, variable);
        for (const [row, own] of Map.groupBy(cells, (cell) => cell.row)) {
          const given = Object.fromEntries(own.map(({ column, text }) => [column, text]));
          let name = names[row] ?? freeName("term", (each) => each in body.terms);
          body.terms[name] ??= { triangle: [] };
          if (given[0] && given[0] !== name) {
            // A pasted block may bring a name that a later row still has, and is about to lose.
            const later = names.indexOf(given[0]);
            if (later > row && cells.some((cell) => cell.row === later && cell.column === 0)) {
              names[later] = freeName("term", (each) => each in body.terms);
              body.terms = rekeyed(body.terms, given[0], names[later]);
              followTerm(draft, edit, variable, given[0], names[later]);
            }
            const renamed = checkedName(given[0], (each) => each in body.terms);
            body.terms = rekeyed(body.terms, name, renamed);
            followTerm(draft, edit, variable, name, renamed);
            name = renamed;
          }
          const [shape, text] = cellsOf(body.terms[name]) ?? [];
          // Three corners make a triangle, and four a trapezoid.
          const kept = 2 in given && ["triangle", "trapezoid"].includes(shape) ? "" : shape;
          if (1 in given || 2 in given)
            body.terms[name] = { ...termOf(given[1] ?? kept, given[2] ?? text), label: body.terms[name].label };
        }
      },
      topic,
    );
  const remove = (row) =>
    draft.change(`Remove ${names[row]}`, (edit) => {
      delete edit.take(VARIABLE, variable).terms[names[row]];
      followTerm(draft, edit, variable, names[row], null);
    });
  const rows = names.map((name) => {
    const cells = cellsOf(terms[name]);
    const shown = cells ?? [Object.keys(terms[name]).find((key) => key !== "label"), "(see its form)"];
    return {
      cells: [name, ...shown],
      locked: [false, !cells, !cells],
      problems: draft.problems(VARIABLE, variable, "terms", name),
    };
  });
  const shapes = new Set(rows.map(({ cells }) => cells[1]));
  const orders = Object.keys(NAMED)
    .filter((shape) => shapes.has(shape))
    .map((shape) => `${shape}: ${NAMED[shape].join(", ")}`);
  const note = [unit && `in ${unit}`, ...orders].filter(Boolean).join("; ");
  const columns = [
    { heading: "Term", required: true, whole: true },
    { heading: "Shape", options: SHAPES, whole: true },
    { heading: "Corners", required: true, note },
  ];
  return sheet({ id, label: `Terms of ${label}`, columns, rows, store, remove, refuse: (text) => draft.tell(text) });
}

export function variableCard(draft, side, name, index) {
  const controller = draft.subject.name;
  const body = draft.get(KIND, controller);
  const variable = body[side][name];
  const own = draft.get(VARIABLE, variable);
  const uses = usesOf(draft, variable);
  const sharers = new Set(
    uses
      .map(([base, heading]) => (base === controller ? heading.replace(/^\w+ /, "") : base))
      .filter((each) => each !== name),
  );
  const feeds = (hierarchy) =>
    Object.values(draft.get(HIERARCHY, hierarchy).inputs ?? {}).some((input) => input.variable === variable);
  const isPrivate = draft.isNew(VARIABLE, variable) && uses.length === 1 && !draft.own(HIERARCHY).some(feeds);
  const change = (step, work) => draft.change(step, (edit) => work(edit.take(KIND, controller), edit));

  const rename = (text) =>
    text !== name &&
    change(`Rename ${name}`, (base, edit) => {
      const renamed = checkedName(text, (each) => each in base.inputs || each in base.outputs);
      const table = takeTable(draft, controller, base);
      table.columns[table.columns.indexOf(`${WORDS[side]} ${name}`)] = `${WORDS[side]} ${renamed}`;
      base[side] = rekeyed(base[side], name, renamed);
      if (base.monotonic) base.monotonic = rekeyed(base.monotonic, name, renamed);
      followInHierarchies(draft, edit, controller, side, name, renamed);
      if (isPrivate && !draft.isTaken([VARIABLE], renamed)) {
        edit.set(VARIABLE, renamed, own);
        edit.set(VARIABLE, variable, null);
        base[side][renamed] = renamed;
      }
    });
  const remove = () =>
    change(`Remove ${name}`, (base, edit) => {
      const table = takeTable(draft, controller, base);
      const place = table.columns.indexOf(`${WORDS[side]} ${name}`);
      for (const row of [table.columns, ...table.rows]) row.splice(place, 1);
      delete base[side][name];
      delete base.monotonic?.[name];
      if (isPrivate) edit.set(VARIABLE, variable, null);
    });
  const use = (chosen) =>
    change(`Terms of ${name}`, (base, edit) => {
      base[side][name] = chosen;
      if (isPrivate) edit.set(VARIABLE, variable, null);
    });
  // Terms that are still evenly spread follow a new range.
  const storeEnd = (end) => (value) =>
    draft.change(
      `Range of ${name}`,
      ({ take }) => {
        const edited = take(VARIABLE, variable);
        const names = Object.keys(edited.terms);
        const span = [edited.terms[names[0]]?.triangle?.[0], edited.terms[names.at(-1)]?.triangle?.[2]];
        const even = draft.isNew(VARIABLE, variable) && names.length > 1 && same(edited.terms, evenTerms(names, span));
        edited.range[end] = value;
        if (even && edited.range.every(Number.isFinite) && edited.range[0] < edited.range[1])
          edited.terms = evenTerms(names, edited.range);
      },
      `${variable} range ${end}`,
    );
  const direction = (chosen) =>
    change(`Direction of ${name}`, (base) => {
      put((base.monotonic ??= mapping()), name, chosen);
      if (!Object.keys(base.monotonic).length) delete base.monotonic;
    });

  const title = `${side === "inputs" ? "Input" : "Output"} ${index + 1}`;
  const disabled = variable.includes("/");
  return h(
    "section",
    { class: "panel variable", key: `${side} ${index}`, "aria-label": title },
    h(
      "div",
      { class: "row" },
      h("h2", null, title),
      Object.keys(body[side]).length > 1 && button("Remove", remove, { "aria-label": `Remove ${name}` }),
    ),
    h(
      "div",
      { class: "fields" },
      field("Name", textBox(name, rename, { whole: true }), { required: true }),
      own && [
        field("From", numberBox(own.range[0], storeEnd(0), { disabled }), { required: true }),
        field("To", numberBox(own.range[1], storeEnd(1), { disabled }), { required: true }),
        itemField(draft, VARIABLE, variable, "unit", "Unit"),
      ],
      side === "inputs" &&
        field(
          "As it rises, the output",
          select(
            body.monotonic?.[name],
            [
              ["", "may do anything"],
              ["increasing", "should rise"],
              ["decreasing", "should fall"],
            ],
            direction,
          ),
        ),
      field("Terms of", select(variable, draft.options(VARIABLE), use)),
    ),
    faults(draft.problems(VARIABLE, variable).filter(({ path }) => path[0] !== "terms" || path.length < 2)),
    sharers.size > 0 &&
      h(
        "p",
        { class: "help" },
        `These terms are shared with ${[...sharers].join(", ")}. A change here changes them there too.`,
      ),
    h(
      "div",
      { class: "terms" },
      own && termSheet(draft, variable, name, `terms-${side}-${index}`),
      h("div", { class: "picture", markup: draft.lastFigures.pictures?.[name] ?? "" }),
    ),
  );
}
