// The changes that can be made to a fault tree. Each returns the id of the node to select after it.
import { groupsByMember, joinGroup } from "../common-cause.js";
import { checkedName, copy, freeName, isMapping, mappingsIn, put, rekeyed } from "../json.js";
import { addressOf, eventsIn, formOf, gatesBelow, inputsOf, reachable, topOf } from "./formulas.js";

const [TREE, EVENT] = ["fault-tree", "basic-event"];
const NOTES = ["label", "description", "source", "attributes"];

export class Operations {
  constructor(draft, edit) {
    Object.assign(this, { draft, edit, name: draft.subject.name });
    this.body = edit.take(TREE, this.name);
    this.top = topOf(this.body);
  }

  // The gate's formula, as a mapping with a connective.
  formula({ gate, path }) {
    let formula = this.body.gates[gate];
    if (!formOf(formula)) {
      const fields = isMapping(formula) ? Object.entries(formula) : [];
      const part = (notes) => Object.fromEntries(fields.filter(([name]) => NOTES.includes(name) === notes));
      formula = this.body.gates[gate] = { ...part(true), or: [isMapping(formula) ? part(false) : formula] };
    }
    return path.reduce((outer, index) => inputsOf(outer)[index], formula);
  }

  // The list of a gate's inputs, to change in place.
  inputs(node) {
    const formula = this.formula(node);
    return (formula[formOf(formula)] = inputsOf(formula));
  }

  finish() {
    for (const each of mappingsIn(this.body.gates))
      if (Array.isArray(each.not) && each.not.length === 1) [each.not] = each.not;
  }

  #isTaken = (name) =>
    name in this.body.gates ||
    this.edit.get(EVENT, name) ||
    this.draft.isTaken([EVENT, "parameter", "probability-class"], name);

  newEvent(body = {}) {
    const name = freeName("E", this.#isTaken);
    this.edit.set(EVENT, name, body);
    return name;
  }

  newGate(form, notes = {}, inputs = []) {
    const name = freeName("G", this.#isTaken);
    this.body.gates[name] = { ...notes, ...(form === "of" && { atleast: 2 }), [form]: inputs };
    return name;
  }

  existingEvent = (name) => (name in this.body.gates ? { event: name } : name);

  // Under the node if it is a gate, and else beside it.
  add(node, written) {
    const gate = node.sort === "gate" ? node : node.parent;
    if (reachable(this.body, gatesBelow(this.body, { or: [written] })).has(gate.gate)) {
      throw new RangeError("A gate cannot be put under itself.");
    }
    const inputs = this.inputs(gate);
    const index = node === gate ? inputs.length : node.index + 1;
    inputs.splice(index, 0, written);
    return addressOf(gate.gate, [...gate.path, index]);
  }

  remove(node) {
    if (!node.parent) throw new RangeError("The top gate stays. Change its type, or remove its inputs.");
    this.inputs(node.parent).splice(node.index, 1);
    this.#forget(node.written);
    return node.parent.id;
  }

  move(node, target) {
    if (!node.parent) throw new RangeError("The top gate cannot be moved.");
    for (let above = target; above; above = above.parent)
      if (above.id === node.id) throw new RangeError("A branch cannot be put under itself.");
    const inputs = this.inputs(node.parent);
    const moved = inputs[node.index];
    const mark = (inputs[node.index] = { constant: true }); // keeps the other places as they are
    const gate = target.sort === "gate" ? target : target.parent;
    const into = this.inputs(gate);
    this.add(target, moved);
    inputs.splice(inputs.indexOf(mark), 1);
    return gate.path.length ? gate.id : addressOf(gate.gate, [into.lastIndexOf(moved)]);
  }

  shift(node, step) {
    const inputs = node.parent ? this.inputs(node.parent) : [];
    const index = node.index + step;
    if (!(index in inputs)) return node.id;
    [inputs[index], inputs[node.index]] = [inputs[node.index], inputs[index]];
    return addressOf(node.parent.gate, [...node.parent.path, index]);
  }

  // The copy has gates of its own. Its events are the same ones, unless they are to be `fresh`.
  copied(written, fresh, made = new Map()) {
    const once = (key, make) => made.get(key) ?? made.set(key, make()).get(key);
    const event = (name) =>
      fresh && this.edit.get(EVENT, name)
        ? once(`event ${name}`, () => this.newEvent(this.edit.get(EVENT, name)))
        : name;
    if (typeof written === "string") {
      if (!(written in this.body.gates)) return event(written);
      return once(`gate ${written}`, () => {
        const name = this.newGate("or");
        this.body.gates[name] = this.copied(this.body.gates[written], fresh, made);
        return name;
      });
    }
    const form = formOf(written);
    if (form) return { ...copy(written), [form]: inputsOf(written).map((input) => this.copied(input, fresh, made)) };
    return written?.event ? { ...copy(written), event: event(written.event) } : copy(written);
  }

  retype(node, form) {
    if (node.sort === "gate" && form !== "event") {
      const [inputs, formula] = [this.inputs(node), this.formula(node)];
      for (const name of [formOf(formula), "atleast", "atmost"]) delete formula[name];
      Object.assign(formula, form === "of" && { atleast: 2 }, { [form]: inputs });
      return node.id;
    }
    const before = node.sort === "event" ? this.edit.get(EVENT, node.name) : node.formula;
    const notes = before?.label ? { label: before.label } : {};
    // An event that has a figure is kept, as the first input of the gate that takes its place.
    const kept = node.sort !== "gate" && Object.keys(before ?? { any: 1 }).some((name) => !NOTES.includes(name));
    this.inputs(node.parent)[node.index] =
      form === "event" ? this.newEvent(notes) : this.newGate(form, kept ? {} : notes, kept ? [node.written] : []);
    if (!kept) this.#forget(node.written);
    return node.id;
  }

  insertAbove(node) {
    const name = this.newGate("or", {}, [node.written]);
    if (node.parent) this.inputs(node.parent)[node.index] = name;
    else if (node.name === this.top) this.body.top = name;
    return node.parent ? node.id : name;
  }

  setNote(node, name, value) {
    const formula = this.formula(node);
    // The tree is called after its top, until it is given a title of its own.
    if (name === "label" && node.address === this.top && this.body.label === formula.label) put(this.body, name, value);
    put(formula, name, value);
  }

  renameGate(old, text) {
    const name = checkedName(text, this.#isTaken);
    for (const each of mappingsIn(this.body.gates)) {
      const form = formOf(each);
      if (form) each[form] = inputsOf(each).map((input) => (input === old ? name : input));
    }
    for (const gate of Object.keys(this.body.gates)) if (this.body.gates[gate] === old) this.body.gates[gate] = name;
    this.body.gates = rekeyed(this.body.gates, old, name);
    if (this.body.top === old) this.body.top = name;
    for (const [kind, user] of this.#transfers().filter(([, , gate]) => gate === old)) {
      for (const each of mappingsIn(this.edit.take(kind, user)))
        if (this.#isTransfer(each) && each.gate === old) each.gate = name;
    }
    return name;
  }

  #isTransfer = (each) => each.tree === this.name || each.tree === `${this.draft.project}/${this.name}`;

  // [kind, name, gate] for each use of one of this tree's gates by its name.
  #transfers() {
    const uses = (kind, name) =>
      [...mappingsIn(this.edit.get(kind, name))].filter((each) => this.#isTransfer(each) && each.gate);
    return [TREE, "event-tree"].flatMap((kind) =>
      this.draft.own(kind).flatMap((name) => uses(kind, name).map(({ gate }) => [kind, name, gate])),
    );
  }

  // Gates that only this branch used go with it, and so do events that were made for it.
  #forget(written) {
    const { body, draft, edit } = this;
    const below = reachable(body, gatesBelow(body, { or: [written] }));
    const events = new Set(
      [{ or: [written] }, ...[...below].map((name) => body.gates[name])].flatMap((formula) => eventsIn(body, formula)),
    );
    const linked = this.#transfers()
      .map(([, , gate]) => gate)
      .filter((gate) => gate in body.gates);
    const kept = reachable(body, [...Object.keys(body.gates).filter((name) => !below.has(name)), ...linked]);
    for (const name of below) if (!kept.has(name)) delete body.gates[name];
    if (linked.length) body.top = this.top;
    const kinds = Object.keys(draft.items).filter((kind) => ![EVENT, "ccf-group"].includes(kind));
    const made = [...events].filter((name) => draft.isNew(EVENT, name));
    const everything = made.length
      ? JSON.stringify(kinds.map((kind) => draft.own(kind).map((name) => edit.get(kind, name))))
      : "";
    const groups = groupsByMember(draft);
    for (const name of made.filter((each) => !everything.includes(JSON.stringify(each)))) {
      joinGroup(draft, edit, name, "", groups.get(name));
      edit.set(EVENT, name, null);
    }
  }
}
