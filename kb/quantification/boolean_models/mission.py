"""Means over the mission, and in the long run, of anything that an evaluation in time gives."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from kb.engines import Floats
from kb.engines.reliability.time_average import TimeAverage, average
from kb.errors import TooLarge
from kb.quantification.boolean_models.quantifier import MOST_WORK, Quantifier
from kb.quantification.reliability_data import mission_time
from kb.quantification.reliability_data.clocks import Clock, LongRun
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.facts import PeriodicTest
from kb.quantification.reliability_data.options import LONGEST_LIFE

Curve = Callable[[Evaluation], Floats]  # its last axis is that of the evaluation

MOST_TESTS = 1_000_000
AGES = np.array([0.0, *np.geomspace(1, LONGEST_LIFE, 13)])
_MOST_REFINING_POINTS = 2_000_000
_FIRST_PIECES = 8
_POINTS_A_PIECE = 15
_LONGEST_CYCLE = 50  # times the longest interval
_SPREAD_PHASES = 2**16


def changing_with_time(quantifier: Quantifier) -> tuple[Quantifier, set[int]]:
    """A quantifier with every common cause that time needs, and its columns that time changes."""
    at_start = Evaluation(quantifier.case.afresh(), Clock(np.zeros(1)))
    wide, sweep = quantifier.covering(lambda events: events.along(at_start))
    return wide, sweep.varying


def on_clock(curve: Curve, **settings: bool) -> Curve:
    """The curve with other settings of the clock, such as `recurring`."""
    return lambda e: curve(replace(e, clock=replace(e.clock or Clock(0.0), **settings)))


class Mission:
    def __init__(self, quantifier: Quantifier) -> None:
        self.case, self.end = quantifier.case, mission_time(quantifier.case)
        self.size, self.step = quantifier.diagram.size, quantifier.diagram.columns_at_once
        self.facts = quantifier.facts()
        self.tests = sorted(test for test in self.facts.tests if test.interval <= LONGEST_LIFE)

    @cached_property
    def jumps(self) -> Floats:
        """The times within the mission at which a periodic test starts or ends."""
        return _tests_until(sorted(self.facts.tests), self.end)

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
        parts = (curve(Evaluation(self.case, Clock(times[part]))) for part in self._parts(times))
        return np.concatenate([*parts], axis=-1)

    def mean(self, curve: Curve, *, unbounded: bool = False) -> TimeAverage:
        """`unbounded`: it may be so where a Weibull law starts, as an intensity may."""
        if not self.end:
            now = self.at(curve, np.zeros(1))
            return TimeAverage(float(now[0]), 0.0, 0.0, np.zeros(1), np.ones(1))
        edges = self.jumps
        for onset in self.facts.onsets if unbounded else ():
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

    def means(self, curves: Curve, like: TimeAverage | None = None) -> Floats:
        """Of each row, at the points that another curve's mean needed, or else at their own."""
        if like is None:
            rough = self.at(curves, np.linspace(0, self.end, 38)[1:] * 0.999)
            if rough.ndim == 1:
                return np.array([self.mean(curves, unbounded=True).mean])
            scale = 1 / np.maximum(rough.mean(axis=1), 1e-200)
            like = self.mean(lambda e: scale @ curves(e), unbounded=True)
        parts = self._parts(like.times)
        return np.sum([self.at(curves, like.times[p]) @ like.weights[p] for p in parts], axis=0)  # type: ignore[no-any-return]

    def long_run(self, curves: Curve, *, at_end: bool = False) -> Floats | None:
        """The mean of each row once repairs and tests have settled. None if there are none.

        What is never restored is averaged over the mission, or read `at_end` of it.
        """
        if not self.facts.restores:
            return None
        points, weights = ([1.0], [2.0]) if at_end else np.polynomial.legendre.leggauss(4)
        ages = self.end * (np.array(points) + 1) / 2
        return np.asarray(self.settled(curves, ages) @ np.array(weights) / 2)

    def settled(self, curves: Curve, ages: Floats) -> Floats:
        """Each row's mean over one cycle of the tests, with a column for each age."""

        def at(age: float, phases: Floats) -> Floats:
            clocks = (
                LongRun(np.full(len(phases[p]), age), phases=phases[p]) for p in self._parts(phases)
            )
            return np.hstack([np.atleast_2d(curves(Evaluation(self.case, c))) for c in clocks])

        if not self.tests:
            clock = LongRun(ages, phases=np.zeros(len(ages)))
            return np.atleast_2d(curves(Evaluation(self.case, clock)))
        cycle, middle = self.cycle, float(ages[len(ages) // 2])
        tests = [t._replace(first=t.first % t.interval - t.interval) for t in self.tests]
        try:
            *_, phases, weights = self._average(
                lambda phases: at(middle, phases)[0], _tests_until(tests, cycle), cycle
            )
        except TooLarge:  # steps of the golden ratio meet every phase of every test evenly
            phases = cycle * np.mod((np.arange(_SPREAD_PHASES) + 0.5) * (5**0.5 - 1) / 2, 1)
            weights = np.full(_SPREAD_PHASES, 1 / _SPREAD_PHASES)
            self.case.warn("The long run has too many tests to follow each, and is an estimate.")
        parts = [*self._parts(phases)]
        return np.transpose([sum(at(age, phases[p]) @ weights[p] for p in parts) for age in ages])

    @property
    def cycle(self) -> float:
        """The time after which the tests repeat, or a long one where they never do."""
        longest = max((test.interval for test in self.tests), default=0.0)
        ratios = (Fraction(longest / test.interval) for test in self.tests)
        multiple = math.lcm(*(ratio.limit_denominator(1000).denominator for ratio in ratios))
        return longest * min(multiple, _LONGEST_CYCLE)


def _tests_until(tests: list[PeriodicTest], end: float) -> Floats:
    if sum(max(end - first, 0) / every for first, every, _ in tests) > MOST_TESTS:
        raise TooLarge(f"The mission time holds more than {MOST_TESTS:,} periodic tests.")
    times = [np.empty(0)]
    for first, every, duration in tests:
        starts = first + every * np.arange(max(math.ceil((end - first) / every), 0))
        times += [starts, starts + duration]
    found = np.unique(np.concatenate(times))
    return found[(found > 0) & (found < end)]
