"""Random nets against a token game that is played one marking at a time."""

import random

import numpy as np
import pytest

from kb.engines import EngineError
from kb.engines.petri.markov_chain import chain_of
from kb.engines.petri.net import TIMED, Net, TooManyStates, Transition
from kb.engines.petri.reachability import explore

MOST = 300


def random_net(seed):
    draw = random.Random(seed)

    def arcs(*counts):
        return tuple(
            (p, draw.choice((1, 1, 2))) for p in draw.sample(range(4), draw.choice(counts))
        )

    transitions = tuple(
        Transition(
            f"t{i}",
            arcs(1, 1, 2),
            arcs(1, 1, 2),
            arcs(0, 0, 1),
            draw.choice((TIMED, TIMED, TIMED, TIMED, 1, 2)),
            draw.choice((1, 2, 99)),
        )
        for i in range(7)
    )
    capacities = tuple((p, 5) for p in range(4) if draw.random() < 0.6)
    return Net(tuple("abcd"), tuple(draw.randint(0, 3) for _ in range(4)), transitions, capacities)


def moves(net, marking):
    found = []
    for index, t in enumerate(net.transitions):
        after = list(marking)
        for place, count in t.inputs:
            after[place] -= count
        enabled = min(after) >= 0 and all(marking[p] < count for p, count in t.inhibitors)
        for place, count in t.outputs:
            after[place] += count
        if enabled and all(after[p] <= most for p, most in net.capacities):
            degree = min(marking[p] // count for p, count in t.inputs)
            busy = min(t.servers, degree) if t.priority == TIMED else 1
            found.append((t.priority, index, tuple(after), busy))
    return [move[1:] for move in found if move[0] == max(found)[0]]


def play(net):
    seen, edges = [net.initial], set()
    for marking in seen:
        for index, after, busy in moves(net, marking):
            edges.add((marking, index, after, busy))
            if after not in seen:
                seen.append(after)
        if len(seen) > MOST:
            return None
    return edges


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_graph_and_chain_of_random_nets(first):
    eliminated = 0
    for net in map(random_net, range(first, first + 50)):
        if (edges := play(net)) is None:
            with pytest.raises(TooManyStates):
                explore(net, MOST)
            continue
        graph = explore(net, MOST)
        marking = [tuple(row) for row in graph.markings.tolist()]
        arrays = zip(graph.source, graph.fired, graph.target, graph.busy, strict=True)
        assert {(marking[s], t, marking[d], busy) for s, t, d, busy in arrays} == edges
        eliminated += check_elimination(graph)
    assert eliminated >= 5


def check_elimination(graph):
    values, v = np.arange(1.0, 8), graph.vanishing
    full = np.zeros((len(v), len(v)))
    np.add.at(full, (graph.source, graph.target), values[graph.fired] * graph.busy)
    if not v.any():
        return False
    switch = full[v] / full[v].sum(axis=1, keepdims=True)
    if np.abs(np.linalg.eigvals(switch[:, v])).max() > 1 - 1e-9:
        with pytest.raises(EngineError, match="loop with no exit"):
            chain_of(graph, values)
        return False
    exits = np.linalg.solve(np.eye(v.sum()) - switch[:, v], switch[:, ~v])
    expected = full[~v][:, ~v] + full[~v][:, v] @ exits
    np.fill_diagonal(expected, 0)
    assert chain_of(graph, values).rates.toarray() == pytest.approx(expected, abs=1e-10)
    return True


def test_token_counts_outgrow_their_first_integer_type():
    fill = Transition("fill", outputs=((0, 100),))
    graph = explore(Net(("p",), (0,), (fill,), ((0, 70_000),)), 1000)
    assert graph.markings[:, 0].tolist() == list(range(0, 70_001, 100))


@pytest.mark.parametrize(
    "brake",
    [
        Transition("flush", inputs=((0, 200),), priority=1),
        Transition("flush", inputs=((0, 200),), inhibitors=((0, 201),), priority=1),
    ],
)
def test_growth_that_a_priority_stops_is_not_called_unbounded(brake):
    net = Net(("p",), (0,), (Transition("fill", outputs=((0, 1),)), brake))
    assert len(explore(net, 1000).markings) == 201
