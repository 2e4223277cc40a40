"""The risk and the cost of each protection level, and the choice among them."""

import math

from kb.framework.case import Case
from kb.items import Item, Json
from kb.kinds.level_crossing.crossing import Crossing
from kb.kinds.level_crossing.result import FIGURES, figures
from kb.quantification.reliability_data import judging
from kb.quantification.verdicts.judging import judge, judged_figure
from kb.quantification.verdicts.schema import Verdict


def per_year(case: Case) -> Item | None:
    """The case's criterion, with its limits for a year."""
    if case.criterion is None:
        return None
    name = judged_figure(case.criterion, dict.fromkeys(FIGURES))
    counts = name.removesuffix("_per_year").replace("_", " ")
    return judging.fitted(case, case.criterion, name, judging.Measured(-1, "per-year", counts))


def verdict(criterion: Item, values: dict[str, float | None]) -> Verdict:
    name = judged_figure(criterion, values)
    return judge(criterion, name, values[name])


def annuity(years: float, rate: float) -> float:
    """The present value of 1 a year, paid at each year's end: (1 - (1 + r)^-n) / r."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate > 1e-12 else years


def choose(crossing: Crossing, unprotected: Json, criterion: Item | None) -> Json:
    """`unprotected` holds the yearly figures at an accident factor of 1. Ties go to the lesser."""
    levels = [_level(crossing, level, unprotected, criterion) for level in crossing.levels]
    meeting = [level for level in levels if level["meets_criterion"]]
    return {
        "protection": crossing.installed["name"],
        "protection_levels": levels,
        "least_protection": meeting[0]["name"] if meeting else None,
        "cheapest_protection": _cheapest(meeting if criterion else levels),
        "cheapest_regardless_of_criterion": _cheapest(levels),
    }


def _cheapest(levels: list[Json]) -> str | None:
    priced = [level for level in levels if level["total_cost"] is not None]
    return min(priced, key=lambda level: level["total_cost"])["name"] if priced else None


def _level(crossing: Crossing, level: Json, unprotected: Json, criterion: Item | None) -> Json:
    body = crossing.body
    # Protection turns accidents into near misses. It leaves the encounters as they are.
    scaled: Json = {
        name: value if name == "encounters_per_year" else level["accident_factor"] * (value or 0)
        for name, value in figures(unprotected).items()
    }
    band = verdict(criterion, scaled)["band"] if criterion else None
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
        "meets_criterion": band != "unacceptable" if criterion else None,
        "protection_cost": own,
        "risk_cost": risk,
        "total_cost": None if risk is None else own + risk,
    }
