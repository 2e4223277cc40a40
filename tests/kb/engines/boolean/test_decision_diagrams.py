"""The engine on formulas wide enough for its vectorised sweeps, and its budgets."""

import math
import threading

import numpy as np
import pytest
from scipy.stats import binom

from kb.engines.boolean.bdd import build
from kb.engines.boolean.bdd_construction import ROUNDS, BddConstruction
from kb.engines.boolean.boolean_formula import FormulaBuilder
from kb.engines.boolean.importance import conditionals
from kb.engines.boolean.oxidd_bridge import OverBudget
from kb.engines.boolean.variable_ordering import VariableOrders


def voting(k, n, negated=0):
    graph = FormulaBuilder()
    literals = [graph.variable(i) * (-1 if i < negated else 1) for i in range(n)]
    return graph.formula([graph.at_least(k, literals)], n)


@pytest.mark.parametrize("q", [1e-6, 0.5, 0.9])
def test_a_wide_diagram_gives_the_binomial_tail_and_its_slope(q):
    diagram = build(voting(30, 70)).diagram
    assert not diagram.is_narrow
    found = conditionals(diagram, np.full(70, q))
    assert found.top == pytest.approx(binom.sf(29, 70, q), rel=1e-11, abs=0)
    assert found.birnbaum == pytest.approx(np.full(70, binom.pmf(29, 69, q)), rel=1e-9, abs=0)


def test_importance_with_negations_is_the_difference_of_two_sweeps():
    diagram = build(voting(30, 70, negated=20)).diagram
    q = np.random.default_rng(1).uniform(0.2, 0.7, 70)
    given = [np.where(np.eye(70, dtype=bool), state, q[:, None]) for state in (1.0, 0.0)]
    if_true, if_false = (diagram.probabilities(columns)[0] for columns in given)
    found = conditionals(diagram, q)
    assert found.birnbaum == pytest.approx(if_true - if_false, rel=1e-10)
    assert found.if_false == pytest.approx(if_false, rel=1e-10)


def test_columns_round_exactly_as_single_sweeps_do():
    diagram = build(voting(2, 5)).diagram
    q = np.random.default_rng(2).random((5, diagram.columns_at_once + 3))
    assert diagram.probabilities(q)[0, -1] == diagram.probabilities(q[:, -1])[0]


def test_a_budget_is_a_limit_and_a_larger_round_takes_over():
    with pytest.raises(OverBudget):
        build(voting(30, 70), ((500, 4),))
    diagram = build(voting(30, 70), ((500, 4), (5000, 1))).diagram
    expected = sum(math.comb(70, k) for k in range(30, 71)) / 2**70
    assert diagram.probabilities(np.full(70, 0.5))[0] == pytest.approx(expected)


def test_of_orders_that_run_at_once_the_earlier_wins_even_if_it_ends_later(monkeypatch):
    attempt, later_is_done = BddConstruction._try, threading.Event()

    def in_this_turn(self, module, leaves, budget):
        if leaves[0] == min(leaves):
            raise OverBudget
        if leaves[0] == min(leaves) + 1:
            assert later_is_done.wait(30)
        found = attempt(self, module, leaves, budget)
        later_is_done.set()
        return found

    def turned(orders):
        leaves = sorted(orders.module.leaves)
        return [lambda i=i: leaves[i:] + leaves[:i] for i in range(3)]

    monkeypatch.setattr(BddConstruction, "_try", in_this_turn)
    monkeypatch.setattr(VariableOrders, "candidates", turned)
    made = build(voting(2, 5), ROUNDS[1:2])
    ((module, solved),) = made.modules
    assert solved.tests[0] == min(module.leaves) + 1
    assert made.diagram.probabilities(np.full(5, 0.5))[0] == pytest.approx(26 / 32)
