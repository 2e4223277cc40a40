"""Minimal sets of event-tree sequences, and the sets above a cut-off, against enumeration."""

import math
import random
from functools import reduce
from itertools import combinations, product

import numpy as np
import pytest

from kb.caching import SizedCache
from kb.engines.boolean import bdd_construction, cutoff, diagram_cache
from kb.engines.boolean.bdd import build, compiled
from kb.engines.boolean.boolean_formula import FormulaBuilder
from kb.engines.boolean.cut_set_search import likeliest
from kb.engines.boolean.minimal_cut_sets import minimal_sets, union_of
from kb.engines.boolean.oxidd_bridge import OverBudget

EVENTS = 9
STATES = np.array(list(product([False, True], repeat=EVENTS)))


def sequence(seed):
    """Failed and successful systems that share events. A few of their events are negated."""
    chance, graph = random.Random(seed), FormulaBuilder()

    def system(depth):
        if not depth:
            event, negated = chance.randrange(EVENTS), chance.random() < 0.08
            return graph.variable(event) * (-1 if negated else 1), STATES[:, event] != negated
        literals, tables = zip(*(system(chance.randrange(depth)) for _ in range(3)), strict=True)
        k = chance.randint(1, 3)
        return graph.at_least(k, literals), sum(tables) >= k

    failed, working = ([system(2) for _ in range(chance.randint(1, 2))] for _ in range(2))
    top = graph.all_of([*(x for x, _ in failed), *(-x for x, _ in working)])
    holds = reduce(np.logical_and, [*(t for _, t in failed), *(~t for _, t in working)])
    return graph.formula([top], EVENTS), holds


@pytest.mark.parametrize("seeds", [range(start, start + 100) for start in (0, 100, 200)], ids=str)
def test_the_minimal_sets_of_a_sequence_and_their_union(seeds):
    q = np.linspace(0.1, 0.6, EVENTS)
    for seed in seeds:
        formula, holds = sequence(seed)
        solutions = [frozenset(np.flatnonzero(state).tolist()) for state in STATES[holds]]
        expected = {s for s in solutions if not any(other < s for other in solutions)}
        bdd = build(formula)
        found = minimal_sets(bdd)
        assert set(map(frozenset, likeliest(found.diagram, q))) == expected, seed
        covered = np.array([any(state[list(s)].all() for s in expected) for state in STATES])
        assert not found.coherent or (covered == holds).all(), seed
        if expected and frozenset() not in expected:
            union = np.where(STATES, q, 1 - q).prod(axis=1)[covered].sum()
            assert union_of(bdd).probabilities(q)[0] == pytest.approx(union, rel=1e-12), seed


def nested_votes():
    """Three of five trains. A train fails by one event, or by two of its three parts of two."""
    graph, events = FormulaBuilder(), iter(range(35))
    trains, sets = [], []
    for _ in range(5):
        alone, parts = next(events), [(next(events), next(events)) for _ in range(3)]
        vote = graph.at_least(2, [graph.any_of(map(graph.variable, part)) for part in parts])
        trains.append(graph.any_of([graph.variable(alone), vote]))
        sets.append([(alone,), *(s for two in combinations(parts, 2) for s in product(*two))])
    every = [sum(s, ()) for three in combinations(sets, 3) for s in product(*three)]
    return minimal_sets(build(graph.formula([graph.at_least(3, trains)], 35))).diagram, every


@pytest.mark.parametrize("at_once", [8, 128, cutoff.AT_ONCE])
@pytest.mark.parametrize(("least", "max_order"), [(1e-9, math.inf), (1e-12, 5), (1e-40, math.inf)])
def test_a_cutoff_counts_and_sums_as_a_listing_does(monkeypatch, at_once, least, max_order):
    monkeypatch.setattr(cutoff, "AT_ONCE", at_once)
    family, sets = nested_votes()
    q = 10.0 ** -np.random.default_rng(0).integers(0, 4, 35) * np.where(np.arange(35) % 2, 0.5, 0.1)
    q[3] = 0.0
    p, orders = np.array([q[list(s)].prod() for s in sets]), np.array(list(map(len, sets)))
    kept = (p >= least * (1 - 1e-13)) & (orders <= max_order)
    found = cutoff.above(family, q, least, max_order)
    assert found.counts.tolist() == np.bincount(orders[kept]).tolist()
    assert [found.total, found.left_out, found.upper_bound] == pytest.approx(
        [p[kept].sum(), p[~kept].sum(), 1 - np.prod(1 - p[kept])], rel=1e-9, abs=0
    )


def test_a_cutoff_stops_at_its_budget(monkeypatch):
    monkeypatch.setattr(cutoff, "MOST_STEPS", 2000)
    with pytest.raises(OverBudget):
        cutoff.above(nested_votes()[0], np.full(35, 0.1), 1e-30)


def neighbours(events, variables, negated=()):
    """Two neighbours on a ring fail."""
    graph = FormulaBuilder()
    for spare in set(range(variables)) - set(events):
        graph.variable(spare)
    ring = [graph.variable(event) * (-1 if event in negated else 1) for event in events]
    pairs = map(graph.all_of, zip(ring, [*ring[1:], ring[0]], strict=True))
    return graph.formula([graph.any_of(pairs)], variables)


def ring_fails(q):
    return 1 - np.trace(reduce(np.matmul, [np.array([[1 - x, x], [1 - x, 0]]) for x in q]))


def test_a_module_of_a_known_shape_is_not_solved_again(monkeypatch):
    q = np.linspace(0.01, 0.2, 60)
    build(neighbours(range(50), 60))
    turned = build(neighbours(range(50), 60, negated=[7])).diagram.probabilities(q)[0]
    assert turned == pytest.approx(ring_fails([*q[:7], 1 - q[7], *q[8:50]]), rel=1e-12)
    monkeypatch.delattr(bdd_construction.BddConstruction, "_race")
    events = list(range(59, 9, -1))
    found = build(neighbours(events, 60)).diagram.probabilities(q)[0]
    assert found == pytest.approx(ring_fails(q[events]), rel=1e-12)


def test_the_oldest_diagram_leaves_when_the_bytes_are_used_up(monkeypatch):
    first, second = neighbours(range(30), 30), neighbours(range(31), 31)
    monkeypatch.setattr(diagram_cache, "_kept", SizedCache(1.5 * build(first).nbytes / 2**20))
    kept = compiled(first)
    assert compiled(first) is kept
    compiled(second)
    assert compiled(first) is not kept
