import random

import numpy as np
import pytest

from kb.engines.fuzzy_numbers.fuzzy_number import from_membership, is_convex, pool, trapezoid
from kb.engines.fuzzy_numbers.linguistic_approximation import Outline, in_words, jaccard


def outline(a, b, c, d):
    return Outline.of_cuts([0, 1], [a, b], [d, c])


def test_a_trapezoid_is_cut_along_straight_sides():
    low, high = trapezoid(0.1, 0.2, 0.4, 0.8).cuts([0, 0.5, 1])
    assert [*low, *high] == pytest.approx([0.1, 0.15, 0.2, 0.8, 0.6, 0.4])


def test_on_a_log_axis_the_middle_cut_is_the_geometric_mean():
    low, high = trapezoid(1e-6, 1e-4, 1e-3, 0.1, log=True).cuts([0.5])
    assert (low[0], high[0]) == pytest.approx((1e-5, 1e-2))


def test_opinions_are_pooled_by_weight():
    pooled = pool([(3, trapezoid(0.1, 0.2, 0.2, 0.3)), (1, trapezoid(0.5, 0.6, 0.8, 0.9))])
    assert pooled.corners == pytest.approx((0.2, 0.3, 0.35, 0.45))
    assert pooled.central == pytest.approx(0.325)


def test_a_set_with_two_humps_is_normalised_and_filled():
    x, membership = [0, 0.1, 0.2, 0.3, 0.5, 0.6, 1], [0, 0.25, 0, 0, 0.5, 0, 0]
    low, high = from_membership(x, membership).cuts([0, 0.5, 0.75, 1])
    assert not is_convex(membership)
    assert low == pytest.approx([0, 0.1, 0.45, 0.5])
    assert high == pytest.approx([0.6, 0.55, 0.525, 0.5])


def test_jaccard_agrees_with_quadrature():
    rng = random.Random(10)
    x = np.linspace(0, 1, 100_001)
    for _ in range(30):
        shapes = [sorted(rng.random() for _ in "abcd") for _ in "AB"]
        a, b = (np.interp(x, shape, [0, 1, 1, 0]) for shape in shapes)
        expected = np.minimum(a, b).sum() / np.maximum(a, b).sum()
        assert jaccard(*(outline(*s) for s in shapes)) == pytest.approx(expected, abs=1e-5)


def test_jaccard_of_intervals_is_the_ratio_of_lengths():
    assert jaccard(outline(0, 0, 2, 2), outline(1, 1, 4, 4)) == pytest.approx(1 / 4)


@pytest.mark.parametrize(
    ("result", "term", "basis", "score"),
    [
        ((1, 2, 3, 4), "low", "jaccard", 1),
        ((3.25, 3.25, 3.25, 3.25), "low", "membership", 0.75),
        ((9, 9, 9, 9), "high", "membership", 1),
        ((4.1, 4.2, 4.3, 4.4), "low", "nearest", 0),
        ((5, 5, 5, 5), "high", "nearest", 0),  # a tie goes to the higher term
        ((0, 0, 0, 0), "low", "nearest", 0),
    ],
)
def test_every_result_gets_a_word(result, term, basis, score):
    words = in_words(outline(*result), {"low": outline(1, 2, 3, 4), "high": outline(6, 7, 9, 9)})
    assert (words.term, words.basis) == (term, basis)
    assert words.similarity[term] == pytest.approx(score)
