"""A stored hierarchy as a network, with what is known of each value in it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np

from kb.engines.inference import coverage
from kb.engines.inference.arithmetic_nodes import parse_formula
from kb.engines.inference.network import Network, Node
from kb.engines.inference.outputs import Mamdani
from kb.engines.inference.variables import Variable
from kb.errors import Invalid, Path, Problem, suggest
from kb.framework.case import InputKey
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json
from kb.kinds.rule_base.compiled import controller_of, variable_item
from kb.quantification.linguistic_terms import variable_of


@dataclass(frozen=True)
class Value:
    """An input, or an output of a node. Only a formula has no variable."""

    label: str
    unit: str
    variable: Variable | None
    level: int  # 0 for an input, else one more than its highest source


@dataclass(frozen=True)
class Hierarchy:
    item: Item
    network: Network
    values: dict[str, Value]
    inputs: dict[str, Variable]  # by name
    outputs: tuple[str, ...]  # of every node; the main one is first
    rule_bases: dict[str, Item]  # by node

    @cached_property
    def keys(self) -> dict[str, InputKey]:
        return {name: InputKey(self.item.key, name) for name in self.inputs}

    @cached_property
    def watched(self) -> dict[str, tuple[str, ...]]:
        return coverage.watched(self.network)

    @cached_property
    def exact(self) -> bool:
        controllers = (node.controller for node in self.network.nodes if node.controller)
        return not any(isinstance(o, Mamdani) and o.smooth for c in controllers for o in c.outputs)

    @cached_property
    def spans(self) -> dict[str, Variable]:
        """The range of each value. For a formula or a Sugeno output it is found by sampling."""
        spans, random = dict(self.inputs), np.random.default_rng(0)
        for node in self.network.nodes:
            if node.controller and not node.controller.system.sugeno:
                spans |= zip(
                    node.targets, (o.variable for o in node.controller.outputs), strict=True
                )
                continue
            # Half of these draws lie on an end of the range, where extremes mostly are.
            draws = {s: random.uniform(-0.5, 1.5, 1024).clip(0, 1) for s in node.sources}
            columns = [
                spans[s].low * (1 - draws[s]) + spans[s].high * draws[s] for s in node.sources
            ]
            for target, line in zip(
                node.targets, node.over(columns, 1024, clamp=True), strict=True
            ):
                known = line[~np.isnan(line)].tolist() or [0.0]
                spans[target] = Variable(min(known), max(known), ())
        return spans

    def overreaching(self) -> Iterator[tuple[Node, str, Variable]]:
        """Each controller with a source that may leave the range that it takes."""
        for node in self.network.nodes:
            for source, taken in zip(node.sources, node.ranges, strict=False):
                if self.spans[source].low < taken.low or self.spans[source].high > taken.high:
                    yield node, source, taken


def hierarchy_of(item: Item, knowledge: Knowledge) -> Hierarchy:
    """Raises Invalid if the wiring is unsound."""
    return knowledge.memo(("hierarchy", item.key), lambda: _wire(item, knowledge))


def _wire(item: Item, knowledge: Knowledge) -> Hierarchy:
    body = item.body
    rule_bases = {
        name: knowledge.find(item.key.project, "rule-base", spec["rule_base"])
        for name, spec in sorted(body["nodes"].items())
        if "rule_base" in spec
    }
    nodes = {name: _node(item, knowledge, name, rule_bases) for name in sorted(body["nodes"])}
    if problems := list(_miswired(body, nodes, rule_bases)):
        raise Invalid(*problems)
    network = Network(tuple(_in_order(nodes)))

    values, inputs = {}, {}
    for name, spec in sorted(body["inputs"].items()):
        own = variable_item(item, knowledge, spec["variable"]).body if "variable" in spec else None
        inputs[name] = variable_of(own or {"range": spec["range"], "terms": {}})
        values[name] = Value(
            spec.get("label", ""), ((own or {}) | spec).get("unit", ""), inputs[name], 0
        )
    for node in network.nodes:
        spec = body["nodes"][node.name]
        level = 1 + max((values[source].level for source in node.sources), default=0)
        label = spec.get("label", "")
        if node.controller is None:
            values[node.name] = Value(label, spec.get("unit", ""), None, level)
            continue
        rules = rule_bases[node.name]
        for target, output in zip(node.targets, node.controller.outputs, strict=True):
            own = variable_item(rules, knowledge, rules.body["outputs"][output.name]).body
            values[target] = Value(label, own.get("unit", ""), output.variable, level)

    used = {source for node in network.nodes for source in node.sources}
    rest = sorted(network.makers, key=lambda name: (name in used, -values[name].level, name))
    outputs = tuple(dict.fromkeys([*body.get("outputs", ()), *rest]))
    return Hierarchy(item, network, values, inputs, outputs, rule_bases)


def _node(item: Item, knowledge: Knowledge, name: str, rule_bases: Mapping[str, Item]) -> Node:
    spec = item.body["nodes"][name]
    if "formula" in spec:
        formula, sources = parse_formula(spec["formula"])
        return Node(name, sources, (name,), formula=formula)
    controller = controller_of(rule_bases[name], knowledge)
    system, fed, renamed = controller.system, spec.get("inputs", {}), spec.get("outputs", {})
    sources = tuple(fed.get(own, own) for own, _ in system.inputs)
    sole = len(system.outputs) == 1
    targets = tuple(renamed.get(own, name if sole else own) for own, _ in system.outputs)
    return Node(name, sources, targets, controller)


def _miswired(
    body: Json, nodes: Mapping[str, Node], rule_bases: Mapping[str, Item]
) -> Iterator[Problem]:
    known = dict.fromkeys(body["inputs"], "An input")
    for name, node in nodes.items():
        for target in node.targets:
            if target in known:
                message = f"{known[target]} already has the name {target!r}. Rename one of them."
                yield Problem(message, ("nodes", name))
            known[target] = f"An output of {name}"

    def unknown(name: str, path: Path, hint: str = "") -> Problem:
        hint = suggest(name, sorted(known)) or hint
        return Problem(f"There is no input or node's output {name[:200]!r}.{hint}", path)

    for name, node in nodes.items():
        spec = body["nodes"][name]
        if node.controller is None:
            for source in (s for s in node.sources if s not in known):
                hint = " To subtract, put spaces around the '-'." * ("-" in source)
                yield Problem(unknown(source, ()).message + hint, ("nodes", name, "formula"))
            continue
        for side in ("inputs", "outputs"):
            own = rule_bases[name].body[side]
            for stray in sorted(spec.get(side, {}).keys() - own.keys()):
                hint = suggest(stray, own) or f" It has: {', '.join(sorted(own))}."
                message = f"The rule base has no such {side[:-1]}.{hint}"
                yield Problem(message, ("nodes", name, side, stray))
        for own, source in zip(node.controller.system.places, node.sources, strict=True):
            if source not in known:
                hint = " Say under `inputs` what feeds it." * (own not in spec.get("inputs", ()))
                yield unknown(source, ("nodes", name, "inputs", own), hint)
    for index, name in enumerate(body.get("outputs", ())):
        if name in body["inputs"]:
            yield Problem(f"{name!r} is an input, not a node's output.", ("outputs", index))
        elif name not in known:
            yield unknown(name, ("outputs", index))


def _in_order(nodes: Mapping[str, Node]) -> Iterator[Node]:
    makers = {target: name for name, node in nodes.items() for target in node.targets}
    sorter = TopologicalSorter(
        {name: [makers[s] for s in node.sources if s in makers] for name, node in nodes.items()}
    )
    try:
        sorter.prepare()
    except CycleError as error:
        ring = error.args[1]
        message = f"The nodes feed each other in a cycle: {' -> '.join(ring)}."
        raise Invalid(Problem(message, ("nodes", ring[0]))) from None
    while sorter.is_active():
        ready = sorted(sorter.get_ready())
        yield from (nodes[name] for name in ready)
        sorter.done(*ready)
