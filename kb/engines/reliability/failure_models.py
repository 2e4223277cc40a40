"""The probability Q that a component is failed at a time, and its failure intensity w.

Rates and times share one unit. No failure probability is found by subtracting from 1, so tiny
rates keep their precision.

See docs/methods.md, "Failure models".
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kb.engines import EngineError
from kb.engines.reliability import Numbers

_ROUNDING = 1e-14


def exponential(rate: Numbers, time: Numbers) -> Numbers:
    """Q = 1 - exp(-λt)."""
    return -np.expm1(-rate * time)


def glm(rate: Numbers, repair_rate: Numbers, time: Numbers, on_demand: Numbers = 0.0) -> Numbers:
    """A repairable component: Q = γ e^(-st) + λ/s (1 - e^(-st)), with s = λ + μ."""
    decay = (rate + repair_rate) * time
    return np.minimum(on_demand * np.exp(-decay) + rate * time * _mean_survival(decay), 1.0)


def weibull(scale: Numbers, shape: Numbers, time: Numbers, shift: Numbers = 0.0) -> Numbers:
    """Q = 1 - exp(-((t - t0)/α)^β), and 0 until t0."""
    return -np.expm1(-np.power(np.maximum(time - shift, 0.0) / scale, shape))


def periodic_test(
    rate: Numbers,
    interval: Numbers,
    time: Numbers,
    first_test: Numbers | None = None,
    **testing: Numbers,
) -> Numbers:
    """A standby component whose failure stays hidden until a test, at θ, θ + τ, θ + 2τ, ...

    With perfect tests and instant repair, Q = 1 - exp(-λ · time since the last test). Otherwise
    `testing` holds the fields of a `Standby`. At the very start of a test, Q is the value just
    before it.
    """
    return _tested(rate, interval, time, first_test, testing)[0]


def _tested(
    rate: Numbers,
    interval: Numbers,
    time: Numbers,
    first_test: Numbers | None,
    testing: dict[str, Numbers],
) -> tuple[Numbers, Numbers]:
    """Q and w."""
    first = interval if first_test is None else first_test
    # 0.4 / 0.1 is a little over 4, and rounding must not step past a test.
    early = time * (1 - _ROUNDING)
    periods = np.maximum(np.ceil((early - first) / interval) - 1, 0)
    since = np.clip(time - first - periods * interval, 0, interval)
    if not testing:
        exposed = np.where(early > first, since, time)[()]
        return exponential(rate, exposed), exponential_intensity(rate, exposed)
    unit = Standby(rate, **testing)
    if np.any(unit.test_duration > interval):
        raise EngineError("A test lasts longer than the interval between tests.")
    cycle = unit.tested(unit.test_duration) @ unit.waiting(interval - unit.test_duration)
    before = unit.waiting(first) @ _power(cycle, periods)
    in_test = np.minimum(since, unit.test_duration)
    test = unit.tested(in_test)
    testing_now = since - time * _ROUNDING <= unit.test_duration
    state = (before @ test @ unit.waiting(np.where(testing_now, 0.0, since - in_test)))[..., 0, :]
    taken_out = testing_now & (unit.available_in_test == 0)
    failed = state[..., 1] + state[..., 2] + taken_out * before[..., 0, 0] * test[..., 0, 0]
    now = rate if unit.rate_in_test is None else np.where(testing_now, unit.rate_in_test, rate)
    return (
        np.where(early > first, np.minimum(failed, 1.0), exponential(rate, time))[()],
        np.where(early > first, now * state[..., 0], exponential_intensity(rate, time))[()],
    )


# The unconditional failure intensity of each model: w = λ (1 - Q).


def exponential_intensity(rate: Numbers, time: Numbers) -> Numbers:
    return rate * np.exp(-rate * time)


def glm_intensity(
    rate: Numbers, repair_rate: Numbers, time: Numbers, on_demand: Numbers = 0.0
) -> Numbers:
    decay = (rate + repair_rate) * time
    return rate * ((1 - on_demand) * np.exp(-decay) + repair_rate * time * _mean_survival(decay))


def weibull_intensity(
    scale: Numbers, shape: Numbers, time: Numbers, shift: Numbers = 0.0
) -> Numbers:
    """λ = (β/α) ((t - t0)/α)^(β - 1). With β below 1 it is unbounded at t0, and given as 0."""
    age = np.maximum(time - shift, 0.0) / scale
    started = (age > 0) | ((time == shift) & (shape == 1))
    hazard = shape / scale * np.power(np.where(started, age, 1.0), shape - 1)
    return np.where(started, hazard * np.exp(-np.power(age, shape)), 0.0)[()]


def periodic_test_intensity(
    rate: Numbers,
    interval: Numbers,
    time: Numbers,
    first_test: Numbers | None = None,
    **testing: Numbers,
) -> Numbers:
    if np.any(testing.get("on_demand", 0)) or not np.all(testing.get("available_in_test", 1)):
        raise EngineError(
            "There is no failure intensity if a test can make the component fail, or takes "
            "it out of use."
        )
    return _tested(rate, interval, time, first_test, testing)[1]


@dataclass(frozen=True)
class Standby:
    """Transition matrices among three states: working, failed unseen, and under repair."""

    rate: Numbers
    repair_rate: Numbers | None = None  # None: a repair takes no time, once the test is over
    test_duration: Numbers = 0.0
    rate_in_test: Numbers | None = None
    on_demand: Numbers = 0.0  # the start of a test fails it
    available_in_test: Numbers = 1.0
    coverage: Numbers = 1.0  # a test finds the failure
    bad_restart: Numbers = 0.0  # a repair leaves it failed

    def waiting(self, time: Numbers) -> NDArray[Any]:
        working: list[Numbers] = [np.exp(-self.rate * time), exponential(self.rate, time), 0]
        return _matrix(working, [0, 1, 0], self._from_repair(time))

    def tested(self, time: Numbers) -> NDArray[Any]:
        rate = self.rate if self.rate_in_test is None else self.rate_in_test
        fails = self.on_demand + (1 - self.on_demand) * exponential(rate, time)
        found, missed = self.coverage, 1 - self.coverage
        working = [1 - fails, missed * fails, found * fails]
        return _matrix(working, [0, missed, found], self._from_repair(time))

    def _from_repair(self, time: Numbers) -> list[Numbers]:
        """Repaired and still working: (1 - ω) μ (e^(-λt) - e^(-μt)) / (μ - λ)."""
        mu = self.repair_rate
        if mu is None:  # the limit of an infinite μ
            over, good = np.greater(time, 0) * 1.0, 1 - self.bad_restart
            failed = self.bad_restart + good * exponential(self.rate, time)
            return [over * good * np.exp(-self.rate * time), over * failed, 1 - over]
        slower, gap = np.minimum(self.rate, mu), np.abs(self.rate - mu)
        working = mu * time * np.exp(-slower * time) * _mean_survival(gap * time)
        working = working * (1 - self.bad_restart)
        return [working, np.maximum(exponential(mu, time) - working, 0), np.exp(-mu * time)]


def _mean_survival(x: Numbers) -> Numbers:
    """(1 - e^(-x)) / x, which is 1 at 0."""
    safe = np.maximum(x, 1e-300)
    return -np.expm1(-safe) / safe


def _matrix(*rows: list[Numbers]) -> NDArray[Any]:
    """A 3 by 3 matrix, or a stack of them where any entry is an array."""
    cells = np.stack(np.broadcast_arrays(*(cell for row in rows for cell in row)), axis=-1)
    return cells.reshape(*cells.shape[:-1], 3, 3).astype(float)


def _power(matrix: NDArray[Any], exponent: Numbers) -> NDArray[Any]:
    """Powers of stochastic matrices by squaring, each with its own exponent."""
    left = np.nan_to_num(exponent)[..., None, None]
    result = np.eye(3)
    while np.any(left > 0):
        result = np.where(left % 2 == 1, result @ matrix, result)
        matrix, left = matrix @ matrix, left // 2
        matrix /= matrix.sum(axis=-1, keepdims=True)  # rounding must not compound
    return result
