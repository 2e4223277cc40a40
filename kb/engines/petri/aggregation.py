"""Aggregation: ever coarser groups of states, on which a stiff chain's slow moves are solved.

Sweeps settle only the fastest moves out of each state. Balancing the flows between blocks, level by
level, settles the others (after Koury, McAllister and Stewart, and Horton and Leutenegger).
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from kb.engines import Floats
from kb.engines.petri.arrays import Ints, Sparse, rows_of, sums_by
from kb.engines.petri.gauss_seidel import Budget, GaussSeidel
from kb.engines.petri.gth import sojourn_matrix

_FEW = 200  # blocks, which are solved as a dense matrix


class Blocks:
    """One grouping of the states, and the moves between its groups."""

    def __init__(self, rates: Sparse, label: Ints) -> None:
        self.label, self.count = label, int(label.max()) + 1
        source, target = rows_of(rates), label[rates.indices]
        between = np.flatnonzero(label[source] != target)
        self._source, self._rate = source[between], rates.data[between]
        self._ends = label[self._source], target[between]

    def totals(self, x: Floats) -> Floats:
        return sums_by(self.label, x, self.count)

    def flows(self, x: Floats) -> Sparse:
        """From block to block, Σ x_i rate_ij."""
        flow = x[self._source] * self._rate
        if self.count > _FEW:
            return sparse.csr_array((flow, self._ends), (self.count, self.count))
        cells = sums_by(self._ends[0] * self.count + self._ends[1], flow, self.count**2)
        return sparse.csr_array(cells.reshape(self.count, self.count))

    @cached_property
    def gains(self) -> Sparse:
        """The matrix that takes x to each block's inflow less its outflow."""
        blocks, states = np.concatenate(self._ends), np.tile(self._source, 2)
        rates = np.concatenate([-self._rate, self._rate])
        return sparse.csr_array((rates, (blocks, states)), (self.count, len(self.label)))


def hierarchy(rates: Sparse, weights: Floats) -> list[Blocks]:
    """Each state joins its likeliest successor, then each block does, until few are left."""
    levels = [Blocks(rates, _basins(rates))]
    while (last := levels[-1]).count > _FEW:
        levels.append(Blocks(rates, _basins(last.flows(weights))[last.label]))
    return levels


def _basins(rates: Sparse) -> Ints:
    size, source = rates.shape[0], rows_of(rates)
    fastest = np.zeros(size)
    np.maximum.at(fastest, source, rates.data)
    chosen = rates.data == fastest[source]
    # The states with no successor all join one of them.
    successor = np.full(size, np.argmin(fastest))
    successor[source[chosen]] = rates.indices[chosen]
    links = sparse.csr_array((np.ones(size), successor, np.arange(size + 1)), shape=(size, size))
    label: Ints = csgraph.connected_components(links, directed=False)[1]
    return label


class Balancer:
    """Corrects x towards x (shift - Q) = source, by adding a multiple of `shape` in each block."""

    def __init__(self, levels: list[Blocks], shape: Floats, shift: float, budget: Budget) -> None:
        *finer, self._coarsest = levels
        self._shape, self._shift = shape, shift
        self._finer = []
        for blocks in finer:
            flows = blocks.flows(shape)
            leaving = flows.sum(axis=1) + shift * blocks.totals(shape)
            self._finer.append((blocks, GaussSeidel(flows, leaving, budget)))
        flows, mass = self._coarsest.flows(shape).toarray(), self._coarsest.totals(shape)
        leak = shift * mass
        if not shift:  # the solution is then free up to a factor: hold the heaviest block still
            leak[np.argmax(mass)] = flows[np.argmax(mass)].sum() or 1
        self._inverse = sojourn_matrix(flows, leak)

    def balance(self, x: Floats, source: Floats | float = 0.0) -> Floats:
        """On every level, finest first."""
        for blocks, sweeps in self._finer:
            factors = sweeps.sweep(np.zeros(blocks.count), self._excess(blocks, x, source))
            x = x + self._shape * factors[blocks.label]
        return self._spread(x, self._excess(self._coarsest, x, source))

    def balance_exactly(self, x: Floats, source: Floats) -> Floats:
        """On the coarsest level, with sums in which what one block loses, another gains in full."""
        flows = self._coarsest.flows(x).toarray()
        kept = self._coarsest.totals(source - self._shift * x)
        terms = np.hstack([flows.T, -flows, kept[:, None]])
        if not np.abs(terms).max() < 1e300:
            return x * np.nan
        return self._spread(x, np.array([math.fsum(row) for row in terms.tolist()]))

    def _excess(self, blocks: Blocks, x: Floats, source: Floats | float) -> Floats:
        excess: Floats = blocks.gains @ x + blocks.totals(source - self._shift * x)
        return excess

    def _spread(self, x: Floats, excess: Floats) -> Floats:
        factors: Floats = np.einsum("i,ij", excess, self._inverse)
        return x + self._shape * factors[self._coarsest.label]
