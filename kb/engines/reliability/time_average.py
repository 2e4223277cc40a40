"""The mean of a probability or an intensity over time, by adaptive quadrature.

See docs/methods.md, "Failure frequency".
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kb.engines import Floats

_TOLERANCE = 1e-8
_MOST_HALVINGS = 40
_INSIDE = 1e-9

# Lobatto's five points. They reach the ends, so they see a repair that follows a test at once;
# and they stay just inside, because the curve jumps there.
_POINTS = np.array(
    [_INSIDE, (1 - math.sqrt(3 / 7)) / 2, 0.5, (1 + math.sqrt(3 / 7)) / 2, 1 - _INSIDE]
)
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180


class TimeAverage(NamedTuple):
    mean: float
    error: float  # an estimate
    peak: float  # the highest value met
    # The mean of any other curve with the same jumps is Σ weight × its value at that time.
    times: Floats
    weights: Floats


def average(curve: Callable[[Floats], Floats], edges: Floats, most_points: int) -> TimeAverage:
    """(1/T) * integral of a curve that is smooth between the edges.

    Each piece is halved until its halves agree with it, or `most_points` are spent.
    """
    peaks = []

    def areas(starts: Floats, widths: Floats) -> Floats:
        values = curve((starts[:, None] + widths[:, None] * _POINTS).reshape(-1))
        peaks.append(float(values.max()))
        return (values.reshape(-1, len(_POINTS)) * _WEIGHTS).sum(axis=1) * widths  # type: ignore[no-any-return]

    starts, widths = edges[:-1], np.diff(edges)
    coarse = areas(starts, widths)
    allowed = _TOLERANCE * coarse.sum() / len(coarse)
    area = error = 0.0
    kept = []
    for halvings in range(1, _MOST_HALVINGS + 1):
        starts, widths = np.append(starts, starts + widths / 2), np.tile(widths / 2, 2)
        halves = areas(starts, widths)
        most_points -= len(_POINTS) * len(halves)
        fine = halves.reshape(2, -1).sum(axis=0)
        gaps = np.abs(fine - coarse)
        rough = gaps > allowed
        if 4 * len(_POINTS) * rough.sum() > most_points or halvings == _MOST_HALVINGS:
            rough[:] = False
        area += float(fine[~rough].sum())
        error += float(gaps[~rough].sum())
        kept.append(np.stack([starts, widths])[:, ~np.tile(rough, 2)])
        if not rough.any():
            break
        starts, widths, coarse = (x[np.tile(rough, 2)] for x in (starts, widths, halves))
    span = float(edges[-1] - edges[0])
    starts, widths = np.hstack(kept)[:, :, None]
    times, weights = (starts + widths * _POINTS).reshape(-1), (widths * _WEIGHTS).reshape(-1)
    return TimeAverage(area / span, error / span, max(peaks), times, weights / span)
