"""Cells on an axis, within each of which every term is straight, or very nearly."""

from collections.abc import Sequence

import numpy as np

from kb.engines import EngineError
from kb.engines.inference.membership_functions import Array, Complement, Shape, is_smooth

MAX_KNOTS = 400_000


def knots_for(
    shapes: Sequence[Shape | Complement], low: float, high: float, tolerance: float
) -> Array:
    """Every corner in [low, high], and as many more points as the smooth shapes need.

    A chord then lies within `tolerance` times the term's width of its curve, measured along the
    axis. That holds far out in the tails too, where a weakly fired rule cuts the term.
    """
    marks = np.array([low, high, *(x for shape in shapes for x in shape.landmarks)])
    knots = np.unique(marks.clip(low, high))
    curves = [shape for shape in shapes if is_smooth(shape)]
    if curves:
        knots = np.union1d(knots, np.linspace(low, high, 33))
    for curve in curves:
        knots = _refined(curve, knots, tolerance)
    return knots


def _refined(curve: Shape | Complement, knots: Array, tolerance: float) -> Array:
    y = curve.over(knots)
    if y.max() == 0:
        return knots
    peak, span = knots[y.argmax()], knots[-1] - knots[0]
    body = float(np.trapezoid(y / y.max(), knots))
    noise = 1e-15 if isinstance(curve, Complement) else 1e-300
    found, count = [knots], len(knots)
    x0, x1 = knots[:-1], knots[1:]
    while len(x0):
        y0, y1, step = curve.over(x0), curve.over(x1), x1 - x0
        error = np.max(
            [np.abs(curve.over(x0 + t * step) - y0 - t * (y1 - y0)) for t in (0.25, 0.5, 0.75)], 0
        )
        allowed = tolerance * np.clip(2 * np.abs(x0 - peak), body, span)
        middle = x0 + step / 2
        coarse = (error > allowed / step * np.abs(y1 - y0) + 1e-15 * y0 + noise) & (step > allowed)
        coarse &= (x0 < middle) & (middle < x1)
        found.append(middle[coarse])
        count += len(found[-1])
        if count > MAX_KNOTS:
            raise EngineError(
                f"The smooth terms need over {MAX_KNOTS:,} points to follow. "
                "Use fewer or wider ones, or straight sides."
            )
        x0, x1 = np.r_[x0[coarse], found[-1]], np.r_[found[-1], x1[coarse]]
    return np.unique(np.concatenate(found))


def outline(shape: Shape, low: float, high: float, tolerance: float) -> tuple[Array, Array]:
    """The points of the membership function on [low, high]. A vertical side repeats its x."""
    knots = knots_for([shape], low, high, tolerance)
    left, right = shape.sides(knots)
    on = shape.over(knots)
    x = np.repeat(knots, 3)
    y = np.column_stack([np.r_[on[0], right], on, np.r_[left, on[-1]]]).ravel()
    new = np.r_[True, (np.diff(x) != 0) | (np.diff(y) != 0)]
    return x[new], y[new]
