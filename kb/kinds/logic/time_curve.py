"""The probability as a curve over the mission time, and its mean."""

import numpy as np

from kb.engines.boolean.averaging import Average, average
from kb.engines.boolean.circuit import Floats
from kb.errors import TooLarge
from kb.items import Json
from kb.kinds.logic.options import TIME_POINTS
from kb.kinds.logic.study import MOST_WORK, Study
from kb.kinds.quantities import mission_time

_MOST_JUMPS_DRAWN = 1000
_MOST_REFINING_POINTS = 2_000_000
_FIRST_PIECES = 8
_POINTS_A_PIECE = 15


def time_curve(study: Study, root: int) -> Json:
    case, events, size = study.case, study.logic.events, study.circuit.size
    end = mission_time(case)

    def curve(times: Floats) -> Floats:
        step = study.circuit.columns_at_once * 4
        parts = (events.over_time(case, times[i : i + step]) for i in range(0, len(times), step))
        return np.concatenate([study.sweep(part, "time curve")[root] for part in parts])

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
    found = average(curve, edges, spare) if end else Average(float(values[0]), 0.0, 0.0)
    return {
        "time_unit": "hours",
        "times": times.tolist(),
        "probabilities": values.tolist(),
        "mean": found.mean,
        "mean_error": found.error,
        "maximum": max(found.peak, float(values.max())),
    }
