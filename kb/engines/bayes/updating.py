"""Bayes' theorem for counts: Poisson over an exposure, or binomial over demands."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from kb.engines import EngineError
from kb.engines.bayes.quadrature import LogDensity, Piece, Tabulated, Theta
from kb.engines.reliability.distributions import (
    Beta,
    Distribution,
    Gamma,
    Histogram,
    Lognormal,
    Normal,
    Uniform,
)


class Counts(NamedTuple):
    """x events in the exposure t or, if `of_demands`, x failures in t demands."""

    events: float
    exposure: float
    of_demands: bool

    def log_likelihood(self, theta: Theta) -> Any:
        """Up to a constant: x ln θ - t θ, or x ln θ + (t - x) ln(1 - θ)."""
        x, t = self.events, self.exposure
        return x * theta.log + ((t - x) * theta.log_rest if self.of_demands else -t * theta.value)


@dataclass(frozen=True)
class Jeffreys:
    """The density θ^-½ for a rate, which is improper, and beta(½, ½) for a probability."""


@dataclass(frozen=True)
class ConstrainedNoninformative:
    """The Jeffreys prior times exp(bθ), with b such that it has this mean (Atwood)."""

    mean: float


Prior = Distribution | Jeffreys | ConstrainedNoninformative


@lru_cache(maxsize=256)
def posterior(prior: Prior, counts: Counts) -> Distribution:
    """In closed form where the prior is conjugate. A prior is cut at 0 and, for demands, at 1."""
    x, t, of_demands = counts
    if isinstance(prior, Jeffreys):
        if t <= 0:
            raise EngineError("The Jeffreys prior says nothing by itself. It needs evidence.")
        return Beta(x + 0.5, t - x + 0.5) if of_demands else Gamma(x + 0.5, 1 / t)
    if isinstance(prior, ConstrainedNoninformative) and not of_demands:
        return Gamma(x + 0.5, 1 / (t + 1 / (2 * prior.mean)))
    if isinstance(prior, Gamma) and not of_demands:
        return Gamma(prior.shape + x, 1 / (1 / prior.scale + t))
    if isinstance(prior, Beta) and of_demands:
        return Beta(prior.alpha + x, prior.beta + t - x)
    found = weighted(prior, of_demands, counts.log_likelihood)
    if found.log_total == -math.inf:
        span = "between 0 and 1" if of_demands else "above 0"
        raise EngineError(f"The prior allows no value {span}.")
    return found


def weighted(prior: Prior, of_demands: bool, log_weight: LogDensity) -> Tabulated:
    """The prior times a function of θ."""
    log_prior, pieces = density_of(prior, of_demands)
    end = 1.0 if of_demands or isinstance(prior, Beta) else math.inf
    cut = [Piece(max(low, 0.0), min(high, end), weight) for low, high, weight in pieces]
    return Tabulated(
        lambda theta: log_prior(theta) + log_weight(theta),
        [piece for piece in cut if piece.low < piece.high],
        end == 1,
    )


def density_of(prior: Prior, of_demands: bool) -> tuple[LogDensity, list[Piece]]:
    """Its logarithm, up to a constant, and the pieces on which it holds."""
    everywhere = [Piece(0.0, math.inf)]
    match prior:
        case Jeffreys():
            return lambda p: -(p.log + of_demands * p.log_rest) / 2, everywhere
        case ConstrainedNoninformative(mean):
            b = _tilt(mean) if of_demands else -1 / (2 * mean)
            return lambda p: b * p.value - (p.log + of_demands * p.log_rest) / 2, everywhere
        case Gamma(shape, scale):
            return lambda p: (shape - 1) * p.log - p.value / scale, everywhere
        case Beta(alpha, beta):
            return lambda p: (alpha - 1) * p.log + (beta - 1) * p.log_rest, [Piece(0.0, 1.0)]
        case Normal(centre, sd):
            return lambda p: -(((p.value - centre) / sd) ** 2) / 2, everywhere
        case Lognormal(centre, sigma) if sigma > 0:
            mu = np.log(centre) - sigma**2 / 2
            return lambda p: -(((p.log - mu) / sigma) ** 2) / 2 - p.log, everywhere
        case Uniform(low, high) if low < high:
            return lambda p: 0.0, [Piece(float(low), float(high))]
        case Histogram(bounds, weights):
            bins = zip(pairwise(map(float, bounds)), map(float, weights), strict=True)
            return lambda p: 0.0, [Piece(a, b, math.log(w / (b - a))) for (a, b), w in bins if w]
    raise EngineError("This prior is a single certain value, so no evidence could change it.")


@lru_cache(maxsize=256)
def _tilt(mean: float) -> float:
    """For a probability, b solves mean = (1 + I₁(b/2) / I₀(b/2)) / 2."""
    if not 0 < mean < 1:
        raise EngineError("The mean of a probability's prior must lie between 0 and 1.")
    if mean > 0.5:
        return -_tilt(1 - mean)
    if mean < 1e-5:  # the series, where the ratio of the Bessel functions loses its digits
        return -1 / (2 * mean) - 0.5
    from scipy.optimize import brentq
    from scipy.special import i0e, i1e

    return float(brentq(lambda b: (1 + i1e(b / 2) / i0e(b / 2)) / 2 - mean, -2 / mean, 1))


def variance_of(law: Distribution) -> float:
    """Of a posterior."""
    if isinstance(law, Tabulated):
        return law.variance
    if isinstance(law, Beta):
        return float(law.mean * (1 - law.mean) / (law.alpha + law.beta + 1))
    assert isinstance(law, Gamma)
    return float(law.mean * law.scale)
