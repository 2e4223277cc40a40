"""Linguistic variables: a range, an axis and named terms."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kb.engines.inference.discretisation import outline
from kb.engines.inference.membership_functions import Array, Linear, Shape


@dataclass(frozen=True)
class Variable:
    """`low` and `high` are values. Shapes lie on the axis, which on a log axis is log10(value)."""

    low: float
    high: float
    terms: tuple[tuple[str, Shape | Linear], ...]  # by name
    log: bool = False

    @cached_property
    def shapes(self) -> dict[str, Shape]:
        return {name: term for name, term in self.terms if not isinstance(term, Linear)}

    @cached_property
    def ends(self) -> tuple[float, float]:
        return self.position(self.low), self.position(self.high)

    def position(self, value: float) -> float:
        return math.log10(value) if self.log else value

    def positions(self, values: Array) -> Array:
        # Not np.log10: its last digit may differ from that of the corners, at a vertical side.
        return np.fromiter(map(math.log10, values.tolist()), float) if self.log else values

    def value(self, position: float) -> float:
        return min(max(10.0**position if self.log else position, self.low), self.high)

    def values(self, positions: Array) -> Array:
        return (10.0**positions if self.log else positions).clip(self.low, self.high)

    def across(self, count: int) -> Array:
        """Values from end to end, evenly spaced on the axis."""
        return self.values(np.linspace(*self.ends, count))

    def memberships(self, value: float) -> dict[str, float]:
        """The terms to which the value belongs at all."""
        x = self.position(value)
        return {name: m for name, shape in self._descending if (m := shape.at(x)) > 0}

    def term_of(self, value: float) -> str | None:
        """The term that fits best. Of equals it is the one that lies higher on the axis."""
        x = math.log10(value) if self.log else value
        best, most = None, 0.0
        for name, shape in self._descending:
            if (membership := shape.at(x)) > most:
                best, most = name, membership
        return best

    @cached_property
    def _outlines(self) -> dict[str, tuple[Array, Array]]:
        return {name: outline(shape, *self.ends, 1e-3) for name, shape in self.shapes.items()}

    @cached_property
    def typical(self) -> dict[str, float]:
        """The number that each term stands for: the middle of its first top, within the range.

        In rising order. A term that lies outside the range has none.
        """
        found = []
        for name, (x, y) in self._outlines.items():
            if y.max() > 0:
                first = int(y.argmax())
                last = first + int(np.argmax(np.r_[y[first:], 0] < y[first])) - 1
                middle = float(f"{self.value(float(x[first] + x[last]) / 2):.15g}")
                found.append((min(max(middle, self.low), self.high), name))
        return {name: value for value, name in sorted(found)}

    @cached_property
    def empty(self) -> frozenset[str]:
        """The terms with no area inside the range."""
        return frozenset(n for n, (x, y) in self._outlines.items() if np.trapezoid(y, x) == 0)

    @cached_property
    def _descending(self) -> list[tuple[str, Shape]]:
        return [(name, self.shapes[name]) for name in reversed(self.typical)]
