"""Membership functions. Each has `at` for one number and `over` for an array.

At a vertical side the membership is the greater of the two values, so supports are closed.
"""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Trapezoid:
    """Rises from a to b, is 1 from b to c, and falls from c to d. A shoulder has infinite ends."""

    a: float
    b: float
    c: float
    d: float

    @property
    def landmarks(self) -> list[float]:
        return [x for x in (self.a, self.b, self.c, self.d) if math.isfinite(x)]

    def at(self, x: float) -> float:
        if x < self.b:
            return (x - self.a) / (self.b - self.a) if x > self.a else 0.0
        if x > self.c:
            return (self.d - x) / (self.d - self.c) if x < self.d else 0.0
        return 1.0

    def over(self, x: Array) -> Array:
        a, b, c, d = self.a, self.b, self.c, self.d
        with np.errstate(over="ignore"):
            rising = (x - a) / (b - a) if a < b else (x >= b).astype(float)
            falling = (d - x) / (d - c) if c < d else (x <= c).astype(float)
        np.minimum(rising, falling, out=rising)
        return rising.clip(0.0, 1.0, out=rising)

    def sides(self, knots: Array) -> tuple[Array, Array]:
        """The limits at the left and right end of each cell. The knots hold every corner."""
        left, right = self.over(knots[:-1]), self.over(knots[1:])
        outside = (knots[1:] <= self.a) | (knots[:-1] >= self.d)
        left[outside] = right[outside] = 0.0
        return left, right


@dataclass(frozen=True)
class Polyline:
    """Straight between its points, and level beyond the first and the last."""

    x: tuple[float, ...]  # never decreasing
    y: tuple[float, ...]

    @property
    def landmarks(self) -> list[float]:
        return list(self.x)

    def at(self, x: float) -> float:
        i, j = bisect_left(self.x, x), bisect_right(self.x, x)
        if i < j:
            return max(self.y[i:j])
        if i in (0, len(self.x)):
            return self.y[-1 if i else 0]
        t = (x - self.x[i - 1]) / (self.x[i] - self.x[i - 1])
        return self.y[i - 1] + t * (self.y[i] - self.y[i - 1])

    def over(self, x: Array) -> Array:
        y = self._limit(x, np.searchsorted(self.x, x))
        for step in {a for a, b in zip(self.x, self.x[1:], strict=False) if a == b}:
            y[x == step] = self.at(step)
        return y

    def sides(self, knots: Array) -> tuple[Array, Array]:
        after = np.searchsorted(self.x, knots[1:])
        return self._limit(knots[:-1], after), self._limit(knots[1:], after)

    def _limit(self, x: Array, after: Indices) -> Array:
        """The value at x of the segment that ends at point number `after`."""
        xs, ys = np.array(self.x), np.array(self.y)
        i, j = np.maximum(after - 1, 0), np.minimum(after, len(xs) - 1)
        t = np.divide(x - xs[i], xs[j] - xs[i], out=np.zeros(len(x)), where=i < j)
        return np.where(t == 1, ys[j], ys[i] + t * (ys[j] - ys[i]))


@dataclass(frozen=True)
class Curve:
    """One of MATLAB's smooth shapes, with its name and its order of parameters."""

    name: str
    parameters: tuple[float, ...]

    @cached_property
    def landmarks(self) -> list[float]:
        """Points between which the curve has no narrow feature that a search could miss."""
        p = self.parameters
        if self.name in ("smf", "zmf", "pimf"):
            return [*p, (p[0] + p[1]) / 2, (p[-2] + p[-1]) / 2]
        pairs = [(p[0], p[2])] if self.name == "gbellmf" else zip(p[::2], p[1::2], strict=True)
        return [
            centre + k * (1 / max(abs(size), 1e-200) if "sig" in self.name else size)
            for size, centre in pairs
            for k in (0, -1, 1, -2, 2, -4, 4, -8, 8, -16, 16, -40, 40)
        ]

    def at(self, x: float) -> float:
        return float(self.over(np.array([x]))[0])

    def over(self, x: Array) -> Array:
        with np.errstate(over="ignore", divide="ignore", under="ignore"):
            return _smooth(self.name, self.parameters, x)

    def sides(self, knots: Array) -> tuple[Array, Array]:
        y = self.over(knots)
        return y[:-1], y[1:]


def _smooth(name: str, p: tuple[float, ...], x: Array) -> Array:
    from skfuzzy import membership as mf

    y: Array
    match name:
        case "gaussmf":
            y = mf.gaussmf(x, p[1], p[0])
        case "gauss2mf":  # a product, because MATLAB lets the means cross
            left, right = np.minimum(x, p[1]), np.maximum(x, p[3])
            y = mf.gaussmf(left, p[1], p[0]) * mf.gaussmf(right, p[3], p[2])
        case "gbellmf":
            y = mf.gbellmf(x, *p)
        case "sigmf":
            y = mf.sigmf(x, p[1], p[0])
        case "psigmf":
            y = mf.psigmf(x, p[1], p[0], p[3], p[2])
        case "dsigmf":  # s(u) - s(v) = s(u) s(-v) - s(-u) s(v), which keeps its digits near 1
            y = np.abs(
                mf.psigmf(x, p[1], p[0], p[3], -p[2]) - mf.psigmf(x, p[1], -p[0], p[3], p[2])
            )
        case "smf":
            y = mf.smf(x, *p)
        case "zmf":
            y = mf.zmf(x, *p)
        case _:
            y = mf.smf(x, *p[:2]) * mf.zmf(x, *p[2:])
    return y


@dataclass(frozen=True)
class Complement:
    """1 - μ, for a rule that concludes "is not"."""

    of: Trapezoid | Polyline | Curve

    @property
    def landmarks(self) -> list[float]:
        return self.of.landmarks

    def over(self, x: Array) -> Array:
        return 1 - self.of.over(x)

    def sides(self, knots: Array) -> tuple[Array, Array]:
        left, right = self.of.sides(knots)
        return 1 - left, 1 - right


@dataclass(frozen=True)
class Linear:
    """A Sugeno conclusion: constant + Σ coefficient · input. Of order 0 it has no coefficients."""

    constant: float
    coefficients: tuple[tuple[str, float], ...] = ()


Shape = Trapezoid | Polyline | Curve


def sums_by(groups: Indices, amounts: Array, count: int = 0) -> Array:
    """The sum of the amounts in each of at least `count` groups."""
    return np.bincount(groups, amounts, count).astype(np.float64, copy=False)


def is_smooth(shape: Shape | Complement) -> bool:
    return isinstance(shape.of if isinstance(shape, Complement) else shape, Curve)
