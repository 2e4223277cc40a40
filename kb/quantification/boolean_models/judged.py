"""The figure that answers a criterion, for a fault tree or a hazard function."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kb.engines import Floats
from kb.errors import Invalid
from kb.framework.figure import Doubt, Figure, Measure, Mend, Reading, Role
from kb.framework.kind import Result
from kb.items import Item
from kb.notation import natural
from kb.quantification.boolean_models import misfits, rivals
from kb.quantification.boolean_models.failure_frequency import (
    afresh,
    counted_occasions,
    intensity_along,
    masked,
)
from kb.quantification.boolean_models.mission import Curve, Mission
from kb.quantification.boolean_models.per_flight_hour import occasions_a_flight
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.boolean_models.rates import (
    FLYING,
    FREQUENCY,
    HOURLY,
    PER_FLIGHT_HOUR,
    PFD_AVG,
    RATE_ANALYSES,
    RATE_FIGURES,
    Rates,
)
from kb.quantification.boolean_models.readings import (
    LONGEST_FLIGHT,
    LONGEST_RUN,
    Stated,
    Way,
    asks_for_the_mean,
    occasion_in,
    readings_for,
)
from kb.quantification.boolean_models.time_curve import pfd_avg, probability_along
from kb.quantification.boolean_models.views import (
    View,
    at_any_age,
    corners,
    of_a_rate,
    over_the_life,
    view,
    with_views,
)
from kb.quantification.reliability_data import mends, mission_time
from kb.quantification.reliability_data.clocks import Clock
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.facts import AGEING, CHANCE, DEMAND, FAILING, MISSION
from kb.quantification.reliability_data.options import LONGEST_LIFE
from kb.quantification.verdicts.figure import factor_to_limit
from kb.quantification.verdicts.judging import judge
from kb.quantification.verdicts.schema import RoleRow, Verdict
from kb.units import FLIGHT, FLIGHT_HOUR, conversion, parse

MOST_EVENTS_LISTED = 100
LARGEST_FACTOR = 100.0  # outside flights, a larger number that multiplies a rate is hours


def roles_of(quantifier: Quantifier) -> list[RoleRow]:
    structure, found = quantifier.structure, {}  # type: ignore[var-annotated]
    words = {id(facts): str(facts) for facts in (CHANCE, *quantifier.described.values())}
    for column, item in enumerate(structure.events.items):
        role = words[id(quantifier.described.get(column, CHANCE))]
        role += ", enabler" if item.body.get("enabler") else ""
        found.setdefault(role, []).append(structure.names[column])
    return [
        {
            "role": role,
            "events": sorted(names[:MOST_EVENTS_LISTED], key=natural),
            "count": len(names),
        }
        for role, names in sorted(found.items())
    ]


@dataclass
class Judged:
    """`plain` is the probability of the root, and `part` is the root's part of the result."""

    rates: Rates
    criterion: Item
    root: int
    plain: Figure
    part: Result

    def __post_init__(self) -> None:
        self.quantifier = quantifier = self.rates.quantifier
        self.case, self.facts = quantifier.case, quantifier.facts(self.root)
        self.limit = self.criterion.body.get("unit", "")
        negated = self.facts.roles & AGEING and any(
            quantifier.described.get(c, CHANCE).roles & AGEING
            for c in quantifier.negated(self.root)
        )
        counted = counted_occasions(quantifier, self.root) if parse(self.limit).is_rate else ()
        mission, flight = map(self.case.options.get, ("mission_time", "flight_time"))
        restores = quantifier.facts().restores
        self.stated = Stated(
            mission, flight, bool(negated), restores, frozenset(counted), self._converts(HOURLY)
        )
        self.ways = readings_for(self.criterion.body, self.facts, self.stated)

    def _converts(self, measure: Measure) -> bool:
        """Whether an exposure turns this into a limit that is per journey, per km or the like."""
        unit = parse(self.limit).uncounted
        vague = measure == HOURLY and occasion_in(self.limit) in (DEMAND, MISSION)
        if unit.has("time") or not unit.powers or vague:
            return False
        return isinstance(factor_to_limit(self.case, Figure("", None, measure), self.limit), float)

    def verdict(self) -> Verdict:
        case, doubts = self.case, [*misfits.of_any_reading(self.quantifier, self.facts, self.root)]
        if parse(self.limit).is_rate or occasion_in(self.limit) not in (None, DEMAND, MISSION):
            most = LONGEST_LIFE if self.stated.one_flight else LARGEST_FACTOR
            if self.stated.one_flight != 1:
                rivals.doubt_factors(self.quantifier, self.root, most)
        try:
            figure, *others = (self._figure(way) for way in self.ways)
            either = self._or_a_frequency if Way.FREQUENCY in self.ways else self._either
            figure, fits = either(figure, *others), figure.name != ""
        except Invalid as error:
            case.warn(str(error))
            doubts.append(
                Doubt(
                    str(error),
                    "Change that, or judge another figure.",
                    None,
                    self._to_work_it_out(),
                )
            )
            words = f"{self.ways[0]} That cannot be worked out, so the plain probability is shown."
            figure, fits = replace(self.plain, reading=words), False
        if fits and figure.measure.quantity == "frequency" and self.ways == (Way.FLIGHTS,):
            case = replace(case, options=case.options | {"flight_time": self.stated.one_flight})
        figure = replace(figure, name=figure.name or self.plain.name)
        return judge(case, self.criterion, _doubted(figure, *doubts), fits=fits)

    def _figure(self, way: Way) -> Figure:
        figure = replace(self.plain, reading=way)
        if way in (Way.FREQUENCY, Way.PERIOD, Way.FLIGHTS):
            rate = {Way.FREQUENCY: self._frequency, Way.PERIOD: self._period}.get(
                way, self._flights
            )
            flying = way == Way.FLIGHTS or misfits.limit_is_in_use(self.case)
            calendar = misfits.of_the_calendar(self.case, self.facts) if flying else ()
            return _doubted(rate(figure), *calendar)
        only_demands = {DEMAND} if self.facts.roles - {Role.HOUSE} == CHANCE.roles else set()
        for one in (self.facts.specific or only_demands) if way == Way.PROBABILITY else ():
            each = Measure("frequency", f"per {one.text}")
            if one != occasion_in(self.limit) and self._converts(each):
                return _doubted(
                    replace(figure, measure=each), *misfits.of_a_chance(self.quantifier, self.root)
                )
        if way == Way.MEAN:
            figure = self._mean(figure)
        elif way != Way.PROBABILITY:
            figure = self._at_the_end(figure, way)
        at_the_end = way in (Way.MISSION, Way.MOMENT)
        if at_the_end and self.stated.mission:
            figure = _doubted(figure, *misfits.of_one_occasion(self.case, self.stated.mission))
        if one_limit := occasion_in(self.limit):
            exposure = Evaluation(self.case).exposure()
            figure = self._or_each_demand(
                figure, conversion(DEMAND.unit**-1, one_limit.unit**-1, exposure)
            )
        return _doubted(
            figure, *misfits.of_a_probability(self.quantifier, self.facts, self.root, at_the_end)
        )

    def _or_each_demand(self, figure: Figure, count: float | None) -> Figure:
        """The exposure counts so many demands on one occasion, and each may meet the chances."""
        if count in (None, 1) or not misfits.events_with(
            self.quantifier, lambda f: Role.CHANCE in f.roles and not f.specific, self.root
        ):
            return figure
        words = (
            "Each demand that the exposure counts meets the chances. Write them as a `frequency`."
        )
        low, high = (end * (count or 1) for end in _ends(figure))
        return replace(figure, others=(*figure.others, Reading(words, (low, high))))

    def _either(self, end: Figure, mean: Figure | None = None) -> Figure:
        """The end of the mission, or the mean. The worse of the two is shown."""
        if mean is None or self.quantifier.bounds(self.root) is None:
            return end
        offered = (
            mends.stating(self.criterion, "figure", "pfd_avg.mean", "to judge the mean"),
            mends.stating(
                self.criterion, "figure", "probability", "to judge the end of the mission"
            ),
        )[: 2 * (not self.root)]
        way = -1 if self.criterion.body.get("worse") == "lower" else 1
        first, other = sorted((end, mean), key=lambda f: -max(way * x for x in _ends(f)))
        second = Reading(other.reading, _ends(other), offered)
        return replace(
            first, others=(second, *first.others, *other.others), doubts=end.doubts + mean.doubts
        )

    def _or_a_frequency(self, first: Figure, rate: Figure | None = None) -> Figure:
        """Being failed on an occasion, or failing during it."""
        if rate is None or not rate.name:
            return first
        own, other = (factor_to_limit(self.case, one, self.limit) for one in (first, rate))
        if not isinstance(own, float) or not isinstance(other, float):
            return rate
        say = partial(mends.stating, self.criterion, "figure")
        offered = (
            say("frequency.mean", "to count failures"),
            say("pfd_avg.mean", "to judge the mean"),
        )
        most = max(*_ends(rate), *(end for one in rate.others for end in one.ends)) * other / own
        return replace(first, others=(*first.others, Reading(rate.reading, (most, most), offered)))

    def _viewed(
        self, figure: Figure, views: Callable[[Quantifier, int], list[View]], rising: bool = True
    ) -> Figure:
        """With the views at every corner of the fuzzy probabilities, and at both bounds."""
        quantifier, root = self.quantifier, self.root
        if quantifier.bounds(root) is None:
            return figure
        rows = [root] if quantifier.bdd else [2 * root, 2 * root + 1]
        try:
            ends = corners(quantifier, [root], rising) or [quantifier] * (not quantifier.bdd)
        except Invalid as error:
            ends, figure = [], _doubted(figure, Doubt(str(error), "`set` them to each end."))
        extremes = [views(corner, row) for corner in ends for row in rows]
        return with_views(figure, views(quantifier, rows[0]), *extremes)

    def _at_the_end(self, figure: Figure, way: Way) -> Figure:
        model, hours = self.case.item, self.stated.mission
        state = mends.stating(
            model, "mission_time", self.stated.flight or 8760.0, "", "the mission in hours"
        )
        if hours is None and way == Way.MOMENT:
            return _doubted(figure, Doubt("The moment is not stated.", "", None, (state,)))
        if hours is None:

            def views(quantifier: Quantifier, row: int) -> list[View]:
                curve = partial(probability_along, quantifier, row)
                return [view("", 0.0), *at_any_age(Mission(quantifier), curve, state)]

            found = self._viewed(figure, views)
            return replace(found, value=figure.value, range=figure.range)
        if (one := occasion_in(self.limit)) not in (
            None,
            DEMAND,
            MISSION,
        ) and hours > LONGEST_FLIGHT:
            assert one is not None
            words = f"The mission is many {one.text}s, so one of them has less."
            state = mends.stating(model, "mission_time", 1.0, "", f"the hours of one {one.text}")
            return replace(figure, others=(Reading(words, (0.0, _ends(figure)[1]), (state,)),))
        return figure

    def _mean(self, figure: Figure) -> Figure:
        if asks_for_the_mean(self.criterion.body):
            self.rates.add(PFD_AVG, self.root, self.part)

        def views(quantifier: Quantifier, row: int) -> list[View]:
            found = (
                self.rates.at(PFD_AVG, row, quantifier)
                if quantifier.bdd
                else pfd_avg(quantifier, row)
            )
            curve, figures = partial(probability_along, quantifier, row), _means(found)
            return over_the_life(Mission(quantifier), self.facts, *figures, curve)

        return self._viewed(self._named(figure, "pfd_avg.mean"), views)

    def _frequency(self, figure: Figure) -> Figure:
        found = self.rates.add(FREQUENCY, self.root, self.part)
        doubts = [*misfits.of_a_frequency(self.quantifier, self.root)]
        doubts += misfits.of_no_frequency(self.quantifier, self.root, found["mean"])
        if found["mean"] is None:
            none = Doubt("The top has no initiator, and so no frequency.", "Give an event a rate.")
            return _doubted(
                replace(figure, name=""), *(replace(d, factor=None) for d in doubts or [none])
            )

        def views(quantifier: Quantifier, root: int) -> list[View]:
            mission, known = Mission(quantifier), _means(self.rates.at(FREQUENCY, root, quantifier))
            over = partial(over_the_life, mission, self.facts)

            def views_of(curve: Curve, ageing: Curve | None) -> list[View]:
                return over(mission.means(curve), mission.long_run(curve), ageing)

            curve = partial(intensity_along, quantifier, root)
            once = partial(over, *known)
            hidden = masked(quantifier, root), afresh(quantifier, root)
            found = of_a_rate(mission, self.facts, curve, views_of, once, *hidden)
            return found if self.case.draws else [*found, *self._of_demands(quantifier, curve)]

        figure = self._viewed(self._named(figure, "frequency.mean"), views, rising=False)
        return _doubted(self._other_part(figure, found), *doubts)

    def _of_demands(self, quantifier: Quantifier, curve: Curve) -> Iterator[View]:
        """What else a tree may mean whose parts stand ready for a demand."""
        mission, roles = Mission(quantifier), self.facts.roles
        count = Evaluation(self.case).per_hour(DEMAND.unit**-1)
        if count is not None and roles & AGEING and Role.INITIATOR not in roles:
            found = pfd_avg(quantifier, self.root)
            words = (
                "Each demand that the exposure counts finds the top true with its mean probability."
            )
            most = max(found["mean"] or 0.0, found.get("long_run", 0.0))
            yield view(words, count * most)._replace(only_if_worse=True)
        hours = self.stated.mission or math.inf
        if {Role.INITIATOR, Role.NEVER_RESTORED} <= roles and hours <= LONGEST_RUN:
            events = (i for k, i in self.case.knowledge.all.items() if k.kind == "basic-event")
            text = f"Give the parts that must run their own `time` of {hours:g} hours."
            run = Mend(text, mends.exposed(events, hours, self.case.knowledge))
            words = "The mission is a run time after each demand."
            values = mission.settled(curve, np.array([hours]))
            yield view(words, values, run, mends.life(self.case.item))._replace(only_if_worse=True)

    def _period(self, figure: Figure) -> Figure:
        case, hours, stated = self.case, mission_time(self.case), self.stated.mission is not None
        hour = "flight hour" if self.facts.flying else "hour"
        unit = f"per {hour}" if hours == 1 else f"per {hours:.15g} {hour}s"
        figure = replace(figure, measure=replace(HOURLY, unit=unit), mission_time=hours)
        if not stated:
            figure = replace(figure, reading=f"{Way.FREQUENCY} It is averaged over the first year.")
        figure = _doubted(figure, *misfits.of_a_frequency(self.quantifier, self.root, stated))
        if not self.facts.roles & FAILING or self.quantifier.bounds(self.root) is None:
            return figure
        if not self.quantifier.bdd:  # there is no intensity, so the parts' own figures must do
            q = self.quantifier.q[
                [c for c, f in self.quantifier.described.items() if f.roles & AGEING]
            ]
            most = max(*q.tolist(), _ends(figure)[1], 1e-300)
            factor = (math.log1p(-most) / most) ** 2 if most < 1 and stated else math.inf
            reason = "Parts that have failed may fail again, and the life may be longer."
            return _doubted(figure, Doubt(reason, "Assess a smaller part.", factor))

        def views(quantifier: Quantifier, root: int) -> list[View]:
            mission, probability = Mission(quantifier), partial(probability_along, quantifier, root)
            exposed = {c: 0.0 for c, f in quantifier.described.items() if Role.EXPOSED in f.roles}
            at_start = quantifier.on(case, {**quantifier.fixed, **exposed})
            chances = probability_along(at_start, root, Evaluation(case, Clock(np.zeros(1))))

            def curve(evaluation: Evaluation) -> Floats:
                return hours * intensity_along(quantifier, root, evaluation, False) + chances

            def views_of(
                curve: Curve, ageing: Curve | None, mean: Floats | None = None
            ) -> list[View]:
                found = [view("", mission.means(curve) if mean is None else mean)]
                ages = ageing and not stated and at_any_age(mission, ageing, mends.life(case.item))
                return found + (ages or [])

            once = partial(views_of, curve, mean=mission.at(probability, np.array([hours])))
            return of_a_rate(mission, self.facts, curve, views_of, once)

        found = self._viewed(figure, views)
        same = found.value is not None and math.isclose(found.value, figure.value or 0)
        if same or found.value is None:
            return replace(found, range=figure.range)
        return replace(found, name=self._named(figure, "frequency.mean").name)

    def _flights(self, figure: Figure) -> Figure:
        found = self.rates.add(PER_FLIGHT_HOUR, self.root, self.part)

        def views(quantifier: Quantifier, root: int) -> list[View]:
            at = self.rates.at(PER_FLIGHT_HOUR, root, quantifier)
            if at["over"] == "cycle":
                return [view("It is averaged over one cycle of the checks.", at["mean"])]
            return over_the_life(Mission(quantifier), self.facts, *_means(at), None)

        figure = self._viewed(self._named(figure, "per_flight_hour.mean"), views)
        if found["over"] == "cycle":
            figure = replace(figure, mission_time=None, mission_assumed=False)
        flight, life = found["flight_time"], self.stated.mission or 0.0
        if Role.NEVER_RESTORED in self.facts.roles:
            rivals.doubt_checks(self.case, flight, life if life > flight else None)
        doubts = misfits.of_flights(self.quantifier, self.facts, self.root, flight)
        figure = self._or_each_demand(figure, occasions_a_flight(self.case, DEMAND, flight))
        return _doubted(self._other_part(figure, found), *doubts)

    def _named(self, figure: Figure, name: str) -> Figure:
        analysis, part = RATE_FIGURES[name]
        measure = RATE_ANALYSES[analysis].measures[part]
        return replace(
            figure,
            name=f"{figure.name}.{name}" if self.root else name,
            measure=FLYING if measure == HOURLY and self.facts.flying else measure,
            mission_time=mission_time(self.case),
            mission_assumed=self.stated.mission is None,
        )

    def _other_part(self, mean: Figure, found: Result) -> Figure:
        """A figure such as `frequency.at_end`. Its other readings scale as the mean's."""
        name = self.criterion.body.get("figure")
        if name not in RATE_FIGURES or (part := RATE_FIGURES[name][1]) == "mean":
            return mean
        ends = found.get("bounds", {}).get(part)
        ratio = found[part] / found["mean"] if found["mean"] else 0.0
        readings = [Reading(mean.reading, _ends(mean), only_if_worse=True), *mean.others]
        others = (r._replace(ends=(r.ends[0] * ratio, r.ends[1] * ratio)) for r in readings)
        figure = replace(self._named(mean, name), value=found[part], range=ends and tuple(ends))
        figure = replace(
            figure,
            others=tuple(others),
            near=None,
            reading=f"{self.ways[0]} Its `{part}` is meant.",
        )
        if self.stated.mission is None and self.ways == (Way.FREQUENCY,):
            return _doubted(
                figure, Doubt(f"{name} needs a mission.", "", None, (mends.life(self.case.item),))
            )
        return figure

    def _to_work_it_out(self) -> tuple[Mend, ...]:
        """What may let the reading be worked out. Each is tried before it is offered."""
        case, model, found = self.case, self.case.item, []
        if self.ways == (Way.FLIGHTS,) and not self.stated.one_flight:
            known = conversion(FLIGHT**-1, FLIGHT_HOUR**-1, Evaluation(case).exposure())
            return (
                mends.stating(
                    model, "flight_time", 1 / (known or 0.5), "", "the hours of a flight"
                ),
            )
        if self.stated.mission is None:
            found.append(mends.life(model))
        if self.ways == (Way.FREQUENCY,):
            negated = self.quantifier.negated(self.root) & self.quantifier.described.keys()
            events = [self.quantifier.structure.events.members_of(c)[0] for c in sorted(negated)]
            text = "Mark {} `enabler: true`, if its repair cannot cause the top event."
            found += misfits.for_each(case, events, "enabler", True, text)
        return tuple(found)


def without_failures(quantifier: Quantifier, root: int) -> Quantifier | None:
    """With the events that the request sets to true as they are stored, unless they are negated."""
    case, index = quantifier.case, quantifier.structure.events.index
    failed = [t for t, override in case.overrides.items() if override.value is True and t in index]
    with suppress(Invalid):
        if failed:
            kept = {t: override for t, override in case.overrides.items() if t not in failed}
            sound = replace(case, overrides=kept, warnings=[], analyses=frozenset())
            found = Quantifier(quantifier.structure, sound)
            negated = found.structure.negated(root)
            return None if any(index[t] in negated for t in failed) else found
    return None


def _means(found: Result) -> tuple[Floats, Floats | None]:
    return np.array([found["mean"]]), np.array([found["long_run"]]) if "long_run" in found else None


def _ends(figure: Figure) -> tuple[float, float]:
    return figure.range or (figure.value or 0.0,) * 2


def _doubted(figure: Figure, *doubts: Doubt) -> Figure:
    return replace(figure, doubts=(*figure.doubts, *doubts))
