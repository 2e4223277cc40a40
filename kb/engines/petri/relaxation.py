"""The parts of the iterative solvers: sweeps and Krylov steps for fast moves, blocks for slow."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from kb.engines.petri.arrays import Floats, Ints, Sparse, dot, rows_of, scale_rows, sums_by

FLOOR = 1e-280  # keeps probabilities positive, so that errors can be taken relative to them
_MOST_BLOCKS = 200
_KRYLOV_STEPS = 400


class GaussSeidel:
    """Sweeps of x_j = (b_j + Σ_i x_i rate_ij) / leaving_j, a slice of the states at a time."""

    def __init__(self, rates: Sparse, leaving: Floats) -> None:
        size = len(leaving)
        inflow = rates.T.tocsr()
        scale_rows(inflow, 1 / leaving)
        even = np.linspace(0, size, min(64, size // 2000 + 8))
        # The first states found are often the likeliest, so they get the finest slices.
        ends = np.unique(np.append(even, np.geomspace(1, even[1], 8)).round().astype(int))
        self._slices = [(slice(a, b), inflow[a:b]) for a, b in pairwise(ends.tolist())]
        self._leaving = leaving

    def sweep(self, x: Floats, b: Floats | None = None) -> Floats:
        x = x.copy()
        for part, inflow in self._slices:
            x[part] = inflow @ x if b is None else inflow @ x + b[part] / self._leaving[part]
        return x

    def error(self, x: Floats, b: Floats | None, scale: Floats, reduction: float) -> Floats:
        """What x lacks of the sweep's fixed point, with each state weighed against its scale."""
        residual = (self.sweep(x, b) - x) / scale
        return scale * _bicgstab(lambda y: y - self.sweep(y * scale) / scale, residual, reduction)


def _bicgstab(apply: Callable[[Floats], Floats], b: Floats, reduction: float) -> Floats:
    """The best iterate of van der Vorst's BiCGSTAB for apply(x) = b.

    SciPy's sums in threads, so its last digits would not replay on another number of cores.
    """
    x = best = np.zeros_like(b)
    residual = direction = b
    rho = least = dot(b, b)
    goal = max(reduction**2 * least, 1e-31 * len(b))  # below that lies rounding noise
    for _ in range(_KRYLOV_STEPS):
        if not least > goal:
            break
        image = apply(direction)
        if not rho or not (slope := dot(b, image)):
            break
        alpha = rho / slope
        half = residual - alpha * image
        half_image = apply(half)
        omega = dot(half_image, half) / (dot(half_image, half_image) or 1)
        x = x + alpha * direction + omega * half
        residual = half - omega * half_image
        if (norm := dot(residual, residual)) < least:
            best, least = x, norm
        if not omega or not np.isfinite(norm):
            break
        rho, previous = dot(b, residual), rho
        direction = residual + (rho / previous) * (alpha / omega) * (direction - omega * image)
    return best


class Blocks:
    """A few groups of states, between which the chain moves more rarely than within them.

    Each state joins its likeliest successor, then each group does, until few are left.
    """

    def __init__(self, rates: Sparse, weights: Floats) -> None:
        self.label = _basins(rates)
        while True:
            self.count = int(self.label.max()) + 1
            source, target = rows_of(rates), self.label[rates.indices]
            between = np.flatnonzero(self.label[source] != target)
            self._source, self._rate = source[between], rates.data[between]
            self._ends = self.label[self._source], target[between]
            if self.count <= _MOST_BLOCKS:
                break
            flows = sparse.csr_array((self._flow(weights), self._ends), (self.count, self.count))
            self.label = _basins(flows)[self.label]

    def _flow(self, x: Floats) -> Floats:
        return x[self._source] * self._rate  # type: ignore[no-any-return]

    def totals(self, x: Floats) -> Floats:
        return sums_by(self.label, x, self.count)

    def flows(self, x: Floats) -> Floats:
        """From block to block, Σ x_i rate_ij."""
        cells = self._ends[0] * self.count + self._ends[1]
        return sums_by(cells, self._flow(x), self.count**2).reshape(self.count, self.count)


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
