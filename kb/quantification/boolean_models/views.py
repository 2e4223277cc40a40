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
_RECURRING = "Each part goes on failing at its rate, over the time in which the top is false."


class View(NamedTuple):
    words: str
    values: Floats  # a row for each figure, and a column for each value that it may have
    mends: tuple[Mend, ...] = ()
    only_if_worse: bool = False
    stand_in: bool = False  # it is shown for the next view if the two are near, and else dropped


def view(words: str, *columns: Floats | float | None, **more: object) -> View:
    values = np.column_stack([np.atleast_1d(c) for c in columns if c is not None])
    return View(words, values, **more)  # type: ignore[arg-type]


def at_any_age(mission: Mission, curve: Curve, *offered: Mend) -> list[View]:
    if mission.case.draws:
        return []  # a sample needs the first view alone
    words = f"No mission or life is stated, so it may be any age up to {AGES[-1]:,.0f} hours."
    return [View(words, mission.settled(curve, AGES), offered)]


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
        views.append(view("It is averaged over the long run.", long_run, mends=(longer,)))
    return views + (at_any_age(mission, ageing, longer) if ages and ageing else [])


def of_a_rate(
    mission: Mission,
    facts: Facts,
    curve: Curve,
    views_of: Callable[[Curve, Curve | None], list[View]],
    once: Callable[[Curve], list[View]] | None = None,
) -> list[View]:
    """`views_of` takes the curve, and the one for any age. `once` may know the first already."""
    case, again = mission.case, on_clock(curve, recurring=True)
    models = (case.item, *timed_models(case.knowledge))
    said = next((m.body["initiators"] for m in models if "initiators" in m.body), None)
    if said == "recur":
        first, *rest = views_of(again, again)
        return [first._replace(words=f"{first.words} {_RECURRING}"), *rest]
    views = (once or (lambda ageing: views_of(curve, ageing)))(curve if said else again)
    if case.draws:
        return views
    if said is None and facts.roles & FAILING:
        offered = (
            mends.stating(case.item, "initiators", "recur", "if what fails can fail again"),
            mends.stating(case.item, "initiators", "once", "if each failure counts once"),
        )
        views.append(_second(_RECURRING, views_of(again, None), offered))
    items = ((case.knowledge.all.get(key), o) for key, o in case.overrides.items())  # type: ignore[arg-type]
    if any(item and fixes_probability(item, override) for item, override in items):
        words = "A part that is set to a probability keeps its stored rate. To mean that, `multiply` it."
        views.append(_second(words, views_of(on_clock(curve, keeps_rates=True), None), ()))
    return views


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
    same = [*zip(central, *extremes, strict=True)]
    if central[0].stand_in:
        first, second = (float(one.values[0, 0]) for one in central[:2])
        same = same if math.isclose(first, second, rel_tol=NEAR) else same[1:]
    words = same[same[0][0].stand_in][0].words
    readings = []
    for one, *others in same:
        values = np.hstack([v.values for v in others or [one]])
        ends = float(values.min()), float(values.max())
        readings.append(Reading(one.words, ends, one.mends, one.only_if_worse))
    return replace(
        figure,
        value=None if figure.value is None else float(same[0][0].values[0, 0]),
        range=readings[0].ends if extremes else None,
        reading=f"{figure.reading} {words}".strip(),
        others=(*figure.others, *readings[1:]),
    )
