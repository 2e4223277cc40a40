// An event tree as a table: a column for each functional event, and a row for each path.
import { h } from "../dom.js";
import { suggestions, textBox, typeset } from "../fields.js";
import { describeValue } from "./panel.js";
import { outcomesOf, stateOf } from "./paths.js";

const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

// Arrow keys go to the next control in their direction.
function onkeydown(event) {
  const [step, cell] = [STEPS[event.key], event.target.closest("td, th")];
  const inText =
    event.target.matches("input") &&
    step?.[1] &&
    event.target.selectionStart !== (step[1] < 0 ? 0 : event.target.value.length);
  if (!step || !cell || inText || event.altKey) return;
  event.preventDefault();
  const { rows } = cell.closest("table");
  for (let [r, c] = [cell.parentElement.rowIndex, cell.cellIndex]; rows[(r += step[0])]?.cells[(c += step[1])];) {
    const control = rows[r].cells[c].querySelector("button, input");
    if (control) return control.focus();
  }
}

function figuresOf(draft) {
  const [branches, ends] = [new Map(), new Map()];
  for (const { steps, probability } of draft.figures?.paths ?? []) {
    const way = steps.map(([event, state]) => [event, state]);
    steps.forEach((step, i) => branches.set(JSON.stringify(way.slice(0, i + 1)), step[2]));
    ends.set(JSON.stringify(way), probability);
  }
  const from = (map) => (steps) => typeset(draft.figures ? (map.get(JSON.stringify(steps)) ?? "") : "…");
  return [from(branches), from(ends)];
}

// `actions` has select(what), split(place, column), addColumn(), name(place, text) and outcomes(sequence, text).
export function treeTable(draft, body, { columns, rows }, selected, actions, withFigures) {
  const [branchFigure, endFigure] = withFigures ? figuresOf(draft) : [() => "", () => ""];
  const pressed = (what) => String(JSON.stringify(what) === JSON.stringify(selected));
  const chooser = (what, props, ...content) =>
    h(
      "button",
      { type: "button", "aria-pressed": pressed(what), onclick: () => actions.select(what), ...props },
      content,
    );
  const start = body.initiating_event ?? {};
  const startValue = start.tree
    ? `fault tree ${start.tree}`
    : [start.frequency, start.unit].filter((part) => part !== undefined).join(" ");

  const heading = (name) => {
    const event = body.functional_events?.find((each) => each.name === name) ?? { name };
    return h(
      "th",
      { scope: "col" },
      chooser(
        { column: name },
        { "aria-label": `Column ${event.label ?? name}` },
        h("b", null, event.label ?? name),
        h("span", null, describeValue(event)),
      ),
    );
  };
  const cell = (found, column, row) => {
    if (!found || found.rail) return h("td", { key: column, class: found ? "rail" : "" });
    const where = `${columns[column]}, path ${row + 1}`;
    if (found.passes) {
      const props = {
        type: "button",
        class: "split",
        "aria-label": `Split at ${where}`,
        onclick: () => actions.split(found.place, columns[column]),
      };
      return h("td", { key: column, class: "wire" }, h("button", props, "split"));
    }
    const lines = `wire${found.first ? "" : " from-above"}${found.last ? "" : " to-below"}`;
    const state = stateOf(found.path);
    const content = [h("span", null, state), h("span", { class: "figure" }, branchFigure(found.steps))];
    return h(
      "td",
      { key: column, class: lines },
      chooser({ branch: found.place }, { class: "branch", "aria-label": `${state} at ${where}` }, content),
    );
  };
  const line = ({ cells, place, node, steps }, row) => {
    const focus = { onfocus: () => actions.select({ end: place }, false), whole: true };
    const outcomes = outcomesOf(body, node.sequence).join("; ");
    return h(
      "tr",
      { key: row },
      h("td", { key: "start", class: row ? "" : "wire" }),
      columns.map((_, column) => cell(cells[column], column, row)),
      h("td", { key: "end", class: "wire" }),
      node.branch
        ? h(
            "td",
            { colspan: 2 },
            h(
              "button",
              { type: "button", class: "small", onclick: () => actions.open(node.branch) },
              `Goes on in ${node.branch}`,
            ),
          )
        : [
            h(
              "td",
              null,
              textBox(node.sequence, (text) => actions.name(place, text), {
                ...focus,
                "aria-label": `Sequence of path ${row + 1}`,
              }),
            ),
            h(
              "td",
              null,
              textBox(outcomes, (text) => actions.outcomes(node.sequence, text), {
                ...focus,
                list: "outcomes",
                "aria-label": `Outcome of path ${row + 1}`,
              }),
            ),
          ],
      h("td", { class: "figure" }, endFigure(steps)),
    );
  };
  return h(
    "div",
    { class: "canvas" },
    h(
      "table",
      { class: "event-tree", "aria-label": "Event tree", onkeydown },
      h(
        "thead",
        null,
        h(
          "tr",
          null,
          h(
            "th",
            { scope: "col" },
            chooser(
              { start: true },
              { "aria-label": "Initiating event" },
              h("b", null, start.label ?? start.name ?? "Initiating event"),
              h("span", null, startValue),
            ),
          ),
          columns.map(heading),
          h(
            "th",
            { scope: "col", class: "adding" },
            h("button", { type: "button", class: "small", onclick: actions.addColumn }, "Add a column"),
          ),
          h("th", { scope: "col", class: "plain" }, "Sequence", h("span", { class: "required" }, "required")),
          h("th", { scope: "col", class: "plain" }, "Outcome"),
          h(
            "th",
            { scope: "col", class: "plain" },
            "Probability",
            h("span", { class: "required" }, "given the initiator"),
          ),
        ),
      ),
      h("tbody", null, rows.map(line)),
    ),
    suggestions("outcomes", Object.keys(body.outcomes ?? {})),
  );
}
