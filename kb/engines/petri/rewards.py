"""What is measured: rewards on markings and on firings, and events."""

from dataclasses import dataclass

import numpy as np

from kb.engines import Floats
from kb.engines.petri.arrays import Flags, Ints

Bounds = tuple[tuple[int, float, float], ...]  # (place, least, most): all must hold


@dataclass(frozen=True)
class Reward:
    """Earns (constant + Σ c · tokens) per unit of time in matching markings, and c per firing."""

    when: tuple[Bounds, ...] = ()  # alternatives; with none, every marking matches
    constant: float = 0.0
    tokens: tuple[tuple[int, float], ...] = ()
    firings: tuple[tuple[int, float], ...] = ()

    def matches(self, markings: Ints) -> Flags:
        found = np.full(len(markings), not self.when)
        for bounds in self.when:
            within = np.ones(len(markings), dtype=bool)
            for place, least, most in bounds:
                within &= (markings[:, place] >= least) & (markings[:, place] <= most)
            found |= within
        return found

    def rate(self, markings: Ints) -> Floats:
        earned = np.full(len(markings), self.constant)
        for place, each in self.tokens:
            earned += each * markings[:, place]
        return np.where(self.matches(markings), earned, 0)

    def of_firings(self, firings: Floats) -> Floats:
        """The last axis of `firings` runs over the transitions."""
        none = np.zeros(firings.shape[:-1])
        return sum((each * firings[..., t] for t, each in self.firings), none)


@dataclass(frozen=True)
class Figures:
    """Means at a moment or in the long run, where firings are rates; or totals over a time."""

    tokens: Floats
    firings: Floats
    rewards: Floats


@dataclass(frozen=True)
class Event:
    """One of the transitions fires, or the net enters a marking in which the reward has a rate.

    A vanishing marking counts: no time passes in it, but it does happen.
    """

    transitions: tuple[int, ...] = ()
    reward: Reward | None = None

    @classmethod
    def earning(cls, reward: Reward) -> "Event":
        """That the reward earns anything."""
        return cls(tuple(t for t, each in reward.firings if each), reward)

    def holds(self, markings: Ints) -> Flags:
        if self.reward is None:
            return np.zeros(len(markings), dtype=bool)
        earns: Flags = self.reward.rate(markings) != 0
        return earns
