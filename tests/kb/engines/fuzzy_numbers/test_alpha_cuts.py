"""α-cuts against truth tables, corner enumeration and calculus."""

import itertools
import random

import numpy as np
import pytest

from kb.engines.boolean.bdd import build
from kb.engines.boolean.boolean_formula import FormulaBuilder
from kb.engines.fuzzy_numbers.alpha_cuts import corners, exact_cuts
from kb.engines.fuzzy_numbers.fuzzy_number import trapezoid
from kb.engines.fuzzy_numbers.inputs import FuzzyInput, FuzzyInputs

ALPHA = np.array([0, 0.25, 0.5, 1])


def random_function(rng, size, monotone=False):
    """A diagram, and its truth table over `itertools.product`."""
    graph = FormulaBuilder()
    states = np.array(list(itertools.product([False, True], repeat=size)))
    made = [(graph.variable(i), states[:, i]) for i in range(size)]
    for _ in range(size + 3):
        chosen = rng.sample(made[-size - 2 :], rng.choice([2, 2, 3]))
        chosen = [(x, t) if monotone or rng.random() < 0.6 else (-x, ~t) for x, t in chosen]
        literals, count = [x for x, _ in chosen], np.sum([t for _, t in chosen], axis=0)
        gates = [
            (graph.all_of(literals), count == len(chosen)),
            (graph.any_of(literals), count > 0),
            (graph.at_least(2, literals), count >= 2),
            (graph.parity(literals), count % 2 == 1),
        ]
        made.append(rng.choice(gates[: 3 if monotone else 4]))
    root, truth = made[-1]
    return build(graph.formula([root], size)).diagram, states[truth]


def probability(true_states, q):
    """Of a truth table, for each row of q."""
    q = np.asarray(q)[:, None, :]
    return np.where(true_states, q, 1 - q).prod(axis=2).sum(axis=1)


def group(shape, *events, factors=None):
    factors = np.array(factors or [1.0] * len(events))
    return FuzzyInput(trapezoid(*shape), np.array(events), factors)


def cut(shape, alpha):
    a, b, c, d = shape
    return a + alpha * (b - a), d - alpha * (d - c)


def cuts_of(diagram, groups, **options):
    inputs = FuzzyInputs(np.full(diagram.variables, 0.3), groups)
    return next(exact_cuts(diagram, [0], inputs, ALPHA, **options))


def diagram_of(make, size):
    graph = FormulaBuilder()
    return build(graph.formula([make(graph, *map(graph.variable, range(size)))], size)).diagram


@pytest.mark.parametrize("monotone", [True, False])
def test_exact_cuts_equal_corner_enumeration(monotone):
    rng = random.Random(344)
    methods = set()
    for _ in range(60):
        size = rng.randint(3, 7)
        diagram, truth = random_function(rng, size, monotone)
        shapes = [sorted(rng.random() ** rng.choice([1, 6]) for _ in "abcd") for _ in range(size)]
        found = cuts_of(diagram, [group(shape, i) for i, shape in enumerate(shapes)])
        methods.add(found.method)
        for alpha, low, high in zip(ALPHA, found.low, found.high, strict=True):
            values = probability(truth, list(itertools.product(*(cut(s, alpha) for s in shapes))))
            assert (low, high) == pytest.approx((values.min(), values.max()), rel=1e-9, abs=1e-300)
    assert methods == ({"monotonicity"} if monotone else {"monotonicity", "search"})


def test_classes_agree_with_a_fine_grid():
    rng = random.Random(2007)
    for _ in range(25):
        diagram, truth = random_function(rng, 5)
        shapes = [sorted(rng.random() for _ in "abcd") for _ in "xy"]
        groups = [group(shapes[0], 0, 2, 4, factors=[1, 0.5, 1]), group(shapes[1], 1, 3)]
        found = cuts_of(diagram, groups)
        assert found.method != "enclosure"
        for alpha, low, high in zip(ALPHA, found.low, found.high, strict=True):
            x, y = (
                g.ravel() for g in np.meshgrid(*(np.linspace(*cut(s, alpha), 61) for s in shapes))
            )
            values = probability(truth, np.column_stack([x, y, x / 2, y, x]))
            assert values.min() - 5e-4 <= low <= values.min() + 1e-9
            assert values.max() - 1e-9 <= high <= values.max() + 5e-4


def test_a_class_can_peak_inside_its_range():
    """x²(1 - x) is greatest at 2/3, where it is 4/27."""
    diagram = diagram_of(lambda g, a, b, c: g.all_of([a, b, -c]), 3)
    found = cuts_of(diagram, [group((0.1, 0.5, 0.6, 0.9), 0, 1, 2)])
    assert found.method == "search"
    assert (found.low[0], found.high[0]) == pytest.approx((0.009, 4 / 27), rel=1e-9)
    assert (found.low[-1], found.high[-1]) == pytest.approx((0.125, 0.144), rel=1e-9)


def test_a_search_that_runs_out_says_so_and_encloses():
    diagram = diagram_of(lambda g, a, b: g.all_of([a, -b]), 2)
    for budget in (0, 10_000):
        found = cuts_of(diagram, [group((0.1, 0.4, 0.7, 0.8), 0, 1)], budget=budget)
        assert found.method == "enclosure"
        assert found.low[0] <= 0.09 + 1e-15
        assert np.all(found.high >= 0.25)


def test_tiny_probabilities_keep_their_digits():
    diagram = diagram_of(lambda g, a, b: g.any_of([a, b]), 2)
    found = cuts_of(diagram, [group((1e-20, 2e-20, 2e-20, 3e-20), i) for i in (0, 1)])
    assert (found.low[0], found.high[0]) == pytest.approx((2e-20, 6e-20), rel=1e-12, abs=0)


def test_corner_arithmetic_can_pass_one():
    """A + (1 - A) B, with A and 1 - A each at its own greatest."""
    diagram = diagram_of(lambda g, a, b: g.any_of([a, b]), 2)
    inputs = FuzzyInputs(np.zeros(2), [group((0.1, 0.5, 0.5, 0.9), i) for i in (0, 1)])
    assert corners(diagram, inputs)[0] == pytest.approx([0.11, 0.75, 0.75, 1.71])
