// A controller's rules, as a matrix to fill and as a table.
import { toNumber, toText } from "../../numbers.js";
import { h } from "../dom.js";
import { fold } from "../fields.js";
import { copy } from "../json.js";
import { sheet } from "../sheet.js";

const KIND = "rule-base";
const MOST_CELLS = 1000;
const MOST_ROWS = 500;
const KEYWORD = /(^|\s)(if|then|is|not|and|or|with)(\s|$)|[()"]|\s\s|^(-|\*|any)$/i;

export const quoted = (term) => (KEYWORD.test(term) ? `"${term.replaceAll('"', '""')}"` : term);
const textOf = (cell) => toText(cell).trim();

// The rules as one table, headed `if INPUT` and `then OUTPUT`. The server has turned sentences into rows.
function tableOf(draft, name, body = draft.get(KIND, name)) {
  const table = body.rules?.length ? draft.items[KIND][name].table : (body.table ?? { columns: [], rows: [] });
  if (!table) return null;
  const full = (heading) =>
    heading in body.inputs ? `if ${heading}` : heading in body.outputs ? `then ${heading}` : heading;
  const columns = table.columns.map((heading) => (table.columns.includes(full(heading)) ? heading : full(heading)));
  const missing = [...Object.keys(body.inputs), ...Object.keys(body.outputs)]
    .map(full)
    .filter((heading) => !columns.includes(heading));
  return { columns: [...columns, ...missing], rows: table.rows.map((row) => [...row, ...missing.map(() => null)]) };
}

// The table of a body that is being changed.
export function takeTable(draft, name, body) {
  const table = tableOf(draft, name, body);
  if (!table) throw new RangeError("A rule is at fault. Mend it in the plain editor first.");
  delete body.rules;
  return (body.table = copy(table));
}

const termsOf = (draft, reference) => Object.keys(draft.get("linguistic-variable", reference)?.terms ?? {});

// For each combination of terms, the row that is a plain rule about just that combination.
function plainRows(table, inputs, terms) {
  const places = inputs.map((name) => table.columns.indexOf(`if ${name}`));
  const special = [...table.columns.keys()].filter((i) => !/^(if|then) /.test(table.columns[i]));
  const rows = new Map();
  table.rows.forEach((row, index) => {
    const said = places.map((place, k) => terms[k].find((term) => quoted(term) === textOf(row[place])));
    const plain =
      special.every((i) => ["", "and", "1"].includes(textOf(row[i]).toLowerCase())) && !said.includes(undefined);
    if (plain && !rows.has(JSON.stringify(said))) rows.set(JSON.stringify(said), index);
  });
  return rows;
}

function matrices(draft, name, table, change) {
  const body = draft.get(KIND, name);
  const inputs = Object.keys(body.inputs);
  const terms = inputs.map((input) => termsOf(draft, body.inputs[input]));
  if (terms.reduce((size, own) => size * own.length, Object.keys(body.outputs).length) > MOST_CELLS) {
    return {
      covered: 0,
      view: h(
        "p",
        { class: "help" },
        `A matrix would have over ${MOST_CELLS} cells, so the rules stand in the table below.`,
      ),
    };
  }
  const found = plainRows(table, inputs, terms);
  const [down, across = [null], ...others] = terms;
  const layers = others.reduce((sofar, own) => sofar.flatMap((rest) => own.map((term) => [...rest, term])), [[]]);

  const matrix = (output, rest) => {
    const [options, place] = [termsOf(draft, body.outputs[output]), table.columns.indexOf(`then ${output}`)];
    const said = (row, column) => [down[row], ...(inputs.length > 1 ? [across[column]] : []), ...rest];
    const store = (cells) =>
      change("Edit rules", (own) => {
        const edited = takeTable(draft, name, own);
        for (const { row, column, text } of cells) {
          const condition = said(row, column);
          let rule = edited.rows[found.get(JSON.stringify(condition))];
          if (!rule)
            edited.rows.push(
              (rule = edited.columns.map((heading) =>
                heading.startsWith("if ") ? quoted(condition[inputs.indexOf(heading.slice(3))]) : null,
              )),
            );
          // A term may be typed in any case, or by its first letters if only one begins so.
          const fitting = options.includes(text)
            ? [text]
            : options.filter((term) => text && term.toLowerCase().startsWith(text.toLowerCase()));
          rule[place] = fitting.length === 1 ? quoted(fitting[0]) : text || null;
        }
        edited.rows = edited.rows.filter((rule) =>
          rule.some((cell, i) => textOf(cell) && /^(then |rule$)/.test(edited.columns[i])),
        );
      });
    const rows = down.map((term, row) => {
      const indices = across.map((_, column) => found.get(JSON.stringify(said(row, column))));
      const cells = indices
        .map((index) => textOf(table.rows[index]?.[place]))
        .map((text) => options.find((each) => quoted(each) === text) ?? text);
      const shade = (text) =>
        options.includes(text) ? Math.round((4 * options.indexOf(text)) / Math.max(options.length - 1, 1)) : "";
      const fired = (index) => (draft.figures?.fired?.[index + 1] > 0 ? " fired" : "");
      const problems = indices.flatMap((index) =>
        index === undefined ? [] : draft.problems(KIND, name, "table", "rows", index),
      );
      return {
        title: term,
        cells,
        shades: cells.map((text, column) => `${shade(text)}${fired(indices[column])}`),
        problems,
      };
    });
    const columns = across.map((term) => ({ heading: term ?? output, options, whole: true }));
    const title = [output, ...rest.map((term, k) => `where ${inputs[k + 2]} is ${term}`)].join(", ");
    const id = `matrix-${Object.keys(body.outputs).indexOf(output)}-${layers.indexOf(rest)}`;
    const corner = inputs.length > 1 ? `${inputs[0]} ↓  ${inputs[1]} →` : inputs[0];
    return h(
      "div",
      { class: "matrix", key: id },
      h("h3", null, title),
      sheet({ id, label: title, columns, rows, store, corner, grows: false, refuse: (text) => draft.tell(text) }),
    );
  };
  return {
    covered: found.size,
    view: h(
      "div",
      { class: "matrices" },
      Object.keys(body.outputs).map((output) => layers.map((rest) => matrix(output, rest))),
    ),
  };
}

function ruleTable(draft, name, table, change) {
  const body = draft.get(KIND, name);
  const headings = [
    ...table.columns,
    ...["weight", "connective"].filter((heading) => !table.columns.includes(heading)),
  ];
  const variableOf = (heading) =>
    body.inputs[heading.replace(/^if /, "")] ?? body.outputs[heading.replace(/^then /, "")];
  const optionsOf = (heading) =>
    heading === "connective" ? ["and", "or"] : termsOf(draft, variableOf(heading)).map(quoted);
  const columns = headings.map((heading) => ({
    heading,
    whole: true,
    number: heading === "weight",
    options: optionsOf(heading),
  }));
  const store = (cells) =>
    change("Edit rules", (own) => {
      const edited = takeTable(draft, name, own);
      for (const { row, column, text } of cells) {
        if (text && !edited.columns.includes(headings[column])) {
          edited.columns.push(headings[column]);
          for (const rule of edited.rows) rule.push(null);
        }
        while (edited.rows.length <= row) edited.rows.push(edited.columns.map(() => null));
        const place = edited.columns.indexOf(headings[column]);
        if (place >= 0) edited.rows[row][place] = text ? (headings[column] === "weight" ? toNumber(text) : text) : null;
      }
      edited.rows = edited.rows.filter((rule) => rule.some(textOf));
    });
  const remove = (row) => change("Remove a rule", (own) => takeTable(draft, name, own).rows.splice(row, 1));
  const rows = table.rows
    .slice(0, MOST_ROWS)
    .map((cells, index) => ({ cells, problems: draft.problems(KIND, name, "table", "rows", index) }));
  const whole = table.rows.length <= MOST_ROWS;
  return [
    h(
      "p",
      { class: "help" },
      "A cell holds a term, “not TERM” or “TERM or TERM”. An empty one does not matter.",
      !whole && ` These are the first ${MOST_ROWS} rules.`,
    ),
    sheet({
      id: "rules",
      label: "All rules",
      columns,
      rows,
      store,
      remove,
      grows: whole,
      refuse: (text) => draft.tell(text),
    }),
  ];
}

export function rulesView(draft, name, change) {
  const table = tableOf(draft, name);
  if (!table) return h("p", { class: "notice fair" }, "A rule is at fault, so the rules cannot be shown here.");
  const { covered, view } = matrices(draft, name, table, change);
  const beyond = table.rows.length - covered;
  const all = fold("All rules as a table", ruleTable(draft, name, table, change));
  if (beyond) all.props.open = true;
  return [
    view,
    beyond > 0 &&
      h("p", { class: "notice fair" }, `The matrix does not show ${beyond} of the rules. They are in the table.`),
    all,
  ];
}
