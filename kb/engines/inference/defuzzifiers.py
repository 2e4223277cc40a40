"""From aggregated sets to numbers: one for each row, from 0 to 1 across the range, or NaN.

See docs/methods.md, "Fuzzy inference".
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from kb.engines.inference.aggregation import Pieces
from kb.engines.inference.membership_functions import Array, Indices, sums_by

LEAST_AREA = 1e-300  # a smaller one has lost its digits to underflow
TIE = 1e-12  # memberships that differ by less than this share are equal


@cache
def _gauss(count: int) -> list[tuple[float, float]]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return list(zip((nodes + 1) / 2, weights / 2, strict=True))


def _integrals(pieces: Pieces, end: Array) -> tuple[Array, Array]:
    """∫ μ dx and ∫ x μ dx over each piece, up to t = end.

    Gauss quadrature with n nodes is exact up to degree 2n - 1, and m straight layers have degree m.
    """
    order, layers, count = pieces.layers.shape
    area, moment = np.zeros(count), np.zeros(count)
    for node, weight in _gauss((layers + 3) // 2 if order == 2 else 3 + (layers > 1)):
        t = pieces.t0 + node * (end - pieces.t0)
        y = weight * pieces.at(t)
        area += y
        moment += y * pieces.x(t)
    width = np.diff(pieces.knots)[pieces.cell] * (end - pieces.t0)
    return area * width, moment * width


def ratio(moment: Array, area: Array) -> Array:
    result = np.full(len(area), np.nan)
    np.divide(moment, area, out=result, where=area > LEAST_AREA)
    return result


def centroid(pieces: Pieces) -> Array:
    """∫ x μ dx / ∫ μ dx."""
    area, moment = _integrals(pieces, pieces.t1)
    return ratio(sums_by(pieces.row, moment), sums_by(pieces.row, area))


def _firsts(rows: Indices) -> Indices:
    return np.flatnonzero(np.diff(rows, prepend=-1))


def bisector(pieces: Pieces) -> Array:
    """The x that halves the area. If a whole gap does, the middle of that gap."""
    firsts = _firsts(pieces.row)
    place = np.arange(len(pieces.row)) - firsts[pieces.row]
    before = np.zeros((len(firsts), place.max() + 2))
    before[pieces.row, place + 1] = _integrals(pieces, pieces.t1)[0].clip(0)
    before = before.cumsum(1)
    total, found = before[:, -1], []
    for share in (0.5 - 1e-14, 0.5 + 1e-14):
        inside = (before[:, 1:] >= share * total[:, None]).argmax(1)
        holding = pieces.only(firsts + inside)
        rest = share * total - before[np.arange(len(firsts)), inside]
        found.append(holding.x(_reaching(holding, rest)))
    return np.where(total > LEAST_AREA, (found[0] + found[1]) / 2, np.nan)


def _reaching(pieces: Pieces, area: Array) -> Array:
    """The t at which each piece has gathered this area."""
    t0, t1 = pieces.t0, pieces.t1
    if pieces.layers.shape[:2] != (2, 1):
        return _bisect(lambda t: _integrals(pieces, t)[0] < area, t0, t1, 48)
    y0, y1 = pieces.at(t0), pieces.at(t1)
    with np.errstate(invalid="ignore", divide="ignore"):
        share, start = area / _integrals(pieces, t1)[0], y0 / (y0 + y1)
        # The root of 2 start s + (1 - 2 start) s² = share, in the form that does not cancel.
        s = share / (start + np.sqrt((start**2 + (1 - 2 * start) * share).clip(0)))
    return t0 + (t1 - t0) * np.nan_to_num(s).clip(0, 1)  # type: ignore[no-any-return]


def _bisect(too_low: Callable[[Array], np.ndarray], t0: Array, t1: Array, steps: int) -> Array:
    for _ in range(steps):
        low = too_low(t := (t0 + t1) / 2)
        t0, t1 = np.where(low, t, t0), np.where(low, t1, t)
    return (t0 + t1) / 2


def _split_at_peaks(pieces: Pieces) -> Pieces:
    """A sum of curves can peak inside a piece. Straight layers cannot."""

    def slope(of: Pieces, t: Array) -> Array:
        return of.at(t + 1e-4) - of.at(t - 1e-4)

    which = np.flatnonzero((slope(pieces, pieces.t0) > 0) & (slope(pieces, pieces.t1) < 0))
    peaked = pieces.only(which)
    return pieces.split(which, _bisect(lambda t: slope(peaked, t) > 0, peaked.t0, peaked.t1, 24))


def _maxima(pieces: Pieces) -> tuple[Indices, Array, Array]:
    """The separate stretches on which each row's set is highest: row, start and end."""
    smooth = len(pieces.layers) == 4
    if smooth:
        pieces = _split_at_peaks(pieces)
    ranks = np.array([pieces.rank(t) for t in (pieces.t0, (pieces.t0 + pieces.t1) / 2, pieces.t1)])
    top = np.maximum.reduceat(ranks[::2].max(0), _firsts(pieces.row))[pieces.row]
    left, middle, right = (ranks >= top * (1 - TIE)) & (top > LEAST_AREA)
    x0, x1, level = pieces.x(pieces.t0), pieces.x(pieces.t1), left & middle & right
    kept = np.column_stack([left, right]).ravel()
    row = np.repeat(pieces.row, 2)[kept]
    start = np.column_stack([x0, x1]).ravel()[kept]
    end = np.column_stack([np.where(level, x1, x0), x1]).ravel()[kept]
    # A rounded peak is level, to within TIE, over a short stretch. It counts as one point.
    point = 1e-6 if smooth else 1e-13
    apart = (np.diff(row, prepend=-1) > 0) | (start - np.r_[0, end[:-1]] > point)
    if not apart.any():
        return row, start, end
    firsts = np.flatnonzero(apart)
    start, end = start[firsts], np.maximum.reduceat(end, firsts)
    short, centre = end - start <= point, (start + end) / 2
    return row[firsts], np.where(short, centre, start), np.where(short, centre, end)


def mean_of_maxima(pieces: Pieces) -> Array:
    """The mean x of the highest stretches by length or, if all are single points, by count."""
    rows = pieces.row[-1] + 1
    row, start, end = _maxima(pieces)
    weight = np.where(sums_by(row, end - start, rows)[row] > 0, end - start, 1.0)
    return ratio(sums_by(row, weight * (start + end) / 2, rows), sums_by(row, weight, rows))


def _outer_maxima(pieces: Pieces) -> tuple[Array, Array]:
    smallest, largest = np.full((2, pieces.row[-1] + 1), np.nan)
    row, start, end = _maxima(pieces)
    np.fmin.at(smallest, row, start)
    np.fmax.at(largest, row, end)
    return smallest, largest


def nearest_zero(pieces: Pieces, zero: float) -> Array:
    """The highest x of least absolute value, and of two the lower. `zero` is where x is 0."""
    row, start, end = _maxima(pieces)
    nearest = np.clip(zero, start, end)
    order = np.lexsort((nearest, np.abs(nearest - zero).round(12), row))
    best = order[_firsts(row[order])]
    found = np.full(pieces.row[-1] + 1, np.nan)
    found[row[best]] = nearest[best]
    return found


def farthest_from_zero(pieces: Pieces, zero: float) -> Array:
    """The highest x of greatest absolute value, and of two the lower."""
    first, last = _outer_maxima(pieces)
    return np.where(np.abs(last - zero) > np.abs(first - zero) + TIE, last, first)


# MATLAB's `som` and `lom`.
BY_MAGNITUDE = {
    "smallest-magnitude-of-maxima": nearest_zero,
    "largest-magnitude-of-maxima": farthest_from_zero,
}
DEFUZZIFIERS: dict[str, Callable[[Pieces], Array]] = {
    "centroid": centroid,
    "bisector": bisector,
    "mean-of-maxima": mean_of_maxima,
    "middle-of-maxima": lambda pieces: np.mean(_outer_maxima(pieces), axis=0),
    "smallest-of-maxima": lambda pieces: _outer_maxima(pieces)[0],
    "largest-of-maxima": lambda pieces: _outer_maxima(pieces)[1],
}
