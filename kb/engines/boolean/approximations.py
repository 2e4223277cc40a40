"""The min-cut upper bound, by which older studies estimate a probability from cut sets.

See docs/methods.md, "Minimal cut sets".
"""

import math
from itertools import islice, takewhile

import numpy as np

from kb.engines import Floats
from kb.engines.boolean import cut_set_search, zbdd
from kb.engines.boolean.decision_diagram import DecisionDiagram

_SMALL = 0.1
_TERMS = 16  # of a series in p, for p below _SMALL
_ENOUGH_FOR_CERTAINTY = 400  # 0.9^400 is lost beside 1


def either(probabilities: Floats) -> float:
    """1 - product of (1 - p): the probability of any of some independent events."""
    with np.errstate(divide="ignore"):
        return 0.0 - math.expm1(np.log1p(-probabilities).sum())


def upper_bound(family: DecisionDiagram, q: Floats, max_order: int | None = None) -> float:
    """1 - product of (1 - p) over the family's sets, however many there are.

    log(1 - p) = -(p + p^2/2 + p^3/3 + ...), and the sum of p^k over all sets is one sweep with
    each q raised to k. The few sets for which the series is slow are listed and corrected.
    """
    found = cut_set_search.likeliest(family, q, max_order or math.inf)
    falling = (math.prod(q[events].tolist()) for events in found)
    large = list(islice(takewhile(lambda p: p > _SMALL, falling), _ENOUGH_FOR_CERTAINTY))
    if len(large) == _ENOUGH_FOR_CERTAINTY or 1.0 in large:
        return 1.0
    logarithm = sum(math.log1p(-p) for p in large)
    for k in range(1, _TERMS + 1):
        if max_order is None:
            powers = zbdd.total(family, q**k)
        else:
            powers = float(zbdd.by_order(family, q**k, max_order)[:-1].sum())
        logarithm -= (powers - sum(p**k for p in large)) / k
    return 0.0 - math.expm1(logarithm)
