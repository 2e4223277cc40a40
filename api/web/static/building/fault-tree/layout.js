// Where each node of a fault tree stands, and the wires between them.
import { nodesOf } from "./formulas.js";

export const BOX = { width: 160, height: 72 };
const [PITCH, LEVEL, LISTED, INDENT, MARGIN] = [184, 128, 98, 10, 20];
const MOST_SIDE_BY_SIDE = 5;
const AT_FIRST = { columns: 7, tries: 40 };

// In a larger tree, the inputs that end there are listed under each other, which keeps it narrow.
function columnsOf(node, listing) {
  const leaves = node.inputs.filter((input) => !input.inputs.length);
  if (!listing || leaves.length < 2) return node.inputs.map((input) => [input]);
  const length = Math.max(Math.ceil(leaves.length / Math.ceil(leaves.length / 4)), Math.ceil(Math.sqrt(leaves.length)));
  const lists = new Map();
  for (let i = 0; i < leaves.length; i += length) lists.set(leaves[i], leaves.slice(i, i + length));
  return node.inputs
    .filter((input) => input.inputs.length || lists.has(input))
    .map((input) => lists.get(input) ?? [input]);
}

// Gives each node x and y, its top left corner, and `wire` with `reach`. Returns the size of the whole.
export function layOut(nodes) {
  const listing = nodes.filter((node) => !node.inputs.length).length > MOST_SIDE_BY_SIDE;
  const upwards = nodes.toReversed();
  for (const node of upwards) {
    node.columns = columnsOf(node, listing);
    node.span = node.columns.reduce((sum, column) => sum + column[0].span, 0) || 1;
  }
  Object.assign(nodes[0], { left: MARGIN, y: MARGIN });
  for (const node of nodes) {
    let { left } = node;
    for (const column of node.columns) {
      column.forEach((input, row) =>
        Object.assign(input, { left, y: node.y + LEVEL + row * LISTED, listed: column.length > 1 }),
      );
      left += column[0].span * PITCH;
    }
  }
  for (const node of upwards) {
    const heads = node.columns.map(([head]) => head);
    node.x = heads.length ? (heads[0].x + heads.at(-1).x) / 2 : node.left + INDENT;
    if (!heads.length) continue;
    const [middle, bus] = [node.x + BOX.width / 2, node.y + LEVEL - 12];
    const feet = heads.map((head) => (head.listed ? head.x - INDENT : head.x + BOX.width / 2));
    const drops = node.columns.map((column, i) =>
      column[0].listed
        ? column.map((leaf) => `M${feet[i]} ${bus}V${leaf.y + BOX.height / 2}h${INDENT}`).join("")
        : `M${feet[i]} ${bus}v12`,
    );
    node.reach = {
      left: Math.min(feet[0], middle),
      right: Math.max(feet.at(-1), middle),
      bottom: Math.max(...node.columns.map((column) => column.at(-1).y)) + BOX.height,
    };
    node.wire = `M${middle} ${node.y + BOX.height + 28}V${bus}M${node.reach.left} ${bus}H${node.reach.right}${drops.join("")}`;
  }
  const bottom = nodes.reduce((most, node) => Math.max(most, node.y), 0);
  return { width: nodes[0].span * PITCH + 2 * MARGIN, height: bottom + BOX.height + 40 + MARGIN };
}

// The gates to leave closed, so that the tree opens about as wide as a screen. The upper ones open first.
export function shutAtFirst(body, root) {
  const gates = nodesOf(body, root, new Set()).filter((node) => node.parent && node.inputs.length);
  const shut = new Set(gates.map((node) => node.address));
  for (const { address, parent } of gates.slice(0, AT_FIRST.tries)) {
    if (shut.has(parent.address)) continue;
    shut.delete(address);
    const nodes = nodesOf(body, root, shut);
    layOut(nodes);
    if (nodes[0].span > AT_FIRST.columns) shut.add(address);
  }
  return shut;
}
