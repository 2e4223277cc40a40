// What every editor has: the bar with the draft's state, the item's own fields, and the figures.
import { h } from "./dom.js";
import { button, field, prose, textBox } from "./fields.js";
import { put } from "./json.js";

const MOST_PROBLEMS = 8;

export const place = (draft, kind, name) => `${draft.address}/${draft.plurals[kind]}/${encodeURIComponent(name)}`;
export const storedPlace = (draft, kind, name) => place(draft, kind, name).replace(draft.address, draft.home);

export function bar(draft, title) {
  const state = draft.offline
    ? "Not saved"
    : draft.unsaved
      ? "Saving…"
      : draft.count
        ? "Saved in your draft"
        : "No changes yet";
  const signIn = [
    "You are signed out. ",
    h("a", { href: draft.signIn, target: "_blank" }, "Sign in in a new tab"),
    ".",
  ];
  return [
    h(
      "div",
      { class: "bar" },
      h("h1", null, title),
      h("span", { class: "quiet", role: "status", id: "saving" }, `${draft.project} · ${state}`),
      h(
        "div",
        { class: "actions" },
        button("Undo", draft.undo, {
          disabled: !draft.lastStep && !draft.unsaved,
          title: `Undo: ${draft.lastStep ?? ""} (Ctrl+Z)`,
        }),
        button("Redo", draft.redo, { disabled: !draft.canRedo, title: "Redo (Ctrl+Y)" }),
        h("a", { class: "button small primary", href: draft.address }, "Review and commit"),
      ),
    ),
    draft.offline &&
      h(
        "p",
        { class: "notice bad", role: "alert", key: "offline" },
        draft.offline === "signed out" ? signIn : draft.offline,
        " Keep this page open: it saves your edits as soon as it can.",
      ),
    draft.notice &&
      h(
        "p",
        { class: "notice fair row", role: "alert", key: "notice" },
        h("span", null, prose(draft.notice)),
        button("Close", () => draft.tell("")),
      ),
  ];
}

// One of an item's own fields. `read` turns the text into its value.
export function itemField(draft, kind, name, key, label, { read = (text) => text, value, placeholder, ...more } = {}) {
  const store = (text) =>
    draft.change(
      `${label} of ${name}`,
      ({ take }) => put(take(kind, name), key, text && read(text)),
      `${kind} ${name} ${key}`,
    );
  const box = textBox(value ?? draft.get(kind, name)[key], store, { placeholder, disabled: name.includes("/") });
  return field(label, box, { problems: draft.problems(kind, name, key), ...more });
}

// A stored item has a history to keep, so it is renamed by a commit of its own.
export function nameField(draft, kind, name, label = "Name") {
  if (!draft.isNew(kind, name)) {
    const help = !name.includes("/") && h("a", { href: `${storedPlace(draft, kind, name)}/rename` }, "Rename…");
    return field(label, textBox(name, null, { readonly: true }), { help });
  }
  const follow = (to) => {
    if (draft.subject.kind !== kind || draft.subject.name !== name) return;
    draft.subject.name = to;
    history.replaceState(null, "", place(draft, kind, to));
    draft.formerNames.push(name);
    // The limit that was made for it, and named after it, follows.
    const [limit, renamed] = [`${name}-limit`, `${to}-limit`];
    const isOwn = draft.get(kind, to).criterion === limit && draft.isNew("criterion", limit);
    if (isOwn && !draft.isTaken(["criterion"], renamed)) draft.rename("criterion", limit, renamed);
  };
  const store = (text) => text !== name && draft.rename(kind, name, text, () => follow(text.normalize("NFC")));
  return field(label, textBox(name, store, { whole: true }));
}

// `explain` may give a problem better words, and a way to go to it.
export function results(draft, explain = () => ({})) {
  const { problems, summary } = draft.lastFigures;
  const errors = problems.filter((problem) => !problem.warning);
  const entry = (problem) => {
    const where = [`${problem.kind} ${problem.name}`, problem.path.join(".")].filter(Boolean).join(", ");
    const { text = `${where}: ${problem.message}`, go } = explain(problem) ?? {};
    return h("li", null, go ? h("button", { class: "link", onclick: go }, prose(text)) : prose(text));
  };
  const more = errors.length > MOST_PROBLEMS && h("li", null, `… and ${errors.length - MOST_PROBLEMS} more.`);
  const mend = (event) => {
    event.preventDefault();
    const form = new FormData(event.target);
    draft.mend(JSON.parse(form.get("mend")), form.getAll("answer"));
  };
  return h(
    "section",
    { class: "results", "aria-label": "Figures of the draft", "aria-busy": !draft.figures, tabindex: 0 },
    h("div", { class: "summary", markup: summary ?? "", onsubmit: mend }),
    errors.length > 0 &&
      h(
        "div",
        { class: "unfinished" },
        h("b", null, "To finish"),
        h("ul", null, errors.slice(0, MOST_PROBLEMS).map(entry), more),
      ),
  );
}
