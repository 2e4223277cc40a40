"""A Monte Carlo simulation of docs/readings.md, which imports nothing from the product.

It plays many histories of failures, tests, repairs, flights and demands, and counts what happens.
Times are in hours. The parts are independent. A rate or a probability may be an array with one
value for each history, which is how a distribution is sampled.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

HISTORIES = 60_000
STANDARD_ERRORS = 5  # a right figure lies further off once in a million runs


class Estimate(NamedTuple):
    value: float
    error: float  # one standard error

    @property
    def ends(self):
        margin = STANDARD_ERRORS * self.error
        return self.value - margin, self.value + margin

    def times(self, factor):
        return Estimate(self.value * factor, self.error * factor)

    def admits(self, low, high=None):
        """Whether a number, or some part of a range, lies within the sampling error."""
        return low <= self.ends[1] and self.ends[0] <= (low if high is None else high)


class Moments(NamedTuple):
    history: np.ndarray
    time: np.ndarray


def _of(value, history):
    return value[history] if np.ndim(value) else np.full(len(history), value)


@dataclass(frozen=True)
class Part:
    enabler: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class Chance(Part):
    """Drawn anew at each demand or, if it is `counted`, at each of the system's occasions."""

    probability: float
    counted: bool = False

    def happens(self, moments, random):
        return random.random(len(moments.time)) < _of(self.probability, moments.history)


@dataclass(frozen=True)
class Initiator(Part):
    rate: float

    def happens(self, moments, random):
        return np.zeros(len(moments.time), bool)  # it has no duration

    def hazard(self, moments):
        return _of(self.rate, moments.history)


@dataclass(frozen=True)
class NeverRestored(Part):
    """A Weibull life. With the shape 1 it is exponential, and the scale is 1 / rate."""

    scale: float
    shape: float = 1

    def life(self, history, random):
        return _of(self.scale, history) * random.weibull(self.shape, len(history))

    def outages(self, history, horizon, random):
        yield history, self.life(history, random), np.full(len(history), np.inf)

    def hazard(self, moments):
        scale = _of(self.scale, moments.history)
        return self.shape / scale * (moments.time / scale) ** (self.shape - 1)


@dataclass(frozen=True)
class Exposed(Part):
    """A new part is put to work for `time`, whenever it is asked for."""

    part: NeverRestored
    time: float

    def happens(self, moments, random):
        return self.part.life(moments.history, random) < self.time

    def hazard(self, moments):
        return self.part.hazard(moments._replace(time=np.full(len(moments.time), self.time)))


@dataclass(frozen=True)
class Active(Part):
    """It works at the start of each flight, and is as old as the aircraft."""

    part: NeverRestored
    flight_time: float

    def happens(self, moments, random):
        scale, shape = _of(self.part.scale, moments.history), self.part.shape
        worn = ((moments.time - self.flight_time) / scale) ** shape
        fails_at = scale * (worn + random.exponential(size=len(worn))) ** (1 / shape)
        return fails_at < moments.time


@dataclass(frozen=True)
class Restored(Part):
    """It fails, the failure is found, the part is repaired, and so on.

    With no `interval` a failure is found at once. With no `repair_rate` a repair takes no time.
    `on_demand` fails a new part at the start, and a settled one at every demand.
    """

    rate: float
    repair_rate: float | None = None
    interval: float | None = None
    first_test: float | None = None
    on_demand: float = 0

    def outages(self, history, horizon, random):
        failed = random.exponential(1 / _of(self.rate, history))
        failed[random.random(len(history)) < self.on_demand] = 0
        while (going := failed < horizon).any():
            history, failed = history[going], failed[going]
            mended = self.found(failed)
            if self.repair_rate:
                mended = mended + random.exponential(1 / self.repair_rate, len(history))
            yield history, failed, mended
            failed = mended + random.exponential(1 / _of(self.rate, history))

    def found(self, failed):
        if self.interval is None:
            return failed
        first = self.first_test or self.interval
        return first + np.ceil(np.maximum(failed - first, 0) / self.interval) * self.interval

    def hazard(self, moments):
        return _of(self.rate, moments.history)


def holds(formula, states):
    """A formula is a name, a truth value, or a gate as in a knowledge file."""
    if isinstance(formula, bool):
        return np.full(len(next(iter(states.values()))), formula)
    if isinstance(formula, str):
        return states[formula]
    if "not" in formula:
        return ~holds(formula["not"], states)
    arguments = formula.get("and") or formula.get("or") or formula["of"]
    needed = len(arguments) if "and" in formula else formula.get("atleast", 1)
    return sum(holds(argument, states).astype(np.int8) for argument in arguments) >= needed


def cycle_of(parts):
    """The time after which all tests repeat. Intervals are whole minutes."""
    intervals = [getattr(part, "interval", None) for part in parts.values()]
    return math.lcm(*(round(60 * hours) for hours in intervals if hours)) / 60 * any(intervals)


class Timeline:
    """Histories of `span` hours. If `settled`, the restored parts were long in service before."""

    def __init__(self, parts, span, random, *, settled=False, histories=HISTORIES):
        self.parts, self.span, self.random, self.settled = parts, span, random, settled
        restored = {name: part for name, part in parts.items() if isinstance(part, Restored)}
        before = _settling_time(restored) if settled else 0
        # A long history holds many failures, so fewer histories are each looked at more often.
        failures = sum(np.mean(part.rate) for part in restored.values()) * (before + span)
        self.looks = math.ceil(failures / 8) or 1
        self.count = max(histories // self.looks, 200)
        self.failures, self.repairs, self.onsets = {}, {}, {}
        for name, part in parts.items():
            if hasattr(part, "outages"):
                self._play(name, part, before if name in restored else 0)

    def _play(self, name, part, before):
        rounds = [*part.outages(np.arange(self.count), before + self.span, self.random)]
        none = (np.zeros(0, int), np.zeros(0), np.zeros(0))
        history, failed, mended = map(np.concatenate, zip(none, *rounds, strict=True))
        failed, mended = failed - before, mended - before
        self.failures[name] = np.sort(self._end_to_end(history, failed))
        self.repairs[name] = np.sort(self._end_to_end(history, mended))
        within = (failed > 0) & (failed < self.span)
        self.onsets[name] = Moments(history[within], failed[within])

    def _end_to_end(self, history, time):
        """All histories on one axis, so that one search finds the state in each."""
        return history * (self.span + 3) + np.clip(time, -1, self.span + 1)

    def states(self, moments):
        """Which parts are failed. A test at that very moment has not yet been made."""
        at, states = self._end_to_end(*moments), {}
        for name, part in self.parts.items():
            if name in self.failures:
                failures, repairs = self.failures[name], self.repairs[name]
                states[name] = np.searchsorted(failures, at) > np.searchsorted(repairs, at)
                if self.settled and getattr(part, "on_demand", 0):
                    states[name] |= self.random.random(len(at)) < part.on_demand
            elif getattr(part, "counted", False):
                states[name] = np.zeros(len(at), bool)
            else:
                states[name] = part.happens(moments, self.random)
        return states

    def moments(self):
        """As many in each history, at any time."""
        history = np.repeat(np.arange(self.count), self.looks)
        return Moments(history, self.random.uniform(0, self.span, len(history)))

    def mean(self, moments, values):
        """Of the sum over each history, with the error that the spread between histories gives."""
        sums = np.bincount(moments.history, values, self.count)
        return _estimate(sums, np.max(values, initial=0) or 1)


def _settling_time(restored):
    hours = [8 / part.repair_rate for part in restored.values() if part.repair_rate]
    hours += [(part.first_test or 0) + (part.interval or 0) for part in restored.values()]
    cycle = cycle_of(restored) or 1
    return math.ceil(max(hours, default=0) / cycle) * cycle


def _estimate(samples, step):
    # What was seen rarely or never is still uncertain by about one count, of the size `step`.
    error = math.hypot(samples.std() / math.sqrt(len(samples)), step / len(samples))
    return Estimate(float(samples.mean()), error)


def probability(parts, top, time, random):
    """The share of histories in which the top event is true at that time."""
    timeline = Timeline(parts, time, random)
    moments = Moments(np.arange(timeline.count), np.full(timeline.count, float(time)))
    return timeline.mean(moments, holds(top, timeline.states(moments)))


def mean(timeline, weights):
    """The mean weight that a demand meets, if it can come at any moment.

    `weights` lists pairs of a formula and what it counts for, such as the loss of an outcome.
    """
    moments = timeline.moments()
    met = _weight(weights, timeline.states(moments))
    return timeline.mean(moments, met / timeline.looks)


def _weight(weights, states):
    return sum(weight * holds(formula, states) for formula, weight in weights)


def frequency(timeline, top, *, occasions=0, weights=((True, 1),)):
    """How often an hour the top event turns true. Each failure counts once.

    Counted chances are drawn at `occasions` an hour. Each start of the top event is also a demand,
    which counts for the `weights` that it meets.
    """
    histories, counts = [], []
    for moments, worth, changed in _happenings(timeline, occasions):
        states = timeline.states(moments)
        before, after = (
            states | dict.fromkeys(changed, np.zeros(len(worth), bool)),
            states | changed,
        )
        starts = ~holds(top, before) & holds(top, after)
        histories.append(moments.history)
        counts.append(worth * starts * _weight(weights, after))
    if not histories:
        return Estimate(0, 0)
    moments = Moments(np.concatenate(histories), None)
    return timeline.mean(moments, np.concatenate(counts)).times(1 / timeline.span)


def _happenings(timeline, occasions):
    """Moments at which something may start the top, how many each stands for, and what happens."""
    each = timeline.span / timeline.looks
    for name, part in timeline.parts.items():
        if part.enabler or isinstance(part, Chance):
            continue
        moments = timeline.onsets.get(name) or timeline.moments()
        ones = np.ones(len(moments.time))
        worth = ones if name in timeline.onsets else part.hazard(moments) * each
        yield moments, worth, {name: ones.astype(bool)}
    if occasions:
        moments = timeline.moments()
        drawn = {
            name: part.happens(moments, timeline.random)
            for name, part in timeline.parts.items()
            if getattr(part, "counted", False)
        }
        yield moments, np.full(len(moments.time), occasions * each), drawn


def recurring_frequency(timeline, top, *, occasions=0, weights=((True, 1),)):
    """The mean over time of Σ λ(t) · P(top true with the part failed | false with it working).

    The condition is applied at each moment, so each batch of histories shares its moments.
    """
    batches, steps, size = 40, 12 * min(timeline.looks, 4), min(timeline.count // 40, 250)
    time = (np.arange(steps) + timeline.random.random((batches, steps))) * timeline.span / steps
    history = np.arange(batches * size).reshape(batches, 1, size)
    shape = (batches, steps, size)
    moments = Moments(*(np.broadcast_to(a, shape).ravel() for a in (history, time[..., None])))
    states, ones = timeline.states(moments), np.ones(len(moments.time), bool)
    starters = [
        (part.hazard(moments), {name: ones})
        for name, part in timeline.parts.items()
        if not (part.enabler or isinstance(part, Chance))
    ]
    if occasions:
        counted = {n: p for n, p in timeline.parts.items() if getattr(p, "counted", False)}
        drawn = {name: part.happens(moments, timeline.random) for name, part in counted.items()}
        starters.append((occasions * ones, drawn))
    total, step = np.zeros(batches), 0
    for rate, changed in starters:
        sound = ~holds(top, states | dict.fromkeys(changed, ~ones))
        after = states | changed
        counts = rate * (sound & holds(top, after)) * _weight(weights, after)
        seen = sound.reshape(shape).sum(axis=2)
        if not seen.all():  # the top event is almost surely true, so sampling can say nothing
            return Estimate(0, math.inf)
        total += (counts.reshape(shape).sum(axis=2) / seen).mean(axis=1)
        step = max(step, (counts.max() or rate.max()) / steps / size)
    return _estimate(total, step)


def per_flight(parts, top, flight_time, life, random):
    """The share of flights that end with the top event true, over the life or a cycle of checks."""
    flown = {name: _in_flight(part, flight_time) for name, part in parts.items()}
    flights = max(int((life or cycle_of(flown)) / flight_time + 1e-9), 1)
    timeline = Timeline(flown, flights * flight_time, random)
    history = timeline.moments().history
    landings = Moments(history, random.integers(1, flights + 1, len(history)) * flight_time)
    return timeline.mean(landings, holds(top, timeline.states(landings)) / timeline.looks)


def _in_flight(part, flight_time):
    if isinstance(part, Initiator):
        part = NeverRestored(1 / part.rate)
    if isinstance(part, NeverRestored):
        return Active(part, flight_time)
    if isinstance(part, Restored):  # it is checked after the last whole flight that fits
        return replace(part, interval=int(part.interval / flight_time + 1e-9) * flight_time)
    return replace(part, counted=False) if isinstance(part, Chance) else part
