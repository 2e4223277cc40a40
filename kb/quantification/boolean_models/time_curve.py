"""The probability as a curve over the mission time, and its mean, which is PFDavg."""

from functools import partial

from kb.engines import Floats
from kb.quantification.boolean_models.mission import Mission
from kb.quantification.boolean_models.options import TIME_POINTS
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.boolean_models.result import PfdAvg, TimeCurve
from kb.quantification.reliability_data.evaluation import Evaluation

MOST_JUMPS_DRAWN = 1000


def probability_along(quantifier: Quantifier, root: int, evaluation: Evaluation) -> Floats:
    return quantifier.sweep(lambda events: events.along(evaluation), "time curve")[root]  # type: ignore[no-any-return]


def time_curve(quantifier: Quantifier, root: int) -> TimeCurve:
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


def pfd_avg(quantifier: Quantifier, root: int) -> PfdAvg:
    mission, curve = Mission(quantifier), partial(probability_along, quantifier, root)
    found, settled = mission.mean(curve), mission.long_run(curve)
    result: PfdAvg = {"mean": found.mean, "mean_error": found.error}
    if settled is not None:
        result["long_run"] = float(settled[0])
    return result
