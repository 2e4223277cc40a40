"""Finding the likeliest of a family's sets."""

import heapq
import math
from collections.abc import Iterator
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

# The search extends a partial set by one set from each family that still waits. The waiting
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
