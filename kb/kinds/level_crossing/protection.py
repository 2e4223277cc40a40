"""The risk and the cost of each protection level, and the choice among them."""

import math

from kb.framework.case import Case
from kb.framework.figure import Figure, Measure
from kb.items import Item, Json
from kb.kinds.level_crossing.crossing import Crossing
from kb.kinds.level_crossing.result import figures
from kb.quantification.verdicts.judging import in_unit_of, judge, judged_figure
from kb.quantification.verdicts.schema import Verdict

_COUNTS = {
    "fatality_equivalents_per_year": ("fatality equivalents", "fatalities"),
    "accidents_per_year": ("accidents", "collisions"),
    "encounters_per_year": ("encounters",),
    "killed_per_year": ("fatalities",),
}


def measure_of(figure: str) -> Measure:
    """Each figure is for one crossing. A limit need not say what it counts."""
    first, *others = (f"{counts} per year".strip() for counts in (*_COUNTS[figure], ""))
    return Measure("total", first, (*others, *(f"{u} per crossing" for u in (first, *others))))


def verdict(case: Case, criterion: Item, values: dict[str, float | None]) -> Verdict:
    name = judged_figure(criterion, values)
    figure = Figure(
        name, values[name], measure_of(name), reading="The mean for a year, in the long run."
    )
    return judge(case, in_unit_of(case, criterion, figure), figure)


def annuity(years: float, rate: float) -> float:
    """The present value of 1 a year, paid at each year's end: (1 - (1 + r)^-n) / r."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate > 1e-12 else years


def choose(case: Case, crossing: Crossing, unprotected: Json) -> Json:
    """`unprotected` holds the yearly figures at an accident factor of 1. Ties go to the lesser."""
    levels = [_level(case, crossing, level, unprotected) for level in crossing.levels]
    meeting = [level for level in levels if level["meets_criterion"]]
    return {
        "protection": crossing.installed["name"],
        "protection_levels": levels,
        "least_protection": meeting[0]["name"] if meeting else None,
        "cheapest_protection": _cheapest(meeting if case.criterion else levels),
        "cheapest_regardless_of_criterion": _cheapest(levels),
    }


def _cheapest(levels: list[Json]) -> str | None:
    priced = [level for level in levels if level["total_cost"] is not None]
    return min(priced, key=lambda level: level["total_cost"])["name"] if priced else None


def _level(case: Case, crossing: Crossing, level: Json, unprotected: Json) -> Json:
    body, criterion = crossing.body, case.criterion
    # Protection turns accidents into near misses. It leaves the encounters as they are.
    scaled: Json = {
        name: value if name == "encounters_per_year" else level["accident_factor"] * (value or 0)
        for name, value in figures(unprotected).items()
    }
    band = verdict(case, criterion, scaled)["band"] if criterion else None
    accidents, equivalents = scaled["accidents_per_year"], scaled["fatality_equivalents_per_year"]
    factor = annuity(body["horizon_years"], body["discount_rate"])
    install = 0.0 if level is crossing.installed else level.get("install_cost", 0.0)
    own = install + factor * level.get("annual_cost", 0.0)
    risk = None
    if "fatality_cost" in body:
        risk = factor * (equivalents * body["fatality_cost"] + accidents * body["accident_cost"])
    return {
        "name": level["name"],
        "accidents_per_year": accidents,
        "fatality_equivalents_per_year": equivalents,
        "band": band,
        "meets_criterion": band in ("acceptable", "tolerable") if criterion else None,
        "protection_cost": own,
        "risk_cost": risk,
        "total_cost": None if risk is None else own + risk,
    }
