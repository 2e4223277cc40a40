"""The probability of each node. Gates share events, so each is exact on a decision diagram."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from api.pictures.drawers.fault_tree.nodes import Branch, Node, Tree
from api.pictures.drawers.readings import Reading, assumed, caveats, readings_of
from api.pictures.evaluations import NoFigures
from api.pictures.subject import Subject
from kb.engines import EngineError
from kb.engines.boolean.race import FIRST_ROUND, ROUNDS, Rounds
from kb.errors import Invalid
from kb.items import Key
from kb.kinds.case import Case
from kb.kinds.fault_tree.expand import Expander
from kb.kinds.logic import Builder, Study
from kb.kinds.quantities import Events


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
    study = _study(case, nodes, FIRST_ROUND)
    return _figures(study, nodes) if study.diagram else None


def _at_length(case: Case, top: Branch) -> Figures:
    """Without the last round, which is too dear when every gate's diagram is kept."""
    nodes = list(Tree(case.item.key, case.knowledge).parents(top))
    return _figures(_study(case, nodes, ROUNDS[:-1]), nodes)


def _events_alone(case: Case, shown: Sequence[Node]) -> Figures:
    events = [node for node in shown if isinstance(node, Key)]
    with suppress(Invalid, EngineError):  # the picture already says why figures are missing
        if events and Events(case.knowledge, events).simple:
            study = _study(case, events, FIRST_ROUND)
            return _figures(study, events) if study.diagram else Figures()
    return Figures()


def _study(case: Case, nodes: Sequence[Node], rounds: Rounds) -> Study:
    tree = Tree(case.item.key, case.knowledge)
    builder = Builder(case.knowledge, case.item.key.project)
    expander = Expander(builder)

    def literal(node: Node) -> int:
        if isinstance(node, Key):
            return builder.event(node)
        if not node.path:
            return expander.gate(node.gate)
        return expander.formula(tree.standalone(node), case.item.key.project)

    logic = builder.finish([literal(n) for n in nodes], case.options.get("common_causes", True))
    return Study(logic, case, rounds=rounds)


def _figures(study: Study, nodes: Sequence[Node]) -> Figures:
    events, house = study.logic.events, study.point.house
    return Figures(
        dict(zip(nodes, readings_of(study, len(nodes)), strict=True)),
        {key: house[column] for key, column in events.index.items() if column in house},
        frozenset(key for key, column in events.index.items() if column in events.causes),
        assumed(study.point.assumptions),
    )
