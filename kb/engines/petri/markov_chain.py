"""The continuous-time Markov chain of a net: its tangible markings, the vanishing ones eliminated.

With T the tangible and V the vanishing markings, R the rates and P the switching probabilities:

    rates = R_TT + R_TV (I - P_VV)^-1 P_VT

See docs/methods.md, "Petri nets".
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from kb.engines import EngineError, Floats
from kb.engines.petri.arrays import Flags, Ints, Sparse, drop_diagonal, rows_of, scale_rows, sums_by
from kb.engines.petri.net import LimitExceeded
from kb.engines.petri.reachability import ReachabilityGraph
from kb.notation import quoted

MOST_PRODUCTS = 200_000_000  # in one product of sparse matrices
_NEGLIGIBLE = 1e-100
_DOUBLINGS = 400


@dataclass(frozen=True)
class MarkovChain:
    rates: Sparse  # between different states
    initial: Floats
    # By state and transition: firings per unit of time, with the immediate ones that follow.
    firing_rates: Sparse
    initial_firings: Floats  # expected at time 0, where the initial marking is vanishing


def chain_of(graph: ReachabilityGraph, values: Floats, stop: Flags | None = None) -> MarkovChain:
    """`values` holds each transition's rate or weight.

    The firings marked in `stop` lead to one more state, the last, which is never left.
    """
    vanishing, target = graph.vanishing, graph.target
    if stop is not None:
        target = np.where(stop, np.int32(len(vanishing)), target)
        vanishing = np.append(vanishing, False)
    size, transitions = len(vanishing), len(values)
    weights = values[graph.fired] * graph.busy
    if not vanishing.any():
        rates = sparse.csr_array((weights, (graph.source, target)), shape=(size, size))
        drop_diagonal(rates)
        firings = sparse.csr_array((weights, (graph.source, graph.fired)), (size, transitions))
        return MarkovChain(rates, np.eye(1, size)[0], firings, np.zeros(transitions))

    weights /= np.where(vanishing, sums_by(graph.source, weights, size), 1)[graph.source]
    moves = sparse.csr_array((weights, (graph.source, target)), shape=(size, size))
    firings = sparse.csr_array((weights, (graph.source, graph.fired)), shape=(size, transitions))
    timed, instant = moves[~vanishing], moves[vanishing]
    loops, exits = instant[:, vanishing], instant[:, ~vanishing]
    _refuse_traps(graph, loops, exits)
    exits, on_the_way = _absorb(loops, exits, firings[vanishing])
    entries = timed[:, vanishing]
    rates = timed[:, ~vanishing] + _product(entries, exits)
    drop_diagonal(rates)
    firings = firings[~vanishing] + _product(entries, on_the_way)
    if vanishing[0]:
        return MarkovChain(rates, exits[[0]].toarray()[0], firings, on_the_way[[0]].toarray()[0])
    return MarkovChain(rates, np.eye(1, rates.shape[0])[0], firings, np.zeros(transitions))


def _absorb(loops: Sparse, exits: Sparse, firings: Sparse) -> tuple[Sparse, Sparse]:
    """(I - P)^-1 times `exits` and `firings`, as (I + P)(I + P²)(I + P⁴)...

    Nothing is subtracted, and rows are brought back to a sum of 1, so a loop that is left once in
    10^15 rounds is as accurate as any other.
    """
    for _ in range(_DOUBLINGS):
        if loops.data.max(initial=0) < _NEGLIGIBLE:
            return exits, firings
        exits = exits + _product(loops, exits)
        firings = firings + _product(loops, firings)
        loops = _product(loops, loops)
        correction = 1 / (loops.sum(axis=1) + exits.sum(axis=1))
        scale_rows(loops, correction)
        scale_rows(exits, correction)
    raise EngineError(
        "The net leaves a loop of immediate transitions too rarely, so the loop cannot be "
        "eliminated."
    )


def _product(a: Sparse, b: Sparse) -> Sparse:
    if np.diff(b.indptr)[a.indices].sum(dtype=np.int64) > MOST_PRODUCTS:
        raise LimitExceeded(
            "The immediate transitions branch too widely: eliminating the vanishing markings "
            f"takes more than {MOST_PRODUCTS:,} steps at once. Give them different priorities."
        )
    return a @ b


def closed_classes(moves: Sparse) -> tuple[Ints, Flags]:
    """The communicating class of each state, and for each class whether no move leaves it."""
    count, label = csgraph.connected_components(moves, connection="strong")
    closed = np.ones(count, dtype=bool)
    if count > 1:
        sources = label[rows_of(moves)]
        closed[sources[sources != label[moves.indices]]] = False
    return label, closed


def _refuse_traps(graph: ReachabilityGraph, loops: Sparse, exits: Sparse) -> None:
    label, closed = closed_classes(loops)
    closed[label[rows_of(exits)]] = False
    if closed.any():
        trapped = np.flatnonzero(graph.vanishing)[label == np.argmax(closed)]
        fired = np.unique(graph.fired[np.isin(graph.source, trapped)])
        names = quoted(graph.net.transitions[t].name for t in fired)
        raise EngineError(
            f"The immediate transitions {names} form a loop with no exit, so time never passes."
        )


def reachable(rates: Sparse, initial: Floats) -> Flags:
    """The states that the chain can be in."""
    steps = csgraph.dijkstra(rates, indices=np.flatnonzero(initial), unweighted=True, min_only=True)
    found: Flags = np.isfinite(steps)
    return found
