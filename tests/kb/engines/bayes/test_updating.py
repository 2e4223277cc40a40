"""The quadrature against closed forms and against scipy, which shares no code with it."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from kb.engines import EngineError
from kb.engines.bayes.diagnostics import alerts, poolability, predictive_tails
from kb.engines.bayes.updating import (
    ConstrainedNoninformative,
    Counts,
    posterior,
    variance_of,
    weighted,
)
from kb.engines.reliability.distributions import Beta, Gamma, Histogram, Normal, Uniform, lognormal

LEVELS = np.array([1e-4, 0.05, 0.5, 0.95, 1 - 1e-4])


@pytest.mark.parametrize("shape", [0.05, 0.5, 40.0])
@pytest.mark.parametrize(
    ("x", "t"), [(0, 0), (0, 10**12), (3, 10), (10, 10), (10**6, 10**8), (10**9, 10**12)]
)
def test_the_quadrature_finds_the_closed_forms(shape, x, t):
    for prior, of_demands, exact in (
        (Gamma(shape, 1e-3), False, stats.gamma(shape + x, scale=1 / (1e3 + t))),
        (Beta(shape, 0.5), True, stats.beta(shape + x, 0.5 + t - x)),
    ):
        found = weighted(prior, of_demands, Counts(x, t, of_demands).log_likelihood)
        assert found.mean == approx(exact.mean(), rel=1e-8)
        assert found.quantile(LEVELS) == approx(exact.ppf(LEVELS), rel=1e-5)
        assert found.variance == approx(exact.var(), rel=1e-4)


BINS = (0.0, 0.01, 0.1, 0.2, 0.6), (1.0, 0.0, 3.0, 2.0)
PRIORS = [
    (lognormal(mu=-3.0, sigma=1.5), stats.lognorm(1.5, scale=math.exp(-3))),
    (Normal(0.1, 0.2), stats.norm(0.1, 0.2)),
    (Uniform(-0.1, 0.3), stats.uniform(-0.1, 0.4)),
    (Gamma(2.0, 0.4), stats.gamma(2, scale=0.4)),
    (Beta(2.0, 3.0), stats.beta(2, 3)),
    (Histogram(*BINS), stats.rv_histogram((BINS[1], BINS[0]), density=False)),
]


@pytest.mark.parametrize(("prior", "peer"), PRIORS, ids=lambda law: type(law).__name__)
@pytest.mark.parametrize(("x", "of_demands"), [(0, False), (4, False), (4, True)])
def test_every_prior_against_adaptive_integration(prior, peer, x, of_demands):
    def integral(power, end=1 if of_demands else 8):
        def density(p):
            return p ** (x + power) * ((1 - p) ** (12 - x) if of_demands else math.exp(-12 * p))

        breaks = [point for point in (0.01, 0.1, 0.2, 0.3, 0.6, 1) if point < end] or None
        return integrate.quad(lambda p: density(p) * peer.pdf(p), 0, end, points=breaks, epsabs=0)[
            0
        ]

    found, total = posterior(prior, Counts(x, 12, of_demands)), integral(0)
    assert found.mean == approx(integral(1) / total, rel=1e-7)
    assert variance_of(found) == approx(integral(2) / total - found.mean**2, rel=1e-6)
    assert integral(0, float(found.quantile(np.array(0.95)))) / total == approx(0.95, rel=1e-6)


def test_a_million_events_overwhelm_a_prior_unless_it_rules_them_out():
    counts = Counts(10**6, 1e8, False)
    assert posterior(lognormal(mean=1e-9, error_factor=3.0), counts).mean == approx(0.01, rel=1e-4)
    assert posterior(Uniform(0.0, 1e-3), counts).mean == approx(1e-3, rel=2e-6)
    with pytest.raises(EngineError, match="no value between 0 and 1"):
        posterior(Uniform(2.0, 3.0), Counts(1, 2, True))


@pytest.mark.parametrize("mean", [1e-9, 0.99e-5, 1.01e-5, 0.01, 0.3, 0.5, 0.9])
def test_the_constrained_prior_of_a_probability_has_its_mean(mean):
    found = posterior(ConstrainedNoninformative(mean), Counts(0, 0, True))
    assert found.mean == approx(mean, rel=1e-8)


def test_the_constrained_prior_is_nearly_the_handbooks_beta():
    found = posterior(ConstrainedNoninformative(1e-3), Counts(2, 285, True))
    assert found.mean == approx(2.5 / (0.5 / 1e-3 + 285), rel=1e-3)


@pytest.mark.parametrize("x", [0, 2, 30])
def test_predictive_tails_are_negative_binomial_and_beta_binomial(x):
    for prior, of_demands, peer in (
        (Gamma(1.5, 0.1), False, stats.nbinom(1.5, 1 / (1 + 0.1 * 30))),
        (Beta(1.5, 20.0), True, stats.betabinom(30, 1.5, 20)),
    ):
        expected = peer.cdf(x), peer.pmf(np.arange(x, 3000)).sum()
        assert predictive_tails(prior, Counts(x, 30, of_demands)) == approx(expected, rel=1e-6)


def test_pooling_demands_is_the_test_of_a_contingency_table():
    found = poolability([Counts(2, 40, True), Counts(9, 50, True), Counts(1, 30, True)])
    peer = stats.chi2_contingency([[2, 38], [9, 41], [1, 29]])
    assert found[:3] == approx((peer.statistic, peer.dof, peer.pvalue))
    assert poolability([Counts(0, 5, False)] * 3) is None


def test_alert_levels_and_the_poisson_limit():
    found = alerts([Counts(x, 2.0, False) for x in (2, 4, 4, 4, 5, 5, 7, 9)], 9.92 / 2.5)
    assert (found.mean, found.levels) == (2.5, (3.5, 4.5, 5.5))
    assert (found.expected, found.count_limit) == (approx(9.92), 15)
    zeros = alerts([Counts(0, 100, True)] * 5, 100)
    assert (zeros.levels, zeros.count_limit) == ((), stats.binom.ppf(0.95, 100, 0.001))
