"""A Petri net as nodes and arcs, and the part of a big one that is drawn at a time."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from kb.errors import NotFound, suggest
from kb.items import Json
from kb.kinds.petri_net.schema import ARCS

WHOLE_NODES, WHOLE_ARCS = 130, 200
PART_ARCS, MOST_ARCS = 32, 100


class Node(NamedTuple):
    table: str  # places or transitions
    name: str


class Arc(NamedTuple):
    place: str
    transition: str
    way: str  # one of ARCS; or `reads`, for an input and an output of the same weight
    weight: float | str


@dataclass(frozen=True)
class Part:
    nodes: list[Node]
    arcs: list[Arc]
    hidden: Counter[Node]  # how many of a node's arcs are not drawn
    focus: Node | None = None


def arcs_of(name: str, transition: Json) -> list[Arc]:
    gives = transition.get("outputs", {})
    reads = {p: w for p, w in transition.get("inputs", {}).items() if gives.get(p) == w}
    plain = (Arc(p, name, way, w) for way in ARCS for p, w in transition.get(way, {}).items())
    return [
        *(arc for arc in plain if arc.way == "inhibitors" or arc.place not in reads),
        *(Arc(place, name, "reads", weight) for place, weight in reads.items()),
    ]


def gate_of(node: Node) -> str:
    return f"{node.table.removesuffix('s')}/{node.name}"


def part_of(net: Json, gate: str | None) -> Part:
    """The whole net if it is small and no gate is named."""
    nodes = [Node(table, name) for table in ("places", "transitions") for name in net[table]]
    arcs = {name: arcs_of(name, transition) for name, transition in net["transitions"].items()}
    every = [arc for own in arcs.values() for arc in own]
    if not gate and len(nodes) <= WHOLE_NODES and len(every) <= WHOLE_ARCS:
        return Part(nodes, every, Counter())
    by_gate = {node.name: node for node in reversed(nodes)} | {gate_of(n): n for n in nodes}
    if gate and gate not in by_gate:
        raise NotFound(f"The net has no place or transition {gate!r}.{suggest(gate, by_gate)}")
    focus = by_gate[gate] if gate else nodes[0]
    return _part(every, _around(focus, arcs), focus)


def part_with(net: Json, transitions: Collection[str]) -> Part:
    every = [arc for name, spec in net["transitions"].items() for arc in arcs_of(name, spec)]
    return _part(every, [arc for arc in every if arc.transition in transitions], None)


def _part(every: list[Arc], drawn: list[Arc], focus: Node | None) -> Part:
    shown = dict.fromkeys(filter(None, [focus, *(node for arc in drawn for node in ends_of(arc))]))
    left_out = set(every) - set(drawn)
    return Part(list(shown), drawn, Counter(n for a in left_out for n in ends_of(a)), focus)


def ends_of(arc: Arc) -> tuple[Node, Node]:
    return Node("places", arc.place), Node("transitions", arc.transition)


def _around(focus: Node, arcs: dict[str, list[Arc]]) -> list[Arc]:
    """Whole transitions, nearest first, and of those the ones that bring in the fewest places."""
    at_place: dict[str, list[str]] = {}
    for name, own in arcs.items():
        for arc in own:
            at_place.setdefault(arc.place, []).append(name)
    depths: dict[str, int] = {}  # of the places that are drawn
    waiting: dict[str, int] = {}
    drawn: list[Arc] = []
    done: set[str] = set()

    def reach(place: str, depth: int) -> None:
        if place not in depths:
            depths[place] = depth
            for name in at_place.get(place, ()):
                if name not in done:
                    waiting.setdefault(name, depth + 1)

    def cost(name: str) -> tuple[int, int, int]:
        new = sum(arc.place not in depths for arc in arcs[name])
        return waiting[name], new, len(arcs[name])

    if focus.table == "places":
        reach(focus.name, 0)
    else:
        waiting[focus.name] = 0
    while waiting:
        name = min(waiting, key=cost)
        if drawn and len(drawn) + len(arcs[name]) > PART_ARCS:
            break
        depth = waiting.pop(name)
        done.add(name)
        drawn += (added := arcs[name][:MOST_ARCS])
        for arc in added:
            reach(arc.place, depth)
    return drawn
