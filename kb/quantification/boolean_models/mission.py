"""Means over the mission, and in the long run, of anything that an evaluation in time gives."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from kb.engines import Floats
from kb.engines.reliability.time_average import TimeAverage, average
from kb.errors import TooLarge
from kb.quantification.boolean_models.quantifier import MOST_WORK, Quantifier
from kb.quantification.reliability_data import mission_time
from kb.quantification.reliability_data.clocks import (
    ClockedEvaluation,
    LongRunEvaluation,
    Schedule,
    ScheduleSurvey,
    TimeEvaluation,
)

Curve = Callable[[ClockedEvaluation], Floats]  # its last axis is that of the evaluation

MOST_TESTS = 1_000_000
_MOST_REFINING_POINTS = 2_000_000
_FIRST_PIECES = 8
_POINTS_A_PIECE = 15
_LONGEST_CYCLE = 50  # times the longest interval


def schedule_of(quantifier: Quantifier) -> Schedule:
    survey = ScheduleSurvey(quantifier.case)
    quantifier.covering(lambda events: events.along(survey))
    return survey.schedule


def changing_with_time(quantifier: Quantifier) -> tuple[Quantifier, set[int]]:
    """A quantifier with every common cause that time needs, and its columns that time changes."""
    at_start = TimeEvaluation(quantifier.case.afresh(), np.zeros(1))
    wide, sweep = quantifier.covering(lambda events: events.along(at_start))
    return wide, sweep.varying


class Mission:
    def __init__(self, quantifier: Quantifier) -> None:
        self.case, self.end = quantifier.case, mission_time(quantifier.case)
        self.size, self.step = quantifier.diagram.size, quantifier.diagram.columns_at_once
        self.schedule = schedule_of(quantifier)

    @cached_property
    def jumps(self) -> Floats:
        """The times within the mission at which a periodic test starts or ends."""
        return self._tests_until(self.end, settled=False)

    def _tests_until(self, end: float, settled: bool) -> Floats:
        tests = sorted(self.schedule.tests)
        if settled:
            tests = [
                test._replace(first=test.first % test.interval - test.interval) for test in tests
            ]
        if sum(max(end - first, 0) / every for first, every, _ in tests) > MOST_TESTS:
            raise TooLarge(f"The mission time holds more than {MOST_TESTS:,} periodic tests.")
        times = [np.empty(0)]
        for first, every, duration in tests:
            starts = first + every * np.arange(max(math.ceil((end - first) / every), 0))
            times += [starts, starts + duration]
        found = np.unique(np.concatenate(times))
        return found[(found > 0) & (found < end)]

    def times_to_draw(self, points: int, most_jumps: int) -> Floats:
        """Evenly spaced, and on both sides of each periodic test."""
        times = np.linspace(0, self.end, points)
        if len(self.jumps) <= most_jumps:
            times = np.concatenate([times, self.jumps * (1 - 1e-9), self.jumps * (1 + 1e-9)])
        else:
            self.case.warn(
                "There are too many periodic tests to draw each. The mean counts them all."
            )
        return np.unique(np.minimum(times, self.end))

    def _parts(self, times: Floats) -> Iterator[slice]:
        return (slice(i, i + self.step) for i in range(0, len(times), self.step))

    def at(self, curve: Curve, times: Floats) -> Floats:
        parts = (curve(TimeEvaluation(self.case, times[part])) for part in self._parts(times))
        return np.concatenate([*parts], axis=-1)

    def mean(self, curve: Curve, *, unbounded: bool = False) -> TimeAverage:
        """`unbounded`: it may be so where a Weibull law starts, as an intensity may."""
        if not self.end:
            now = self.at(curve, np.zeros(1))
            return TimeAverage(float(now[0]), 0.0, 0.0, np.zeros(1), np.ones(1))
        edges = self.jumps
        for onset in self.schedule.onsets if unbounded else ():
            near = onset + self.end * 0.5 ** np.arange(200)
            edges = np.union1d(edges, [onset, *near[near > onset * (1 + 1e-13)]])
        return self._average(lambda times: self.at(curve, times), edges, self.end)

    def _average(self, curve: Callable[[Floats], Floats], edges: Floats, end: float) -> TimeAverage:
        edges = np.union1d(edges[edges < end], np.linspace(0, end, _FIRST_PIECES + 1))
        if (points := _POINTS_A_PIECE * len(edges)) > (most := MOST_WORK // self.size):
            raise TooLarge(
                f"The mean over time needs {points:,} points, and a diagram of {self.size:,} nodes "
                f"allows {most:,}. Shorten the mission time."
            )
        return average(curve, edges, min(_MOST_REFINING_POINTS, most // 4))

    def means(self, curves: Curve, like: TimeAverage) -> Floats:
        """Of each row, at the points that another curve's mean needed."""
        parts = self._parts(like.times)
        return np.sum([self.at(curves, like.times[p]) @ like.weights[p] for p in parts], axis=0)  # type: ignore[no-any-return]

    def long_run(self, curves: Curve, *, at_end: bool = False) -> Floats | None:
        """The mean of each row once repairs and tests have settled. None if there are none.

        What is never repaired is averaged over the mission, or read `at_end` of it.
        """
        if not self.schedule.repairs:
            return None
        points, weights = ([1.0], [2.0]) if at_end else np.polynomial.legendre.leggauss(4)

        def settled(phases: Floats) -> Floats:
            def at(time: float) -> Floats:
                parts = (LongRunEvaluation(self.case, time, phases[p]) for p in self._parts(phases))
                return np.concatenate([np.atleast_2d(curves(part)) for part in parts], axis=1)

            return sum(
                w / 2 * at(self.end * (x + 1) / 2) for x, w in zip(points, weights, strict=True)
            )  # type: ignore[return-value]

        if not self.schedule.tests:
            return settled(np.zeros(1))[:, 0]
        cycle = self._cycle()
        found = self._average(
            lambda p: settled(p)[0], self._tests_until(cycle, settled=True), cycle
        )
        if len(settled(np.zeros(1))) == 1:
            return np.array([found.mean])
        parts = self._parts(found.times)
        return np.sum([settled(found.times[p]) @ found.weights[p] for p in parts], axis=0)  # type: ignore[no-any-return]

    def _cycle(self) -> float:
        """The time after which the tests repeat, or a long one where they never do."""
        longest = max(test.interval for test in self.schedule.tests)
        ratios = (Fraction(longest / test.interval) for test in self.schedule.tests)
        multiple = math.lcm(*(ratio.limit_denominator(1000).denominator for ratio in ratios))
        return longest * min(multiple, _LONGEST_CYCLE)
