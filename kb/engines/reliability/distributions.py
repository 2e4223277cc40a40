"""Distributions of uncertain quantities, and Latin hypercube sampling.

See docs/methods.md, "Uncertainty".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from kb.engines import EngineError
from kb.engines.reliability import Numbers


class Distribution(Protocol):
    @property
    def mean(self) -> Numbers: ...

    def quantile(self, u: NDArray[Any]) -> Numbers: ...

    def __hash__(self) -> int: ...


def latin_hypercube(size: int, seed: int, stream: str) -> NDArray[Any]:
    """One point in each of `size` equal strata of (0, 1), in random order.

    The order depends on the seed and the stream's name alone, so a quantity is drawn alike in
    every scenario, whatever else is drawn.
    """
    name = int.from_bytes(sha256(stream.encode()).digest()[:16])
    # numpy promises a stable stream for raw bits only, and an assessment must replay.
    bits = np.random.PCG64([seed, name]).random_raw(2 * size)
    within = ((bits[size:] >> np.uint64(40)) + 0.5) / 2**24
    return np.asarray((np.argsort(bits[:size], kind="stable") + within) / size)


def _standard_normal(u: Numbers) -> Any:
    if isinstance(u, float):
        from statistics import NormalDist

        return NormalDist().inv_cdf(u)
    from scipy.special import ndtri

    return ndtri(u)


@dataclass(frozen=True)
class Uniform:
    min: Numbers
    max: Numbers

    def __post_init__(self) -> None:
        if np.any(self.min > self.max):
            raise EngineError("A uniform distribution's `min` is above its `max`.")

    @property
    def mean(self) -> Numbers:
        return (self.min + self.max) / 2

    def quantile(self, u: NDArray[Any]) -> Numbers:
        return np.asarray(self.min + (self.max - self.min) * u)


@dataclass(frozen=True)
class Normal:
    mean: Numbers
    sd: Numbers

    def quantile(self, u: NDArray[Any]) -> Numbers:
        return np.asarray(self.mean + self.sd * _standard_normal(u))


@dataclass(frozen=True)
class Lognormal:
    """ln X is normal, with deviation σ. Its mean is exp(μ + σ²/2), and its median exp(μ)."""

    mean: Numbers
    sigma: Numbers

    def quantile(self, u: NDArray[Any]) -> Numbers:
        return np.asarray(self.mean * np.exp(self.sigma * (_standard_normal(u) - self.sigma / 2)))


def lognormal(**given: Numbers) -> Lognormal:
    """From μ and σ, or from the mean or median and the error factor: σ = ln EF / Φ⁻¹(level)."""
    if "sigma" in given:
        return Lognormal(np.exp(given["mu"] + np.square(given["sigma"]) / 2), given["sigma"])
    sigma = np.log(given["error_factor"]) / _standard_normal(given.get("level", 0.95))
    mean = given["mean"] if "mean" in given else given["median"] * np.exp(sigma**2 / 2)
    return Lognormal(mean, sigma)


@dataclass(frozen=True)
class Beta:
    alpha: Numbers
    beta: Numbers

    @property
    def mean(self) -> Numbers:
        return self.alpha / (self.alpha + self.beta)

    def quantile(self, u: NDArray[Any]) -> Numbers:
        from scipy.special import betaincinv

        return np.asarray(betaincinv(self.alpha, self.beta, u))


@dataclass(frozen=True)
class Gamma:
    shape: Numbers
    scale: Numbers

    @property
    def mean(self) -> Numbers:
        return self.shape * self.scale

    def quantile(self, u: NDArray[Any]) -> Numbers:
        from scipy.special import gammaincinv

        return np.asarray(self.scale * gammaincinv(self.shape, u))


@dataclass(frozen=True)
class Histogram:
    """Uniform within each bin. A bin's probability is its share of the weights."""

    bounds: Sequence[Numbers]
    weights: Sequence[Numbers]

    def __post_init__(self) -> None:
        if any(np.any(low >= high) for low, high, _ in self._bins()):
            raise EngineError("A histogram's bounds must rise.")
        if any(np.any(w < 0) for w in self.weights) or np.any(sum(self.weights) <= 0):
            raise EngineError("A histogram's weights must be at least 0, and not all 0.")

    def _bins(self) -> list[tuple[Numbers, Numbers, Numbers]]:
        return list(zip(self.bounds[:-1], self.bounds[1:], self.weights, strict=True))

    @property
    def mean(self) -> Numbers:
        return sum(w * (low + high) / 2 for low, high, w in self._bins()) / sum(self.weights)

    def quantile(self, u: NDArray[Any]) -> Numbers:
        left, value = u * sum(self.weights), self.bounds[0]
        for low, high, weight in self._bins():
            inside = low + (high - low) * np.minimum(left / np.maximum(weight, 1e-300), 1)
            value = np.where((left > 0) & (weight > 0), inside, value)
            left = left - weight
        return value
