// The side panel of what is selected in an event tree: its start, a column, a branch or an end.
import { toText } from "../../numbers.js";
import { h } from "../dom.js";
import { button, faults, field, gateOptions, numberBox, pair, select, textBox } from "../fields.js";
import { place as editorOf } from "../frame.js";
import { checkedName, freeName, mapping, put } from "../json.js";
import {
  VALUES,
  end,
  giveOwnValues,
  newSequence,
  nodeAt,
  outcomesOf,
  removeColumn,
  renameColumn,
  stateOf,
  unsplit,
} from "./paths.js";

const KIND = "event-tree";

// The choice in the list of sources: "number", "rest", "tree/NAME", "event/NAME" or "other".
function sourceOf(holder) {
  const { formula } = holder;
  if (holder.otherwise) return "rest";
  if ("probability" in holder) return "number";
  if (typeof formula === "string" || formula?.event) return `event/${formula.event ?? formula}`;
  if (formula?.tree) return `tree/${formula.tree}`;
  return VALUES.some((name) => name in holder) ? "other" : "";
}

export function describeValue(holder) {
  const source = sourceOf(holder);
  if (source === "number") return toText(holder.probability) || "no value yet";
  if (holder.from) return `from ${holder.from.model}`;
  return source === "other"
    ? VALUES.find((name) => name in holder)
    : source.replace(/^tree\//, "fault tree ").replace(/^event\//, "event ");
}

function valueFields(draft, holder, place, edit, more = []) {
  const source = sourceOf(holder);
  const choose = (chosen) =>
    edit("Choose a value", (node) => {
      const [, sort, name] = /^(\w*)\/?(.*)$/s.exec(chosen);
      for (const each of [...VALUES, "otherwise"]) delete node[each];
      // A tree is linked by its formula, so that events which it shares with others count once.
      Object.assign(
        node,
        {
          number: { probability: null },
          rest: { otherwise: true },
          tree: { formula: { tree: name } },
          event: { formula: name },
        }[sort],
      );
    });
  const listed = (kind, sort, word) =>
    draft.options(kind).map(([name, caption]) => [`${sort}/${name}`, `${word} ${caption}`]);
  const kept = { other: [["other", `As it is: ${describeValue(holder)}`]], "": [["", "Not given here"]] }[source] ?? [];
  const tree = source.startsWith("tree/") && holder.formula.tree;
  const problems = draft
    .problems(KIND, draft.subject.name, ...place)
    .filter(({ path }) => VALUES.includes(path[place.length]) && holder.probability !== null);
  const storeNumber = (value) =>
    edit("Probability", (node) => (node.probability = value === "" ? null : value), "probability");
  return [
    field(
      "Given by",
      select(
        source,
        [
          ...kept,
          ["number", "A number"],
          ...more,
          ...listed("fault-tree", "tree", "Fault tree"),
          ...listed("basic-event", "event", "Event"),
        ],
        choose,
      ),
    ),
    source === "number" && field("Probability", numberBox(holder.probability, storeNumber), { required: true }),
    tree &&
      field(
        "Its gate",
        select(holder.formula.gate, gateOptions(draft, tree), (gate) =>
          edit("Choose a gate", (node) => put(node.formula, "gate", gate)),
        ),
        {
          help: !tree.includes("/") && h("a", { href: editorOf(draft, "fault-tree", tree) }, `Edit ${tree}`),
        },
      ),
    faults(problems),
  ];
}

// change(step, work, topic) hands `work` the body to change.
export function selectionPanel(draft, body, selected, change, reselect) {
  const at = (place) => (step, work, topic) =>
    change(step, (own) => work(nodeAt(own, place), own), topic && `${place} ${topic}`);
  const note = (holder, edit, name, label, box = textBox, more = {}) =>
    field(
      label,
      box(holder[name], (value) => edit(label, (node) => put(node, name, value), name)),
      more,
    );
  const tools = { draft, body, at, note, change, reselect };
  const index = body.functional_events?.findIndex((event) => event.name === selected.column) ?? -1;
  const [title, fields] =
    index >= 0
      ? ["Column", columnFields(tools, index)]
      : selected.branch && nodeAt(body, selected.branch)
        ? ["Branch", branchFields(tools, selected.branch)]
        : selected.end && nodeAt(body, selected.end)?.sequence
          ? ["Sequence", endFields(tools, nodeAt(body, selected.end).sequence)]
          : ["Initiating event", startFields(tools)];
  return h(
    "section",
    { key: index >= 0 ? index : JSON.stringify(selected), "aria-label": "Selection" },
    h("h2", null, title),
    fields,
  );
}

function startFields({ draft, body, note, change }) {
  const start = body.initiating_event ?? {};
  const edit = (step, work, topic) =>
    change(
      step,
      (own) => {
        work((own.initiating_event ??= {}));
        if (!Object.keys(own.initiating_event).length) delete own.initiating_event;
      },
      topic && `start ${topic}`,
    );
  const chooseTree = (name) =>
    edit("Initiating event", (node) => {
      for (const each of ["frequency", "gate"]) delete node[each];
      put(node, "tree", name);
    });
  const units = [
    ["", "None"],
    ["per-year", "per year"],
    ["per-hour", "per hour"],
    ["per-flight", "per flight"],
  ];
  return [
    note(start, edit, "label", "Label"),
    field(
      "Given by",
      select(
        start.tree,
        [["", "A frequency"], ...draft.options("fault-tree").map(([name, caption]) => [name, `Fault tree ${caption}`])],
        chooseTree,
      ),
    ),
    pair(
      !start.tree && note(start, edit, "frequency", "Frequency", numberBox),
      field(
        "Unit",
        select(start.unit, units, (unit) => edit("Unit", (node) => put(node, "unit", unit))),
      ),
    ),
    note(start, edit, "source", "Source"),
    faults(draft.problems(KIND, draft.subject.name, "initiating_event")),
  ];
}

function columnFields({ draft, body, at, note, change, reselect }, index) {
  const [place, column] = [["functional_events", index], body.functional_events[index]];
  const rename = (text) =>
    text !== column.name &&
    change("Rename a column", (own) => {
      const name = checkedName(text, (each) => own.functional_events.some((event) => event.name === each));
      renameColumn(own, column.name, name);
      reselect({ column: name });
    });
  const shift = (step) => () =>
    change("Move a column", ({ functional_events: events }) =>
      events.splice(index + step, 0, ...events.splice(index, 1)),
    );
  return [
    note(column, at(place), "label", "Label", textBox, {
      help: "What happens on a “yes” branch, such as “The alarm fails”.",
    }),
    valueFields(draft, column, place, at(place)),
    pair(field("Name", textBox(column.name, rename, { whole: true })), note(column, at(place), "source", "Source")),
    h(
      "p",
      { class: "actions" },
      button("Move left", shift(-1), { disabled: !index }),
      button("Move right", shift(1), { disabled: index === body.functional_events.length - 1 }),
      button("Remove the column", () => change("Remove a column", (own) => removeColumn(own, column.name))),
    ),
  ];
}

function branchFields({ draft, body, at, note, change }, place) {
  const forkPlace = place.slice(0, -2);
  const [path, fork] = [nodeAt(body, place), nodeAt(body, forkPlace)];
  const byColumn = fork.paths.some((each) => "happened" in each);
  const ownValues = () => at(forkPlace)("Own values for a fork", (node, own) => giveOwnValues(own, node));
  const addState = () =>
    at(forkPlace)("Add a branch", ({ paths }, own) => {
      paths.push({
        state: freeName("state ", (name) => paths.some((each) => stateOf(each) === name)),
        probability: null,
        sequence: newSequence(own),
      });
    });
  const removeState = () =>
    change("Remove a branch", (own) => {
      end(own, place);
      nodeAt(own, forkPlace).paths.splice(place.at(-1), 1);
    });
  const set = Object.entries(path.set ?? {}).map((entry) => entry.join(" = "));
  return [
    byColumn
      ? h("p", { class: "help" }, `The column ${fork.fork} gives this fork its value.`)
      : [
          note(path, at(place), "state", "State", textBox, { required: true }),
          valueFields(draft, path, place, at(place), [["rest", "What the other branches leave"]]),
        ],
    set.length > 0 && h("p", { class: "help" }, `From here on: ${set.join(", ")}.`),
    h(
      "p",
      { class: "actions" },
      button("End the path here", () => change("End a path", (own) => end(own, place)), {
        disabled: "sequence" in path,
      }),
      button("Remove the fork", () => at(forkPlace)("Remove a fork", (node, own) => unsplit(own, node))),
      byColumn
        ? button("Give this fork its own values", ownValues)
        : [button("Add a branch", addState), fork.paths.length > 2 && button("Remove this branch", removeState)],
    ),
  ];
}

function endFields({ draft, body, at, note, change }, name) {
  const sequence = body.sequences?.[name] ?? {};
  const edit = (step, work, topic) =>
    change(
      step,
      (own) => {
        work(((own.sequences ??= mapping())[name] ??= {}));
        if (!Object.keys(own.sequences[name]).length) delete own.sequences[name];
        if (!Object.keys(own.sequences).length) delete own.sequences;
      },
      topic && `${name} ${topic}`,
    );
  const others = draft.options(KIND).filter(([each]) => each !== draft.subject.name);
  const outcome = (each) => {
    const [holder, own] = [body.outcomes[each], at(["outcomes", each])];
    const loss = note(holder, own, "loss", `Loss${body.loss_unit ? `, ${body.loss_unit}` : ""}`, numberBox);
    return h(
      "div",
      { key: each },
      h("h2", null, `Outcome ${each}`),
      pair(note(holder, own, "severity", "Severity"), loss),
    );
  };
  return [
    note(sequence, edit, "label", "Label"),
    (others.length > 0 || sequence.link) &&
      field(
        "Goes on in",
        select(sequence.link, [["", "No other tree"], ...others], (link) =>
          edit("Link", (node) => put(node, "link", link)),
        ),
      ),
    outcomesOf(body, name).map(outcome),
  ];
}
