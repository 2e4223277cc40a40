"""Finding some of a family's sets: the likeliest, or all that pass a cut-off."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from kb.engines import Floats
from kb.engines.boolean import zbdd
from kb.engines.boolean.decision_diagram import DecisionDiagram
from kb.engines.boolean.oxidd_bridge import ONE, ZERO, OverBudget

MOST_STEPS = 10_000_000

# 0.1 * 0.1 * 0.1 is to pass a cut-off of 0.001, however it rounds.
SLACK = 1 - 1e-12
_LOG_OF_ZERO = -1e6

# Both searches extend a partial set by one set from each family that still waits. The waiting
# families are a linked list, so that branches share it: (code, totals with the rest..., rest).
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


def above(
    family: DecisionDiagram, q: Floats, cutoff: float, max_order: float = math.inf
) -> SetsAboveCutoff:
    """Every set whose probability reaches the cut-off. Raises OverBudget."""
    best = zbdd.fold(family, q, np.maximum, np.multiply, 0.0, 1.0).tolist()
    sums = zbdd.sums(family, q).tolist()
    least = zbdd.least_orders(family).tolist()
    rows, first, floor = family.rows, family.first, cutoff * SLACK
    probabilities: list[float] = []
    orders: list[int] = []
    left_out = 0.0
    stack: list[tuple[int, float, int, Waiting]] = [
        (family.roots[0], 1.0, 0, (None, 1.0, 1.0, 0.0, None))
    ]
    for _ in range(MOST_STEPS):
        if not stack:
            return SetsAboveCutoff(np.array(probabilities), np.array(orders, int), left_out)
        code, p, order, waiting = stack.pop()
        following, best_rest, sum_rest, least_rest, rest = waiting
        if p * best[code] * best_rest < floor or order + least[code] + least_rest > max_order:
            left_out += p * sums[code] * sum_rest
        elif (row := (code >> 1) - first) >= 0:
            test, high, low = rows[row]
            if low != ZERO:
                stack.append((low, p, order, waiting))
            if high != ONE:
                totals = best[high] * best_rest, sums[high] * sum_rest, least[high] + least_rest
                waiting = (high, *totals, waiting)
            stack.append((test, p, order, waiting))
        elif following is not None:
            stack.append((following, p * best[code], order + (code != ONE), rest))
        else:
            probabilities.append(p * best[code])
            orders.append(order + (code != ONE))
    raise OverBudget
