"""First passage: the chance that something has happened by a time, and the mean wait for it.

See docs/methods.md, "Petri nets".
"""

import numpy as np

from kb.engines import Floats
from kb.engines.petri.markov_chain import chain_of, closed_classes, reachable
from kb.engines.petri.reachability import ReachabilityGraph
from kb.engines.petri.rewards import Event
from kb.engines.petri.steady_state import sojourn
from kb.engines.petri.transient import transient


class FirstPassage:
    """The net's chain, changed so that the event leads to a last state that is never left."""

    def __init__(self, graph: ReachabilityGraph, values: Floats, event: Event) -> None:
        holds = event.holds(graph.markings)
        stop = holds[graph.target] | np.isin(graph.fired, event.transitions)
        chain = chain_of(graph, values, stop)
        initial = np.eye(1, len(chain.initial))[0, ::-1] if holds[0] else chain.initial
        kept = reachable(chain.rates, initial)
        self._possible = bool(kept[-1])
        self._rates, self._initial = chain.rates[kept][:, kept], initial[kept]

    def by(self, time: float) -> float:
        """Read from the last state, never as 1 - P(not yet), which would lose small chances."""
        if not self._possible:
            return 0.0
        found = transient(self._rates, self._initial, time, lambda p: p[-1:])
        return min(float(found.distribution[-1]), 1.0)

    def ever(self) -> tuple[float, float | None]:
        """The chance that it ever happens, and the mean wait: None unless it surely ends."""
        if not self._possible:
            return 0.0, None
        label, closed = closed_classes(self._rates)
        time = sojourn(self._rates, self._initial, ~closed[label])[0]
        if closed.sum() == 1:
            return 1.0, float(time.sum())
        return min(float(self._initial[-1] + (time @ self._rates)[-1]), 1.0), None
