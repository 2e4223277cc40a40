"""Gauss-Seidel sweeps, and Krylov steps that speed up any such iteration."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from kb.engines import EngineError, Floats
from kb.engines.petri.arrays import Sparse, dot, scale_rows

FLOOR = 1e-280  # keeps probabilities positive, so that errors can be taken relative to them
_SWEEP_WORK = 10**10  # multiplications
_KRYLOV_STEPS = 100
_REDUCTION = 1e-4  # of the residual, in one round of Krylov steps


class NotConverged(EngineError):
    pass


class Budget:
    """The sweeps that one solution may take: a few thousand, or more where they are cheap."""

    def __init__(self, rates: Sparse, solver: str) -> None:
        self.left = max(4_000, _SWEEP_WORK // (rates.nnz + 200_000))
        self._what = f"The {solver} did not converge on {rates.shape[0]:,} states."

    def spend(self, sweeps: int = 1) -> None:
        self.left -= sweeps
        if self.left < 0:
            raise self.failure()

    def failure(self) -> NotConverged:
        return NotConverged(self._what)


class GaussSeidel:
    """Sweeps of x_j = (b_j + Σ_i x_i rate_ij) / leaving_j, a slice of the states at a time."""

    def __init__(self, rates: Sparse, leaving: Floats, budget: Budget) -> None:
        size = len(leaving)
        inflow = rates.T.tocsr()
        scale_rows(inflow, 1 / leaving)
        even = np.linspace(0, size, min(64, size // 2000 + 8))
        # The first states found are often the likeliest, so they get the finest slices.
        ends = np.unique(np.append(even, np.geomspace(1, even[1], 8)).round().astype(int))
        self._slices = [(slice(a, b), inflow[a:b]) for a, b in pairwise(ends.tolist())]
        self._leaving, self.budget = leaving, budget

    def sweep(self, x: Floats, b: Floats | None = None) -> Floats:
        self.budget.spend()
        x = x.copy()
        for part, inflow in self._slices:
            x[part] = inflow @ x if b is None else inflow @ x + b[part] / self._leaving[part]
        return x


def factored(rates: Sparse, leaving: Floats, budget: Budget) -> Callable[[Floats], Floats]:
    """b ↦ b (diag(leaving) - rates)^-1, by sparse LU. Stiff chains need its answer refined."""
    matrix = (sparse.diags_array(leaving) - rates.T).tocsc()
    try:
        factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    except RuntimeError:  # singular, to rounding
        raise budget.failure() from None
    return factors.solve  # type: ignore[no-any-return]


def remainder(step: Callable[[Floats], Floats], moved: Floats, scale: Floats) -> Floats:
    """How far an iteration has still to go, with each state weighed against its scale.

    Its last step `moved` by this much, and `step` is its linear part G: solve (I - G) e = moved.
    """
    return scale * _bicgstab(lambda y: y - step(y * scale) / scale, moved / scale)


def _bicgstab(apply: Callable[[Floats], Floats], b: Floats) -> Floats:
    """The best iterate of van der Vorst's BiCGSTAB for apply(x) = b.

    SciPy's sums in threads, so its last digits would not replay on another number of cores.
    """
    x = best = np.zeros_like(b)
    residual = direction = b
    rho = least = dot(b, b)
    goal = max(_REDUCTION**2 * least, 1e-30 * len(b))  # below that lies rounding noise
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
