import math

import numpy as np
import pytest
from scipy import stats

from kb.engines.reliability import distributions as d
from kb.engines.reliability.common_cause import shares

SIGMA = math.log(3) / stats.norm.ppf(0.95)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (d.Uniform(1, 4), stats.uniform(1, 3)),
        (d.Normal(2, 0.5), stats.norm(2, 0.5)),
        (d.lognormal(mu=-7, sigma=0.8), stats.lognorm(0.8, scale=math.exp(-7))),
        (d.lognormal(median=1e-3, error_factor=3), stats.lognorm(SIGMA, scale=1e-3)),
        (
            d.lognormal(mean=1e-3, error_factor=3),
            stats.lognorm(SIGMA, scale=1e-3 * math.exp(-(SIGMA**2) / 2)),
        ),
        (d.Beta(0.5, 300), stats.beta(0.5, 300)),
        (d.Gamma(2.5, 1e-6), stats.gamma(2.5, scale=1e-6)),
        (
            d.Histogram([0, 1, 2, 5], [2, 0, 5]),
            stats.rv_histogram(([2, 0, 5], [0, 1, 2, 5]), density=False),
        ),
    ],
)
def test_means_and_quantiles_are_scipys(ours, theirs):
    levels = np.array([1e-4, 0.05, 0.25, 0.5, 0.95, 0.9999])
    assert ours.mean == pytest.approx(theirs.mean(), rel=1e-9)
    assert ours.quantile(levels) == pytest.approx(theirs.ppf(levels), rel=1e-9)


def test_a_latin_hypercube_has_one_point_in_each_stratum():
    a, b = d.latin_hypercube(5000, 1, "a"), d.latin_hypercube(5000, 1, "b")
    assert sorted((a * 5000).astype(int)) == list(range(5000))
    assert abs(np.corrcoef(a, b)[0, 1]) < 0.05
    assert (a == d.latin_hypercube(5000, 1, "a")).all()
    assert (a != d.latin_hypercube(5000, 2, "a")).all()


@pytest.mark.parametrize(
    ("model", "members", "factors", "expected"),
    [
        ("beta-factor", 4, [0.1], {1: 0.9, 4: 0.1}),
        ("mgl", 3, [0.2, 0.1], {1: 0.8, 2: 0.2 * 0.9 / 2, 3: 0.02}),
        ("mgl", 4, [0.2, 0.1], {1: 0.8, 2: 0.2 * 0.9 / 3, 3: 0.02 / 3}),
        ("alpha-factor", 3, [0.7, 0.2, 0.1], {1: 0.7 / 1.4, 2: 0.2 / 1.4, 3: 0.3 / 1.4}),
        ("phi-factor", 3, [0.7, 0.2, 0.1], {1: 0.7, 2: 0.2, 3: 0.1}),
    ],
)
def test_common_cause_shares_by_hand(model, members, factors, expected):
    assert shares(model, members, factors) == pytest.approx(expected)
