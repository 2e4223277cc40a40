// The editor of a fault tree: the commands of its buttons and keys.
import { choose } from "../chooser.js";
import { explainGroup, groupsByMember } from "../common-cause.js";
import { h } from "../dom.js";
import { button, field, focusOn, select } from "../fields.js";
import { results } from "../frame.js";
import { treeFields } from "../limit.js";
import { Diagram } from "./diagram.js";
import { inputsOf, topOf } from "./formulas.js";
import { Operations } from "./operations.js";
import { Outline } from "./outline.js";
import { explainGate, gateProblems, nodePanel } from "./panel.js";

const KIND = "fault-tree";

export function faultTreeEditor(draft, redraw) {
  const body = () => draft.get(KIND, draft.subject.name);
  const outline = new Outline(body);
  const selected = () => outline.selected;
  let clipboard = null;

  function show(id) {
    outline.selectedId = id;
    redraw();
    diagram.reveal(selected());
  }

  function change(step, work, topic) {
    let next;
    draft.change(
      step,
      (edit) => {
        const tree = new Operations(draft, edit);
        next = work(tree);
        tree.finish();
        if (!topic && !clipboard?.copying) clipboard = null; // its place may now hold another node
      },
      topic,
    );
    if (typeof next === "string") show(next);
    return next;
  }

  function add(step, make, label = true) {
    const node = outline.opened(selected());
    if (!change(step, (tree) => tree.add(node, make(tree)))) return;
    if (label) focusOn("Label");
    else diagram.area.focus();
  }

  async function addChosen(title, options, none) {
    const chosen = await choose(title, options, none);
    diagram.area.focus();
    if (chosen) add(`Add ${chosen.name}`, chosen.make, false);
  }

  const gateCaption = (name) => [name, body().gates[name]?.label].filter(Boolean).join(": ");
  const addExisting = () =>
    addChosen(
      "Add an existing event or gate",
      [
        ...draft
          .options("basic-event")
          .map(([name, caption]) => ({ name, caption, make: (tree) => tree.existingEvent(name) })),
        ...Object.keys(body().gates)
          .filter((name) => name !== topOf(body()))
          .map((name) => ({ name, caption: `${gateCaption(name)} (gate)`, make: () => name })),
      ],
      "The project has no events yet.",
    );
  const addTransfer = () =>
    addChosen(
      "Transfer to another tree",
      draft
        .options(KIND)
        .filter(([name]) => name !== draft.subject.name)
        .map(([name, caption]) => ({ name, caption, make: () => ({ tree: name }) })),
      "There is no other fault tree yet.",
    );

  function hold(copying) {
    clipboard = { node: selected(), copying, epoch: draft.epoch };
    redraw();
  }
  const holds = () =>
    clipboard?.epoch === draft.epoch &&
    (!clipboard.node.name || clipboard.node.sort !== "gate" || clipboard.node.name in body().gates);

  function drop(node, onto, copying, fresh = false) {
    const into = outline.opened(onto);
    const from = outline.drawn.byId.get(node.id) ?? node;
    change(copying ? "Copy a branch" : "Move a branch", (tree) =>
      copying ? tree.add(into, tree.copied(node.written, fresh)) : tree.move(from, into),
    );
  }
  const paste = (fresh) => holds() && drop(clipboard.node, selected(), clipboard.copying, fresh);

  function toggle(node) {
    if (node.sort !== "gate" || !node.parent) return;
    if (node.shut || node.repeated) return show(outline.opened(node).id);
    outline.close(node.address);
    show(node.id);
  }

  function goTo(fits) {
    show(outline.uncover(fits)?.id ?? outline.selectedId);
    diagram.area.focus();
  }

  async function find() {
    const nodes = outline.drawn.tops.flatMap(outline.everyNode);
    const named = new Map(nodes.filter((node) => node.name).map((node) => [`${node.sort} ${node.name}`, node]));
    const chosen = await choose(
      "Find in the tree",
      [...named.values()].map((node) => ({
        ...node,
        caption: [node.name, diagram.labelOf(node)].filter(Boolean).join(": "),
      })),
    );
    diagram.area.focus();
    if (chosen) goTo((node) => node.sort === chosen.sort && node.name === chosen.name);
  }

  function walk(key) {
    if (key === "ArrowDown" && selected().shut) toggle(selected());
    else show((outline.neighbour(key) ?? selected()).id);
  }

  const addGate = (form) => () => add("Add a gate", (tree) => tree.newGate(form));
  const ADDING = [
    ["Event", "E", () => add("Add an event", (tree) => tree.newEvent())],
    ["OR gate", "O", addGate("or")],
    ["AND gate", "A", addGate("and")],
    ["Vote", "V", addGate("of")],
    ["Existing…", "X", addExisting],
    ["Transfer…", "T", addTransfer],
    ["Gate above", "I", () => change("Insert a gate", (tree) => tree.insertAbove(selected())) && focusOn("Label")],
  ];
  const EDITING = [
    ["Cut", "Ctrl+X", () => hold(false)],
    ["Copy", "Ctrl+C", () => hold(true)],
    ["Paste", "Ctrl+V", () => paste(false), holds, "A copy has the same events, which then occur twice in the tree"],
    [
      "Paste as new",
      "Ctrl+Shift+V",
      () => paste(true),
      () => holds() && clipboard.copying,
      "The copy gets new events with the same data, in no common-cause group",
    ],
    ["Remove", "Delete", () => change(`Remove ${selected().name || "a branch"}`, (tree) => tree.remove(selected()))],
  ];
  const reorder = (step) => () => change("Reorder", (tree) => tree.shift(selected(), step));
  const KEYS = {
    ...Object.fromEntries([...ADDING, ...EDITING].map(([, key, action]) => [key, action])),
    ...Object.fromEntries(["ArrowUp", "ArrowDown", "ArrowLeft", "ArrowRight"].map((key) => [key, () => walk(key)])),
    "Shift+ArrowLeft": reorder(-1),
    "Shift+ArrowUp": reorder(-1),
    "Shift+ArrowRight": reorder(1),
    "Shift+ArrowDown": reorder(1),
    Enter: () => document.querySelector(".inspector :is(input, select)").focus(),
    " ": () => toggle(selected()),
    Home: () => show(null),
    F: find,
    "+": () => diagram.zoomBy(1.25),
    "-": () => diagram.zoomBy(0.8),
    0: () => diagram.fit(),
  };

  function key(event) {
    // On a keyboard of another script, the letters are those of the keys' places.
    const letter = /^[a-z]$/i.test(event.key)
      ? event.key.toUpperCase()
      : /^\p{L}$/u.test(event.key)
        ? event.code.slice(3)
        : null;
    const shift = event.shiftKey && (letter || event.key.length > 1);
    const action =
      !event.altKey &&
      KEYS[`${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${shift ? "Shift+" : ""}${letter ?? event.key}`];
    if (!action) return;
    event.preventDefault();
    action();
  }

  // Enter goes from a new event's label to its value, and then back to the diagram.
  function panelKey(event) {
    if (event.isComposing || !(event.key === "Escape" || (event.key === "Enter" && event.target.matches("input"))))
      return;
    event.preventDefault();
    if (event.key === "Enter" && event.target.ariaLabel === "Label" && selected().sort === "event") focusOn("Value");
    else diagram.area.focus();
  }

  function explain(problem) {
    const { kind, name, path, message } = problem;
    if (kind === "basic-event")
      return { text: `${name}: ${message}`, go: () => goTo((node) => node.sort === "event" && node.name === name) };
    if (kind === "ccf-group")
      return {
        text: explainGroup(draft, problem),
        go: () => goTo((node) => draft.get(kind, name)?.members?.includes(node.name)),
      };
    if (kind !== KIND || name !== draft.subject.name || !(path[1] in body().gates)) return {};
    const unfinished = explainGate(body().gates[path[1]]);
    return {
      text: `Gate ${gateCaption(path[1])}${unfinished ? ` ${unfinished}` : `. ${message}`}`,
      go: () => goTo((node) => node.address === path[1]),
    };
  }

  const diagram = new Diagram(draft, redraw, {
    select: (node) => ((outline.selectedId = node.id), redraw()),
    toggle,
    drop,
    key,
  });

  function view() {
    const { nodes, size, tops } = outline.drawn;
    const command = ([text, keys, action, enabled, hint]) =>
      button(text, () => (diagram.area.focus(), action()), {
        title: [hint, `Key: ${keys}`].filter(Boolean).join(". "),
        "aria-keyshortcuts": keys.replace("Ctrl", "Control"),
        disabled: enabled && !enabled(),
      });
    const faulty = new Set(
      draft.lastFigures.problems.filter((p) => p.kind === "basic-event" && !p.warning).map((p) => p.name),
    );
    const isFaulty = (node) =>
      node.sort === "event"
        ? faulty.has(node.name)
        : gateProblems(draft, node).length > 0 && inputsOf(node.formula).length > 0;
    const roots = tops.map((name) => [name, gateCaption(name)]);
    const makeTop = (name) => change("Choose the top", (tree) => void (tree.body.top = name));
    return h(
      "div",
      { class: "workspace" },
      h(
        "div",
        { class: "toolbar", role: "toolbar", "aria-label": "Edit the tree" },
        h("span", { class: "set" }, h("b", null, "Add"), ADDING.map(command)),
        h("span", { class: "set" }, EDITING.map(command)),
        h(
          "span",
          { class: "set" },
          command(["Find…", "F", find]),
          outline.shut.size > 0 && button("Open all", () => ((outline.shut = new Set()), show(outline.selectedId))),
          button("−", () => diagram.zoomBy(0.8), { "aria-label": "Zoom out" }),
          button("+", () => diagram.zoomBy(1.25), { "aria-label": "Zoom in" }),
          button("Fit", () => diagram.fit()),
          tops.length > 1 &&
            select(outline.root, roots, (name) => ((outline.chosenRoot = name), show(null)), {
              "aria-label": "Show the branch of",
            }),
        ),
      ),
      diagram.view(nodes, size, {
        selected: selected(),
        cut: holds() && !clipboard.copying && clipboard.node.id,
        isFaulty,
        groups: groupsByMember(draft),
      }),
      results(draft, explain),
      h(
        "aside",
        { class: "inspector", onkeydown: panelKey },
        nodePanel(draft, selected(), change, redraw),
        h(
          "section",
          { key: "tree", "aria-label": "The whole tree" },
          h("h2", null, "The whole tree"),
          treeFields(draft, tops.length > 1 && field("Top gate", select(topOf(body()), roots, makeTop))),
        ),
        h(
          "p",
          { class: "help keys" },
          "Keys: arrows move; E, O, A, V add; Enter edits; Esc returns. Drag a node onto a gate to move it.",
        ),
      ),
    );
  }

  return {
    view,
    begin: ({ set }) => set(KIND, draft.subject.name, { top: "TOP", gates: { TOP: { or: [] } } }),
    opened() {
      if (!diagram.area) return;
      diagram.reveal(selected());
      if (inputsOf(selected().formula).length) diagram.area.focus();
      else focusOn("Label");
    },
  };
}
