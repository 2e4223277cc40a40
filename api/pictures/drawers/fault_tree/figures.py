"""The probability of each node. Gates share events, so each is exact on a decision diagram."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from api.pictures.drawers.fault_tree.nodes import Branch, Node, Tree
from api.pictures.drawers.readings import Reading, assumed, caveats, readings_of
from api.pictures.subject import Subject
from kb.assessment.preview_cache import NoFigures
from kb.engines import EngineError
from kb.engines.boolean.bdd_construction import FIRST_ROUND, ROUNDS, Rounds
from kb.errors import Invalid
from kb.framework.case import Case
from kb.items import Key
from kb.kinds.fault_tree.expand import GateExpander
from kb.quantification.boolean_models import Quantifier, StructureBuilder
from kb.quantification.reliability_data import EventProbabilities


@dataclass
class Figures:
    readings: dict[Node, Reading] = field(default_factory=dict)
    house: dict[Key, bool] = field(default_factory=dict)
    members: frozenset[Key] = frozenset()  # of common-cause groups
    notes: list[str] = field(default_factory=list)


def figures_for(subject: Subject, tree: Tree, top: Branch, shown: Sequence[Node]) -> Figures:
    """The first node shown is a gate. One evaluation serves every gate under the top."""
    try:
        found = _all_under(subject, top if shown[0] in tree.parents(top) else shown[0])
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
    if found.members.intersection(shown):
        notes.insert(0, "A member of a common-cause group (CC) counts its shared causes too.")
    notes = [*caveats(readings.values()), *found.notes, *notes]
    return Figures(readings, found.house, found.members, notes)


def _recorded(subject: Subject, tree: Tree, top: Branch, node: Node) -> Reading | None:
    result = subject.result
    if result and node == top:
        return Reading.of(result)
    value = result.get("gates", {}).get(tree.name(node)) if isinstance(node, Branch) else None
    return None if value is None else Reading(value, central="fuzzy" in result)


def _differ(a: float | None, b: float | None) -> bool:
    return a is not None and b is not None and not math.isclose(a, b, rel_tol=1e-9)


def _all_under(subject: Subject, top: Node) -> Figures:
    quickly = subject.compute(_if_quick, top, here=True) if subject.is_quick() else None
    return quickly or subject.compute(_at_length, top)


def _if_quick(case: Case, top: Branch) -> Figures | None:
    nodes = list(Tree(case.item.key, case.knowledge).parents(top))
    quantifier = _quantifier(case, nodes, FIRST_ROUND)
    return _figures(quantifier, nodes) if quantifier.bdd else None


def _at_length(case: Case, top: Branch) -> Figures:
    """Without the last round, which is too dear when every gate's diagram is kept."""
    nodes = list(Tree(case.item.key, case.knowledge).parents(top))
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
    events, house = quantifier.structure.events, quantifier.point.house
    return Figures(
        dict(zip(nodes, readings_of(quantifier, len(nodes)), strict=True)),
        {key: house[column] for key, column in events.index.items() if column in house},
        frozenset(key for key, column in events.index.items() if column in events.causes),
        assumed(quantifier.point.assumptions),
    )
