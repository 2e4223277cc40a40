"""Fuzzy numbers, held by their α-cuts: the intervals {x : μ(x) ≥ α}."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import exp, fsum, log

import numpy as np
from numpy.typing import ArrayLike

from kb.engines import EngineError, Floats


@dataclass(frozen=True)
class Side:
    """One end of the α-cut as α rises from 0 to 1. A repeated α is a jump inwards."""

    alpha: tuple[float, ...]
    x: tuple[float, ...]
    log: bool = False  # straight in log x between the knots

    def at(self, alpha: Floats) -> Floats:
        knots, x = np.array(self.alpha), np.array(self.x)
        after = np.searchsorted(knots, alpha)  # the first of equal knots: cuts are closed
        before = np.maximum(after - 1, 0)
        rise = knots[after] - knots[before]
        t = (alpha - knots[before]) / np.where(rise > 0, rise, 1)
        a, b = x[before], x[after]
        between = a * (b / a) ** t if self.log else a + (b - a) * t
        return np.where(t == 1, b, between)


@dataclass(frozen=True)
class FuzzyNumber:
    """A weighted sum of shapes, capped at `ceiling`. Each part is (weight, left, right)."""

    parts: tuple[tuple[float, Side, Side], ...]
    ceiling: float = 1.0
    typical: float | None = None  # the number that its source gives for it, if there is one
    enclosing: bool = False  # its cuts are outer bounds of the true ones

    def cuts(self, alpha: ArrayLike) -> tuple[Floats, Floats]:
        """The low and the high end of the cut at each α. At 0 it is the support."""
        levels = np.asarray(alpha, dtype=float)
        low = np.sum([weight * left.at(levels) for weight, left, _ in self.parts], axis=0)
        high = np.sum([weight * right.at(levels) for weight, _, right in self.parts], axis=0)
        return np.minimum(low, self.ceiling), np.minimum(high, self.ceiling)

    @property
    def corners(self) -> tuple[float, float, float, float]:
        """(a, b, c, d): the support is [a, d] and the core is [b, c]."""
        (a, b), (d, c) = self.cuts([0, 1])
        return float(a), float(b), float(c), float(d)

    @property
    def central(self) -> float:
        """The one number that stands for the set: by default, the middle of the core."""
        if self.typical is not None:
            return min(self.typical, self.ceiling)
        _, b, c, _ = self.corners
        return (b + c) / 2

    def scaled(self, factor: float) -> "FuzzyNumber":
        parts = tuple((weight * factor, left, right) for weight, left, right in self.parts)
        typical = None if self.typical is None else self.typical * factor
        return replace(self, parts=parts, typical=typical)


def trapezoid(a: float, b: float, c: float, d: float, log: bool = False) -> FuzzyNumber:
    """Also a triangle (b = c), an interval (a = b, c = d) and a plain number."""
    return from_cuts((0.0, 1.0), (a, b), (d, c), log)


def from_cuts(
    alpha: Sequence[float], low: Sequence[float], high: Sequence[float], log: bool = False
) -> FuzzyNumber:
    """The number with these cuts, and straight sides between them. α rises from 0 to 1."""
    if log and low[0] <= 0:
        raise EngineError("A fuzzy number on a log axis must lie above 0.")
    left, right = Side(tuple(alpha), tuple(low), log), Side(tuple(alpha), tuple(high), log)
    return FuzzyNumber(((1.0, left, right),))


def from_membership(
    x: Sequence[float], membership: Sequence[float], log: bool = False
) -> FuzzyNumber:
    """The least fuzzy number that holds a piecewise-linear set, once its height is raised to 1."""
    height = max(membership, default=0)
    if height <= 0:
        raise EngineError("The fuzzy set is empty.")
    # Rounding must not tilt a flat top, or the core would shrink to one of its ends.
    levels = (1.0 if mu > height * (1 - 1e-9) else float(mu / height) for mu in membership)
    points = list(zip(map(float, x), levels, strict=True))
    return FuzzyNumber(((1.0, _rise(points, log), _rise(points[::-1], log)),))


def is_convex(membership: Sequence[float]) -> bool:
    """Whether the set has one hump, so that each α-cut is one interval."""
    mu = np.asarray(membership, dtype=float)
    hull = np.minimum(np.maximum.accumulate(mu), np.maximum.accumulate(mu[::-1])[::-1])
    return bool(np.all(hull - mu <= 1e-9))


def _rise(points: list[tuple[float, float]], on_log: bool) -> Side:
    """Where each membership is first reached, walking along the points."""
    alpha: list[float] = []
    xs: list[float] = []
    for (x0, mu0), (x1, mu1) in pairwise([(points[0][0], 0.0), *points]):
        reached = alpha[-1] if alpha else 0.0
        if mu1 > reached:
            t = (reached - mu0) / (mu1 - mu0)
            start = x0 * exp(t * log(x1 / x0)) if on_log else x0 + t * (x1 - x0)
            alpha += [reached, mu1]
            xs += [start, x1]
    return Side(tuple(alpha), tuple(xs), on_log)


def pool(opinions: Sequence[tuple[float, FuzzyNumber]]) -> FuzzyNumber:
    """The linear opinion pool, Σ w_i A_i / Σ w_i, taken cut by cut."""
    largest = max(weight for weight, _ in opinions)
    total = fsum(weight / largest for weight, _ in opinions)
    return FuzzyNumber(
        tuple(p for weight, n in opinions for p in n.scaled(weight / largest / total).parts)
    )
