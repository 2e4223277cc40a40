// A dialog that picks one of many things by a few letters, with the keyboard or the mouse.
import { h, render } from "./dom.js";

const MOST = 40;

// Each option has a `caption`. Resolves to the one that was chosen, or to undefined.
export function choose(title, options, none) {
  const dialog = Object.assign(document.createElement("dialog"), { className: "chooser", ariaLabel: title });
  let [words, current, chosen] = [[], 0, undefined];

  function draw() {
    const found = options.filter(({ caption }) => words.every((word) => caption.toLowerCase().includes(word)));
    const shown = found.slice(0, MOST);
    const take = (option) => {
      chosen = option;
      dialog.close();
    };
    const onkeydown = (event) => {
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (step) current = Math.min(Math.max(current + step, 0), shown.length - 1);
      else if (event.key === "Enter" && shown[current]) take(shown[current]);
      else return;
      event.preventDefault();
      draw();
    };
    const oninput = ({ target }) => {
      [words, current] = [target.value.toLowerCase().split(/\s+/), 0];
      draw();
    };
    const item = (option, i) =>
      h(
        "li",
        { role: "option", id: `choice-${i}`, "aria-selected": i === current, onclick: () => take(option) },
        option.caption,
      );
    render(dialog, [
      h(
        "div",
        { class: "row" },
        h("h2", null, title),
        h("button", { class: "small", onclick: () => dialog.close() }, "Cancel"),
      ),
      h("input", {
        autofocus: true,
        role: "combobox",
        "aria-label": "Name or label",
        placeholder: "Name or label",
        "aria-expanded": true,
        "aria-controls": "choices",
        "aria-activedescendant": `choice-${current}`,
        oninput,
        onkeydown,
      }),
      h("ul", { role: "listbox", id: "choices", "aria-label": title }, shown.map(item)),
      h(
        "p",
        { class: "help" },
        !options.length
          ? none
          : !found.length
            ? "Nothing matches."
            : found.length > MOST && `The first ${MOST} of ${found.length}. Type more.`,
      ),
    ]);
    dialog.querySelector("[aria-selected=true]")?.scrollIntoView({ block: "nearest" });
  }

  document.body.append(dialog);
  draw();
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(chosen);
    });
  });
}
