"""A figure over the life of the system, under each reading that must agree on its verdict.

See docs/readings.md, "What is never assumed" and "Two readings".
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from kb.engines import Floats
from kb.errors import Invalid
from kb.framework.case import Case
from kb.framework.figure import Figure, Mend, Reading, Role
from kb.quantification.boolean_models.mission import (
    AGES,
    Curve,
    Mission,
    changing_with_time,
    on_clock,
)
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.reliability_data import mends
from kb.quantification.reliability_data.facts import AGEING, FAILING, Facts
from kb.quantification.reliability_data.intensities import fixes_probability
from kb.quantification.reliability_data.missions import timed_models
from kb.quantification.verdicts.judging import NEAR

MOST_FUZZY_EVENTS = 6
_CLEARLY = 1.05
_RECURRING = "Each part goes on failing at its rate, over the time in which the top is false."


class View(NamedTuple):
    words: str
    values: Floats  # a row for each figure, and a column for each value that it may have
    mends: tuple[Mend, ...] = ()
    only_if_worse: bool = False
    stand_in: bool = False  # it is shown for the next view if the two are near, and else dropped
    recurring: bool = False  # it is shown in place of the first view if it is clearly higher
    of_any_age: bool = False


def view(words: str, values: Floats | float, *offered: Mend, stand_in: bool = False) -> View:
    return View(words, np.reshape(values, (-1, 1)), offered, stand_in=stand_in)


def at_any_age(mission: Mission, curve: Curve, *offered: Mend) -> list[View]:
    if mission.case.draws:
        return []  # a sample needs the first view alone
    words = f"No mission or life is stated, so it may be any age up to {AGES[-1]:,.0f} hours."
    return [View(words, mission.settled(curve, AGES), offered, of_any_age=True)]


def over_the_life(
    mission: Mission, facts: Facts, mean: Floats, long_run: Floats | None, ageing: Curve | None
) -> list[View]:
    """`mean` is over the mission. `ageing` gives the figure where no life is stated."""
    model, ages = mission.case.item, Role.NEVER_RESTORED in facts.roles
    longer = mends.life(model)
    if not facts.roles & AGEING:
        return [view("", mean)]
    if "mission_time" in mission.case.options:
        views = [view(f"It is averaged over the life of {mission.end:g} hours.", mean)]
        none = mends.stating(model, "mission_time", None, "to judge the long run")
        offered = (*[none] * (not ages), *[longer] * (mission.end < mends.LIFE))
        words = "Repairs and tests have settled, in the long run."
        settled = [] if long_run is None else [view(words, long_run)]
        return views + [one._replace(mends=offered, only_if_worse=True) for one in settled]
    views = [view("It is averaged over the first year.", mean, stand_in=long_run is not None)]
    if long_run is not None:
        young = " What is never restored is taken in its first year." * ages
        views.append(view(f"It is averaged over the long run.{young}", long_run, longer))
    return views + (at_any_age(mission, ageing, longer) if ages and ageing else [])


def initiators_said(case: Case) -> str | None:
    models = (case.item, *timed_models(case.knowledge))
    return next((m.body["initiators"] for m in models if "initiators" in m.body), None)


def of_a_rate(
    mission: Mission,
    facts: Facts,
    curve: Curve,
    views_of: Callable[[Curve, Curve | None], list[View]],
    once: Callable[[Curve], list[View]] | None = None,
    unmasked: Curve | None = None,
    afresh: Curve | None = None,
) -> list[View]:
    """`views_of` takes the curve, and the one for any age. `once` may know the first already.

    `unmasked` bounds what the curve lacks while the top is true by enablers alone.
    `afresh` is its factor if each start meets the chances afresh.
    """
    case, again = mission.case, on_clock(curve, recurring=True)
    said = initiators_said(case)
    anew = []
    if afresh and said != "once" and not case.draws:
        more = on_clock(lambda e: curve(e) * afresh(e), recurring=True)
        words = (
            "Each start meets the chances afresh, so a part that has failed hides no other start."
        )
        anew.append(_second(words, views_of(more, None), ()))
    if said == "recur":
        first, *rest = views_of(again, again)
        return [first._replace(words=f"{first.words} {_RECURRING}"), *rest, *anew]
    views = (once or (lambda ageing: views_of(curve, ageing)))(curve if said else again)
    if said is None and facts.roles & FAILING:
        offered = (
            mends.stating(case.item, "initiators", "recur", "if what fails can fail again"),
            mends.stating(case.item, "initiators", "once", "if each failure counts once"),
        )
        views.append(_second(_RECURRING, views_of(again, None), offered)._replace(recurring=True))
    if case.draws:
        return views
    items = ((case.knowledge.all.get(key), o) for key, o in case.overrides.items())  # type: ignore[arg-type]
    if any(item and fixes_probability(item, override) for item, override in items):
        words = "A part that is set to a probability keeps its rate. To mean that, `multiply` it."
        views.append(_second(words, views_of(on_clock(curve, keeps_rates=True), None), ()))
    if unmasked:
        words = "A way of enablers alone is harmless, and so hides no other. It may be up to that."
        views.append(_second(words, views_of(lambda e: curve(e) + unmasked(e), None), ()))
    return views + anew


def _second(words: str, views: list[View], offered: tuple[Mend, ...]) -> View:
    return View(words, np.hstack([v.values for v in views if not v.stand_in]), offered, True)


def corners(quantifier: Quantifier, roots: Iterable[int], rising: bool) -> list[Quantifier]:
    """Each figure is linear in each event's probability, so its fuzzy extremes lie at corners.

    `rising`: it rises with every event that is not negated.
    """
    if not quantifier.point.fuzzy:
        return []
    under = {column for root in roots for column in quantifier.columns(root)}
    ends = {
        int(column): (factor * group.number.corners[0], min(1.0, factor * group.number.corners[3]))
        for group in quantifier.point.fuzzy
        for column, factor in zip(group.columns, group.factors, strict=True)
        if column in under
    }
    wide, timed = changing_with_time(quantifier)
    if not timed.isdisjoint(ends) or wide.structure is not quantifier.structure:
        raise Invalid("A figure over time takes no fuzzy probability that changes with time.")
    found = list(zip(*ends.values(), strict=True))
    if not rising or any(not quantifier.negated(root).isdisjoint(ends) for root in roots):
        if len(ends) > MOST_FUZZY_EVENTS:
            raise Invalid(f"This figure over time takes at most {MOST_FUZZY_EVENTS} fuzzy events.")
        found = list(product(*ends.values()))
    case = quantifier.case
    return [quantifier.on(case.afresh(), dict(zip(ends, c, strict=True))) for c in found or [()]]


def with_views(figure: Figure, central: Sequence[View], *extremes: Sequence[View]) -> Figure:
    """The figure as its first view gives it. Each view has one row, at each of the `extremes`."""

    def reading(index: int, columns: slice = slice(None)) -> Reading:
        one = central[index]
        values = np.hstack([views[index].values[:, columns] for views in extremes or [central]])
        return Reading(one.words, (values.min(), values.max()), one.mends, one.only_if_worse)

    def value(index: int) -> float:
        return float(central[index].values[0, 0])

    first = lead = int(central[0].stand_in)
    words, others = central[first].words, [reading(i) for i in range(first + 1, len(central))]
    again = next((i for i, one in enumerate(central) if one.recurring), first)
    if value(again) > _CLEARLY * value(first):
        lead, words = again, f"{words} {_RECURRING}"
        # To fail only once within a life, a part needs that life to be stated.
        assumed = any(one.of_any_age for one in central)
        once = Reading(
            "Each failure counts once.", reading(first).ends, central[again].mends, assumed
        )
        others.append(once)
    found = replace(
        figure,
        value=None if figure.value is None else value(lead),
        range=_floats(reading(lead, slice(1)).ends) if extremes else None,
        reading=" ".join(f"{figure.reading} {words}".split()),
        others=(*figure.others, *(r._replace(ends=_floats(r.ends)) for r in others)),
    )
    if lead == 1 == first and math.isclose(value(0), value(1), rel_tol=NEAR):
        near = found.value and value(0), _floats(reading(0).ends) if extremes else None
        return replace(found, near=near)
    return found


def _floats(ends: tuple[float, float]) -> tuple[float, float]:
    return float(ends[0]), float(ends[1])
