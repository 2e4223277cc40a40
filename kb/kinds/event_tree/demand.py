"""An event tree's figures at the moment of the demand, which may come at any time.

See docs/readings.md, the reading "demand".
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from kb.engines import Floats
from kb.errors import Invalid
from kb.framework.case import Draws
from kb.framework.figure import Doubt, Edit, Figure, Mend, Role
from kb.kinds.event_tree.figures import EXPECTED_LOSS
from kb.kinds.event_tree.initiating_event import frequency, unit_of
from kb.kinds.event_tree.initiating_tree import Initiation
from kb.kinds.event_tree.structure_function import TreeStructure
from kb.quantification.boolean_models import Quantifier, misfits, rivals
from kb.quantification.boolean_models.failure_frequency import afresh, masked
from kb.quantification.boolean_models.mission import Curve, Mission, on_clock
from kb.quantification.boolean_models.readings import LONGEST_RUN, occasion_in
from kb.quantification.boolean_models.sampled import Over, point_and_samples
from kb.quantification.boolean_models.views import (
    View,
    at_any_age,
    corners,
    initiators_said,
    of_a_rate,
    over_the_life,
    view,
    with_views,
)
from kb.quantification.reliability_data import mends
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.facts import RESTORED, Occasion
from kb.units import conversion, parse

READING = "The probability of the paths at the moment of the initiating event."


def weights_of(model: TreeStructure, figure: str) -> dict[int, float]:
    """The figure as a sum over the roots, before the initiating frequency."""
    if figure != EXPECTED_LOSS:
        return {model.roots.get(figure, model.roots.get(figure.removesuffix(".frequency"), 0)): 1.0}
    weights: dict[int, float] = {}
    for name, outcome in model.outcomes.items():
        root = model.roots[name]
        weights[root] = weights.get(root, 0.0) + outcome.facts.get("loss", 0.0)
    return weights


@dataclass
class Demand:
    quantifier: Quantifier
    model: TreeStructure
    rate: float | None  # of the initiating event
    initiation: Initiation | None  # where that is a fault tree

    def __post_init__(self) -> None:
        self.case, self.roots = self.quantifier.case, sorted({*self.model.roots.values()})
        self.facts = self.quantifier.facts(*self.roots)
        self.hours: float | None = self.case.options.get("mission_time")
        self.ages = Role.NEVER_RESTORED in self.facts.roles
        self.flies = self.case.options.get("flight_time", 0) == self.hours
        short = self.hours is not None and self.hours <= LONGEST_RUN
        self.meant = self.case.item.body.get("mission_is", "run-time" if short else None)

    def figure(self, plain: Figure) -> Figure:
        figure = replace(plain, reading=READING, doubts=self._doubts)
        if plain.value is None and not plain.range:
            return figure
        try:
            return self._initiated(figure) if self.initiation else self._averaged(figure)
        except Invalid as error:
            offered = () if self.hours else (self._state_the_time(),)
            return replace(
                figure,
                doubts=(
                    *figure.doubts,
                    Doubt(
                        str(error),
                        "Assess a smaller part, or `set` what is fuzzy to each end.",
                        None,
                        offered,
                    ),
                ),
            )

    @cached_property
    def _doubts(self) -> tuple[Doubt, ...]:
        quantifier, facts = self.quantifier, self.facts
        every = quantifier.facts()
        found = [*misfits.of_any_reading(quantifier, every)]
        if periods := frozenset(one for one in facts.specific if one.hours):
            found.append(misfits.other_occasions(quantifier, periods, "a branch", *self.roots))
        flying = "flight_time" in self.case.options and facts.roles & {Role.NEVER_RESTORED}
        if flying or (self.initiation and misfits.limit_is_in_use(self.case)):
            found += misfits.of_the_calendar(self.case, every)
        limit = parse(self.case.criterion.body.get("unit", "") if self.case.criterion else "")
        unit = unit_of(self.case.item, self.case.knowledge)
        if self.rate is not None and limit.is_rate and not unit:
            edit = Edit(self.case.item.key, ("initiating_event", "unit"), "per-year", "its unit")
            mend = Mend("Give the initiating frequency its `unit`, such as per-year.", (edit,))
            found.append(Doubt("The initiating frequency has no unit.", "", None, (mend,)))
        found += self._repeated(occasion_in(unit or ""))
        if self.flies and self.hours:
            rivals.doubt_checks(self.case, self.hours, None)
        if self.flies and (every.onsets or every.by_hand):
            reason = "A part that ages is not new on every flight, and the life is not stated."
            found.append(Doubt(reason, "", math.inf, (mends.life(self.case.item),)))
        return tuple(found)

    def _repeated(self, start: Occasion | None) -> Iterator[Doubt]:
        """A branch per movement may be passed more than once after an initiator per flight."""
        for one in sorted(self.facts.specific, key=str) if start else ():
            assert start is not None
            count = conversion(one.unit**-1, start.unit**-1, Evaluation(self.case).exposure())
            if count and count > 1:
                what = f"an initiating event per {start.text}"
                yield misfits.other_occasions(self.quantifier, frozenset([one]), what, *self.roots)

    def _state_the_time(self) -> Mend:
        if self.ages:
            return mends.mission(self.case.item, 24.0, "run-time")
        return mends.life(self.case.item)

    def _which_mission(self) -> tuple[Mend, ...]:
        say = partial(mends.stating, self.case.item, "mission_is")
        return say("run-time", "if its parts must run that long"), say(
            "life", "if they age over it"
        )

    def _run(self, mission: Mission, curve: Curve) -> View:
        """Tests and repairs have settled, and what is never restored has run to the end."""
        at_end = self.ages or not self.initiation  # an initiator comes at any moment of a flight
        settled = mission.long_run(curve, at_end=at_end)
        words = "Tested and repaired parts are averaged over the long run. " * (settled is not None)
        words += f"Parts that are never restored run for {mission.end:g} hours." * self.ages
        if settled is None:
            settled = mission.at(curve, np.array([mission.end])) if at_end else mission.means(curve)
        return view(words.strip(), settled)

    def sampled(self, figures: list[str], draws: Draws, size: int) -> tuple[Floats, Floats] | None:
        quantifier, start = self.quantifier, self.initiation
        weights = [weights_of(self.model, name) for name in figures]

        def curve(evaluation: Evaluation) -> Floats:
            if start and initiators_said(self.case) != "once":
                rates = on_clock(start.curve, recurring=True)(evaluation)
            else:
                rates = (
                    start.curve(evaluation)
                    if start
                    else np.array(frequency(evaluation) if self.rate else 1.0)
                )
            if rates.ndim == 2:  # of each root, and last of the initiating fault tree
                often, given = rates, rates / np.maximum(rates[-1], 1e-300)
            else:
                often = (given := self._probabilities(quantifier)(evaluation)) * rates
            rows = (given if name in self.model.roots else often for name in figures)
            return np.array([[*w.values()] @ r[[*w]] for w, r in zip(weights, rows, strict=True)])

        over: Over = "run" if self.meant == "run-time" or not (start or self.meant) else "long run"
        over = "life" if over == "long run" and self.hours else over
        return point_and_samples(quantifier, curve, over, draws, size)

    # With a number as the initiating frequency.

    def _probabilities(self, quantifier: Quantifier) -> Curve:
        return lambda e: np.nan_to_num(quantifier.sweep(lambda events: events.along(e), "long run"))

    @cached_property
    def settled(self) -> Floats | None:
        """Each root's mean in the long run, or its upper bound, if anything settles."""
        if self.initiation or not self.quantifier.facts().restores:
            return None
        try:
            rows = self._run(Mission(self.quantifier), self._probabilities(self.quantifier)).values
        except Invalid:
            return None  # the verdict says why
        return rows[:, 0] if self.quantifier.bdd else rows[1::2, 0]

    def _views(self, quantifier: Quantifier) -> list[View]:
        mission, curve = Mission(quantifier), self._probabilities(quantifier)
        if self.hours is not None and self.meant == "life":
            return over_the_life(
                mission, self.facts, mission.means(curve), mission.long_run(curve), None
            )
        views = [self._run(mission, curve)]
        if self.ages and self.hours is None:
            views += at_any_age(mission, curve, self._state_the_time(), mends.life(self.case.item))
        elif self.ages and self.meant is None and not self.case.draws:
            words = "The mission is a life, and the demand comes at any moment of it."
            views.append(view(words, mission.means(curve), *self._which_mission()))
        return views

    @cached_property
    def _variants(self) -> list[list[View]]:
        """At the central values, then at each corner of the fuzzy probabilities."""
        ends = corners(self.quantifier, self.roots, rising=True)
        return [self._views(one) for one in (self.quantifier, *ends)]

    def _averaged(self, figure: Figure) -> Figure:
        if not self.facts.roles & RESTORED and (not self.ages or self.meant == "run-time"):
            words = f" Parts that are never restored run for {self.hours or 0:g} hours." * self.ages
            return replace(figure, reading=READING + words)
        weights = weights_of(self.model, figure.name)
        times = (
            self.rate if self.rate is not None and figure.measure.quantity != "probability" else 1
        )
        step = 1 if self.quantifier.bdd else 2

        def picked(views: list[View], side: int = 0) -> list[View]:
            rows, factors = (
                [step * root + side for root in weights],
                times * np.array([*weights.values()]),
            )
            return [one._replace(values=(factors @ one.values[rows])[None]) for one in views]

        central, *ends = self._variants
        extremes = [
            picked(views, side) for views in ends or [central] * (step - 1) for side in range(step)
        ]
        return with_views(figure, picked(central), *extremes)

    # With a fault tree as the initiating event. The last row of a curve is that tree's frequency.

    @cached_property
    def _frequencies(self) -> list[View]:
        assert self.initiation is not None
        mission, every = Mission(self.quantifier), self.quantifier.facts()
        top = self.quantifier.facts(self.initiation.top)

        def views_of(curve: Curve, ageing: Curve | None, mean: Floats | None = None) -> list[View]:
            mean = mission.means(curve) if mean is None else mean
            if self.hours is None or self.meant != "run-time":
                views = over_the_life(mission, every, mean, mission.long_run(curve), ageing)
                if self.ages and self.hours and self.meant is None:
                    views.append(self._run(mission, curve)._replace(mends=self._which_mission()))
                return views
            views = [view("", mean, stand_in=True), run := self._run(mission, curve)]
            # A run time is not their life. Before a flight, though, they are checked.
            if ageing and Role.NEVER_RESTORED in top.roles and not self.flies:
                for one in at_any_age(mission, ageing, self._with_a_life()):
                    ratio = one.values[-1] / max(float(run.values[-1, 0]), 1e-300)
                    views.append(one._replace(values=run.values * ratio))
            return views

        curve, hidden = self.initiation.curve, masked(self.quantifier, self.initiation.top)
        return of_a_rate(
            mission,
            top,
            curve,
            views_of,
            partial(views_of, curve, mean=self.initiation.means),
            hidden,
            afresh(self.quantifier, self.initiation.top),
        )

    def _with_a_life(self) -> Mend:
        life = mends.life(self.case.item)
        events = misfits.events_with(
            self.quantifier, lambda f: Role.NEVER_RESTORED in f.roles, *self.roots
        )
        running = mends.exposed(events, self.hours or 0.0, self.case.knowledge)
        text = "Give the running parts the run time as their own `time`. " * bool(running)
        return Mend(text + life.text, (*running, *life.edits))

    def _initiated(self, figure: Figure) -> Figure:
        assert self.initiation is not None
        weights, first = weights_of(self.model, figure.name), float(self.initiation.means[-1])
        conditional, factor = figure.measure.quantity == "probability", self.initiation.factor

        def picked(pick: Callable[[Floats], Floats]) -> list[View]:
            return [one._replace(values=pick(one.values)[None]) for one in self._frequencies]

        def summed(values: Floats) -> Floats:
            total: Floats = np.array([*weights.values()]) @ values[[*weights]]
            return total / np.maximum(values[-1], 1e-300) if conditional else total * factor

        def scaled(plain: float, values: Floats) -> Floats:
            return np.asarray(plain * values[-1] / first)

        if len(self.initiation.means) > 1:
            return with_views(figure, picked(summed))
        if conditional or not first:
            return figure
        each = (figure.value or 0.0, *(figure.range or ()))
        return with_views(figure, *(picked(partial(scaled, plain)) for plain in each))
