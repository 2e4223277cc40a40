"""The figures beyond the probability: which one a criterion judges, and how each is worked out."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from kb.engines.boolean.boolean_formula import negated_variables
from kb.errors import Invalid
from kb.framework.figure import PROBABILITY, Doubt, Figure, Measure
from kb.items import Item, Json
from kb.quantification.boolean_models import failure_frequency, per_flight_hour
from kb.quantification.boolean_models.mission import changing_with_time, schedule_of
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.boolean_models.time_curve import pfd_avg
from kb.quantification.reliability_data import mission_time
from kb.units import FLIGHT, FLYING, TimeUnit, is_operating, parse, time_unit

FREQUENCY, PER_FLIGHT_HOUR, PFD_AVG = "frequency", "per-flight-hour", "pfd-avg"
_MOST_FUZZY_EVENTS = 6


class RateAnalysis(NamedTuple):
    run: Callable[[Quantifier, int], Json]
    field: str
    measures: dict[str, Measure]  # of its figures, the judged one first
    adds: str


_HOURLY = Measure("frequency", "per-hour", operating=True)
_FLYING = Measure("frequency", "per flight hour", operating=True)
RATE_ANALYSES = {
    FREQUENCY: RateAnalysis(
        failure_frequency.failure_frequency,
        "frequency",
        {"mean": _HOURLY, "at_end": _HOURLY, "expected_failures": Measure("total", "failures")},
        "The failure frequency over time, its mean (PFH), and each initiator's share.",
    ),
    PER_FLIGHT_HOUR: RateAnalysis(
        per_flight_hour.per_flight_hour,
        "per_flight_hour",
        {"mean": _FLYING, "worst": _FLYING},
        "The mean and the worst probability per flight hour, with latent failures.",
    ),
    PFD_AVG: RateAnalysis(
        pfd_avg, "pfd_avg", {"mean": PROBABILITY}, "The mean probability of failure on demand."
    ),
}
# Each figure's analysis, and its field there.
RATE_FIGURES = {
    f"{analysis.field}.{part}": (name, part)
    for name, analysis in RATE_ANALYSES.items()
    for part in analysis.measures
}


def run_rate(name: str, quantifier: Quantifier, root: int) -> tuple[Json, list[Doubt]]:
    """Its doubts bear on its own figures, and not on the probability."""
    if not quantifier.is_exact(root) or quantifier.bdd is None:
        raise Invalid(f"`{name}` needs the exact decision diagram, which is out of reach.")
    if quantifier.probability(root) is None:
        raise Invalid(f"`{name}` needs a probability for every event.")
    case = replace(quantifier.case, doubts=[])
    found = RATE_ANALYSES[name].run(quantifier.on(case), root)
    if quantifier.point.fuzzy and found["mean"] is not None:
        try:
            found["bounds"] = _over_corners(name, quantifier.on(case), root, case.doubts)
        except Invalid as error:
            case.doubt(str(error), "The figure is at their central values. `set` them to each end.")
    return found, case.doubts


def _over_corners(name: str, quantifier: Quantifier, root: int, doubts: list[Doubt]) -> Json:
    """Each figure is linear in each event's probability, so its extremes lie at corners."""
    ends = {
        int(column): (factor * group.number.corners[0], min(1.0, factor * group.number.corners[3]))
        for group in quantifier.point.fuzzy
        for column, factor in zip(group.columns, group.factors, strict=True)
    }
    case, under = quantifier.case, set(quantifier.columns(root))
    ends = {column: both for column, both in ends.items() if column in under}
    wide, timed = changing_with_time(quantifier)
    if not timed.isdisjoint(ends) or wide.structure is not quantifier.structure:
        raise Invalid(f"`{name}` takes no fuzzy probability that changes with time.")
    corners = list(zip(*ends.values(), strict=True))  # a coherent probability rises with them all
    if name == FREQUENCY or not negated_variables(quantifier.formula, root).isdisjoint(ends):
        if len(ends) > _MOST_FUZZY_EVENTS:
            raise Invalid(f"`{name}` takes at most {_MOST_FUZZY_EVENTS} fuzzy events.")
        corners = list(product(*ends.values()))
    results = []
    for corner in corners or [()]:
        at_corner = quantifier.on(case.afresh(), dict(zip(ends, corner, strict=True)))
        results.append(RATE_ANALYSES[name].run(at_corner, root))
        # Of doubts that differ only in their figures, the greatest is kept.
        for doubt in at_corner.case.doubts:
            alike = [d for d in doubts if d.mend == doubt.mend]
            if all((d.factor or math.inf) < (doubt.factor or math.inf) for d in alike):
                doubts[:] = [*(d for d in doubts if d not in alike), doubt]
    parts = RATE_ANALYSES[name].measures
    return {
        part: [pick(result[part] for result in results) for pick in (min, max)] for part in parts
    }


def matching_figure(criterion: Item, quantifier: Quantifier) -> str | None:
    """The figure that the criterion's unit asks for. None where that is the probability."""
    case, text = quantifier.case, criterion.body.get("unit") or ""
    unit, timed = parse(text).uncounted, "mission_time" in quantifier.point.assumptions
    if re.search("(?i)pfd", text) and re.search("(?i)avg|average|mean", text):
        return "pfd_avg.mean"
    if unit.powers == (FLIGHT**-1).powers and timed and per_flight_hour.flight_time(case):
        plain = "flight_time" not in case.options and _is_cumulative(quantifier)
        return None if plain else "per_flight_hour.mean"
    if not unit.is_rate:
        return None
    flying = "flight_time" in case.options and "mission_time" not in case.options
    if (unit.power(FLYING) and not is_operating(text)) or flying:
        return "per_flight_hour.mean"
    return None if stands_for_a_rate(criterion, quantifier) else "frequency.mean"


def _is_cumulative(quantifier: Quantifier) -> bool:
    """Whether the top is true at the end of the mission if it has happened at all."""
    events, schedule = quantifier.structure.events, schedule_of(quantifier)
    if events.given_as_frequency or schedule.repairs or schedule.foreign:
        return False
    # Within one hour, a negated event hardly changes.
    negated = events.timed and negated_variables(quantifier.formula, 0)
    if not negated or mission_time(quantifier.case) <= 1:
        return True
    return changing_with_time(quantifier)[1].isdisjoint(negated)


def stands_for_a_rate(criterion: Item, quantifier: Quantifier) -> bool:
    """Whether the probability over the mission is the very figure that a rate's limit means."""
    case, text = quantifier.case, criterion.body.get("unit") or ""
    period = time_unit(text) or (TimeUnit(parse(text).hours, -1) if is_operating(text) else None)
    timed, hours = "mission_time" in quantifier.point.assumptions, mission_time(case)
    if period is None or period.power > 0 or not (timed or "mission_time" in case.options):
        return False
    once = not quantifier.structure.events.per_occasion  # a longer time holds many demands
    fits = hours == 1 or (once and math.isclose(hours, period.hours))
    return fits and _is_cumulative(quantifier)


def as_a_rate(figure: Figure, quantifier: Quantifier) -> Figure:
    """A probability over a mission of T hours, as a frequency per T hours."""
    case, hours, doubts = quantifier.case, mission_time(quantifier.case), figure.doubts
    hour = "flight hour" if quantifier.structure.events.flying else "hour"
    unit = f"per {hour}" if hours == 1 else f"per {hours:.15g} {hour}s"
    if figure.mission_time is not None and (q := max(figure.range or [figure.value or 0])) > 1e-9:
        reason = "The probability is too near 1 to stand for a rate."
        factor = -math.log1p(-q) / q if q < 1 else math.inf
        doubts = (*doubts, Doubt(reason, "Shorten the mission time.", factor))
    return replace(
        figure,
        measure=replace(_HOURLY, unit=unit),
        mission_time=hours,
        mission_assumed="mission_time" not in case.options,
        doubts=doubts,
    )


def rate_figure(name: str, found: Json, doubts: list[Doubt], quantifier: Quantifier) -> Figure:
    (analysis, part), case = RATE_FIGURES[name], quantifier.case
    measure, ends = RATE_ANALYSES[analysis].measures[part], found.get("bounds", {}).get(part)
    if measure == _HOURLY and quantifier.structure.events.flying:
        measure = _FLYING
    mission = None if found.get("over") == "cycle" else mission_time(case)
    assumed = mission is not None and "mission_time" not in case.options
    return Figure(name, found[part], measure, ends and tuple(ends), mission, assumed, tuple(doubts))
