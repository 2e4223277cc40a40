// The editor of an event tree.
import { h } from "../dom.js";
import { field, focusOn, select } from "../fields.js";
import { itemField, results } from "../frame.js";
import { checkedName, freeName, put } from "../json.js";
import { treeFields } from "../limit.js";
import { treeTable } from "./diagram.js";
import { selectionPanel } from "./panel.js";
import { isUsed, nodeAt, nodesIn, renameSequence, rowsOf, setOutcomes, split } from "./paths.js";

const KIND = "event-tree";

export function eventTreeEditor(draft, redraw) {
  let [selected, part] = [{ start: true }, ""];
  const body = () => draft.get(KIND, draft.subject.name);
  const change = (step, work, topic) => draft.change(step, ({ take }) => work(take(KIND, draft.subject.name)), topic);

  const actions = {
    select(what, focus = true) {
      selected = what;
      redraw();
      if (focus) document.querySelector(".inspector :is(input, select, button:enabled)").focus();
    },
    open(branch) {
      part = branch;
      redraw();
    },
    addColumn() {
      change("Add a column", (own) => {
        const columns = (own.functional_events ??= []);
        const name = freeName("F", (each) => columns.some((column) => column.name === each));
        columns.push({ name, probability: null });
        if (own.tree.sequence) split(own, ["tree"], name);
        selected = { column: name };
      });
      focusOn("Label");
    },
    split(place, column) {
      const cell = document.activeElement.closest("td");
      change("Split a path", (own) => split(own, place, column));
      cell?.querySelector("button")?.focus();
    },
    name: (place, text) =>
      change("Name a sequence", (own) => renameSequence(own, nodeAt(own, place), checkedName(text))),
    outcomes: (sequence, text) =>
      change("Name an outcome", (own) =>
        setOutcomes(
          own,
          sequence,
          text
            .split(";")
            .filter((name) => name.trim())
            .map((name) => checkedName(name)),
        ),
      ),
  };

  function explain({ kind, name, path, message }) {
    if (kind !== KIND || name !== draft.subject.name) return {};
    const blank = path.at(-1) === "probability" && nodeAt(body(), path) === null;
    if (path[0] === "functional_events" && body().functional_events?.[path[1]]) {
      const column = body().functional_events[path[1]];
      const said = blank
        ? " needs its value."
        : path.length === 2 && !isUsed(body(), column.name)
          ? " splits no path yet."
          : `: ${message}`;
      return {
        text: `Column “${column.label ?? column.name}”${said}`,
        go: () => actions.select({ column: column.name }),
      };
    }
    const branch = path.slice(0, path.lastIndexOf("paths") + 2);
    if (typeof branch.at(-1) !== "number") return {};
    return { text: blank ? "A branch needs its value." : `A branch: ${message}`, go: () => actions.select({ branch }) };
  }

  function panelKey(event) {
    if (event.key === "Escape")
      (
        document.querySelector(".event-tree [aria-pressed=true]") ?? document.querySelector(".event-tree button")
      ).focus();
  }

  function view() {
    const own = body();
    const parts = Object.keys(own.branches ?? {});
    if (!parts.includes(part)) part = "";
    const named = [
      ...new Set([
        ...Object.keys(own.outcomes ?? {}),
        ...nodesIn(own)
          .map((node) => node.sequence)
          .filter(Boolean),
      ]),
    ];
    const { frequency, tree } = own.initiating_event ?? {};
    const figures = named.flatMap((name) => [
      ...(tree || frequency !== undefined ? [[`${name}.frequency`, `Frequency of ${name}`]] : []),
      [name, `Probability of ${name}`],
    ]);
    const main = select(own.main, [["", "None: rank the sequences"], ...figures], (name) =>
      change("Choose the main figure", (each) => put(each, "main", name)),
    );
    return h(
      "div",
      { class: "workspace" },
      h(
        "div",
        { class: "toolbar" },
        h(
          "span",
          { class: "help" },
          "Add a column for each thing that may fail. Then split the paths on which it matters, and name where each ends.",
        ),
        parts.length > 0 &&
          select(part, [["", "The tree"], ...parts.map((name) => [name, `Branch ${name}`])], actions.open, {
            "aria-label": "Show",
          }),
      ),
      treeTable(draft, own, rowsOf(own, part ? ["branches", part] : ["tree"]), selected, actions, !part),
      results(draft, explain),
      h(
        "aside",
        { class: "inspector", onkeydown: panelKey },
        selectionPanel(draft, own, selected, change, (what) => (selected = what)),
        h(
          "section",
          { key: "tree", "aria-label": "The whole tree" },
          h("h2", null, "The whole tree"),
          field("Main figure", main, { problems: draft.problems(KIND, draft.subject.name, "main") }),
          treeFields(draft, itemField(draft, KIND, draft.subject.name, "loss_unit", "Unit of losses")),
        ),
      ),
    );
  }

  return {
    view,
    begin: ({ set }) => set(KIND, draft.subject.name, { tree: { sequence: "S1" } }),
    opened: () => !body()?.functional_events && focusOn("Label"),
  };
}
