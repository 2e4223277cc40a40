"""An event tree as Boolean functions of one set of events, so that all is solved together."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from kb.engines import Floats
from kb.engines.boolean.boolean_formula import FALSE, TRUE, support
from kb.errors import Invalid, Problem
from kb.framework.knowledge import Knowledge
from kb.items import Item, Key
from kb.kinds.event_tree.conditions import (
    BranchProbability,
    Condition,
    FormulaCondition,
    StateCondition,
    inline,
)
from kb.kinds.event_tree.forks import SLACK
from kb.kinds.event_tree.outcomes import PathGroup, outcomes_of, sequences_of
from kb.kinds.event_tree.paths import ExpandedTree, expand
from kb.kinds.fault_tree.expand import GateExpander
from kb.quantification.boolean_models import StructureBuilder, StructureFunction

_NODES_OF_A_LARGE_TREE = 500


@dataclass(frozen=True)
class ExclusiveStates:
    """The states of one fork, and their columns among the events."""

    chances: tuple[BranchProbability, ...]
    columns: list[int]


@dataclass(frozen=True)
class TreeStructure:
    tree: ExpandedTree
    structure: StructureFunction
    sequences: dict[str, PathGroup]
    outcomes: dict[str, PathGroup]
    roots: dict[str, int]  # of each sequence and outcome
    remainder: int | None  # None where it is to be 1 minus the sequences
    along: list[list[int]]  # with `by_path`: for each route, the root after 0, 1, 2... conditions
    exclusive: list[ExclusiveStates]
    initiator: int | None  # the root of the fault tree that is the initiating event
    in_two_states: list[str]  # events from other models that one path uses under two house events

    def adjust(self, q: Floats) -> Floats:
        """Exclusive states as independent events: state j is "not 1, ..., not j - 1, and j".

        Event j then has the probability p_j / (1 - p_1 - ... - p_{j-1}).
        """
        for fork in self.exclusive:
            own = q[fork.columns]
            total = np.cumsum(own, axis=0)
            if np.any(total > 1 + SLACK):
                first = fork.chances[0]
                message = f"These paths' probabilities can add up to {np.nanmax(total):.10g}."
                raise Invalid(Problem(message, first.place[:-1], str(first.tree)))
            left = np.maximum(1 - total[:-1], np.finfo(float).tiny)
            q[fork.columns[1:]] = np.minimum(own[1:] / left, 1.0)
        return q


def tree_structure(
    item: Item,
    knowledge: Knowledge,
    *,
    by_path: bool = False,
    common_causes: bool = True,
    whole: bool = False,
) -> TreeStructure:
    """In a large tree the remainder is the dearest root, and only the `whole` structure has it."""
    return knowledge.memo(
        ("event-tree-logic", item.key, by_path, common_causes, whole),
        lambda: _build(item, knowledge, by_path, common_causes, whole),
    )


def _build(
    item: Item, knowledge: Knowledge, by_path: bool, common_causes: bool, whole: bool
) -> TreeStructure:
    tree = expand(item, knowledge)
    builder = StructureBuilder(knowledge, item.key.project)
    literals = _Literals(builder)
    along = [
        list(accumulate(map(literals.of, r.conditions), literals.both, initial=TRUE))
        for r in tree.routes
    ]
    places: dict[int, int] = {}

    def root(literal: int) -> int:
        return places.setdefault(literal, len(places))

    def union(routes: Sequence[int]) -> int:
        return builder.any_of([along[index][-1] for index in routes])

    sequences, outcomes = sequences_of(tree), outcomes_of(tree)
    roots = {name: root(union(group.routes)) for name, group in (sequences | outcomes).items()}
    remainder = None
    if whole or tree.complete or tree.doubtful or len(builder.nodes) < _NODES_OF_A_LARGE_TREE:
        remainder = root(FALSE if tree.complete else -union(range(len(along))))
    steps = [list(map(root, prefixes)) for prefixes in along] if by_path else []
    start, roots_in_all, initiator = item.body.get("initiating_event", {}), list(places), None
    if "tree" in start:
        top = FormulaCondition(
            {k: start[k] for k in ("tree", "gate") if k in start}, item.key.project, frozenset()
        )
        initiator = len(roots_in_all)
        roots_in_all.append(literals.of(top))
    structure = builder.finish(roots_in_all, common_causes)
    exclusive = [
        ExclusiveStates(chances, [structure.events.index[inline(chance).key] for chance in chances])
        for chances in literals.forks
        if len(chances) > 1
    ]
    return TreeStructure(
        tree,
        structure,
        sequences,
        outcomes,
        roots,
        remainder,
        steps,
        exclusive,
        initiator,
        _in_two_states(builder, structure, along),
    )


def _in_two_states(
    builder: StructureBuilder, structure: StructureFunction, along: list[list[int]]
) -> list[str]:
    origins = [item.body.get("event", item).key for item in structure.events.items]
    if len(set(origins)) == len(origins):
        return []
    found = set()
    for prefixes in along:
        used = Counter(origins[c] for c in support(builder.formula(prefixes[-1:], len(origins))))
        found |= {key.seen_from(structure.project) for key, count in used.items() if count > 1}
    return sorted(found)


class _Literals:
    def __init__(self, builder: StructureBuilder) -> None:
        self.builder = builder
        self.forks: dict[tuple[BranchProbability, ...], list[int]] = {}
        self._expanders: dict[frozenset[tuple[Key, bool]], GateExpander] = {}
        self._known: dict[Condition, int] = {}

    def both(self, a: int, b: int) -> int:
        return self.builder.all_of([a, b])

    def of(self, condition: Condition) -> int:
        if condition not in self._known:
            self._known[condition] = self._make(condition)
        return self._known[condition]

    def _make(self, condition: Condition) -> int:
        if isinstance(condition, StateCondition):
            events = [self.builder.event(inline(chance)) for chance in condition.chances]
            self.forks[condition.chances] = events
            chosen = len(events) if condition.chosen is None else condition.chosen
            return self.builder.all_of([*(-x for x in events[:chosen]), *events[chosen:][:1]])
        if condition.house not in self._expanders:
            self._expanders[condition.house] = GateExpander(self.builder, dict(condition.house))
        return self._expanders[condition.house].formula(condition.formula, condition.project)
