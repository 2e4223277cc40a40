"""Transients of large stiff chains, by shift-and-invert Arnoldi.

The operator K = (I - γQ)^-1 damps the fast moves, so a few of its powers span p(t) however stiff
Q is (van den Eshof and Hochbruck, 2006). With V the Arnoldi basis and H = Vᵀ K V:

    p(t) ≈ |p(0)| V exp(t (I - H^-1) / γ) e_1
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from kb.engines.petri.arrays import Floats, Sparse, dot
from kb.engines.petri.gth import band_of, sojourn_matrix
from kb.engines.petri.relaxation import FLOOR, Blocks, GaussSeidel
from kb.engines.petri.steady import TOLERANCE, NotConverged, iterate, restarted

_SHIFTS_PER_TIME = 5  # t / γ
_MOST_STEPS = 80
_MOST_CELLS = 100_000_000  # in the basis
_FACTORABLE = 3e9  # the cost of a banded elimination, which a sparse one stays well below
_ROUNDS = 30
_SQUARINGS = 12
# The Radau IIA approximation of exp(z), of order 5, which is 0 at infinity: Σ residue / (z - pole).
_DENOMINATOR = np.array([-1 / 60, 3 / 20, -3 / 5, 1])
_POLES = np.roots(_DENOMINATOR)
_RESIDUES = np.polyval([1 / 20, 2 / 5, 1], _POLES) / np.polyval(np.polyder(_DENOMINATOR), _POLES)


class _Resolvent:
    """b ↦ b σ (σI - Q)^-1: where the chain is after an exponential time of rate σ."""

    def __init__(self, rates: Sparse, initial: Floats, shift: float) -> None:
        self._rates, self._shift = rates, shift
        self._leaving = rates.sum(axis=1) + shift
        self._factors = None
        if band_of(rates).cost <= _FACTORABLE:
            matrix = (sparse.diags_array(self._leaving) - rates.T).tocsc()
            self._factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
            shape = np.abs(self._factors.solve(initial))
        else:
            self._sweeps = GaussSeidel(rates, self._leaving)
            again = restarted(rates, np.full(len(initial), shift), initial)
            shape = iterate(again, confirm=False)[1:]
        self.of_initial = shape / shape.sum()
        self._shape = np.maximum(self.of_initial, 1e30 * FLOOR)
        self._blocks = Blocks(rates, self._shape)
        leak = shift * self._blocks.totals(self._shape)
        self._between = sojourn_matrix(self._blocks.flows(self._shape), leak)

    def __call__(self, b: Floats, guess: Floats) -> Floats:
        source, x = self._shift * b, guess
        least = self._shape * np.abs(b).sum()
        for _ in range(_ROUNDS):
            before = x
            if self._factors is None:
                x = self._sweeps.sweep(x, source)
                x = x + self._sweeps.error(x, source, least + np.abs(x), 1e-4)
            else:
                x = x + self._factors.solve(source + x @ self._rates - x * self._leaving)
            x = self._balanced(x, source)
            if (np.abs(x - before) <= 0.1 * TOLERANCE * (least + np.abs(x))).all():
                return x
        raise _not_converged(len(x))

    def _balanced(self, x: Floats, source: Floats) -> Floats:
        """Restore each block's balance, which the rounding of the fast flows inside it upsets."""
        flows = self._blocks.flows(x)
        kept = self._blocks.totals(source - self._shift * x)
        terms = np.hstack([flows.T, -flows, kept[:, None]])
        if not np.isfinite(terms).all():
            raise _not_converged(len(x))
        excess = np.array([math.fsum(row) for row in terms.tolist()])
        correction: Floats = np.einsum("i,ij", excess, self._between)
        return x + self._shape * correction[self._blocks.label]


def _not_converged(size: int) -> NotConverged:
    return NotConverged(
        f"The transient solver (shift-and-invert Arnoldi) did not converge on {size:,} states."
    )


@np.errstate(all="ignore")  # early steps may overflow, and then fail the test of convergence
def arnoldi(
    rates: Sparse, initial: Floats, time: float, observe: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """p(t) and ∫p. It stops once all that `observe` sees of them has stood still twice."""
    resolvent = _Resolvent(rates, initial, _SHIFTS_PER_TIME / time)
    length = math.sqrt(dot(initial, initial))
    basis = [initial / length]
    steps = min(_MOST_STEPS, _MOST_CELLS // len(initial))
    h = np.zeros((steps + 1, steps))
    # A figure that dies away is judged against its size on the way, since it has no digits left.
    least = 1e-2 * np.abs(observe(resolvent.of_initial))
    seen, estimates, still = [], [], 0
    for m in range(1, steps + 1):
        seen.append(observe(basis[-1]))
        guess = resolvent.of_initial * basis[-1].sum()
        vector = resolvent(basis[-1], guess)
        for _ in range(2):  # once is not enough to stay orthogonal
            for i, known in enumerate(basis):
                h[i, m - 1] += (part := dot(known, vector))
                vector = vector - part * known
        h[m, m - 1] = math.sqrt(dot(vector, vector))

        weights = length * _small_exponential(h[:m, :m])
        estimates.append(np.einsum("ki,ij->kj", weights, np.array(seen)))
        if m > 1:
            moved = np.abs(estimates[-1] - estimates[-2])
            still = still + 1 if (moved <= TOLERANCE * (np.abs(estimates[-1]) + least)).all() else 0
        if still == 2 or h[m, m - 1] == 0 or m == len(initial):
            at, mean = (sum(w * v for w, v in zip(row, basis, strict=True)) for row in weights)
            if not abs(np.sum(at) - 1) + abs(np.sum(mean) - 1) < 100 * TOLERANCE:
                break
            return np.maximum(at, 0), time * np.maximum(mean, 0)
        basis.append(vector / h[m, m - 1])
    raise _not_converged(len(initial))


def _small_exponential(h: Floats) -> Floats:
    """exp(A) e_1 and its mean over the time, for A = t (I - H^-1) / γ.

    H is nearly singular, so it is never inverted: (A/n - zI)^-1 = (c (H - I) - zH)^-1 H.
    """
    scaled = _SHIFTS_PER_TIME / 2**_SQUARINGS * (h - np.eye(len(h)))
    parts = np.array([np.linalg.solve(scaled - pole * h, h) for pole in _POLES])
    step = np.einsum("k,kij", _RESIDUES, parts).real
    mean = np.einsum("k,ki", _RESIDUES / _POLES, parts[:, :, 0]).real
    for _ in range(_SQUARINGS):
        mean = (mean + np.einsum("ij,j", step, mean)) / 2
        step = np.einsum("ij,jk", step, step)
    return np.array([step[:, 0], mean])
