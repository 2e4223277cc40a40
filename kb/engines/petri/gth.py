"""The stationary distribution by the elimination of Grassmann, Taksar and Heyman (1985).

States are removed one by one, and the paths through each are added to the rest:

    rate(i, j) += rate(i, k) · rate(k, j) / Σ_m rate(k, m)

Nothing is subtracted, so every probability has full relative accuracy, however stiff the chain.

See docs/methods.md, "Petri nets".
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.sparse import csgraph

from kb.engines import EngineError, Floats
from kb.engines.petri.arrays import Ints, Sparse, dot, rows_of

_STEP_COST = 5_000  # of one elimination, in multiplications
_HUGE = 1e100


@dataclass(frozen=True)
class BandMatrix:
    """An order of the states in which no move jumps further than `width`."""

    order: Ints
    width: int

    @property
    def cost(self) -> int:
        return len(self.order) * (self.width**2 + _STEP_COST)

    @property
    def factorable(self) -> bool:
        """Whether sparse LU factors are cheap: a small chain, or one as narrow as a plane grid."""
        return self.cost <= 3e8 or self.width**2 <= 4 * len(self.order) <= 2_000_000


def band_of(rates: Sparse) -> BandMatrix:
    order = csgraph.reverse_cuthill_mckee(rates)
    position = np.empty_like(order)
    position[order] = np.arange(len(order))
    jumps = np.abs(position[rows_of(rates)] - position[rates.indices])
    return BandMatrix(order, int(jumps.max(initial=0)))


def eliminate(rates: Sparse, band: BandMatrix) -> Floats:
    """For an irreducible chain. `band` orders the states after the first, which may touch all."""
    order, width, size = band.order + 1, band.width, len(band.order)
    inner = rates[order][:, order]
    store = np.zeros(size * (2 * width + 1))
    # A square view in which only the entries inside the band have memory of their own.
    rate = as_strided(store[width:], (size, size), (2 * width * store.itemsize, store.itemsize))
    rate[rows_of(inner), inner.indices] = inner.data
    to_first, from_first = rates[:, [0]].toarray()[order, 0], rates[[0]].toarray()[0, order]

    leaving = np.empty(size)
    for k in range(size):
        rest = slice(k + 1, k + 1 + width)
        leaving[k] = to_first[k] + rate[k, rest].sum()
        if leaving[k] > 0:  # or else it underflowed, and this state outweighs all that are left
            onward = rate[k, rest] / leaving[k]
            rate[rest, rest] += rate[rest, k, None] * onward
            to_first[rest] += rate[rest, k] * (to_first[k] / leaving[k])
            from_first[rest] += from_first[k] * onward

    weight = np.zeros(size + 1)
    weight[size] = 1  # the first state's
    for k in reversed(range(size)):
        rest = slice(k + 1, min(k + 1 + width, size))
        inflow = weight[size] * from_first[k] + dot(weight[rest], rate[rest, k])
        if inflow < _HUGE * leaving[k]:
            weight[k] = inflow / leaving[k]
        elif inflow > 0:
            weight[k + 1 :] *= leaving[k] / inflow
            weight[k] = 1
        else:
            raise EngineError("The steady-state solver failed: the rates span too wide a range.")
    distribution = np.empty(size + 1)
    distribution[np.append(order, 0)] = weight / weight.sum()
    return distribution


def sojourn_matrix(rates: Floats, leak: Floats) -> Floats:
    """(diag(Σ rates + leak) - rates)^-1 of a small dense chain, likewise without subtraction."""
    size = len(leak)
    table = np.hstack([rates, leak[:, None], np.eye(size)])
    for k in range(size):
        table[k, k] = 0
        table[k] /= table[k, : size + 1].sum()
        through = table[:, k].copy()
        table[:, k] = 0
        table += through[:, None] * table[k]
    return table[:, size + 1 :]
