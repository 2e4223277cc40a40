// The diagram of a fault tree. Only what is in view is drawn, so its size hardly matters.
import { keepingPlace, panAndZoom } from "../../panning.js";
import { h } from "../dom.js";
import { typeset } from "../fields.js";
import { formOf, inputsOf } from "./formulas.js";
import { BOX } from "./layout.js";

const OVERSCAN = 400;
const [SMALLEST, READABLE] = [0.15, 0.8];

// A formula inside a gate has no name, so it is called by what it holds.
function inWords(formula) {
  const parts = inputsOf(formula)
    .slice(0, 8)
    .map((input) => (formOf(input) ? "(…)" : (input?.event ?? input?.tree ?? String(input))));
  return ["and", "or"].includes(formOf(formula)) ? parts.join(` ${formOf(formula)} `) : parts.join(", ");
}

export class Diagram {
  scale = 1;
  area = null;
  zoomed = false; // until then, it shrinks a little as the tree grows

  // `actions` has select(node), toggle(node), drop(node, target, copying) and key(event).
  constructor(draft, redraw, actions) {
    Object.assign(this, { draft, redraw, actions });
  }

  zoomBy = (factor, pointer) =>
    keepingPlace(this.area, this.area.firstChild, pointer, () => {
      this.zoomed = true;
      this.scale = Math.min(Math.max(this.scale * factor, SMALLEST), 2);
      this.redraw();
    });

  fit(least = SMALLEST) {
    this.zoomed = least === SMALLEST;
    const { clientWidth, clientHeight } = this.area;
    const scale = Math.max(Math.min(clientWidth / this.size.width, clientHeight / this.size.height, 1), least);
    if (scale === this.scale) return;
    this.scale = scale;
    this.redraw();
  }

  reveal(node) {
    if (!this.zoomed) this.fit(READABLE);
    const { area, scale } = this;
    const inset = Math.max((area.clientWidth - this.size.width * scale) / 2, 0);
    const along = (start, length, now, room) =>
      start >= now && start + length <= now + room ? now : start + length / 2 - room / 2;
    area.scrollTo(
      along(inset + node.x * scale, BOX.width * scale, area.scrollLeft, area.clientWidth),
      along(node.y * scale, (BOX.height + 36) * scale, area.scrollTop, area.clientHeight),
    );
  }

  labelOf(node) {
    if (node.sort === "gate") return node.formula?.label ?? (node.name ? "" : inWords(node.formula));
    if (node.sort === "constant") return node.written?.label ?? "";
    if (node.sort === "event") return this.draft.get("basic-event", node.name)?.label ?? "";
    const tree = this.draft.get("fault-tree", node.name);
    return (
      node.written.label ??
      (node.written.gate ? null : tree?.label) ??
      tree?.gates?.[node.written.gate ?? tree.top]?.label ??
      ""
    );
  }

  #symbol(node, figure) {
    if (node.sort === "constant" || figure === "true" || figure === "false") return ["house", ""];
    if (node.sort === "event")
      return [figure === "not known" ? "undeveloped" : "event", this.groups.get(node.name) ?? ""];
    if (node.sort === "transfer" || node.repeated) return ["transfer", node.repeated ? "repeated" : ""];
    const [form, count] = [formOf(node.formula) || "or", inputsOf(node.formula).length];
    const bounds = [node.formula.atleast, node.formula.atmost].filter((bound) => bound !== undefined);
    const vote = `${bounds.length > 1 ? bounds.join(" to ") : `${"atmost" in Object(node.formula) ? "≤" : "≥"} ${bounds[0] ?? "?"}`} of ${count}`;
    return [form, form === "of" ? vote : this.draft.symbols[form].name];
  }

  #node(node, { selected, cut, isFaulty }) {
    const [figure = this.draft.figures ? "" : "…"] = this.draft.figures?.places?.[node.id] ?? [];
    const [name, beside] = this.#symbol(node, figure);
    const symbol = this.draft.symbols[name];
    const label = this.labelOf(node);
    const shown = [node.name, node.sort === "transfer" && node.written.gate].filter(Boolean).join("/");
    const hidden = node.shut && inputsOf(node.formula).length;
    const marks = [node.sort, node.id === cut && "cut", isFaulty(node) && "faulty"].filter(Boolean).join(" ");
    return h(
      "div",
      {
        key: node.id,
        id: node === selected ? "selected-node" : null,
        class: `node ${marks}`,
        role: "treeitem",
        title: label,
        draggable: String(Boolean(node.parent)),
        "aria-label": [label, shown, symbol.name, figure].filter(Boolean).join(", "),
        "aria-level": node.level,
        "aria-selected": node === selected,
        "aria-expanded": node.sort === "gate" ? String(!node.shut) : null,
        style: { left: `${node.x}px`, top: `${node.y}px` },
        onclick: () => this.actions.select(node),
        ondblclick: () => this.actions.toggle(node),
        ondragstart: (event) => ((this.dragged = node), event.dataTransfer.setData("text/plain", shown)),
        ondragend: () => (this.dragged = null),
        ondragover: (event) => this.dragged && event.preventDefault(),
        ondrop: (event) => (
          event.preventDefault(),
          this.actions.drop(this.dragged, node, event.ctrlKey || event.altKey)
        ),
      },
      h("span", { class: label ? "label" : "label quiet" }, label || (node.name ? "No label" : "")),
      h(
        "span",
        { class: "line" },
        h("span", { class: "name" }, shown),
        h("span", { class: "figure" }, typeset(figure)),
      ),
      h(
        "svg",
        { class: "symbol", viewBox: "-20 -5 40 40", "aria-hidden": true },
        h("path", { d: "M0 -5V4" }),
        h("path", { d: symbol.outline, fill: symbol.fill }),
        symbol.negated && h("circle", { r: 4, fill: "#fff" }),
      ),
      h("span", { class: "beside" }, beside),
      hidden > 0 && h("span", { class: "opener", onclick: () => this.actions.toggle(node) }, `+ ${hidden}`),
    );
  }

  view(nodes, size, state) {
    Object.assign(this, { size, groups: state.groups });
    const { scale, area } = this;
    const [left, top] = [(area?.scrollLeft ?? 0) / scale - OVERSCAN, (area?.scrollTop ?? 0) / scale - OVERSCAN];
    const [right, bottom] = [left + innerWidth / scale + 2 * OVERSCAN, top + innerHeight / scale + 2 * OVERSCAN];
    const seen = nodes.filter(
      (node) => node === state.selected || (node.x > left && node.x < right && node.y > top && node.y < bottom),
    );
    const wired = nodes.filter(
      ({ wire, reach, y }) => wire && reach.right > left && reach.left < right && reach.bottom > top && y < bottom,
    );
    const mounted = (element) => {
      this.area = element;
      panAndZoom(element, this.zoomBy, (event) => !event.target.closest(".node"));
    };
    const pixels = (factor) => ({ width: `${size.width * factor}px`, height: `${size.height * factor}px` });
    return h(
      "div",
      {
        class: "canvas",
        role: "tree",
        tabindex: 0,
        "aria-label": "Fault tree",
        "aria-activedescendant": "selected-node",
        mounted,
        onscroll: this.redraw,
        onkeydown: this.actions.key,
      },
      h(
        "div",
        { class: "extent", style: pixels(scale) },
        h(
          "div",
          { class: "scaled", style: { ...pixels(1), transform: `scale(${scale})` } },
          h("svg", { class: "wires", "aria-hidden": true }, h("path", { d: wired.map((node) => node.wire).join("") })),
          seen.map((node) => this.#node(node, state)),
        ),
      ),
    );
  }
}
