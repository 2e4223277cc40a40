"""The probability as a curve over the mission time, and its mean."""

import numpy as np

from kb.engines import Floats
from kb.engines.reliability.time_average import TimeAverage, average
from kb.errors import TooLarge
from kb.items import Json
from kb.quantification.boolean_models.options import TIME_POINTS
from kb.quantification.boolean_models.quantifier import MOST_WORK, Quantifier
from kb.quantification.reliability_data import mission_time

_MOST_JUMPS_DRAWN = 1000
_MOST_REFINING_POINTS = 2_000_000
_FIRST_PIECES = 8
_POINTS_A_PIECE = 15


def time_curve(quantifier: Quantifier, root: int) -> Json:
    case, events, size = quantifier.case, quantifier.structure.events, quantifier.diagram.size
    end = mission_time(case)

    def curve(times: Floats) -> Floats:
        step = quantifier.diagram.columns_at_once * 4
        parts = (events.over_time(case, times[i : i + step]) for i in range(0, len(times), step))
        return np.concatenate([quantifier.sweep(part, "time curve")[root] for part in parts])

    jumps = events.jumps(case)
    times = np.linspace(0, end, case.options.get("time_points", TIME_POINTS))
    if len(jumps) <= _MOST_JUMPS_DRAWN:
        times = np.concatenate([times, jumps * (1 - 1e-9), jumps * (1 + 1e-9)])
    else:
        case.warn("There are too many periodic tests to draw each. The mean counts them all.")
    times = np.unique(np.minimum(times, end))
    edges = np.union1d(jumps, np.linspace(0, end, _FIRST_PIECES + 1))
    if (points := len(times) + _POINTS_A_PIECE * len(edges)) > MOST_WORK // size:
        raise TooLarge(
            f"The time curve needs {points:,} points, and a diagram of {size:,} nodes allows "
            f"{MOST_WORK // size:,}. Shorten the mission time."
        )
    values = curve(times)
    spare = min(_MOST_REFINING_POINTS, MOST_WORK // size // 4)
    found = average(curve, edges, spare) if end else TimeAverage(float(values[0]), 0.0, 0.0)
    return {
        "time_unit": "hours",
        "times": times.tolist(),
        "probabilities": values.tolist(),
        "mean": found.mean,
        "mean_error": found.error,
        "maximum": max(found.peak, float(values.max())),
    }
