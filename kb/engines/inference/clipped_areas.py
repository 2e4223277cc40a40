"""The area and moment of clipped terms, in closed form.

The terms' outlines cut the plane into regions, each lying under one set S of terms and above all
others. A point (x, y) of the region lies under max_k min(h_k, μ_k(x)) exactly when
y ≤ H = max of h_k over S. So

    area = Σ_S ∫₀^H width_S(y) dy        moment = Σ_S ∫₀^H (∫ x dx across S at height y) dy

With straight sides the first integral is piecewise quadratic in H, and the second piecewise cubic.
Their coefficients are found once. Here x runs from 0 to 1 across the range.
"""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from kb.engines.inference.discretisation import knots_for
from kb.engines.inference.membership_functions import Array, Complement, Shape, is_smooth, sums_by

MAX_TERMS = 62  # a set of terms is the bits of one integer
MAX_CURVES = 12
MAX_CORNERS_BY_TERMS = 8_000
CURVE_TOLERANCE = 4e-7


class Region:
    """A table with a row for each band of heights: start, depth, 3 + 4 coefficients in t ≤ 1."""

    def __init__(self, table: Array, top: float) -> None:
        self.top = top
        self._columns: Any = np.ascontiguousarray(table.T)
        # Lists are quicker for one number at a time, but too bulky for a curve's many rows.
        self._rows: Any = table.tolist() if len(table) < 100 else self._columns.T
        self._starts: Any = table[:, 0].tolist() if len(table) < 100 else self._columns[0]

    def at(self, height: float) -> tuple[float, float]:
        """The area and the moment of the part below this height."""
        if height > self.top:
            height = self.top
        y, depth, a0, a1, a2, m0, m1, m2, m3 = self._rows[bisect_right(self._starts, height) - 1]
        t = (height - y) / depth
        return a0 + t * (a1 + t * a2), m0 + t * (m1 + t * (m2 + t * m3))

    def over(self, heights: Array) -> tuple[Array, Array]:
        heights = np.minimum(heights, self.top)
        band = 0 if len(self._rows) == 1 else self._columns[0].searchsorted(heights, "right") - 1
        y, depth, a0, a1, a2, m0, m1, m2, m3 = self._columns.take(band, axis=1)
        t = (heights - y) / depth
        return a0 + t * (a1 + t * a2), m0 + t * (m1 + t * (m2 + t * m3))

    def scaled(self) -> "Region":
        """The whole region scaled to a height, in place of clipped at it."""
        area, moment = self.at(self.top)
        return Region(np.array([[0, 1, 0, area, 0, 0, moment, 0, 0]], float), 1.0)


def affordable(shapes: Sequence[Shape | Complement]) -> bool:
    """Whether the tables for these shapes together are quick to make and small."""
    corners = sum(len(shape.landmarks) for shape in shapes if not is_smooth(shape))
    few = len(shapes) <= (MAX_CURVES if any(map(is_smooth, shapes)) else MAX_TERMS)
    return few and corners * len(shapes) <= MAX_CORNERS_BY_TERMS


def regions_of(
    shapes: Sequence[Shape | Complement], low: float, high: float
) -> list[tuple[tuple[int, ...], Region]]:
    """Each region, with the indices of the shapes that lie over it."""
    if not shapes:
        return []
    knots = knots_for(shapes, low, high, CURVE_TOLERANCE)
    left, right = np.array([shape.sides(knots) for shape in shapes]).swapaxes(0, 1)
    x0, x1, left, right = _uncrossed((knots - low) / (high - low), left, right)
    order = np.argsort(-(left + right), axis=0, kind="stable")
    floor = np.zeros((1, len(x0)))
    left, right = (np.r_[np.take_along_axis(side, order, 0), floor] for side in (left, right))
    covering = np.bitwise_or.accumulate(1 << order.astype(np.int64), axis=0)
    open_ = np.diff(left + right, axis=0) < 0
    found = []
    for bits in np.unique(covering[open_]).tolist():
        rank = bits.bit_count() - 1
        cells = np.flatnonzero(open_[rank] & (covering[rank] == bits))
        roof_and_floor = (side[rank : rank + 2, cells].ravel() for side in (left, right))
        signs = np.repeat([1.0, -1.0], len(cells))
        region = _integrate(signs, np.tile(x0[cells], 2), np.tile(x1[cells], 2), *roof_and_floor)
        found.append((tuple(k for k in range(len(shapes)) if bits >> k & 1), region))
    return found


def _uncrossed(knots: Array, left: Array, right: Array) -> tuple[Array, Array, Array, Array]:
    """The cells, split so that no two terms cross inside one."""
    cells, cuts = [np.arange(len(knots) - 1)], [np.zeros(len(knots) - 1)]
    for i, j in combinations(range(len(left)), 2):
        before, after = left[i] - left[j], right[i] - right[j]
        cells.append(np.flatnonzero(np.sign(before) * np.sign(after) < 0))
        cuts.append(before[cells[-1]] / (before - after)[cells[-1]])
    order = np.lexsort((np.concatenate(cuts), np.concatenate(cells)))
    cell, t0 = np.concatenate(cells)[order], np.concatenate(cuts)[order]
    t1 = np.r_[np.where(cell[1:] == cell[:-1], t0[1:], 1.0), 1.0]

    def between(start: Array, end: Array, t: Array) -> Array:
        start, end = start[..., cell], end[..., cell]
        return np.where(t == 1, end, start + t * (end - start))

    x0, x1 = (between(knots[:-1], knots[1:], t) for t in (t0, t1))
    return x0, x1, between(left, right, t0), between(left, right, t1)


def _integrate(sign: Array, x0: Array, x1: Array, y0: Array, y1: Array) -> Region:
    """The region under the segments with sign +1, less that under those with sign -1."""
    levels = np.unique(np.r_[0.0, y0, y1])
    bands, depth = len(levels) - 1, np.diff(levels)
    first, last = levels.searchsorted(np.minimum(y0, y1)), levels.searchsorted(np.maximum(y0, y1))

    def beneath(amount: Array) -> Array:
        """For each band, the sum over the segments that lie wholly above it."""
        return sums_by(first, sign * amount, bands + 1)[::-1].cumsum()[::-1][1:]

    # A segment crosses a band from x = start to start + step, and covers from there to its top.
    segment = np.repeat(np.arange(len(x0)), last - first)
    band = np.arange(len(segment)) - np.repeat((last - first).cumsum() - last, last - first)
    run, rise = (x1 - x0)[segment], (y1 - y0)[segment]
    start = x0[segment] + run * ((levels[band] - y0[segment]) / rise)
    step = run * (depth[band] / rise)
    end = np.where(rise > 0, x1[segment], x0[segment])

    def across(amount: Array) -> Array:
        return sums_by(band, sign[segment] * np.sign(rise) * amount, bands)

    a1 = depth * (beneath(x1 - x0) + across(end - start))
    a2 = depth * across(-step) / 2
    m1 = depth * (beneath((x1 - x0) * (x1 + x0)) + across((end - start) * (end + start))) / 2
    m2 = depth * across(-start * step) / 2
    m3 = depth * across(-step * step) / 6
    a0, m0 = (np.r_[0.0, whole.cumsum()[:-1]] for whole in (a1 + a2, m1 + m2 + m3))
    table = np.column_stack([levels[:-1], depth, a0, a1, a2, m0, m1, m2, m3])
    return Region(table, float(levels[-1]))
