"""The probability of each node. Gates share events, so each is exact on a decision diagram."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from api.common_causes import splits_of
from api.pictures.drawers.fault_tree.nodes import Branch, Node, Tree
from api.pictures.drawers.readings import Reading, assumed, caveats, readings_of
from api.pictures.subject import Subject
from kb.assessment.preview_cache import NoFigures
from kb.assessment.previews import Preview
from kb.engines import EngineError
from kb.engines.boolean.bdd_construction import FIRST_ROUND, ROUNDS, Rounds
from kb.errors import Invalid
from kb.framework.case import Case
from kb.items import Key
from kb.kinds.fault_tree.expand import GateExpander
from kb.kinds.fault_tree.gates import Gate
from kb.quantification.boolean_models import Quantifier, StructureBuilder
from kb.quantification.reliability_data import EventProbabilities

_INITIATORS = (
    "An initiator has a frequency and no duration, so the probabilities above it leave it out."
)
PARTS = ("own ", "shared ")

Wanted = Branch | tuple[Node, ...]  # every node under a gate, or just these


@dataclass
class Figures:
    readings: dict[Node, Reading] = field(default_factory=dict)
    house: dict[Key, bool] = field(default_factory=dict)
    # Of each member of a common-cause group: its own part, and that of its shared causes.
    members: dict[Key, tuple[Reading, Reading]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    instant: set[Node] = field(default_factory=set)  # they happen, but have no probability

    def text_of(self, node: Node) -> str:
        if node in self.instant:
            return "initiator" if isinstance(node, Key) else "no duration"
        return str(self.readings.get(node, ""))

    def parts_of(self, node: Node) -> list[str]:
        parts = self.members.get(node, ()) if isinstance(node, Key) else ()
        return [f"{word}{part}" for word, part in zip(PARTS, parts, strict=False) if part.known]


def figures_for(subject: Subject, tree: Tree, top: Branch, shown: Sequence[Node]) -> Figures:
    """The first node shown is a gate. One evaluation serves every gate under the top."""
    try:
        start = (
            shown[0] if isinstance(shown[0], Branch) and shown[0] not in tree.parents(top) else top
        )
        found = _worked_out(subject, start)
        notes = [subject.unrecorded]
    except NoFigures as reason:
        found, notes = _events_alone(subject.case, shown), [f"Figures are missing. {reason}"]
    readings = {node: found.readings[node] for node in shown if node in found.readings}
    for node in shown:
        if recorded := _recorded(subject, tree, top, node):
            again = readings.get(node, recorded)
            if _differ(again.value, recorded.value):
                notes.append(f"{tree.name(node)} is shown as recorded, but now comes to {again}.")
            readings[node] = recorded._replace(central=again.central)
    if not found.members.keys().isdisjoint(shown):
        said = "A member of a common-cause group (CC) shows its total, which is the sum of its"
        notes.insert(0, f"{said} own part and its shared causes.")
    notes = [*caveats(readings.values()), *found.notes, *notes]
    return Figures(readings, found.house, found.members, notes, found.instant)


def figures_by_place(preview: Preview) -> dict[str, list[str]]:
    """For an editor: the lines of every gate of the tree and of every input, by address."""
    tree = Tree(preview.item.key, preview.case.knowledge)
    places: dict[str, Node] = {}
    queue = [Branch(Gate(tree.key, name)) for name in preview.item.body["gates"]]
    for branch in queue:
        places[tree.address(branch)] = branch
        for index, node in enumerate(tree.arguments(branch)):
            if isinstance(node, Branch) and node.path:
                queue.append(node)
            else:
                places[tree.address(Branch(branch.gate, (*branch.path, index)))] = node
    found = _worked_out(preview, tuple(dict.fromkeys(places.values())))

    def lines(node: Node) -> list[str]:
        if isinstance(node, Key) and node in found.house:
            return [str(found.house[node]).lower()]
        return [found.text_of(node), *found.parts_of(node)]

    return {address: lines(node) for address, node in places.items()}


def _recorded(subject: Subject, tree: Tree, top: Branch, node: Node) -> Reading | None:
    result = subject.result
    if result and node == top:
        return Reading.of(result)
    value = result.get("gates", {}).get(tree.name(node)) if isinstance(node, Branch) else None
    return None if value is None else Reading(value, central="fuzzy" in result)


def _differ(a: float | None, b: float | None) -> bool:
    return a is not None and b is not None and not math.isclose(a, b, rel_tol=1e-9)


def _worked_out(preview: Preview, wanted: Wanted) -> Figures:
    quickly = preview.compute(_if_quick, wanted, here=True) if preview.is_quick() else None
    return quickly or preview.compute(_at_length, wanted)


def _nodes(case: Case, wanted: Wanted) -> list[Node]:
    tree = Tree(case.item.key, case.knowledge)
    return list(tree.parents(wanted) if isinstance(wanted, Branch) else wanted)


def _if_quick(case: Case, wanted: Wanted) -> Figures | None:
    nodes = _nodes(case, wanted)
    quantifier = _quantifier(case, nodes, FIRST_ROUND)
    return _figures(quantifier, nodes) if quantifier.bdd else None


def _at_length(case: Case, wanted: Wanted) -> Figures:
    """Without the last round, which is too dear when every gate's diagram is kept."""
    nodes = _nodes(case, wanted)
    return _figures(_quantifier(case, nodes, ROUNDS[:-1]), nodes)


def _events_alone(case: Case, shown: Sequence[Node]) -> Figures:
    events = [node for node in shown if isinstance(node, Key)]
    with suppress(Invalid, EngineError):  # the picture already says why figures are missing
        if events and EventProbabilities(case.knowledge, events).simple:
            quantifier = _quantifier(case, events, FIRST_ROUND)
            return _figures(quantifier, events) if quantifier.bdd else Figures()
    return Figures()


def _quantifier(case: Case, nodes: Sequence[Node], rounds: Rounds) -> Quantifier:
    tree = Tree(case.item.key, case.knowledge)
    builder = StructureBuilder(case.knowledge, case.item.key.project)
    expander = GateExpander(builder)

    def literal(node: Node) -> int:
        if isinstance(node, Key):
            return builder.event(node)
        if not node.path:
            return expander.gate(node.gate)
        return expander.formula(tree.standalone(node), case.item.key.project)

    structure = builder.finish([literal(n) for n in nodes], case.options.get("common_causes", True))
    return Quantifier(structure, case, rounds=rounds)


def _figures(quantifier: Quantifier, nodes: Sequence[Node]) -> Figures:
    events, point = quantifier.structure.events, quantifier.point
    found = Figures(
        dict(zip(nodes, readings_of(quantifier, len(nodes)), strict=True)),
        {key: point.house[column] for key, column in events.index.items() if column in point.house},
        notes=assumed(dict(point.assumptions)),
    )
    for key, split in splits_of(quantifier).items():
        if key in found.readings:  # the OR of its parts is a little less than its total
            total, own, shared = (Reading(x, None, found.readings[key].central) for x in split)
            found.readings[key], found.members[key] = total, (own, shared)
    found.instant = {n for n in _initiated(quantifier.case, nodes) if found.readings[n].value == 0}
    if found.instant:
        found.notes.insert(0, _INITIATORS)
    return found


def _initiated(case: Case, nodes: Sequence[Node]) -> set[Node]:
    """The events that are given by a frequency, and the gates above them."""
    tree = Tree(case.item.key, case.knowledge)
    found: list[Node] = [
        node for node in nodes if isinstance(node, Key) and "frequency" in tree.notes(node)
    ]
    users = defaultdict(list)
    for node in nodes if found else ():
        for argument in tree.arguments(node) if isinstance(node, Branch) else ():
            users[argument].append(node)
    for node in found:
        found += users.pop(node, [])
    return set(found)
