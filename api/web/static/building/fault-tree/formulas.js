// A fault tree's body as the nodes that the diagram shows.
import { isMapping } from "../json.js";

export const TYPES = [
  ["or", "OR"],
  ["and", "AND"],
  ["of", "Vote: k of n"],
  ["xor", "Exclusive OR"],
  ["not", "NOT"],
  ["nand", "NAND"],
  ["nor", "NOR"],
  ["iff", "Both or neither"],
  ["imply", "If … then"],
];

export const formOf = (formula) => isMapping(formula) && TYPES.find(([form]) => form in formula)?.[0];

// A gate with no connective only renames its one input.
export function inputsOf(formula) {
  const form = formOf(formula);
  if (!form) return [formula];
  return Array.isArray(formula[form]) ? formula[form] : [formula[form]];
}

export const gatesBelow = (body, formula) =>
  inputsOf(formula).flatMap((input) =>
    formOf(input) ? gatesBelow(body, input) : typeof input === "string" && input in body.gates ? [input] : [],
  );

export function eventsIn(body, formula) {
  const own = (input) =>
    typeof input === "string" && !(input in body.gates) ? [input] : input?.event ? [input.event] : [];
  return inputsOf(formula).flatMap((input) => (formOf(input) ? eventsIn(body, input) : own(input)));
}

export function reachable(body, names) {
  const found = new Set(names);
  for (const name of found) for (const below of gatesBelow(body, body.gates[name])) found.add(below);
  return found;
}

export function unusedGates(body) {
  const used = new Set(Object.values(body.gates).flatMap((formula) => gatesBelow(body, formula)));
  return Object.keys(body.gates)
    .filter((name) => !used.has(name))
    .sort();
}

export const topOf = (body) =>
  body.top in body.gates ? body.top : (unusedGates(body)[0] ?? Object.keys(body.gates)[0]);

// As the server has it: a gate's name, or its name with a place inside it.
export const addressOf = (gate, path) => (path.length ? `${gate}//${path.join(".")}` : gate);

function describe(body, written, gate, path) {
  if (typeof written === "string" && written in body.gates)
    return { sort: "gate", name: written, gate: written, path: [], formula: body.gates[written] };
  if (formOf(written)) return { sort: "gate", name: "", gate, path, formula: written };
  if (typeof written === "string" || written?.event) return { sort: "event", name: written.event ?? written };
  return written?.tree
    ? { sort: "transfer", name: written.tree }
    : { sort: "constant", name: String(written?.constant ?? written) };
}

// Breadth first. A gate that is used twice is opened once, and one that is `shut` not at all.
// A node's id is its address in its parent; a gate also has the `address` of its own formula.
export function nodesOf(body, root, shut) {
  const nodes = [{ ...describe(body, root), id: root, written: root, level: 1, inputs: [] }];
  const opened = new Set();
  for (const node of nodes) {
    if (node.sort !== "gate") continue;
    node.address = addressOf(node.gate, node.path);
    node.repeated = opened.has(node.address);
    node.shut = !node.repeated && shut.has(node.address);
    if (node.repeated || node.shut) continue;
    opened.add(node.address);
    inputsOf(node.formula).forEach((written, index) => {
      const path = [...node.path, index];
      node.inputs.push({
        ...describe(body, written, node.gate, path),
        id: addressOf(node.gate, path),
        written,
        parent: node,
        index,
        level: node.level + 1,
        inputs: [],
      });
      nodes.push(node.inputs.at(-1));
    });
  }
  return nodes;
}
