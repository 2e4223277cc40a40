"""Independent runs of a net, all advanced together, one firing at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from kb.engines import EngineError, Floats
from kb.engines.petri.arrays import Flags, Ints
from kb.engines.petri.net import FiringRule, LimitExceeded, Net
from kb.engines.petri.rewards import Event, Figures, Reward
from kb.notation import quoted

MOST_WORK = 10_000_000_000  # steps × (runs × (places + transitions) + the cost of a step)
MOST_CELLS = 20_000_000  # runs × times × figures
MOST_AT_ONCE = 10_000  # immediate firings in a row
_STEP_COST = 10_000
_FORECAST_AT = 2_000  # the step from which a hopeless request is refused


@dataclass(frozen=True)
class SimulationRuns:
    """The arrays of `at` and `total` have the axes time, run and figure."""

    at: Figures  # of markings alone: a run shows no rate of firing at one moment
    total: Figures
    first: Floats  # by run and event: when it first happened, or infinity
    firings: int
    fleeting: Flags  # by reward: it had a rate in vanishing markings, and in no other


class _State:
    """Where each run stands, and what it has gathered."""

    def __init__(self, net: Net, rewards: Sequence[Reward], runs: int, stops: int) -> None:
        self.rewards = rewards
        self.markings = np.tile(np.array(net.initial, dtype=np.int64), (runs, 1))
        self.clock = np.zeros(runs)
        self.next_stop = np.zeros(runs, dtype=np.int64)
        self.at_once = np.zeros(runs, dtype=np.int64)
        widths = len(net.places), len(net.transitions), len(rewards)
        self.sums = Figures(*(np.zeros((runs, width)) for width in widths))
        self.at = Figures(*(np.zeros((stops, runs, width)) for width in widths))
        self.total = Figures(*(np.zeros((stops, runs, width)) for width in widths))
        self.rated = np.zeros((len(rewards), 2), dtype=bool)  # in a tangible, a vanishing marking

    def wait(self, until: Floats, vanishing: Flags) -> None:
        span = (until - self.clock)[:, None]
        self.sums.tokens[:] += span * self.markings
        for column, reward in enumerate(self.rewards):
            rate = reward.rate(self.markings)
            self.sums.rewards[:, column] += span[:, 0] * rate
            if not self.rated[column, 0]:
                self.rated[column] |= rate[~vanishing].any(), rate[vanishing].any()
        self.clock = until

    def record(self, runs: Ints) -> None:
        here = self.next_stop[runs], runs
        self.at.tokens[here] = self.markings[runs]
        self.total.tokens[here] = self.sums.tokens[runs]
        self.total.firings[here] = firings = self.sums.firings[runs]
        for column, reward in enumerate(self.rewards):
            self.at.rewards[(*here, column)] = reward.rate(self.markings[runs])
            earned = self.sums.rewards[runs, column] + reward.of_firings(firings)
            self.total.rewards[(*here, column)] = earned
        self.next_stop[runs] += 1


def simulate(
    net: Net,
    values: Floats,
    rewards: Sequence[Reward],
    events: Sequence[Event],
    times: Sequence[float],
    runs: int,
    seed: int,
    progress: Callable[[float], None] = lambda _: None,
) -> SimulationRuns:
    """Run until the last of the rising `times`, and record the figures at each."""
    width = len(net.places) + len(net.transitions) + 10 * (len(rewards) + len(events))
    if runs * len(times) * width > MOST_CELLS:
        raise LimitExceeded("The simulation would hold too many figures. Use fewer runs or times.")
    most_steps = MOST_WORK // (runs * (width + 20) + _STEP_COST)
    rule, random = FiringRule(net), np.random.Generator(np.random.PCG64(seed))
    state = _State(net, rewards, runs, len(times))
    stops = np.append(times, times[-1])
    first = np.full((runs, len(events)), np.inf)
    triggers = np.zeros((len(net.transitions), len(events)), dtype=bool)
    for column, event in enumerate(events):
        triggers[list(event.transitions), column] = True

    step = 0
    while (running := state.next_stop < len(times)).any():
        delay, chosen, vanishing = _race(rule, values, state.markings, random)
        stop = stops[state.next_stop]
        due = np.where(vanishing, state.clock, state.clock + delay)
        fires = running & (vanishing | (due < stop))
        if events:
            holds = np.array([event.holds(state.markings) for event in events]).T
            fired_at = np.where(triggers[chosen] & fires[:, None], due[:, None], np.inf)
            first = np.minimum(first, np.where(holds, state.clock[:, None], fired_at))
        # A delay has no memory, so a run that is halted at a stop just draws again.
        state.wait(np.where(fires, due, stop), vanishing)
        if len(halted := np.flatnonzero(running & ~fires)):
            state.record(halted)
        moved = np.flatnonzero(fires)
        state.markings[moved] += rule.change[chosen[moved]]
        state.sums.firings[moved, chosen[moved]] += 1
        state.at_once = (state.at_once + 1) * vanishing

        step += 1
        if step % 500 == 0:
            _refuse_loop(rule, values, state, random)
            done = float(state.clock.mean()) / times[-1] if times[-1] else 0.0
            paced = step >= _FORECAST_AT and state.at_once.max() < 500
            if step > most_steps or (paced and step > 3 * done * most_steps):
                raise LimitExceeded(
                    f"The simulation needs more than {most_steps:,} firings a run: {step:,} of "
                    f"them reached time {state.clock.mean():.4g}. Shorten it, or use fewer runs."
                )
            progress(done)
    fleeting = state.rated[:, 1] & ~state.rated[:, 0]
    return SimulationRuns(state.at, state.total, first, int(state.sums.firings.sum()), fleeting)


def _race(
    rule: FiringRule, values: Floats, markings: Ints, random: np.random.Generator
) -> tuple[Floats, Ints, Flags]:
    """The least exponential delay in each marking, and whose it is.

    The same race picks an immediate transition with the odds of its weight.
    """
    rows, fired, vanishing = rule.firings(markings)
    rates = values[fired] * rule.busy_servers(markings, rows, fired)
    delays = random.standard_exponential(len(rows)) / rates
    least = np.full(len(markings), np.inf)
    np.minimum.at(least, rows, delays)
    won = delays == least[rows]
    chosen = np.zeros(len(markings), dtype=np.int64)
    chosen[rows[won]] = fired[won]
    return least, chosen, vanishing


def _refuse_loop(
    rule: FiringRule, values: Floats, state: _State, random: np.random.Generator
) -> None:
    if state.at_once.max() < MOST_AT_ONCE:
        return
    marking, seen = state.markings[[np.argmax(state.at_once)]], set()
    for _ in range(200):
        fired = int(_race(rule, values, marking, random)[1][0])
        seen.add(rule.net.transitions[fired].name)
        marking = marking + rule.change[fired]
    raise EngineError(
        f"The immediate transitions {quoted(sorted(seen))} fired {MOST_AT_ONCE:,} times with no "
        "time passing: they seem to form a loop with no exit."
    )
