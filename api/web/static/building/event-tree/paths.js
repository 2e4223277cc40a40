// An event tree's body as rows and columns, and the changes that can be made to it.
import { ESTIMATES } from "../event-value.js";
import { copy, freeName, mapping, mappingsIn } from "../json.js";

const TARGETS = ["sequence", "branch", "fork", "paths", "then"];
export const VALUES = ["formula", "probability", ...ESTIMATES];

export const stateOf = (path) => path.state ?? (path.otherwise ? "otherwise" : path.happened ? "yes" : "no");

// A place is a list of keys, from the body down to a node.
export const nodeAt = (body, place) => place.reduce((holder, key) => holder?.[key], body);

export const nodesIn = (body) =>
  [...mappingsIn([body.tree, Object.values(body.branches ?? {})])].filter((each) =>
    TARGETS.some((name) => name in each),
  );

// One row for each path. A cell says what the path does in that column:
//   {place, path, steps, first, last}   a branch of a fork begins here
//   {place, passes}                     the path goes straight on, and could be split here
//   {rail}                              a fork's line goes by, on its way down
export function rowsOf(body, root) {
  const columns = (body.functional_events ?? []).map((event) => event.name);
  const rows = [];
  function walk(start, from, cells, steps) {
    let place = start;
    while (nodeAt(body, place).then) place = [...place, "then"];
    const node = nodeAt(body, place);
    if (!node.fork) return void rows.push({ cells, from, place, node, steps });
    if (columns.indexOf(node.fork, from) < 0) columns.push(node.fork); // met out of order
    const column = columns.indexOf(node.fork, from);
    for (let k = from; k < column; k++) cells[k] = { place, passes: true };
    let previous = rows.length;
    node.paths.forEach((path, i) => {
      for (let row = previous + 1; row < rows.length; row++) rows[row].cells[column] = { rail: true };
      previous = rows.length;
      const own = i ? [] : cells;
      own[column] = {
        place: [...place, "paths", i],
        path,
        steps: [...steps, [node.fork, stateOf(path)]],
        first: !i,
        last: i === node.paths.length - 1,
      };
      walk(own[column].place, column + 1, own, own[column].steps);
    });
  }
  walk(root, 0, [], []);
  for (const { cells, from, place } of rows)
    for (let k = from; k < columns.length; k++) cells[k] = { place, passes: true };
  return { columns, rows };
}

const hasValue = (holder) => VALUES.some((name) => name in holder);

// Whether some fork takes its value from the column.
export const isUsed = (body, column) =>
  nodesIn(body).some((node) => node.fork === column && node.paths.some((path) => "happened" in path));

// The fork starts with its column's value, which may then differ from that of other forks.
export function giveOwnValues(body, fork) {
  const column = body.functional_events.find((event) => event.name === fork.fork);
  const value = hasValue(column)
    ? Object.entries(column).filter(([name]) => VALUES.includes(name))
    : [["formula", column.name]];
  const yes = fork.paths.find((path) => path.happened) ?? fork.paths.find((path) => path.otherwise);
  for (const path of fork.paths) {
    path.state = stateOf(path);
    for (const name of ["happened", "otherwise"]) delete path[name];
    Object.assign(path, path === yes ? copy(Object.fromEntries(value)) : { otherwise: true });
  }
  tidy(body);
}

export function newSequence(body) {
  const taken = new Set([...nodesIn(body).map((node) => node.sequence), ...Object.keys(body.outcomes ?? {})]);
  return freeName("S", (name) => taken.has(name));
}

function takeTarget(node) {
  const target = {};
  for (const name of TARGETS.filter((each) => each in node)) {
    target[name] = node[name];
    delete node[name];
  }
  return target;
}

// What followed goes on where the event does not happen. Where it happens, a new sequence begins.
export function split(body, place, column) {
  const [node, sequence] = [nodeAt(body, place), newSequence(body)];
  const event = body.functional_events.find((each) => each.name === column);
  if (!hasValue(event) && !isUsed(body, column)) event.probability = null;
  const paths = [
    { happened: false, ...takeTarget(node) },
    { happened: true, sequence },
  ];
  Object.assign(node, { fork: column, paths });
}

export function end(body, place) {
  const [node, sequence] = [nodeAt(body, place), newSequence(body)];
  takeTarget(node);
  node.sequence = sequence;
  tidy(body);
}

// The fork goes, and what followed its first branch stays.
export function unsplit(body, fork) {
  const [kept] = takeTarget(fork).paths;
  Object.assign(fork, kept.set ? { then: { set: kept.set, ...takeTarget(kept) } } : takeTarget(kept));
  tidy(body);
}

export function removeColumn(body, name) {
  for (let fork; (fork = nodesIn(body).find((node) => node.fork === name));) unsplit(body, fork);
  body.functional_events = body.functional_events.filter((event) => event.name !== name);
}

export function renameColumn(body, old, name) {
  const column = body.functional_events.find((event) => event.name === old);
  const forks = nodesIn(body).filter((node) => node.fork === old);
  // With no value, a column is the basic event of its name.
  if (!hasValue(column) && isUsed(body, old)) column.formula = old;
  column.name = name;
  for (const fork of forks) fork.fork = name;
}

// Paths that end in one name are one sequence. A name that no other path has takes its notes along.
export function renameSequence(body, node, name) {
  const old = node.sequence;
  const taken = nodesIn(body).some((each) => each.sequence === name);
  node.sequence = name;
  if (!taken) {
    if (body.sequences?.[old]) body.sequences[name] = copy(body.sequences[old]);
    for (const outcome of Object.values(body.outcomes ?? {}))
      if (outcome.sequences.includes(old)) outcome.sequences.push(name);
    const isMain =
      [old, `${old}.frequency`].includes(body.main) && !nodesIn(body).some((each) => each.sequence === old);
    if (isMain) body.main = name + body.main.slice(old.length);
  }
  tidy(body);
}

export const outcomesOf = (body, sequence) =>
  Object.keys(body.outcomes ?? {}).filter((name) => body.outcomes[name].sequences.includes(sequence));

export function setOutcomes(body, sequence, names) {
  body.outcomes ??= mapping();
  for (const name of names) body.outcomes[name] ??= { sequences: [] };
  for (const [name, outcome] of Object.entries(body.outcomes)) {
    if (names.includes(name) !== outcome.sequences.includes(sequence)) {
      outcome.sequences = names.includes(name)
        ? [...outcome.sequences, sequence]
        : outcome.sequences.filter((each) => each !== sequence);
    }
  }
  tidy(body);
}

// Forget sequences that no path ends in, and the value of a column whose forks all have their own.
// The sequences of a linked tree are written `tree.name`.
function tidy(body) {
  const forked = new Set(nodesIn(body).map((node) => node.fork));
  for (const column of body.functional_events ?? []) {
    if (forked.has(column.name) && !isUsed(body, column.name)) for (const name of VALUES) delete column[name];
  }
  const used = new Set(nodesIn(body).map((node) => node.sequence));
  const linked = Object.values(body.sequences ?? {}).some((sequence) => sequence.link);
  for (const name of Object.keys(body.sequences ?? {})) if (!used.has(name)) delete body.sequences[name];
  for (const [name, outcome] of Object.entries(body.outcomes ?? {})) {
    outcome.sequences = outcome.sequences.filter((each) => used.has(each) || (linked && each.includes(".")));
    if (!outcome.sequences.length) delete body.outcomes[name];
  }
  for (const name of ["sequences", "outcomes"]) if (!Object.keys(body[name] ?? {}).length) delete body[name];
}
