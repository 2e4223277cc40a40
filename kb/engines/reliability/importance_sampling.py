"""A weighted sample that reaches far into the tails, where the mean of a product comes from.

In normal scores z, each quantity is drawn from (1 - ε) N(0, 1) + ε N(0, 3²), and weighed by the
ratio of the two densities, as in any defensive mixture. The sample is several
independent Latin hypercubes, and their spread gives the error.

See docs/methods.md, "The judged mean and quantile".
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kb.engines import Floats
from kb.engines.reliability.distributions import latin_hypercube

_REPLICATES = 8
_STUDENT = 4.03  # its 99.75 % quantile, at 7 degrees of freedom
_NEIGHBOURS = 4  # about three standard errors of a rank, with one such stratum in each replicate
_WIDE, _FARTHEST = 3.0, 7.5


class Estimate(NamedTuple):
    value: float
    error: float  # half of its 99.5 % confidence interval

    def ends(self, wider: float = 1.0) -> tuple[float, float]:
        return self.value - wider * self.error, self.value + wider * self.error


class WeightedSample:
    def __init__(self, size: int, quantities: int) -> None:
        self.size, self.share = size, min(0.6, 1.5 / quantities)
        self._levels: dict[str, Floats] = {}
        self._ratios = np.ones(size)

    def levels(self, stream: str) -> Floats:
        """In (0, 1), for the quantity of this name. They depend on that name alone."""
        from scipy.special import ndtr

        if stream not in self._levels:
            each, grid = self.size // _REPLICATES, np.linspace(-_FARTHEST, _FARTHEST, 3001)
            u = np.concatenate([latin_hypercube(each, seed, stream) for seed in range(_REPLICATES)])
            cdf = (1 - self.share) * ndtr(grid) + self.share * ndtr(grid / _WIDE)
            z = np.interp(cdf[0] + u * (cdf[-1] - cdf[0]), cdf, grid)
            wide = np.exp(z**2 / 2 * (1 - _WIDE**-2)) / _WIDE
            self._ratios /= 1 - self.share + self.share * wide
            self._levels[stream] = ndtr(z)
        return self._levels[stream]

    @property
    def weights(self) -> Floats:
        """They hold once every quantity has been drawn."""
        return self._ratios / float(self._ratios.sum())

    def mean(self, values: Floats) -> Estimate:
        return self._estimate(values, lambda x, w: float(x @ w))

    def quantile(self, values: Floats, level: float) -> Estimate:
        def of(x: Floats, w: Floats) -> float:
            order = np.argsort(x, kind="stable")
            return float(np.interp(level, np.cumsum(w[order]) - w[order] / 2, x[order]))

        # The replicates may agree by luck, since each has only one stratum at the quantile.
        found, ranked = self._estimate(values, of), np.sort(values[~np.isnan(values)])
        places = np.searchsorted(ranked, found.value) + np.array([-_NEIGHBOURS - 1, _NEIGHBOURS])
        reach = float(np.abs(ranked.take(places, mode="clip") - found.value).max())
        return found._replace(error=max(found.error, reach))

    def _estimate(self, values: Floats, statistic: Callable[[Floats, Floats], float]) -> Estimate:
        def of(part: NDArray[np.intp]) -> float:
            kept = part[~np.isnan(values[part])]
            return statistic(values[kept], self._ratios[kept] / self._ratios[kept].sum())

        places = np.arange(self.size)
        spread = np.std([of(part) for part in np.split(places, _REPLICATES)], ddof=1)
        return Estimate(of(places), _STUDENT * float(spread) / _REPLICATES**0.5)
