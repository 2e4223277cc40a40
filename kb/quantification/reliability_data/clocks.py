"""When failure models are read: at given times, in the long run, or at the ends of flights."""

from dataclasses import dataclass

import numpy as np

from kb.engines import EngineError, Floats
from kb.engines.reliability import Numbers
from kb.engines.reliability.failure_models import exponential
from kb.quantification.reliability_data.options import LONGEST_LIFE

Arguments = dict[str, Numbers]

_IMPERFECT = {"coverage", "test_duration", "bad_restart", "available_in_test"}
_SETTLED = 50  # so many cycles of an imperfect test leave no transient


@dataclass(frozen=True, eq=False)
class Clock:
    """It also runs in the fault trees and hazard functions that feed an event."""

    time: Numbers  # in hours
    recurring: bool = False  # a part goes on failing at its rate, though it has failed
    keeps_rates: bool = False  # of the failure models that `set` replaces by a probability

    @property
    def size(self) -> int:
        return int(np.size(self.time))

    def read(self, hours: float, function: str, named: Arguments) -> tuple[str, Arguments]:
        """The failure model to evaluate in place of one that follows the mission time."""
        _refuse_varying_times(named)
        return function, named

    def happened(self, frequency: Numbers) -> Numbers:
        """What is given as a frequency has no duration, and so is never true at a given time."""
        return 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class LongRun(Clock):
    """Repairs and tests have settled, at `phases` hours into their cycle.

    What is never restored has no long run, and is read at the age `time`.
    """

    phases: Floats

    def read(self, hours: float, function: str, named: Arguments) -> tuple[str, Arguments]:
        _refuse_varying_times(named)
        if function == "glm" and np.all(np.greater(named["repair_rate"], 0)):
            down = named["rate"] / (named["rate"] + named["repair_rate"])
            down = down + (1 - down) * named.get("on_demand", 0.0)
            return function, named | {"time": 0 * self.phases, "on_demand": down}
        if function == "periodic-test" and np.all(named["interval"] * hours <= LONGEST_LIFE):
            interval, imperfect = (
                named["interval"],
                bool(named.keys() & {"coverage", "bad_restart"}),
            )
            first, cycles = named.get("first_test", interval), 4 * _SETTLED * imperfect
            since = np.mod(self.phases / hours - first, interval)
            cycles += 5 * ("repair_rate" in named)
            return function, named | {"time": first + cycles * interval + since}
        return function, named


@dataclass(frozen=True, eq=False, kw_only=True)
class Flights(Clock):
    """At the end of each of these flights of `time` hours, counted from 1.

    An exponential or a Weibull event is active: it is checked before every flight. A periodically
    tested one is latent. Its check is made between flights, the last before its interval is over.
    """

    numbers: Floats

    @property
    def size(self) -> int:
        return len(self.numbers)

    def happened(self, frequency: Numbers) -> Numbers:
        return exponential(frequency, self.time)

    def read(self, hours: float, function: str, named: Arguments) -> tuple[str, Arguments]:
        _refuse_varying_times(named)
        flight, number = float(self.time) / hours, self.numbers
        if np.any(named.get("repair_rate", 0)) or named.keys() & _IMPERFECT:
            raise EngineError(
                "`per-flight-hour` takes no repair rate. Use `exponential` for what is checked "
                "before every flight, and a plain `periodic-test` for what is latent."
            )
        if function == "periodic-test" and np.any(named.get("on_demand", 0)):
            raise EngineError("`per-flight-hour` takes no test that can make the part fail.")
        if function == "weibull":
            ages = (np.maximum(n * flight - named.get("shift", 0), 0) for n in (number - 1, number))
            before, after = (np.power(age / named["scale"], named["shape"]) for age in ages)
            return "exponential", {"rate": after - before, "time": 1.0}
        if function != "periodic-test":
            return function, named
        if not (every := whole_flights(float(named["interval"]), flight)):
            raise EngineError(
                f"Its check interval, {named['interval'] * hours:g} hours, is shorter than a "
                f"flight of {self.time:g}. Use `exponential` if it is checked before every flight."
            )
        first = whole_flights(float(named.get("first_test", named["interval"])), flight)
        since = np.where(number <= first, number, (number - first - 1) % every + 1)
        latent = max(first, every) > 1
        return "exponential", {"rate": named["rate"], "time": since * flight if latent else flight}


def _refuse_varying_times(named: Arguments) -> None:
    if any(np.ndim(named.get(name, 0.0)) for name in ("interval", "first_test", "shift")):
        raise EngineError("A figure over time cannot take a test or an onset whose time varies.")


def whole_flights(time: float, flight: float) -> int:
    return int(time / flight * (1 + 1e-9))
