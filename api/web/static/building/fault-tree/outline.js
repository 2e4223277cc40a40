// Which part of a fault tree is open, and which node is selected.
import { nodesOf, topOf, unusedGates } from "./formulas.js";
import { layOut, shutAtFirst } from "./layout.js";

export class Outline {
  selectedId = null;
  chosenRoot = null; // a gate that nothing uses may be shown in place of the top
  shut = null; // the addresses of the closed gates
  #drawn = {};

  constructor(body) {
    this.body = body;
  }

  get root() {
    return this.chosenRoot in this.body().gates ? this.chosenRoot : topOf(this.body());
  }

  // {nodes, size, byId, tops}. It is laid out again only when it has changed.
  get drawn() {
    const [body, chosenRoot] = [this.body(), this.chosenRoot];
    const shut = (this.shut ??= shutAtFirst(body, this.root));
    if (this.#drawn.body !== body || this.#drawn.shut !== shut || this.#drawn.chosenRoot !== chosenRoot) {
      const nodes = nodesOf(body, this.root, shut);
      const byId = new Map(nodes.map((node) => [node.id, node]));
      const tops = [...new Set([topOf(body), ...unusedGates(body)])];
      this.#drawn = { body, shut, chosenRoot, nodes, byId, tops, size: layOut(nodes) };
    }
    return this.#drawn;
  }

  get selected() {
    return this.drawn.byId.get(this.selectedId) ?? this.drawn.nodes[0];
  }

  // Every node under a top, whether it is open or not.
  everyNode = (root) => nodesOf(this.body(), root, new Set());

  open(...addresses) {
    this.shut = new Set([...this.shut].filter((address) => !addresses.includes(address)));
  }

  close(address) {
    this.shut = new Set([...this.shut, address]);
  }

  // A repeated gate is open in one place, and its inputs are added there.
  opened(node) {
    if (node.sort !== "gate") return node;
    this.open(node.address);
    return this.drawn.nodes.find((each) => each.address === node.address && !each.repeated);
  }

  // Opens the way down to the first node that fits, under whichever top has it.
  uncover(fits) {
    for (const root of [this.root, ...this.drawn.tops]) {
      const node = this.everyNode(root).find(fits);
      if (!node) continue;
      for (let above = node.parent; above; above = above.parent) this.open(above.address);
      this.chosenRoot = root;
      return node;
    }
  }

  // Where an arrow key leads. Sideways goes along the level, to cousins too.
  neighbour(key) {
    const node = this.selected;
    const column = node.parent?.columns.find((each) => each.includes(node)) ?? [node];
    const row = column.indexOf(node);
    if (key === "ArrowUp") return column[row - 1] ?? node.parent;
    if (key === "ArrowDown") return node.inputs[0] ?? column[row + 1];
    const level = this.drawn.nodes.filter((each) => each.y === column[0].y && each.level === node.level);
    level.sort((a, b) => a.x - b.x);
    return level[level.indexOf(column[0]) + (key === "ArrowLeft" ? -1 : 1)];
  }
}
