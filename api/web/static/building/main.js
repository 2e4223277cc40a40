// Opens the editor that the page names, on the person's draft.
import { controllerEditor } from "./controller/editor.js";
import { h, render } from "./dom.js";
import { Draft } from "./draft.js";
import { eventTable } from "./event-table.js";
import { eventTreeEditor } from "./event-tree/editor.js";
import { faultTreeEditor } from "./fault-tree/editor.js";
import { bar, place } from "./frame.js";
import { hierarchyEditor } from "./hierarchy.js";

const EDITORS = {
  "fault-tree": faultTreeEditor,
  "event-tree": eventTreeEditor,
  "rule-base": controllerEditor,
  "fuzzy-hierarchy": hierarchyEditor,
  "basic-event": eventTable,
};

const root = document.getElementById("builder");
const { kind, name, project, home, signIn, symbols, plurals, defuzzifiers } = root.dataset;
const draft = new Draft(root.dataset.draft, { kind, name }, draw);
Object.assign(draft, {
  project,
  home,
  signIn,
  symbols: JSON.parse(symbols),
  plurals: JSON.parse(plurals),
  defuzzifiers: JSON.parse(defuzzifiers),
  formerNames: [],
});
const editor = EDITORS[kind](draft, draw);
let [drawing, again] = [false, false];

function page() {
  if (!name) return [bar(draft, "All events"), editor.view()];
  if (!draft.get(kind, draft.subject.name)) {
    // Undo may have taken back a new name.
    const former = draft.formerNames.findLast((each) => draft.get(kind, each));
    if (!former)
      return [
        bar(draft, draft.subject.name),
        h("p", { class: "empty" }, "Your draft does not hold this any more. Redo or Undo brings it back."),
      ];
    draft.formerNames.push(draft.subject.name);
    draft.subject.name = former;
    history.replaceState(null, "", place(draft, kind, former));
  }
  try {
    return [bar(draft, draft.get(kind, draft.subject.name).label || draft.subject.name), editor.view()];
  } catch (error) {
    // A body that was typed as text may have any shape.
    console.error(error);
    const plain = `${place(draft, kind, draft.subject.name).replace(draft.address, home)}/edit?draft=1`;
    return [
      bar(draft, draft.subject.name),
      h(
        "p",
        { class: "empty" },
        "This cannot be drawn as it stands. ",
        h("a", { href: plain }, "Mend it in the plain editor"),
        ".",
      ),
    ];
  }
}

// Taking away a box that has the focus stores its text, which draws again.
function draw() {
  again = true;
  if (drawing) return;
  drawing = true;
  try {
    while (again) {
      again = false;
      render(root, page());
    }
  } finally {
    drawing = false;
  }
}

document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (
    !(event.ctrlKey || event.metaKey) ||
    !["z", "y"].includes(key) ||
    event.target.typing ||
    event.target.closest("dialog")
  )
    return;
  event.preventDefault();
  if (key === "y" || event.shiftKey) draft.redo();
  else draft.undo();
});
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]:not([target])");
  if (!link || !draft.unsaved || draft.offline) return;
  event.preventDefault();
  draft.settled().then(() => location.assign(link.href));
});
addEventListener("beforeunload", (event) => {
  document.activeElement?.blur();
  if (draft.unsaved) event.preventDefault();
});
addEventListener("focus", () => draft.items && draft.refresh());

await draft.open();
const asked = new URLSearchParams(location.search);
if (asked.has("new")) {
  history.replaceState(null, "", location.pathname);
  const like = draft.get(kind, asked.get("like") ?? "");
  if (!draft.get(kind, name))
    draft.change(`New ${kind.replaceAll("-", " ")}`, like ? ({ set }) => set(kind, name, like) : editor.begin);
}
draft.refigure();
editor.opened?.();
