"""Finding some of a family's sets: the likeliest, or all that pass a cut-off."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from kb.engines import Floats
from kb.engines.boolean import zbdd
from kb.engines.boolean.decision_diagram import DecisionDiagram
from kb.engines.boolean.oxidd_bridge import ONE, ZERO, OverBudget

MOST_STEPS = 10_000_000
MOST_STEPS_AT_ONCE = 150_000_000
_AT_ONCE = 2**14
_STEPS_OF_A_ROUND = 100  # counted for its fixed cost

# 0.1 * 0.1 * 0.1 is to pass a cut-off of 0.001, however it rounds.
SLACK = 1 - 1e-12
_LOG_OF_ZERO = -1e6

# Both searches extend a partial set by one set from each family that still waits. The waiting
# families are a linked list, so that branches share it.
Waiting = Any


def likeliest(
    family: DecisionDiagram, q: Floats, max_order: float = math.inf
) -> Iterator[list[int]]:
    """The sets in falling probability, by best-first search. Raises OverBudget.

    Each set is completed greedily, and the branches not taken go on a heap, so that billions of
    equally likely sets cost nothing.
    """
    logs = np.array([math.log(x) if x else _LOG_OF_ZERO for x in q.tolist()])
    best = zbdd.fold(family, logs, np.maximum, np.add, -np.inf, 0.0).item
    least = zbdd.least_orders(family).item
    root = family.roots[0]
    if root == ZERO or least(root) > max_order:
        return
    ticket = count()
    # Minus the best log probability, a tie-break, the least order, the waiting, the chosen.
    heap: list[tuple[float, int, float, Waiting, Any]] = [(0.0, 0, least(root), (root, None), None)]
    while heap:
        loss, _, order, waiting, chosen = heapq.heappop(heap)
        while waiting:
            if (step := next(ticket)) > MOST_STEPS:
                raise OverBudget
            code, waiting = waiting
            if (row := (code >> 1) - family.first) < 0:
                chosen = chosen if code == ONE else ((code >> 1) - 1, chosen)
                continue
            test, high, low = family.test.item(row), family.high.item(row), family.low.item(row)
            branches = [
                (best(test) + best(high), least(test) + least(high), (test, (high, waiting))),
                (best(low), least(low), (low, waiting)),
            ]
            if branches[1][0] > branches[0][0]:
                branches.reverse()
            (top, needs, waiting), (other, other_needs, rest) = branches
            order -= least(code)
            if other > -math.inf and order + other_needs <= max_order:
                heapq.heappush(heap, (loss + top - other, step, order + other_needs, rest, chosen))
            if (order := order + needs) > max_order:
                break
        else:
            yield sorted(_unlinked(chosen))


def _unlinked(chosen: Any) -> Iterator[int]:
    while chosen:
        event, chosen = chosen
        yield event


@dataclass(frozen=True)
class SetsAboveCutoff:
    """The sets within the limits, and the sum of the probabilities of the others."""

    probabilities: Floats
    orders: Any
    left_out: float


class _Partial(NamedTuple):
    """Sets in the making, one in each place of the arrays."""

    code: Any  # the family from which it takes a set next
    p: Floats
    order: Any
    waiting: Any  # an index into _Waiting

    def where(self, chosen: Any) -> "_Partial":
        return _Partial(*(column[chosen] for column in self))


class _Waiting:
    """Linked lists of families, with their best, their sum and their least order. 0 is empty."""

    def __init__(self) -> None:
        self.size = 1
        self.links = np.zeros((2, 1024), np.intp)  # the family, and the rest of the list
        self.totals = np.zeros((3, 1024))
        self.totals[:2, 0] = 1.0

    def add(self, links: list[Any], totals: list[Floats]) -> Any:
        start, self.size = self.size, self.size + len(links[0])
        if self.size > self.links.shape[1]:
            wider = ((0, 0), (0, self.size))
            self.links, self.totals = np.pad(self.links, wider), np.pad(self.totals, wider)
        self.links[:, start : self.size], self.totals[:, start : self.size] = links, totals
        return np.arange(start, self.size)


def above(
    family: DecisionDiagram, q: Floats, cutoff: float, max_order: float = math.inf
) -> SetsAboveCutoff:
    """Every set whose probability reaches the cut-off. Raises OverBudget.

    Many partial sets take their next step at once, and one is dropped as soon as it cannot pass.
    """
    best = zbdd.fold(family, q, np.maximum, np.multiply, 0.0, 1.0)
    sums, least = zbdd.sums(family, q), zbdd.least_orders(family)
    is_one_set = zbdd.sums(family, np.ones(len(q))) == 1
    waiting, floor, steps = _Waiting(), cutoff * SLACK, 0
    start = np.zeros(1, np.intp)
    stack = [_Partial(start + family.roots[0], np.ones(1), start.astype(np.int32), start)]
    probabilities, orders, left_out = [np.zeros(0)], [np.zeros(0, np.int32)], []

    def taken(sets: _Partial, code: Any) -> tuple[Floats, Any]:
        return sets.p * best[code], sets.order + least[code].astype(np.int32)

    while stack:
        sets = _next(stack)
        if (steps := steps + len(sets.p) + _STEPS_OF_A_ROUND) > MOST_STEPS_AT_ONCE:
            raise OverBudget
        fails = sets.p * best[sets.code] * waiting.totals[0, sets.waiting] < floor
        if max_order < math.inf:
            fails |= sets.order + least[sets.code] + waiting.totals[2, sets.waiting] > max_order
        lost, sets = sets.where(np.flatnonzero(fails)), sets.where(np.flatnonzero(~fails))
        left_out.append((lost.p * sums[lost.code] * waiting.totals[1, lost.waiting]).sum())

        ends = is_one_set[sets.code]
        last, sets = sets.where(np.flatnonzero(ends)), sets.where(np.flatnonzero(~ends))
        last, done = _Partial(last.code, *taken(last, last.code), last.waiting), last.waiting == 0
        probabilities.append(last.p[done])
        orders.append(last.order[done])
        last = last.where(np.flatnonzero(~done))
        code, rest = waiting.links[:, last.waiting]
        stack.append(_Partial(code, last.p, last.order, rest))

        row = (sets.code >> 1) - family.first
        test, high, low = family.test[row], family.high[row], family.low[row]
        stack.append(sets._replace(code=low))
        plain = is_one_set[test]
        some = np.flatnonzero(plain)
        held = sets.where(some)
        stack.append(_Partial(high[some], *taken(held, test[some]), held.waiting))
        some = np.flatnonzero(~plain)
        held, after = sets.where(some), high[some]
        a, b, c = waiting.totals[:, held.waiting]
        totals = [a * best[after], b * sums[after], c + least[after]]
        behind = waiting.add([after, held.waiting], totals)
        stack.append(_Partial(test[some], held.p, held.order, behind))
        stack[-4:] = [part for part in stack[-4:] if len(part.p)]
    return SetsAboveCutoff(
        np.concatenate(probabilities), np.concatenate(orders), math.fsum(left_out)
    )


def _next(stack: list[_Partial]) -> _Partial:
    """Enough to be worth numpy's cost for a call, and few enough to stay in the cache."""
    parts, size = [], 0
    while stack and size < _AT_ONCE:
        parts.append(stack.pop())
        size += len(parts[-1].p)
    return _Partial(*map(np.concatenate, zip(*parts, strict=True)))
