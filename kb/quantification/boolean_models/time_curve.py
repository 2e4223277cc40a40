"""The probability as a curve over the mission time, and its mean, which is PFDavg."""

import math
from functools import partial

from kb.engines import Floats
from kb.framework.figure import Doubt
from kb.items import Json
from kb.quantification.boolean_models.mission import Mission
from kb.quantification.boolean_models.options import TIME_POINTS
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.reliability_data.clocks import ClockedEvaluation

MOST_JUMPS_DRAWN = 1000


def probability_along(quantifier: Quantifier, root: int, evaluation: ClockedEvaluation) -> Floats:
    return quantifier.sweep(lambda events: events.along(evaluation), "time curve")[root]  # type: ignore[no-any-return]


def time_curve(quantifier: Quantifier, root: int) -> Json:
    mission, curve = Mission(quantifier), partial(probability_along, quantifier, root)
    points = quantifier.case.options.get("time_points", TIME_POINTS)
    times = mission.times_to_draw(points, MOST_JUMPS_DRAWN)
    found, values = mission.mean(curve), mission.at(curve, times)
    return {
        "time_unit": "hours",
        "times": times.tolist(),
        "probabilities": values.tolist(),
        "mean": found.mean,
        "mean_error": found.error,
        "maximum": max(found.peak, float(values.max())),
    }


def pfd_avg(quantifier: Quantifier, root: int) -> Json:
    mission, curve = Mission(quantifier), partial(probability_along, quantifier, root)
    found, settled = mission.mean(curve), mission.long_run(curve)
    result = {"mean": found.mean, "mean_error": found.error}
    if settled is None:
        return result
    quantifier.case.doubts.extend(unsettled(found.mean, float(settled[0]), ""))
    return result | {"long_run": float(settled[0])}


def unsettled(mean: float, long_run: float, unit: str) -> list[Doubt]:
    """The doubt that a mission too short for repairs and tests to settle casts on its mean."""
    if long_run <= mean * (1 + 1e-7):
        return []
    reason = (
        "The mission is too short for repairs and tests to settle: in the long run it is "
        f"{long_run:.6g}{unit}."
    )
    mend = "Give the whole time in service as `mission_time`."
    return [Doubt(reason, mend, long_run / mean if mean else math.inf)]
