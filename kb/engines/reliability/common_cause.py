"""Parametric common-cause models (NUREG/CR-5485).

In a group of m components that each fail with total probability Q, one particular set of k fails
from one cause with Q_k = share_k · Q. Then Σ C(m-1, k-1) share_k = 1, except under the phi-factor
model of the Open-PSA format, whose factors are the shares themselves.

See docs/methods.md, "Common causes".
"""

from collections.abc import Iterator, Mapping, Sequence
from math import comb

import numpy as np

from kb.engines.reliability import Numbers

EQUAL = 1e-12


def orders(model: str, members: int, factors: int) -> list[int]:
    """The sizes of the sets that can fail from one cause."""
    if model == "beta-factor":
        return [1, members]
    return list(range(1, factors + (2 if model == "mgl" else 1)))


def shares(model: str, members: int, factors: Sequence[Numbers]) -> dict[int, Numbers]:
    """Q_k / Q for each of `orders`."""
    sizes = orders(model, members, len(factors))
    if model == "phi-factor":
        return dict(zip(sizes, factors, strict=True))
    parts = (_alpha_factor if model == "alpha-factor" else _multiple_greek_letters)(factors)
    return {k: part / comb(members - 1, k - 1) for k, part in zip(sizes, parts, strict=True)}


# These give the part of one component's failures that involve exactly k components.


def _multiple_greek_letters(factors: Sequence[Numbers]) -> list[Numbers]:
    """ρ_1 ⋯ ρ_k (1 - ρ_(k+1)), with ρ = 1, β, γ, δ, ..., 0."""
    parts: list[Numbers] = []
    at_least: Numbers = 1.0
    for factor in (*factors, 0.0):
        parts.append(at_least * (1 - factor))
        at_least = at_least * factor
    return parts


def _alpha_factor(factors: Sequence[Numbers]) -> list[Numbers]:
    """k α_k / Σ i α_i, which holds for non-staggered testing."""
    weighted = [k * alpha for k, alpha in enumerate(factors, 1)]
    total = sum(weighted)
    return [part / total for part in weighted]


def layers(totals: Mapping[int, Numbers]) -> Iterator[tuple[tuple[int, ...], Numbers, Numbers]]:
    """How one cause strikes members whose Q differ: (those struck, from this Q, up to that Q).

    All are struck up to the least Q, all but the best up to the next, and so on. So any two share
    the cause at the lesser Q of the two, whatever the Q of a third. Where the totals are arrays,
    the two ends are equal in the places at which a layer does not exist.
    """
    members = np.array(list(totals))
    stacked = np.stack(np.broadcast_arrays(*totals.values())).astype(float)
    q = stacked.reshape(len(members), -1)
    order = np.argsort(q, axis=0, kind="stable")
    rising, rank = np.take_along_axis(q, order, axis=0), np.argsort(order, axis=0)
    yield tuple(totals), 0.0, q.min(axis=0).reshape(stacked.shape[1:])[()]
    for step in range(1, len(members)):
        low, high = rising[step - 1], rising[step]
        # Equal figures that were written in different units differ in their last digit.
        steps = high - low > (0 if step == len(members) - 1 else EQUAL * high)
        for struck in np.unique((rank >= step)[:, steps], axis=1).T if steps.any() else ():
            here = steps & ((rank >= step) == struck[:, None]).all(axis=0)
            ends = (np.where(here, end, 0.0).reshape(stacked.shape[1:])[()] for end in (low, high))
            yield tuple(members[struck].tolist()), next(ends), next(ends)
