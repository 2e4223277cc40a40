"""What each event is, decided from its definition. See docs/readings.md, "The role of an event"."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from kb.engines import EngineError
from kb.engines.expressions.functions import FAILURE_MODELS
from kb.engines.expressions.syntax import Call, MissionTime, Node, Variable, variables, walk
from kb.engines.reliability.distributions import Distribution
from kb.errors import Invalid
from kb.framework.figure import Doubt, Role
from kb.items import Item, Key
from kb.quantification import model_chains
from kb.quantification.evidence.doubts import doubts_on, occasion_observed
from kb.quantification.evidence.posterior import Posterior, posterior_of
from kb.quantification.reliability_data import mends
from kb.quantification.reliability_data.evaluation import Definition, Evaluation
from kb.quantification.reliability_data.expression import Formula
from kb.quantification.reliability_data.expression_values import Scope, follows_mission
from kb.quantification.reliability_data.options import LONGEST_LIFE, mission_time
from kb.quantification.reliability_data.schema import occasion_of
from kb.units import FLIGHT_HOUR, FLYING, HOUR, TIME, Unit, conversion, is_operating, misread, parse

RESTORED = frozenset((Role.REPAIRED, Role.TESTED))
AGEING = RESTORED | {Role.NEVER_RESTORED}  # their probability changes with time
FAILING = AGEING | {Role.EXPOSED}  # they have a failure rate


class PeriodicTest(NamedTuple):
    first: float  # in hours
    interval: float
    duration: float


@dataclass(frozen=True)
class Occasion:
    """What a chance is for."""

    unit: Unit
    text: str = field(compare=False)

    @classmethod
    def of(cls, text: str) -> "Occasion":
        return cls(occasion_of(text), text.removeprefix("per").lstrip(" -") or text)

    @property
    def hours(self) -> float | None:
        return self.unit.scale if self.unit.has("time") else None


# These say nothing of how long an occasion lasts, or of how often it comes.
DEMAND, MISSION = Occasion.of("demand"), Occasion.of("mission")


@dataclass(frozen=True)
class Facts:
    """Of one event, or of all the events under a gate."""

    roles: frozenset[Role] = frozenset()
    occasions: frozenset[Occasion] = frozenset()
    tests: frozenset[PeriodicTest] = frozenset()
    onsets: frozenset[float] = frozenset()  # the times at which Weibull laws start
    flying: bool = False  # some rate is per flight hour
    by_calendar: bool = False  # some rate is per day or longer
    uncounted: bool = False  # it may start, and nothing says how often
    mixed: bool = False  # its one number holds chances for different occasions
    by_hand: bool = False  # it is a formula of the mission time, and no failure model
    restores: bool = False  # its model has repairs or tests, if only behind a house event
    hours: float = math.inf  # it is a rate times this plain number, which may be a mere factor
    doubts: tuple[Doubt, ...] = ()

    @classmethod
    def of(cls, parts: Iterable["Facts"]) -> "Facts":
        found = list({id(part): part for part in parts}.values())
        return cls(
            frozenset(role for part in found for role in part.roles),
            frozenset(occasion for part in found for occasion in part.occasions),
            frozenset(test for part in found for test in part.tests),
            frozenset(onset for part in found for onset in part.onsets),
            flying=any(part.flying for part in found),
            by_calendar=any(part.by_calendar for part in found),
            uncounted=any(part.uncounted for part in found),
            mixed=any(part.mixed for part in found),
            by_hand=any(part.by_hand for part in found),
            restores=any(part.restores for part in found),
            hours=min((part.hours for part in found), default=math.inf),
            doubts=tuple(dict.fromkeys(doubt for part in found for doubt in part.doubts)),
        )

    @property
    def specific(self) -> frozenset[Occasion]:
        return self.occasions - {DEMAND, MISSION}

    @property
    def is_event(self) -> bool:
        return Role.HOUSE not in self.roles

    def __str__(self) -> str:
        per = "".join(sorted(f" per {occasion.text}" for occasion in self.occasions))
        names = (f"{role}{per * (role == Role.CHANCE)}" for role in Role if role in self.roles)
        return ", ".join(names)


CHANCE, HOUSE = Facts(frozenset([Role.CHANCE])), Facts(frozenset([Role.HOUSE]))


class Survey:
    """Finds the facts of items, each once."""

    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation, self.case = evaluation, evaluation.case
        self._known: dict[tuple[Key, Unit], Facts] = {}

    def of(self, item: Item, time: Unit = HOUR) -> Facts:
        for used, own in self.evaluation.in_order(item, time, self._known):
            self._known[used.key, own] = self._facts(used, own)
        return self._known.get((item.key, time)) or self._known[item.key, HOUR]

    def _facts(self, item: Item, time: Unit) -> Facts:
        given, body = self.evaluation.definition(item, time), item.body
        if isinstance(given, bool):
            return HOUSE
        found = self._defined(item, given)
        if self.evaluation.is_set(item.key):
            with suppress(Invalid, EngineError):  # it is for the occasion of what it replaces
                stored = self._replaced(item, time)
                found = replace(
                    found, occasions=stored.occasions, mixed=stored.mixed, hours=stored.hours
                )
        if "frequency" in body and "unit" not in body and self.evaluation.is_set(item.key):
            formula = self.evaluation.stored(item, time)
            named = self.evaluation.named(formula) if isinstance(formula, Formula) else {}
            found = replace(found, doubts=(*found.doubts, *mends.set_frequency(item, named)))
        if found.by_calendar and isinstance(given, Formula):
            unclear = mends.short_interval(item, self.evaluation.named(given))
            found = replace(found, doubts=(*found.doubts, *unclear))
        if text := body.get("unit"):
            unit = parse(text).uncounted
            flying = found.flying or (unit.power(FLYING) < 0 and not is_operating(text))
            calendar = found.by_calendar or ("frequency" in body and unit.by_calendar)
            doubts = [Doubt(f"In {item.key}: {why}") for why in [misread(text)] if why]
            found = replace(found, flying=flying, by_calendar=calendar)
            found = replace(found, doubts=(*found.doubts, *doubts))
        if item.key.kind == "parameter":
            return found
        roles = found.roles or CHANCE.roles
        if isinstance(given, Formula) and roles & FAILING:
            roles -= CHANCE.roles  # a factor of a failure model is no event
        if "frequency" in body:
            roles = roles & AGEING | {Role.INITIATOR}
        if "per" in body and not roles & AGEING:
            found = replace(found, occasions=frozenset([Occasion.of(body["per"])]))
            found = replace(found, uncounted=False, mixed=False, hours=math.inf)
            roles = CHANCE.roles
        occasions = found.occasions if Role.CHANCE in roles else frozenset()
        uncounted = found.uncounted and not body.get("enabler")
        return replace(found, roles=roles, occasions=occasions, uncounted=uncounted)

    def _replaced(self, item: Item, time: Unit) -> Facts:
        if "from" not in item.body:
            return self._defined(item, self.evaluation.stored(item, time))
        kept = {key: one for key, one in self.case.overrides.items() if key != item.key}
        aside = Evaluation(self.case.afresh(overrides=kept))  # the result lists no such inner model
        return Survey(aside)._defined(item, None)

    def _defined(self, item: Item, given: Definition) -> Facts:
        if isinstance(given, Item):
            return self.of(given)
        if isinstance(given, Formula):
            found = self.of_formula(given)
            return Facts.of([found, self._learnt(item, given)]) if "prior" in item.body else found
        if "given" in item.body:
            return Survey(self.evaluation.on_path(item)).of(item.body["event"])
        if "from" not in item.body or self.evaluation.is_set(item.key):
            return Facts()
        feeder = model_chains.feeder(self.case, item)
        if feeder.follows:
            inner: Facts = feeder.follows.facts_of(feeder.case, feeder.figure.name)
            return replace(inner, roles=inner.roles - HOUSE.roles, doubts=())
        role, per = feeder.figure.role, feeder.figure.occasion
        occasions = frozenset([Occasion.of(per)] if per else [])
        return Facts(frozenset([role]), occasions, uncounted=role != Role.CHANCE)

    def unclear(self, formula: Formula) -> Iterator[Doubt]:
        evaluation, hourly = self.evaluation, mission_time(self.case) == 1
        for question in evaluation.converted(formula).questions:
            if not (hourly and question.of_a_rate):  # that is then the probability for the hour
                yield mends.doubt_on(question, formula, self.case.knowledge)
        passes_on = formula.owner.kind != "parameter" and formula.path == ("expression",)
        if not (passes_on and isinstance(formula.node, Variable)):
            for item in evaluation.named(formula).values():
                if spread := evaluation.spread(item):
                    yield mends.fuzzy_in(formula, item, spread.number)

    def of_formula(self, formula: Formula) -> Facts:
        evaluation, node = self.evaluation, formula.node
        named, converted = evaluation.named(formula).values(), evaluation.converted(formula)
        doubts = self.unclear(formula)
        parts = [self.of(item, evaluation.time_of(formula)) for item in named]
        if any(map(_is_of_time, walk(node))):
            with evaluation.scope(formula) as (scope, done):
                parts += _parts(scope, done)
        occasions = frozenset(map(Occasion.of, converted.occasions))
        own = Facts(occasions=occasions, by_calendar=converted.by_calendar, doubts=tuple(doubts))
        found = Facts.of([*parts, replace(own, hours=converted.hours)])
        return (
            replace(found, mixed=True) if found.specific and self._sums_unlike(formula) else found
        )

    def _sums_unlike(self, formula: Formula) -> bool:
        """Whether it adds named values that are for different occasions."""
        named, time = self.evaluation.named(formula), self.evaluation.time_of(formula)

        def occasions(term: Node) -> frozenset[Occasion]:
            items = [named[name] for name in variables(term) if name in named]
            units = (parse(item.body.get("unit", "")).powers for item in items)
            stated = (
                d.name for powers in units for d, p in powers if d.family == "count" and p < 0
            )
            own = Facts(occasions=frozenset(map(Occasion.of, stated)))
            return Facts.of([own, *(self.of(item, time) for item in items)]).specific

        sums = (n for n in walk(formula.node) if isinstance(n, Call) and n.function == "add")
        return any(len({occasions(x) for x in one.args if variables(x)}) > 1 for one in sums)

    def posterior(self, item: Item, formula: Formula) -> Posterior:
        stated: list[Distribution] = []
        with self.evaluation.scope(formula) as (scope, node):
            replace(scope, draw=lambda law: stated.append(law) or 1.0).finite(node)  # type: ignore[func-returns-value]
            return posterior_of(item, self.case.knowledge, stated[-1])

    def _learnt(self, item: Item, formula: Formula) -> Facts:
        posterior = self.posterior(item, formula)
        per = occasion_observed(posterior.evidence) if "unit" not in item.body else None
        doubts = doubts_on(item, posterior, self.case.warn)
        units = (parse(one.item.body.get("unit", "")) for one in posterior.evidence.observed)
        clocks = {unit.by_calendar for unit in units if unit.power(TIME)}
        other = clocks - {parse(item.body.get("unit", "")).by_calendar}
        if other and conversion(HOUR, FLIGHT_HOUR, self.evaluation.exposure()) not in (None, 1):
            reason = f"{item.key} and its observations mix the calendar with the hours in use."
            doubts += (Doubt(reason, "Give all of them in hours, or all in days or longer times."),)
        occasions = frozenset([Occasion.of(per)] if per else [])
        return Facts(occasions=occasions, by_calendar=True in clocks, doubts=doubts)


def _is_of_time(node: Node) -> bool:
    return node.function in FAILURE_MODELS if isinstance(node, Call) else node == MissionTime()


def _parts(scope: Scope, node: Node) -> Iterator[Facts]:
    """Of each failure model in a formula, and of the mission time where it stands by itself."""
    if isinstance(node, MissionTime):
        yield Facts(frozenset([Role.NEVER_RESTORED]), by_hand=True)
    elif isinstance(node, Call):
        for name, arg in zip(node.names or node.args, node.args, strict=True):
            yield from _parts(scope, arg) if name != "time" else ()
        if node.function in FAILURE_MODELS:
            yield _part(scope, node)


def _part(scope: Scope, law: Call) -> Facts:
    def hours(name: str, default: float = 0.0) -> float:
        return float(scope.finite(law.named[name])) * scope.hours if name in law.names else default

    if not follows_mission(law):
        return Facts(frozenset([Role.EXPOSED]))
    if law.function == "periodic-test":
        every = hours("interval")
        test = PeriodicTest(hours("first_test", every), every, hours("test_duration"))
        role = Role.TESTED if every <= LONGEST_LIFE else Role.NEVER_RESTORED
        return Facts(frozenset([role]), tests=frozenset([test]), restores=role in RESTORED)
    role = Role.REPAIRED if hours("repair_rate") > 0 else Role.NEVER_RESTORED
    onsets = [hours("shift")] if law.function == "weibull" else []
    return Facts(frozenset([role]), onsets=frozenset(onsets), restores=role in RESTORED)
