"""The probability as a curve over the mission time, and its mean, which is PFDavg."""

import math
from functools import partial

import numpy as np

from kb.engines import Floats
from kb.errors import Invalid
from kb.framework.figure import Doubt
from kb.items import Json
from kb.quantification.boolean_models.mission import Mission
from kb.quantification.boolean_models.options import TIME_POINTS
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.boolean_models.result import TimeCurve
from kb.quantification.reliability_data.clocks import ClockedEvaluation

MOST_JUMPS_DRAWN = 1000


def probability_along(quantifier: Quantifier, root: int, evaluation: ClockedEvaluation) -> Floats:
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


def settled_probabilities(quantifier: Quantifier) -> Floats | None:
    """Each root's mean once repairs and tests have settled, or its upper bound, if any do."""
    if not quantifier.structure.events.may_be_repaired:
        return None
    aside = quantifier.on(quantifier.case.afresh())

    def roots(evaluation: ClockedEvaluation) -> Floats:
        rows = np.nan_to_num(aside.sweep(lambda events: events.along(evaluation), "long run"))
        return rows if aside.bdd else rows[1::2]

    try:
        return Mission(aside).long_run(roots, at_end=True)
    except Invalid as error:
        reason = f"The mean over the tests and repairs is not known. {error}"
        quantifier.case.doubts.append(Doubt(reason, "Assess a smaller part.", math.inf))
        return None


def one_moment(value: float | None, settled: float, mend: str) -> tuple[Doubt, ...]:
    """The doubt on a figure that is read soon after a test, or before repairs have settled."""
    if value is None or settled <= value * (1 + 1e-7):
        return ()
    reason = (
        "It is read at one moment, the end of the mission. Its mean over the tests and repairs, "
        f"in the long run, is {'higher' if not value else f'{settled / value:.3g} times higher'}."
    )
    return (Doubt(reason, mend, settled / value if value else math.inf),)
