"""Whether the counts fit the prior, each other, and their own past."""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import fmean, pstdev
from typing import Any, NamedTuple

import numpy as np

from kb.engines.bayes.quadrature import Theta
from kb.engines.bayes.updating import Counts, Prior, weighted

LEVEL = 0.05  # of each test; a two-sided one has half of it in each tail


def pooled(counts: Sequence[Counts]) -> Counts:
    events, exposure = (math.fsum(one[field] for one in counts) for field in (0, 1))
    return Counts(events, exposure, counts[0].of_demands)


@lru_cache(maxsize=256)
def predictive_tails(prior: Prior, counts: Counts) -> tuple[float, float]:
    """P(X ≤ x) and P(X ≥ x) under a proper prior, before the count x was seen."""
    from scipy.special import betainc, betaincc, gammainc, gammaincc

    x, t, of_demands = counts

    def at_most(p: Theta) -> Any:
        return np.log(
            betaincc(x + 1, t - x, p.value) if of_demands else gammaincc(x + 1, t * p.value)
        )

    def at_least(p: Theta) -> Any:
        return np.log(betainc(x, t - x + 1, p.value) if of_demands else gammainc(x, t * p.value))

    total = weighted(prior, of_demands, lambda p: 0.0).log_total
    low, high = (
        1.0 if is_sure else min(1.0, math.exp(weighted(prior, of_demands, tail).log_total - total))
        for tail, is_sure in ((at_most, of_demands and x >= t), (at_least, x == 0))
    )
    return low, high


class Poolability(NamedTuple):
    chi_square: float
    freedom: int
    p_value: float
    is_rough: bool  # so few events are expected that X² only roughly follows its distribution


def poolability(sources: Sequence[Counts]) -> Poolability | None:
    """Pearson's X² = Σ (x - e)² / e, with e from the pooled rate. Successes count too."""
    from scipy.special import chdtrc

    sources = [source for source in sources if source.exposure > 0]
    if len(sources) < 2:
        return None
    x, t, of_demands = pooled(sources)
    if x == 0 or (of_demands and x == t):
        return None
    expected = [source.exposure * x / t for source in sources]
    terms = ((s.events - e) ** 2 / e for s, e in zip(sources, expected, strict=True))
    statistic, freedom = math.fsum(terms) / (1 - x / t if of_demands else 1), len(sources) - 1
    return Poolability(statistic, freedom, float(chdtrc(freedom, statistic)), min(expected) < 0.5)


class Alerts(NamedTuple):
    mean: float
    levels: tuple[float, ...]  # none where the baseline has no spread
    expected: float
    count_limit: int


def alerts(baseline: Sequence[Counts], exposure: float) -> Alerts:
    """ICAO's levels: the mean of the baseline's rates plus 1, 2 and 3 population deviations.

    With them, the count that chance passes in at most 5 % of periods with this exposure. A baseline
    with no events counts half an event, as the Jeffreys prior does.
    """
    from scipy.special import bdtr, pdtr

    rates = [period.events / period.exposure for period in baseline]
    mean, spread = fmean(rates), pstdev(rates)
    x, t, of_demands = pooled(baseline)
    rate = min((x or 0.5) / t, 1 if of_demands else math.inf)
    low, high = 0, math.ceil(exposure if of_demands else 2 * rate * exposure + 10)
    while low < high:
        k = (low + high) // 2
        reached = bdtr(k, math.ceil(exposure), rate) if of_demands else pdtr(k, rate * exposure)
        low, high = (low, k) if reached >= 1 - LEVEL else (k + 1, high)
    levels = tuple(mean + k * spread for k in (1, 2, 3)) if spread > 1e-12 * mean else ()
    return Alerts(mean, levels, rate * exposure, low)
