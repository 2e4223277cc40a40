"""The likeliest minimal cut sets of a function whose exact diagram is out of reach.

Every cut set holds a minimal solution of the function's upper bound. Those candidates are taken in
falling probability, and tried on the formula itself. One that fails is tried again with each
further event. What may still hide behind it, or behind the last candidate, sets the cut-off.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import islice, pairwise
from operator import and_, xor
from typing import NamedTuple

from kb.engines import Floats
from kb.engines.boolean import cut_set_search
from kb.engines.boolean.bdd import Bdd
from kb.engines.boolean.boolean_formula import (
    AND,
    TRUE,
    VARIABLE,
    XOR,
    Formula,
    FormulaBuilder,
    support,
)
from kb.engines.boolean.minimal_cut_sets import small_solutions
from kb.engines.boolean.oxidd_bridge import OverBudget

MOST_CANDIDATES = 5_000
MOST_GATES_TRIED = 3_000_000  # the nodes of the formula, times the candidates that are extended

CutSet = frozenset[int]


class Truncated(NamedTuple):
    sets: list[CutSet]  # the likeliest first
    cutoff: float  # no minimal cut set above it is missing


def likeliest_cut_sets(upper: Bdd, q: Floats, cutoff: float) -> Truncated:
    """Those that reach the cut-off, or a higher one if that is too low. Raises OverBudget."""
    formula, chances = upper.formula, q.tolist()
    events = support(formula)
    most = max(chances[event] for event in events)

    def probability(events: CutSet) -> float:
        return math.prod(sorted(chances[event] for event in events))

    candidates, hidden = _candidates(upper, q, cutoff)
    happen = _bits(_holds(formula, _masks(candidates), len(candidates)))
    found = {candidates[index] for index in happen}
    failed = [candidate for candidate in candidates if candidate not in found]
    each = {event: 1 << bit for bit, event in enumerate(events)}
    for tried, candidate in enumerate(failed):
        if (
            behind := probability(candidate) * most
        ) <= hidden or behind < cutoff * cut_set_search.SLACK:
            break
        if tried * len(formula.nodes) > MOST_GATES_TRIED:
            hidden = behind
            break
        masks = each | dict.fromkeys(candidate, 2 ** len(events) - 1)
        found |= {candidate | {events[bit]} for bit in _bits(_holds(formula, masks, len(events)))}
        hidden = max(hidden, behind * most)
    floor = max(cutoff * cut_set_search.SLACK, hidden / cut_set_search.SLACK)
    kept = _minimal(s for s in found if probability(s) >= floor and probability(s))
    return Truncated(sorted(kept, key=lambda s: (-probability(s), sorted(s))), max(cutoff, hidden))


def single_points(formula: Formula) -> list[int]:
    """The events that are a cut set by themselves, however unlikely."""
    events = support(formula)
    masks = {event: 1 << bit for bit, event in enumerate(events)}
    return (
        []
        if _holds(formula, {}, 1)
        else [events[bit] for bit in _bits(_holds(formula, masks, len(events)))]
    )


def _candidates(upper: Bdd, q: Floats, cutoff: float) -> tuple[list[CutSet], float]:
    """And the most probability that a candidate beyond them may have, if it reaches the cut-off."""
    found: list[CutSet] = []
    p = 1.0
    try:
        for events in islice(cut_set_search.likeliest(small_solutions(upper), q), MOST_CANDIDATES):
            if (p := math.prod(q[events].tolist())) < cutoff * cut_set_search.SLACK:
                return found, 0.0
            found.append(frozenset(events))
    except OverBudget:
        return found, p
    return found, p if len(found) == MOST_CANDIDATES else 0.0


def _masks(sets: Sequence[CutSet]) -> dict[int, int]:
    masks: dict[int, int] = defaultdict(int)
    for bit, events in enumerate(sets):
        for event in events:
            masks[event] |= 1 << bit
    return masks


def _bits(mask: int) -> list[int]:
    return [bit for bit, digit in enumerate(reversed(f"{mask:b}")) if digit == "1"]


def _holds(formula: Formula, masks: dict[int, int], cases: int) -> int:
    """The formula in many cases at once. Bit i of a mask says that the event happens in case i."""
    values: list[int] = []
    for operator, k, literals in formula.nodes:
        args = [values[x] if x > 0 else ~values[-x] for x in literals]
        if operator == VARIABLE:
            values.append(masks.get(k, 0))
        elif not args:
            values.append(-1 if len(values) == TRUE else 0)
        elif operator in (AND, XOR):
            values.append(reduce(and_ if operator == AND else xor, args))
        else:
            reached = [-1] + [0] * k
            for arg in args:
                reached[1:] = [now | (fewer & arg) for fewer, now in pairwise(reached)]
            values.append(reached[k])
    root = formula.roots[0]
    return (values[root] if root > 0 else ~values[-root]) & ((1 << cases) - 1)


def _minimal(sets: Iterable[CutSet]) -> list[CutSet]:
    by_first: dict[int | None, list[CutSet]] = defaultdict(list)
    for events in sorted(sets, key=len):
        if not any(kept <= events for first in (None, *events) for kept in by_first.get(first, ())):
            by_first[min(events, default=None)].append(events)
    return [events for group in by_first.values() for events in group]


def union_formula(sets: Sequence[CutSet], variables: int) -> Formula:
    graph = FormulaBuilder()
    products = [graph.all_of([graph.variable(event) for event in sorted(s)]) for s in sets]
    return graph.formula([graph.any_of(products)], variables)
