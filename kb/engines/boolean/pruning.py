"""Gates on pairs of diagrams, lower => gate => upper, which are pruned when they pass a cap.

The probabilities only steer what is pruned: a pair encloses its gate for any probabilities.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kb.engines import Floats
from kb.engines.boolean.bdd_construction import in_pairs
from kb.engines.boolean.boolean_formula import AND, XOR
from kb.engines.boolean.oxidd_bridge import (
    ONE,
    ZERO,
    Manager,
    NodeTable,
    OverBudget,
    with_complements,
)

# A few likely cut sets come close to a rare event from below. From above it takes far more nodes.
_SHARE_FROM_BELOW, _LEAST_FROM_BELOW = 16, 30


class BoundingPair(NamedTuple):
    """`lower` and `upper` are one object for as long as they are exact."""

    lower: Any
    upper: Any
    rises: int = 0  # a bit for each level whose variable can turn the gate true by turning true
    falls: int = 0  # the same, for turning it false
    usual: bool = True  # the gate's value when each variable has its likelier one

    def __neg__(self) -> "BoundingPair":
        lower = ~self.upper
        upper = lower if self.lower is self.upper else ~self.lower
        return BoundingPair(lower, upper, self.falls, self.rises, not self.usual)


class Pruner:
    """Takes out the nodes that change the probability least."""

    def __init__(self, manager: Manager, chances: Floats) -> None:
        self.manager = manager
        self.chances = chances
        self.cap = 0
        self.variables = [manager.dd.var(level) for level in range(len(chances))]

    def leaf(self, level: int) -> BoundingPair:
        variable = self.variables[level]
        return BoundingPair(variable, variable, 1 << level, 0, self.chances.item(level) > 0.5)

    def gate(self, operator: int, k: int, arguments: list[BoundingPair]) -> BoundingPair:
        if operator == AND:
            return in_pairs(self._both, arguments)
        if operator == XOR:
            return in_pairs(
                lambda a, b: self._either(self._both(a, -b), self._both(-a, b)), arguments
            )
        true = self.manager.dd.true()
        reached = [BoundingPair(true, true)] + [-BoundingPair(true, true)] * k
        for seen, argument in enumerate(arguments, 1):
            for j in range(min(k, seen), max(0, k - 1 - len(arguments) + seen), -1):
                reached[j] = self._either(reached[j], self._both(argument, reached[j - 1]))
        return reached[k]

    def _either(self, a: BoundingPair, b: BoundingPair) -> BoundingPair:
        return -self._both(-a, -b)

    def _both(self, a: BoundingPair, b: BoundingPair) -> BoundingPair:
        lower = a.lower & b.lower
        upper = lower if a.lower is a.upper and b.lower is b.upper else a.upper & b.upper
        if self.manager.dd.gc_count():
            raise OverBudget
        pair = BoundingPair(lower, upper, a.rises | b.rises, a.falls | b.falls, a.usual and b.usual)
        if lower is upper and lower.node_count() <= 2 * self.cap:
            return pair
        return pair._replace(lower=self._below(pair), upper=~self._below(-pair))

    def _below(self, pair: BoundingPair) -> Any:
        """A smaller function that still implies the gate.

        If the gate never falls with a variable, a node that tests it may give way to its low
        branch. If it never rises, to its high branch. Any other node gives way to false.
        """
        few = min(self.cap, max(_LEAST_FROM_BELOW, self.cap // _SHARE_FROM_BELOW))
        cap = self.cap if pair.usual else few
        if pair.lower.node_count() <= 2 * cap:
            return pair.lower
        paths = _Paths(self.manager.export([pair.lower]), self.chances)
        rises, falls = (_flags(mask, len(self.chances))[paths.level] for mask in pair[2:4])
        instead = np.where(falls, np.where(rises, ZERO, paths.high), paths.low)
        value, lack = paths.value, paths.value[np.arange(len(instead)) ^ 1]
        loss = np.where(value < 0.5, value - value[instead], lack[instead] - lack)
        loss[[ONE, ZERO]] = 0.0
        # What is turned aside makes other nodes matter more, so the bar may have to rise again.
        worth = (reach := paths.reach()) * loss
        while True:
            bar = max(np.partition(worth, -cap)[-cap], 0.0)
            worth = (reach := paths.reach_without(loss, bar, instead)) * loss
            if np.count_nonzero(worth > bar) <= 1.5 * cap:
                return self._rebuilt(paths, reach > 0, worth > bar, instead)

    def _rebuilt(
        self,
        paths: "_Paths",
        reached: NDArray[np.bool_],
        kept: NDArray[np.bool_],
        instead: NDArray[Any],
    ) -> Any:
        never = self.manager.dd.false()
        made = {ONE: self.manager.dd.true()}
        codes = np.flatnonzero(reached[2:]) + 2
        columns = (c[codes].tolist() for c in (kept, paths.level, paths.high, paths.low, instead))
        for code, keep, level, high, low, other in zip(codes.tolist(), *columns, strict=True):
            made[code] = (
                self.variables[level].ite(made.get(high, never), made.get(low, never))
                if keep
                else made.get(other, never)
            )
        return made.get(paths.root, never)


class FlowPruner(Pruner):
    """The rule of releases up to 0.2.0, by which their assessments are replayed.

    It keeps the nodes through which most of the probability flows. The rest give way to false.
    """

    def _below(self, pair: BoundingPair) -> Any:
        if pair.lower.node_count() <= 2 * self.cap:
            return pair.lower
        paths = _Paths(self.manager.export([pair.lower]), self.chances)
        flow = paths.reach() * paths.value
        flow[[ONE, ZERO]] = 0.0
        kept = np.zeros(len(flow), np.bool_)
        kept[np.argsort(-flow, kind="stable")[: self.cap]] = True
        kept &= flow > 0
        return self._rebuilt(paths, kept, kept, paths.low)


class _Paths:
    """A diagram with one root, as arrays that have a place for each code."""

    def __init__(self, table: NodeTable, chances: Floats) -> None:
        self.root = table.roots[0]
        self.level, self.high, self.low = (
            np.concatenate([[ZERO, ZERO], column], dtype=np.intp)
            for column in (table.level.repeat(2), *map(with_complements, (table.high, table.low)))
        )
        self.levels = [
            (slice(2 * start + 2, 2 * stop + 2), chances.item(table.level[start]))
            for start, stop in table.spans()
        ]
        self.value = np.zeros(len(self.level))  # the probability of going on to true
        self.value[ONE] = 1.0
        for at, p in self.levels:
            self.value[at] = p * self.value[self.high[at]] + (1 - p) * self.value[self.low[at]]

    def reach(self) -> Floats:
        """The probability of coming to each code from the root."""
        reach = np.zeros(len(self.level))
        reach[self.root] = 1.0
        for at, p in reversed(self.levels):
            self._pass_on(reach, at, p, reach[at])
        return reach

    def reach_without(self, loss: Floats, bar: float, instead: NDArray[Any]) -> Floats:
        """The same, where a node gives way unless its reach times its loss is above the bar."""
        reach = np.zeros(len(self.level))
        reach[self.root] = 1.0
        for at, p in reversed(self.levels):
            here = reach[at]
            kept = here * (here * loss[at] > bar)
            self._pass_on(reach, at, p, kept)
            np.add.at(reach, instead[at], here - kept)
        return reach

    def _pass_on(self, reach: Floats, at: slice, p: float, arriving: Floats) -> None:
        np.add.at(reach, self.high[at], p * arriving)
        np.add.at(reach, self.low[at], (1 - p) * arriving)


def _flags(mask: int, count: int) -> NDArray[np.bool_]:
    packed = np.frombuffer(mask.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, bitorder="little").view(np.bool_)
