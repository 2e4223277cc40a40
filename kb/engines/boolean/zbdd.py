"""Sums over a family of sets, such as the minimal cut sets, with no listing.

A family is a diagram in which a node is (test x high) + low. The order of a set is its size, and
its probability is the product of its events'.
"""

import numpy as np

from kb.engines import Floats
from kb.engines.boolean.decision_diagram import DecisionDiagram
from kb.engines.boolean.oxidd_bridge import ONE, ZERO

_VALUES_BY_ORDER = 2**25


def fold(
    family: DecisionDiagram, events: Floats, add: np.ufunc, times: np.ufunc, zero: float, one: float
) -> Floats:
    """For each code, `add` over its sets of `times` over their events."""
    values = np.full(2 * family.size, zero)
    values[ONE] = one
    values[2 : 2 * family.first : 2] = events
    of_rows = values[2 * family.first :: 2]
    with np.errstate(over="ignore"):
        for start, stop in family.layers:
            rows = slice(start, stop)
            held = times(values[family.test[rows]], values[family.high[rows]])
            of_rows[rows] = add(held, values[family.low[rows]])
    return values


def sums(family: DecisionDiagram, q: Floats) -> Floats:
    """For each code, the sum of its sets' probabilities."""
    return fold(family, q, np.add, np.multiply, 0.0, 1.0)


def total(family: DecisionDiagram, q: Floats) -> float:
    return float(sums(family, q)[family.roots[0]])


def count(family: DecisionDiagram) -> float:
    """Exact below 2^53."""
    return total(family, np.ones(family.variables))


def least_orders(family: DecisionDiagram) -> Floats:
    return fold(family, np.ones(family.variables), np.minimum, np.add, np.inf, 0.0)


def greatest_order(family: DecisionDiagram) -> int:
    orders = fold(family, np.ones(family.variables), np.maximum, np.add, -np.inf, 0.0)
    return int(max(0.0, orders[family.roots[0]]))


def widest_tally(family: DecisionDiagram) -> int:
    """The highest order up to which `by_order` fits in bounded memory."""
    return max(1, _VALUES_BY_ORDER // family.size - 2)


def by_order(family: DecisionDiagram, q: Floats, highest: int) -> Floats:
    """The sum of the probabilities for each order from 0 to `highest`, then for all above it.

    Each node holds a polynomial in t, whose coefficient of t^k sums its sets of order k.
    """
    above = highest + 1
    values = np.zeros((family.size + 1, above + 1))
    values[ONE, 0] = 1.0
    values[1 : family.first, 1] = q
    test, high, low, root = (
        np.where(codes == ZERO, family.size, codes >> 1)
        for codes in (family.test, family.high, family.low, np.array(family.roots))
    )
    with np.errstate(over="ignore", invalid="ignore"):
        for start, stop in family.layers:
            result = values[low[start:stop]]
            factors = [values[test[start:stop]], values[high[start:stop]]]
            orders = [np.flatnonzero(factor.any(axis=0)) for factor in factors]
            sparse = int(len(orders[1]) < len(orders[0]))
            for order in orders[sparse].tolist():
                shifted = factors[sparse][:, order, None] * factors[1 - sparse]
                result[:, order:above] += shifted[:, : above - order]
                result[:, above] += shifted[:, above - order :].sum(axis=1)
            values[family.first + start : family.first + stop] = result
    return values[root[0]].copy()  # type: ignore[no-any-return]


def singles(family: DecisionDiagram) -> list[int]:
    """The events that are a set by themselves, in a family of minimal sets."""
    found, seen = [], {ONE, ZERO}
    stack = [family.roots[0]]
    while stack:
        if (code := stack.pop()) in seen:
            continue
        seen.add(code)
        if (row := (code >> 1) - family.first) < 0:
            found.append((code >> 1) - 1)
            continue
        stack.append(int(family.low[row]))
        if family.high[row] == ONE:
            stack.append(int(family.test[row]))
    return sorted(found)


def sums_by_event(family: DecisionDiagram, q: Floats) -> Floats:
    """For each event, the sum of the probabilities of the sets that hold it."""
    values = sums(family, q)
    slope = np.zeros(len(values))
    slope[family.roots[0]] = 1.0
    of_rows = slope[2 * family.first :: 2]
    for start, stop in reversed(family.layers):
        test, high, mine = family.test[start:stop], family.high[start:stop], of_rows[start:stop]
        np.add.at(slope, test, mine * values[high])
        np.add.at(slope, high, mine * values[test])
        np.add.at(slope, family.low[start:stop], mine.copy())
    return slope[2 : 2 * family.first : 2] * q
