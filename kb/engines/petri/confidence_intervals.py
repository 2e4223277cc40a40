"""Estimates and confidence intervals from independent runs, which lie along the first axis.

See docs/methods.md, "Petri nets".
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from kb.engines import Floats
from kb.engines.petri.arrays import Flags

FEWEST_RUNS = 10


@dataclass(frozen=True)
class Estimate:
    mean: Floats
    low: Floats  # NaN where the runs set no bound
    high: Floats


def rarely_seen(samples: Floats) -> Flags:
    rare: Flags = np.count_nonzero(samples, axis=0) < FEWEST_RUNS
    return rare


def mean_of(samples: Floats, confidence: float) -> Estimate:
    """Student's interval, mean ± t s / √n.

    There is none where all runs agree, or where only a few saw anything: it would be too narrow.
    """
    runs, mean = len(samples), samples.mean(axis=0)
    half = special.stdtrit(runs - 1, (1 + confidence) / 2) * _standard_error(samples)
    spread = np.ptp(samples, axis=0) > 1e-12 * np.abs(mean)
    half = np.where(spread & ~rarely_seen(samples), half, np.nan)
    return Estimate(mean, mean - half, mean + half)


def proportion_of(happened: Flags, confidence: float) -> Estimate:
    """Clopper and Pearson's interval, which holds for none and for all too."""
    runs, count, tail = len(happened), happened.sum(axis=0), (1 - confidence) / 2
    low = np.where(count > 0, special.betaincinv(count, runs - count + 1, tail), 0)
    high = np.where(count < runs, special.betaincinv(count + 1, runs - count, 1 - tail), 1)
    return Estimate(count / runs, low, high)


def drift(early: Floats, late: Floats) -> Floats:
    """+1 or -1 where the late means differ from the early beyond chance (paired t, p < 1e-5)."""
    change = late - early
    beyond = special.stdtrit(len(change) - 1, 1 - 5e-6) * _standard_error(change)
    mean = change.mean(axis=0)
    noise = 1e-9 * np.abs(late).mean(axis=0)
    return np.where(np.abs(mean) > beyond + noise, np.sign(mean), 0.0)


def _standard_error(samples: Floats) -> Floats:
    error: Floats = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    return error
