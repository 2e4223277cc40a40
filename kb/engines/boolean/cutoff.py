"""Counting and summing all of a family's sets that pass a cut-off, with no listing.

Many partial sets take their next step at once, and one is dropped as soon as it cannot pass. Those
that have come to the same node have the same completions. So only the likeliest of them goes on,
and each of the others takes as many of its completions as keep it above the cut-off.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kb.engines import Floats
from kb.engines.boolean import zbdd
from kb.engines.boolean.cut_set_search import SLACK
from kb.engines.boolean.decision_diagram import DecisionDiagram
from kb.engines.boolean.oxidd_bridge import ONE, ZERO, OverBudget

MOST_STEPS = 200_000_000
AT_ONCE = 2**13
_SETS_AT_ONCE = 2**15
_STEPS_OF_A_ROUND = 50  # counted for its fixed cost
_SHARING = 3  # partial sets to a node, from which it pays to send on only one
_MOST_MEETINGS = 3  # one within another


@dataclass(frozen=True)
class SetsAboveCutoff:
    counts: Floats  # for each order from 0
    total: float  # the sum of their probabilities
    upper_bound: float  # 1 - product of (1 - p)
    left_out: float  # the sum of the other sets' probabilities


class _Sets(NamedTuple):
    """One set in each place of the arrays."""

    p: Floats
    order: Any
    origin: Any  # the partial set that it grew from


class _Partial(NamedTuple):
    """Sets in the making. Each still takes a set from the family `code`, and one from `after`."""

    p: Floats
    order: Any
    origin: Any
    code: Any
    after: Any

    def where(self, chosen: Any) -> "_Partial":
        return _Partial(*[column[chosen] for column in self])


def above(
    family: DecisionDiagram, q: Floats, cutoff: float, max_order: float = math.inf
) -> SetsAboveCutoff:
    """Raises OverBudget."""
    search = _Search(family, q, cutoff * SLACK, max_order)
    zero, left_out = np.zeros(1, np.intp), np.zeros(1)
    start = _Partial(np.ones(1), zero, zero, zero + family.roots[0], zero + ONE)
    counts, totals, logarithms = np.zeros(0), [], []
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        for sets in search.completions(start, left_out, _MOST_MEETINGS):
            more = np.bincount(sets.order, minlength=len(counts)).astype(float)
            more[: len(counts)] += counts
            counts = more
            totals.append(sets.p.sum())
            logarithms.append(np.log1p(-sets.p).sum())
    return SetsAboveCutoff(
        counts, math.fsum(totals), 0.0 - math.expm1(math.fsum(logarithms)), left_out.item()
    )


class _Families:
    """For each code: its likeliest set, the sum of its sets, its least order, and its two branches.

    A set of the first branch is `factor` and `cost`, then one of `first`, then one of `second`.
    The other branch is `low`.
    """

    def __init__(self, family: DecisionDiagram, q: Floats) -> None:
        self.size = 2 * family.size
        self.best = zbdd.fold(family, q, np.maximum, np.multiply, 0.0, 1.0)
        self.sums, self.least = zbdd.sums(family, q), zbdd.least_orders(family)
        is_one_set = zbdd.sums(family, np.ones(len(q))) == 1
        test, high, low = np.arange(self.size), np.full(self.size, ONE), np.full(self.size, ZERO)
        rows = np.flatnonzero(~is_one_set[2 * family.first :: 2])
        codes = 2 * (family.first + rows)
        test[codes], high[codes], low[codes] = (
            x[rows] for x in (family.test, family.high, family.low)
        )
        plain = is_one_set[test]
        self.factor = np.where(plain, self.best[test], 1.0)
        self.cost = np.where(plain, self.least[test], 0).astype(np.intp)
        self.first, self.second = np.where(plain, high, test), np.where(plain, ONE, high)
        self.low = low

    def products(self, a: Any, b: Any) -> Any:
        """The codes of the families whose sets are one of a and one of b."""
        codes = np.where(a == ONE, b, a)
        if not len(some := np.flatnonzero((a != ONE) & (b != ONE))):
            return codes
        pairs, index = np.unique(a[some] * self.size + b[some], return_inverse=True)
        a, b = np.divmod(pairs, self.size)
        start, self.size = self.size, self.size + len(pairs)
        for name, values in {
            "best": self.best[a] * self.best[b],
            "sums": self.sums[a] * self.sums[b],
            "least": self.least[a] + self.least[b],
            "factor": 1.0,
            "cost": 0,
            "first": a,
            "second": b,
            "low": ZERO,
        }.items():
            if self.size > len(getattr(self, name)):
                setattr(self, name, np.resize(getattr(self, name), 2 * self.size))
            getattr(self, name)[start : self.size] = values
        codes[some] = start + index
        return codes


class _Search:
    def __init__(self, family: DecisionDiagram, q: Floats, floor: float, max_order: float) -> None:
        self.families = _Families(family, q)
        self.floor, self.max_order = floor, max_order
        self.steps = 0

    def _count(self, steps: int) -> None:
        self.steps += steps + _STEPS_OF_A_ROUND
        if self.steps > MOST_STEPS:
            raise OverBudget

    def completions(self, start: _Partial, left_out: Floats, meetings: int) -> Iterator[_Sets]:
        """The sets within the limits. The others' sum is added to `left_out`, by their origin."""
        stack, done, size = [start], [], 0
        while stack:
            sets = self._viable(_next(stack), left_out)
            if len(ended := np.flatnonzero(sets.code == ONE)):
                done.append([column[ended] for column in sets[:3]])
                size += len(ended)
                sets = sets.where(np.flatnonzero(sets.code != ONE))
            if meetings and len(sets.p) >= AT_ONCE:
                nodes, index = np.unique(
                    sets.code * self.families.size + sets.after, return_inverse=True
                )
                if _SHARING * len(nodes) <= len(index):
                    yield from self._together(sets, index, left_out, meetings - 1)
                    sets = sets.where(slice(0))
            if len(sets.p):
                stack += self._branches(sets)
            if size >= _SETS_AT_ONCE or (size and not stack):
                yield _Sets(*map(np.concatenate, zip(*done, strict=True)))
                done, size = [], 0

    def _viable(self, sets: _Partial, left_out: Floats) -> _Partial:
        self._count(len(sets.p))
        of = self.families
        fails = sets.p * of.best[sets.code] * of.best[sets.after] < self.floor
        if self.max_order < math.inf:
            fails |= sets.order + of.least[sets.code] + of.least[sets.after] > self.max_order
        if not len(lost := np.flatnonzero(fails)):
            return sets
        sums = sets.p[lost] * of.sums[sets.code[lost]] * of.sums[sets.after[lost]]
        np.add.at(left_out, sets.origin[lost], sums)
        return sets.where(np.flatnonzero(~fails))

    def _branches(self, sets: _Partial) -> list[_Partial]:
        of, code = self.families, sets.code
        first, after = of.first[code], of.products(of.second[code], sets.after)
        used_up = first == ONE
        first, after = np.where(used_up, after, first), np.where(used_up, ONE, after)
        taken = _Partial(
            sets.p * of.factor[code], sets.order + of.cost[code], sets.origin, first, after
        )
        return [sets._replace(code=of.low[code]), taken]

    def _together(
        self, sets: _Partial, node: Any, left_out: Floats, meetings: int
    ) -> Iterator[_Sets]:
        """Complete one leader for each node, and pair the others with what it finds."""
        count = node.max() + 1
        leaders = _Partial(np.zeros(count), *np.zeros((4, count), np.intp))
        leaders.order[node], leaders.origin[node] = sets.order, node
        leaders.code[node], leaders.after[node] = sets.code, sets.after
        np.maximum.at(leaders.p, node, sets.p)
        np.minimum.at(leaders.order, node, sets.order)
        # Each set as its leader, less likely by a factor and longer by some events.
        behind = _Sets(sets.p / leaders.p[node], sets.order - leaders.order[node], sets.origin)
        lost = np.zeros(count)
        for found in self.completions(leaders, lost, meetings):
            yield from self._pairs(behind, node, found, left_out)
        np.add.at(left_out, behind.origin, behind.p * lost[node])

    def _pairs(self, sets: _Sets, node: Any, found: _Sets, left_out: Floats) -> Iterator[_Sets]:
        ranking = np.lexsort((-found.p, found.origin))
        p, order, origin = (column[ranking] for column in found)
        edges = np.searchsorted(origin, np.arange(node.max() + 2))
        first = edges[node]
        # Complex numbers sort by their real part, and then by the other.
        last = np.searchsorted(origin - 1j * p, node - 1j * (self.floor / sets.p), side="right")
        cut = np.flatnonzero(last < edges[node + 1])
        np.add.at(left_out, sets.origin[cut], sets.p[cut] * _tails(p, origin)[last[cut]])
        ends = np.cumsum(sizes := last - first)
        self._count(len(node) + int(ends[-1]) // 4)
        starts = np.searchsorted(ends, np.arange(0, ends[-1], _SETS_AT_ONCE), side="right")
        for some in map(slice, starts, [*starts[1:], len(ends)]):
            times = sizes[some]
            index = np.repeat(last[some] - np.cumsum(times), times) + np.arange(times.sum())
            own = _Sets(*(np.repeat(column[some], times) for column in sets))
            pairs = _Sets(own.p * p[index], own.order + order[index], own.origin)
            if self.max_order < math.inf:
                long = pairs.order > self.max_order
                np.add.at(left_out, pairs.origin[long], pairs.p[long])
                pairs = _Sets(*(column[~long] for column in pairs))
            yield pairs


def _tails(p: Floats, group: Any) -> Floats:
    """The sum from each place to its group's end. A difference of running sums would cancel."""
    tails, step = p.copy(), 1
    while (same := group[step:] == group[:-step]).any():
        tails[:-step] += tails[step:] * same
        step *= 2
    return tails


def _next(stack: list[_Partial]) -> _Partial:
    """Enough to be worth numpy's cost for a call, and few enough to stay in the cache."""
    parts, size = [], 0
    while stack and size < 4 * AT_ONCE:
        parts.append(stack.pop())
        size += len(parts[-1].p)
    return _Partial(*map(np.concatenate, zip(*parts, strict=True)))
