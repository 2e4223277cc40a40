"""Aggregated conclusions, for many rows at once, as pieces with no corner inside.

On a cell, with t from 0 to 1, a term is  left (1 - t) + right t + t (1 - t) (p + q t).  A straight
side has no p and q, and is exact. Cells are then split wherever a rule's strength clips a term, and
wherever another conclusion becomes the greatest.

See docs/methods.md, "Fuzzy inference".
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kb.engines.inference.discretisation import knots_for
from kb.engines.inference.membership_functions import (
    Array,
    Complement,
    Curve,
    Indices,
    Shape,
    is_smooth,
)

CURVE_TOLERANCE = 5e-5  # of the chords; the cubics through them are far closer


@dataclass(frozen=True)
class Profile:
    """Terms on common cells. The knots run from 0 to 1 across the range."""

    knots: Array
    coefficients: Array  # (2 or 4, terms, cells)

    @property
    def smooth(self) -> bool:
        return len(self.coefficients) == 4


def profile_of(shapes: Sequence[Shape | Complement], low: float, high: float) -> Profile:
    knots = knots_for(shapes, low, high, CURVE_TOLERANCE)
    terms = np.array([_cubic(shape, knots) for shape in shapes]).swapaxes(0, 1)
    return Profile((knots - low) / (high - low), terms[: 4 if any(map(is_smooth, shapes)) else 2])


def _cubic(shape: Shape | Complement, knots: Array) -> tuple[Array, ...]:
    if not is_smooth(shape):
        return (*shape.sides(knots), *np.zeros((2, len(knots) - 1)))

    def sample(x: Array) -> Array:
        if isinstance(shape, Curve) and shape.name == "gbellmf":
            # A bell is 1 at its centre alone, but rounds to 1 over a stretch around it.
            return np.where(x == shape.parameters[2], 1, np.minimum(shape.over(x), 1 - 1e-11))
        return shape.over(x)

    left, right = sample(knots[:-1]), sample(knots[1:])
    first, second = (
        4.5 * (sample(knots[:-1] + t * np.diff(knots)) - left - t * (right - left))
        for t in (1 / 3, 2 / 3)
    )
    return left, right, 2 * first - second, 3 * (second - first)


def _value(c: Array, t: Array) -> Array:
    straight: Array = c[0] * (1 - t) + c[1] * t
    return straight if len(c) == 2 else straight + t * (1 - t) * (c[2] + c[3] * t)


@dataclass(frozen=True)
class Pieces:
    """In order of row, then of x. Several layers combine by probabilistic or."""

    knots: Array
    row: Indices
    cell: Indices
    t0: Array
    t1: Array
    layers: Array  # (2 or 4, layers, pieces)

    def x(self, t: Array) -> Array:
        return self.knots[self.cell] * (1 - t) + self.knots[self.cell + 1] * t

    def at(self, t: Array) -> Array:
        total, *others = _value(self.layers, t)
        for layer in others:
            total = total + layer * (1 - total)
        return total  # type: ignore[no-any-return]

    def rank(self, t: Array) -> Array:
        """Rises with the membership, and still tells values apart where that rounds to 1."""
        if self.layers.shape[1] == 1:
            return self.at(t)
        values = _value(self.layers, t)
        with np.errstate(divide="ignore"):
            logs: Array = -np.log1p(-np.where(values > 1 - 1e-15, 1, values)).sum(0)
        return logs

    def only(self, which: Indices) -> "Pieces":
        parts = (self.row, self.cell, self.t0, self.t1, self.layers)
        return Pieces(self.knots, *(part.take(which, axis=-1) for part in parts))  # type: ignore[arg-type]

    def split(self, which: Indices, cuts: Array) -> "Pieces":
        piece, starts = np.r_[np.arange(len(self.row)), which], np.r_[self.t0, cuts]
        order = np.lexsort((starts, piece))
        piece, starts = piece[order], starts[order]
        ends = self.t1[piece]
        np.copyto(ends[:-1], starts[1:], where=piece[1:] == piece[:-1])
        wide = ends > starts
        return replace(self.only(piece[wide]), t0=starts[wide], t1=ends[wide])


def aggregate(
    profile: Profile, terms: Indices, heights: Array, implication: str, aggregation: str
) -> Pieces:
    """`terms` and `heights` have a line for each conclusion, and a column for each row."""
    cells, rows = len(profile.knots) - 1, heights.shape[1]
    row, cell = np.divmod(np.arange(rows * cells), cells)
    layers = profile.coefficients[:, terms].reshape(len(profile.coefficients), len(terms), -1)
    pieces = Pieces(profile.knots, row, cell, np.zeros(len(row)), np.ones(len(row)), layers)
    if implication == "product":
        pieces = replace(pieces, layers=layers * heights[:, row])
    else:
        pieces = _clipped(pieces, heights)
    if aggregation == "sum":
        return replace(pieces, layers=pieces.layers.sum(1, keepdims=True))
    return _envelope(pieces) if aggregation == "max" else pieces


def _zero(c: Array, t0: Array, t1: Array) -> Array:
    """Where each function changes sign, by false position, whose first step is exact for a line."""
    y0, y1 = _value(c, t0), _value(c, t1)
    for _ in range(1 if len(c) == 2 else 10):
        t = (t0 + (t1 - t0) * (y0 / (y0 - y1))).clip(t0, t1)
        y = _value(c, t)
        same = np.sign(y) == np.sign(y0)
        t0, y0, t1, y1 = np.where(same, [t, y, t1, y1], [t0, y0, t, y])
    return t


def _under(c: Array, level: Array, t: Array) -> Array:
    """Each cut, moved downhill until the side is not above the level that clips it.

    Beside a low level, even a rounding error would make the side's end the set's only maximum.
    """
    step = np.where(c[1] < c[0], 1e-16, -1e-16)
    for _ in range(30):
        if not (above := _value(c, t) > level).any():
            break
        t, step = (t + step * above).clip(0, 1), 4 * step
    return t


def _clipped(pieces: Pieces, heights: Array) -> Pieces:
    """min(height, μ), layer by layer."""
    level = heights[:, pieces.row]
    layer, which = np.nonzero((pieces.layers[0] - level > 0) != (pieces.layers[1] - level > 0))
    fired = level[layer, which] > 0
    layer, which = layer[fired], which[fired]
    excess = pieces.layers[:, layer, which]
    excess[:2] -= level[layer, which]
    crosses = (excess[0] != 0) & (excess[1] != 0)
    layer, which, excess = layer[crosses], which[crosses], excess[:, crosses]
    cuts = _zero(excess, pieces.t0[which], pieces.t1[which])
    pieces = pieces.split(which, _under(pieces.layers[:, layer, which], level[layer, which], cuts))
    level = heights[:, pieces.row]
    flat = (_value(pieces.layers, (pieces.t0 + pieces.t1) / 2) >= level) | (level == 0)
    np.copyto(pieces.layers[:2], level, where=flat)
    np.copyto(pieces.layers[2:], 0, where=flat)
    return pieces


def _envelope(pieces: Pieces) -> Pieces:
    """The greatest layer. Where the leaders at the two ends differ, the piece splits between."""
    for _ in range(pieces.layers.shape[1] - 1):
        left, right = _value(pieces.layers, pieces.t0), _value(pieces.layers, pieces.t1)
        ahead = 1 - 1e-13
        leads_both = (left >= ahead * left.max(0)) & (right >= ahead * right.max(0))
        which = np.flatnonzero(~leads_both.any(0))
        first, last = left[:, which].argmax(0), right[:, which].argmax(0)
        lead = pieces.layers[:, first, which] - pieces.layers[:, last, which]
        t0, t1 = pieces.t0[which], pieces.t1[which]
        crosses = (_value(lead, t0) > 0) & (_value(lead, t1) < 0)
        if not crosses.any():
            break
        pieces = pieces.split(which[crosses], _zero(lead[:, crosses], t0[crosses], t1[crosses]))
    leader = _value(pieces.layers, (pieces.t0 + pieces.t1) / 2).argmax(0)
    return replace(pieces, layers=pieces.layers[:, leader, np.arange(len(leader))][:, None])


def polyline(pieces: Pieces, steps: int) -> tuple[Array, Array]:
    """The points of one row's set, with each piece drawn in so many straight steps."""
    ts = [pieces.t0 * (1 - s) + pieces.t1 * s for s in np.linspace(0, 1, steps + 1)]
    x = np.maximum.accumulate(np.array([pieces.x(t) for t in ts]).T.ravel())
    y = np.array([pieces.at(t) for t in ts]).T.ravel().clip(0)
    new = np.r_[True, (np.diff(x) > 0) | (np.abs(np.diff(y)) > 1e-12 * y.max())]
    return x[new], y[new]
