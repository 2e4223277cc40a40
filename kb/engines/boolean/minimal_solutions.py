"""Minimal sets of a function that is not monotone, by Rauzy's algorithm (1993).

    minimal(f) = x (minimal(f1) without minimal(f0)) + minimal(f0)

"F without G" keeps the sets of F that hold no set of G. OxiDD has no such operation.

See docs/methods.md, "Minimal cut sets".
"""

from collections.abc import Iterable

import numpy as np

from kb.engines.boolean.oxidd_bridge import ONE, ZERO, NodeTable, OverBudget

MOST_LEVELS = 600  # `without` recurses once a level
MOST_STEPS = 60_000_000
_REMEMBERED = 12_000_000


class _Families:
    """A zero-suppressed diagram. A family is ONE, ZERO or the index of a node."""

    def __init__(self, levels: int) -> None:
        self.nodes = [(levels, ONE, ONE), (levels, ZERO, ZERO)]
        self._unique: dict[tuple[int, int, int], int] = {}
        self._known: dict[int, int] = {}
        self._steps = 0

    def node(self, level: int, high: int, low: int) -> int:
        if high == ZERO:
            return low
        fresh, node = len(self.nodes), (level, high, low)
        if (number := self._unique.setdefault(node, fresh)) == fresh:
            self.nodes.append(node)
        return number

    def without(self, f: int, g: int) -> int:
        if f == ZERO:
            return ZERO
        level, high, low = self.nodes[f]
        other, other_high, other_low = self.nodes[g]
        while other < level:  # no set of f holds that event
            g = other_low
            other, other_high, other_low = self.nodes[g]
        if g == ZERO:
            return f
        if g in (ONE, f):
            return ZERO
        if (found := self._known.get(key := f << 32 | g)) is None:
            if level < other:
                found = self.node(level, self.without(high, g), self.without(low, g))
            else:
                high = self.without(self.without(high, other_high), other_low)
                found = self.node(level, high, self.without(low, other_low))
            self._known[key] = found
            if len(self._known) == _REMEMBERED:
                self._forget()
        return found

    def _forget(self) -> None:
        self._known.clear()
        self._steps += _REMEMBERED
        if self._steps >= MOST_STEPS or len(self.nodes) > _REMEMBERED // 2:
            raise OverBudget

    def table(self, root: int) -> NodeTable:
        used = [False] * len(self.nodes)
        used[root] = True
        for number in range(root, ZERO, -1):
            if used[number]:
                used[self.nodes[number][1]] = used[self.nodes[number][2]] = True
        kept = sorted((n for n in range(2, root + 1) if used[n]), key=lambda n: -self.nodes[n][0])
        codes = np.arange(len(self.nodes), dtype=np.int32)
        codes[kept] = 2 * np.arange(len(kept)) + 2
        level, high, low = np.array([self.nodes[n] for n in kept], np.int32).reshape(-1, 3).T
        return NodeTable(level, codes[high], codes[low], (int(codes[root]),))


def minimal_solutions(functions: Iterable[tuple[int, int, int, int]], levels: int) -> NodeTable:
    """`functions` are code, level, high and low, the root's last. Raises OverBudget."""
    families = _Families(levels)
    made = {ONE: ONE, ZERO: ZERO}
    root = ZERO
    for code, level, high, low in functions:
        root = made[code] = families.node(level, families.without(made[high], made[low]), made[low])
    return families.table(root)
