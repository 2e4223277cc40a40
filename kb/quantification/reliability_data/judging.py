"""A criterion's limits against the unit of the figure that they judge."""

from dataclasses import replace
from typing import NamedTuple

from kb.errors import Invalid, Problem
from kb.framework.case import Case
from kb.items import Item
from kb.quantification.reliability_data.units import TimeUnit, split_unit

_LIMITS = ("tolerable", "acceptable", "background")


class Measured(NamedTuple):
    """What a figure is measured in."""

    power: int  # of time: -1 for a rate, 1 for a time, 0 for neither
    per: str | None = None  # the unit of that rate or time, if the model states one
    counts: str = ""  # such as EUR or accidents


def measured(unit: str) -> Measured:
    counts, time = split_unit(unit)
    return Measured(time.power, unit, counts) if time else Measured(0, None, counts)


def factor(case: Case, criterion: Item, figure: str, held: Measured) -> float:
    """What the figure is multiplied by to be in the criterion's unit.

    Units that cannot fit are refused. Where that cannot be told, a warning says what is assumed.
    """
    unit = criterion.body.get("unit")
    if not unit or unit == held.per:
        return 1.0
    counts, wanted = split_unit(unit)
    said = f"The limits of {criterion.key.name} are in {unit}"
    if wanted and wanted.power != held.power:
        what = "a rate" if wanted.power < 0 else "a time"
        message = f"Its limits are in {unit}, and cannot judge {figure}, which is not {what}."
        raise Invalid(Problem(message, ("unit",), str(criterion.key)))
    if counts and held.counts and held.counts.casefold() not in counts.casefold():
        case.warn(f"{said}, but {figure} counts {held.counts}. They are taken as the same.")
    own: TimeUnit | None = split_unit(held.per)[1]
    if wanted and own:
        return own.factor(wanted.hours)
    if held.power and held.per:
        case.warn(f"{said}, which cannot be converted. They are taken to be {held.per}.")
    elif wanted:
        case.warn(f"{said}. The model states no unit, so {figure} is taken to be in the same.")
    return 1.0


def fitted(case: Case, criterion: Item, figure: str, held: Measured) -> Item:
    """The criterion, with its limits in the figure's unit."""
    ratio = factor(case, criterion, figure, held)
    if ratio == 1:
        return criterion
    limits = {name: criterion.body[name] / ratio for name in _LIMITS if name in criterion.body}
    return replace(criterion, body=criterion.body | limits | {"unit": held.per})


def check_mission(case: Case, criterion: Item, mission_hours: float | None) -> None:
    """A probability is "per hour" only if it is for a mission of one hour."""
    unit = criterion.body.get("unit")
    wanted = split_unit(unit)[1]
    if wanted and mission_hours is None:
        case.warn(f"The limits are in {unit}, and the probabilities are taken to be so too.")
    elif wanted and (wanted.power, wanted.hours) != (-1, mission_hours):
        message = (
            f"Its limits are in {unit}, and the probability is for {mission_hours:g} hours. "
            "Give a matching `mission_time`, or limits for the whole mission."
        )
        raise Invalid(Problem(message, ("unit",), str(criterion.key)))
