"""Evaluations in which failure models are read at other times than the end of the mission."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kb.engines import EngineError, Floats
from kb.engines.reliability import Numbers
from kb.engines.reliability.failure_models import exponential
from kb.framework.case import Case
from kb.items import Item
from kb.quantification import model_chains
from kb.quantification.reliability_data.expression_values import Arguments
from kb.quantification.reliability_data.options import mission_time
from kb.quantification.reliability_data.sweeps import SampleEvaluation, VectorEvaluation

_SETTLED = 50  # so many time constants, or cycles of an imperfect test, leave no transient


class ClockedEvaluation(VectorEvaluation):
    """Its clock also runs in the fault trees and hazard functions that feed an event."""

    keeps_intensities = False  # of the failure models that `set` replaces by a probability

    def _taken(self, item: Item) -> Numbers:
        constant = super()._taken(item)
        feeder = model_chains.feeder(self.case, item)
        if feeder.figure.mission_time is None:
            return constant
        if feeder.follows:
            return feeder.follows.probability_along(feeder.case, feeder.figure.name, self)
        self._held(feeder)
        return constant

    def _held(self, feeder: model_chains.Feeder) -> None:
        self.case.doubt(
            f"The probability from {feeder.case.item.key.name} is held constant over time.",
            "For a figure over time, give the event a failure model of its own.",
        )


class TimeEvaluation(ClockedEvaluation):
    def __init__(self, case: Case, times: Floats) -> None:
        super().__init__(case, len(times))
        self.time = self.times = times

    def _place(self, row: int | None) -> str:
        return "" if row is None else f"At {self.times[row]:g} hours: "


class PeriodicTest(NamedTuple):
    first: float  # in hours
    interval: float
    duration: float


@dataclass
class Schedule:
    """What breaks the smooth course of the probabilities, or makes them settle."""

    tests: set[PeriodicTest] = field(default_factory=set)
    onsets: set[float] = field(default_factory=set)  # where a Weibull law starts
    repairs: bool = False  # something is repaired, or may be
    foreign: bool = False  # some probability from another model is not one over this mission


class ScheduleSurvey(TimeEvaluation):
    def __init__(self, case: Case) -> None:
        super().__init__(case.afresh(), np.array([mission_time(case)]))
        self.schedule = Schedule()

    def _clock(self, hours: float, function: str, named: Arguments) -> tuple[str, Arguments]:
        def time(name: str, default: Numbers = 0.0) -> float:
            return float(np.max(named.get(name, default))) * hours

        if function == "periodic-test":
            first = time("first_test", named["interval"])
            self.schedule.tests.add(PeriodicTest(first, time("interval"), time("test_duration")))
        elif function == "weibull":
            self.schedule.onsets.add(time("shift"))
        self.schedule.repairs |= function == "periodic-test" or time("repair_rate") > 0
        return function, named

    def _taken(self, item: Item) -> Numbers:
        feeder = model_chains.feeder(self.case, item)
        is_net, figure = feeder.case.item.key.kind == "petri-net", feeder.figure
        self.schedule.foreign |= figure.measure.conditional or (
            is_net and figure.mission_time != mission_time(self.case)
        )
        return super()._taken(item)

    def _held(self, feeder: model_chains.Feeder) -> None:
        self.schedule.repairs |= feeder.case.item.key.kind != "petri-net"


class LongRunEvaluation(TimeEvaluation):
    """Repairs and tests have settled, at `phases` hours into their cycle.

    What is never repaired has no long run, and is read at `time` within the mission.
    """

    def __init__(self, case: Case, time: float, phases: Floats) -> None:
        super().__init__(case, np.full(len(phases), time))
        self.phases = phases

    def _clock(self, hours: float, function: str, named: Arguments) -> tuple[str, Arguments]:
        if function == "glm" and np.all(np.greater(named["repair_rate"], 0)):
            return function, named | {"time": _SETTLED / (named["rate"] + named["repair_rate"])}
        if function == "periodic-test":
            interval = named["interval"]
            first, cycles = named.get("first_test", interval), 4 * _SETTLED * ("coverage" in named)
            since = np.mod(self.phases / hours - first, interval)
            cycles += 5 * ("repair_rate" in named)
            return function, named | {"time": first + cycles * interval + since}
        return function, named


class SamplesAtOneTime(SampleEvaluation, ClockedEvaluation):
    def __init__(self, case: Case, time: float) -> None:
        super().__init__(case)
        self.time = time

    def _clock(self, hours: float, function: str, named: Arguments) -> tuple[str, Arguments]:
        if any(np.ndim(named.get(name, 0.0)) for name in ("interval", "first_test", "shift")):
            raise EngineError(
                "`frequency` with `uncertainty` cannot take a time that is uncertain."
            )
        return function, named


class FlightEvaluation(ClockedEvaluation):
    """The probability of being failed at the end of each of these flights, counted from 1.

    An exponential or a Weibull event is active: it is checked before every flight. A periodically
    tested one is latent. Its check is made between flights, the last before its interval is over.
    """

    def __init__(self, case: Case, flights: Floats, flight_time: float, ageing: bool) -> None:
        super().__init__(case, len(flights))
        self.time, self.flights, self.ageing = flight_time, flights, ageing
        self.checks: set[tuple[int, int]] = set()  # the flights to the first, and between them
        self.ages = False
        self.rounded: set[float] = set()

    def _happened(self, item: Item) -> Numbers:
        return exponential(self.frequency(item), self.time)

    def _clock(self, hours: float, function: str, named: Arguments) -> tuple[str, Arguments]:
        flight = float(self.time) / hours
        if np.any(named.get("repair_rate", 0)) or named.keys() & {"coverage", "test_duration"}:
            raise EngineError(
                "`per-flight-hour` takes no repair rate. Use `exponential` for what is checked "
                "before every flight, and a plain `periodic-test` for what is latent."
            )
        if function == "weibull":
            self.ages, number = True, self.flights if self.ageing else 1.0
            ages = (np.maximum(n * flight - named.get("shift", 0), 0) for n in (number - 1, number))
            before, after = (np.power(age / named["scale"], named["shape"]) for age in ages)
            return "exponential", {"rate": after - before, "time": 1.0}
        if function != "periodic-test":
            return function, named
        every = self._whole_flights(float(named["interval"]), hours)
        if not every:
            raise EngineError(
                f"Its check interval, {named['interval'] * hours:g} hours, is shorter than a "
                f"flight of {self.time:g}. Use `exponential` if it is checked before every flight."
            )
        first = self._whole_flights(float(named.get("first_test", named["interval"])), hours)
        self.checks.add((first, every))
        since = np.where(
            self.flights <= first, self.flights, (self.flights - first - 1) % every + 1
        )
        latent = max(first, every) > 1
        return "exponential", {"rate": named["rate"], "time": since * flight if latent else flight}

    def _whole_flights(self, time: float, hours: float) -> int:
        flights = time * hours / float(self.time)
        if abs(flights - round(flights)) > 1e-9 * flights:
            self.rounded.add(time * hours)
        return int(flights * (1 + 1e-9))
