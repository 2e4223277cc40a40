"""Whether a figure and a limit measure the same thing, and the factor between them."""

from collections.abc import Iterator
from dataclasses import replace

from kb.framework.case import Case
from kb.framework.figure import Doubt, Figure, Measure, Mend
from kb.quantification.reliability_data import mends
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.units import (
    FLIGHT_HOUR,
    FLYING,
    HOUR,
    TIME,
    Unit,
    conversion,
    is_operating,
    misread,
    parse,
    time_unit,
)

_ANY_OCCASION = ("demand", "mission")  # these say nothing of how long an occasion lasts


def factor_to_limit(case: Case, figure: Figure, limit: str | None) -> float | Doubt:
    """What the figure is multiplied by to be in the limit's unit, or why nothing shows that.

    A limit with no unit is in that of the figure.
    """
    measure = figure.measure
    if not limit or limit == measure.unit:
        return 1.0
    if measure.quantity == "probability":
        return _as_probability(figure, limit)
    wanted = parse(limit)
    if measure.unit is None:
        if measure.quantity == "level" and wanted.uncounted == Unit():
            return 1.0
        reason = f"The limits are in {limit}, and the model gives {figure.name} no unit."
        return Doubt(reason, "State its unit in the model.")
    if any(map(is_operating, (limit, measure.unit))) and not parse(measure.unit).by_calendar:
        measure = replace(measure, operating=True)
    if measure.unnamed:
        wanted = _time_of(limit)
    counts = wanted.uncounted != wanted
    others = (text for text in measure.also if not counts or parse(text).uncounted != parse(text))
    for text in (measure.unit, *others):
        if (factor := _converted(case, measure, parse(text), wanted)) is not None:
            return factor
    return Doubt(
        misread(limit) or f"The limits are in {limit}, and {figure.name} is in {measure.unit}.",
        "Use one unit for both, or name the `exposure` that converts them in the model, "
        "such as a parameter in `flights per year`.",
        None,
        tuple(_exposure(case, wanted, parse(measure.unit))),
    )


def _exposure(case: Case, wanted: Unit, given: Unit) -> Iterator[Mend]:
    """The one that is lacking, such as flights per year."""
    for own in (given, given.in_clock_hours * HOUR / FLIGHT_HOUR):
        lacking = sorted((wanted.uncounted / own.uncounted).powers, key=lambda p: p[0] == TIME)
        if sorted(power for _, power in lacking) == [-1, 1]:
            (one, _), (other, _) = lacking
            if {one.family, other.family} <= {"count", "time"}:
                unit = f"{one.name}s per {'year' if other == TIME else other.name}"
                yield mends.exposure(
                    case.item, unit, 1000.0 if other == TIME else 1.0, case.knowledge
                )
                return


def _time_of(limit: str) -> Unit:
    """The limit's unit without what it counts: `kEUR a year` as `a year`."""
    wanted, time = parse(limit), time_unit(limit)
    bare = wanted.without(lambda dimension, _: dimension.family in ("physical", "currency", "harm"))
    per_something = any(p < 0 and d.name != "[time]" for d, p in (wanted / bare).powers)
    if per_something or bare.powers == wanted.powers:
        return wanted
    return Unit(time.hours**time.power if time else 1.0, bare.powers, by_calendar=bare.by_calendar)


def _converted(case: Case, measure: Measure, given: Unit, wanted: Unit) -> float | None:
    if measure.quantity == "frequency":  # a tree that starts with fires ends in other events
        given, wanted = given.uncounted, wanted.uncounted
    factor = conversion(given, wanted)
    # A year in use is no calendar year, so only hours are taken for flight hours.
    in_use = measure.operating and not given.by_calendar
    in_use &= not (given.power(FLYING) and wanted.by_calendar)
    if factor is None and in_use:
        factor = conversion(given.in_clock_hours, wanted.in_clock_hours)
    if factor is None:
        exposure = Evaluation(case).exposure()
        factor = conversion(given, wanted, exposure)
        if factor is None and in_use and given.is_rate and not wanted.power(TIME):
            factor = conversion(given.in_clock_hours * HOUR / FLIGHT_HOUR, wanted, exposure)
    both = given.power(TIME) and wanted.power(TIME)
    if (
        factor is not None
        and measure.operating
        and both
        and wanted.by_calendar != given.by_calendar
    ):
        share = conversion(HOUR, FLIGHT_HOUR, Evaluation(case).exposure())
        # Between the hours in use and those of the calendar.
        factor *= (share or 1.0) ** (given.power(TIME) * (1 if given.by_calendar else -1))
    return None if factor is None else float(factor)


def _as_probability(figure: Figure, limit: str) -> float | Doubt:
    wanted, said = parse(limit).uncounted, f"The limits are in {limit}, and {figure.name} is"
    occasions = [d.name for d, power in wanted.powers if d.family == "count" and power == -1]
    specific = any(occasion not in _ANY_OCCASION for occasion in occasions)
    if figure.measure.conditional and (specific or wanted.is_rate):
        mend = f"Let the criterion's `figure` be {figure.name}.frequency."
        return Doubt(f"{said} a probability, given the initiating event.", mend)
    if len(occasions) < len(wanted.powers):
        return Doubt(
            misread(limit) or f"{said} a probability.",
            "Judge a figure in that unit, or change the unit.",
        )
    return 1 / wanted.scale
