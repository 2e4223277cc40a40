"""The exact figures of a net, in the long run and at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kb.engines import Floats
from kb.engines.petri.arrays import dot
from kb.engines.petri.markov_chain import chain_of
from kb.engines.petri.reachability import ReachabilityGraph
from kb.engines.petri.rewards import Figures, Reward
from kb.engines.petri.steady_state import SteadyState, long_run
from kb.engines.petri.transient import transient


@dataclass(frozen=True)
class Moment:
    at: Figures
    total: Figures
    method: str


class Solution:
    """The exact figures of a net with given rates and weights."""

    def __init__(self, graph: ReachabilityGraph, values: Floats, rewards: Sequence[Reward]) -> None:
        self.chain = chain_of(graph, values)
        self._markings = np.asfortranarray(graph.markings[~graph.vanishing])
        self._rewards = rewards

    def _figures(self, weights: Floats, at_once: Floats | float = 0.0) -> Figures:
        firings = weights @ self.chain.firing_rates + at_once
        rewards = [
            dot(weights, r.rate(self._markings)) + float(r.of_firings(firings))
            for r in self._rewards
        ]
        return Figures(np.einsum("i,ij", weights, self._markings), firings, np.array(rewards))

    def _observe(self, weights: Floats) -> Floats:
        figures = self._figures(weights)
        return np.concatenate([figures.tokens, figures.firings, figures.rewards])

    def long_run(self) -> tuple[Figures, SteadyState]:
        found = long_run(self.chain.rates, self.chain.initial)
        return self._figures(found.distribution), found

    def at(self, time: float) -> Moment:
        found = transient(self.chain.rates, self.chain.initial, time, self._observe)
        total = self._figures(found.time_spent, self.chain.initial_firings)
        return Moment(self._figures(found.distribution), total, found.method)
