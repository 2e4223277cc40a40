"""The reading that joins a limit to a fault tree or a hazard function. See docs/readings.md."""

import math
import re
from enum import StrEnum
from typing import NamedTuple

from kb.framework.figure import Role
from kb.items import Json
from kb.quantification.reliability_data.facts import AGEING, DEMAND, RESTORED, Facts, Occasion
from kb.quantification.reliability_data.options import MISSION_TIME
from kb.units import FLIGHT, FLYING, is_operating, parse, time_unit

LONGEST_FLIGHT = 24.0  # hours: a longer mission is not taken for a flight
LONGEST_RUN = 720.0  # hours: a longer mission may be a life


class Way(StrEnum):
    """The closed list of readings, each with the words in which a verdict states it."""

    PROBABILITY = "The probability on one occasion: nothing in the model changes with time."
    MISSION = "The probability at the end of the mission, of parts that are never restored."
    MOMENT = "The probability at one moment, the end of the mission."
    MEAN = "The mean probability, since a demand can come at any moment."
    FREQUENCY = "The failure frequency: how often the top event starts."
    PERIOD = "The probability for the mission, as a rate for that time."
    FLIGHTS = "The average probability per flight hour."


class Stated(NamedTuple):
    """What a model says besides its events."""

    mission: float | None
    flight: float | None
    negated: bool = False  # some part that changes with time stands under a negation
    restores: bool = False  # some part is repaired or tested, though a house event may hide it
    counted: frozenset[Occasion] = frozenset()  # the occasions whose number is known
    converts: bool = False  # an exposure turns hours into what the limit is per, such as journeys

    @property
    def one_flight(self) -> float | None:
        """With no flight time, a mission of at most a day is one flight."""
        short = self.mission if self.mission and self.mission <= LONGEST_FLIGHT else None
        return self.flight or short


_NAMED = {"frequency": Way.FREQUENCY, "per_flight_hour": Way.FLIGHTS, "pfd_avg": Way.MEAN}


def readings_for(criterion: Json, facts: Facts, stated: Stated) -> tuple[Way, ...]:
    """The one reading, or the two that are plausible."""
    text, figure = criterion.get("unit") or "", criterion.get("figure", "")
    unit, roles = parse(text).uncounted, facts.roles
    if named := _NAMED.get(figure.partition(".")[0]):
        return (named,)
    if asks_for_the_mean(criterion):
        return (Way.MEAN,)
    timed = roles & (AGEING | {Role.INITIATOR})
    per_flight = unit.powers == (FLIGHT**-1).powers
    if per_flight and stated.flight and (timed or facts.specific - {Occasion.of("flight")}):
        return (Way.FLIGHTS,)
    if per_flight and timed and not (stated.mission and _stays_true(facts, stated)):
        return (Way.FLIGHTS,)
    if unit.is_rate:
        periods = not timed and not stated.one_flight and any(o.hours for o in facts.specific)
        flying = unit.power(FLYING) and not is_operating(text) and not periods
        if flying or (stated.flight and stated.mission is None):
            return (Way.FLIGHTS,)
        return (Way.PERIOD if _is_for_the_period(text, facts, stated) else Way.FREQUENCY,)
    if stated.converts and figure != "probability" and not _is_one_occasion(facts, stated):
        return (Way.MEAN, Way.FREQUENCY) if _only_restored(facts) else (Way.FREQUENCY,)
    if not roles & AGEING:
        return (Way.PROBABILITY,)
    on_demand = occasion_in(text) == DEMAND and figure != "probability"
    if not roles & RESTORED:
        return (Way.MISSION, Way.MEAN) if on_demand and stated.mission else (Way.MISSION,)
    if figure == "probability":
        return (Way.MOMENT,)
    return (Way.MEAN,) if on_demand or stated.mission is None else (Way.MOMENT, Way.MEAN)


def asks_for_the_mean(criterion: Json) -> bool:
    text = criterion.get("unit") or ""
    named = re.search("(?i)pfd", text) and re.search("(?i)avg|average|mean", text)
    return bool(named) or criterion.get("figure") == "pfd_avg.mean"


def occasion_in(limit: str) -> Occasion | None:
    """That of a limit such as `per demand` or `per million movements`."""
    counts = [d.name for d, power in parse(limit).powers if d.family == "count" and power == -1]
    return Occasion.of(counts[0]) if len(counts) == 1 else None


def _is_one_occasion(facts: Facts, stated: Stated) -> bool:
    if not facts.roles & (AGEING | {Role.INITIATOR}):
        return True
    return (stated.mission or math.inf) <= LONGEST_FLIGHT and _stays_true(facts, stated)


def _only_restored(facts: Facts) -> bool:
    return bool(facts.roles & RESTORED) and Role.INITIATOR not in facts.roles


def _stays_true(facts: Facts, stated: Stated) -> bool:
    """Whether the top is true at the end of the mission if it has happened at all."""
    if facts.roles & (RESTORED | {Role.INITIATOR}) or facts.uncounted or stated.restores:
        return False
    return not stated.negated or (stated.mission or math.inf) <= 1  # it hardly changes in an hour


def _is_for_the_period(limit: str, facts: Facts, stated: Stated) -> bool:
    period = found.hours if (found := time_unit(limit)) else parse(limit).hours
    hours = stated.mission
    if hours is None:  # the result is then for a year, and the verdict must hold at any age
        hours = MISSION_TIME if Role.NEVER_RESTORED in facts.roles else math.nan
    if hours != 1 and not math.isclose(hours, period):
        return False
    if hours != 1 and facts.roles & AGEING and any(not one.hours for one in facts.occasions):
        return False  # so long a time holds many demands
    return _stays_true(facts, stated) and all(o.hours == hours for o in stated.counted)
