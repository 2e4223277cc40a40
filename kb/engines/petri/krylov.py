"""Transients of large stiff chains, by shift-and-invert Arnoldi.

The operator K = (I - γQ)^-1 damps the fast moves, so a few of its powers span p(t) however stiff
Q is (van den Eshof and Hochbruck, 2006). With w = p(0) K, V the Arnoldi basis from w, and H = VᵀKV:

    p(t) ≈ |w| V exp(t (I - H^-1) / γ) H^-1 e_1

Each state is measured against its own entry of w, so that rare states keep their digits.

See docs/methods.md, "Petri nets".
"""

import math
from collections.abc import Callable

import numpy as np

from kb.engines import Floats
from kb.engines.petri.aggregation import Balancer, hierarchy
from kb.engines.petri.arrays import Sparse, dot
from kb.engines.petri.gauss_seidel import FLOOR, Budget, GaussSeidel, factored, remainder
from kb.engines.petri.gth import band_of
from kb.engines.petri.steady_state import TOLERANCE, iterate, restarted

_SHIFTS_PER_TIME = 5  # t / γ
_MOST_STEPS = 80
_MOST_CELLS = 100_000_000  # in the basis
_ROUNDS = 20
_SQUARINGS = 12
# The Radau IIA approximation of exp(z), of order 5, which is 0 at infinity: Σ residue / (z - pole).
_DENOMINATOR = np.array([-1 / 60, 3 / 20, -3 / 5, 1])
_POLES = np.roots(_DENOMINATOR)
_RESIDUES = np.polyval([1 / 20, 2 / 5, 1], _POLES) / np.polyval(np.polyder(_DENOMINATOR), _POLES)


class _Resolvent:
    """b ↦ b K = b σ (σI - Q)^-1: where the chain is after an exponential time of rate σ = 1/γ."""

    def __init__(self, rates: Sparse, initial: Floats, shift: float, budget: Budget) -> None:
        self._rates, self._shift, self._budget = rates, shift, budget
        self._leaving = rates.sum(axis=1) + shift
        self._solve = None
        if band_of(rates).factorable:
            self._solve = factored(rates, self._leaving, budget)
            shape = np.abs(self._solve(initial))
        else:
            self._sweeps = GaussSeidel(rates, self._leaving, budget)
            again = restarted(rates, np.full(len(initial), shift), initial)
            shape = iterate(again, rough=True)[1:]
        self.shape = np.maximum(shape / shape.sum(), 1e30 * FLOOR)  # roughly p(0) K
        levels = hierarchy(rates, self.shape)
        self._balancer = Balancer(levels[-1:] if self._solve else levels, self.shape, shift, budget)

    def __call__(self, b: Floats, size: float) -> Floats:
        """`size` is that of the answer, in units of the shape."""
        source, x = self._shift * b, self.shape * b.sum()
        for _ in range(_ROUNDS):
            before, scale = x, size * self.shape + np.abs(x)
            if self._solve:
                x = x + self._solve(source + x @ self._rates - x * self._leaving)
            else:
                x = x + remainder(self._step, self._step(x, source) - x, scale)
            x = self._balancer.balance_exactly(x, source)
            if (np.abs(x - before) <= 0.1 * TOLERANCE * scale).all():
                return x
        raise self._budget.failure()

    def _step(self, x: Floats, source: Floats | None = None) -> Floats:
        return self._balancer.balance(
            self._sweeps.sweep(x, source), 0 if source is None else source
        )


@np.errstate(all="ignore")  # early steps may overflow, and then fail the test of convergence
def arnoldi(
    rates: Sparse, initial: Floats, time: float, observe: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """p(t) and ∫p. It stops once all that `observe` sees of them has stood still twice."""
    budget = Budget(rates, "transient solver (shift-and-invert Arnoldi)")
    resolvent = _Resolvent(rates, initial, _SHIFTS_PER_TIME / time, budget)
    shape = resolvent.shape
    vector = resolvent(initial, 1) / shape
    length = math.sqrt(dot(vector, vector))
    basis = [vector / length]
    steps = min(_MOST_STEPS, _MOST_CELLS // len(initial))
    h = np.zeros((steps + 1, steps))
    # A figure that dies away is judged against its size on the way, since it has no digits left.
    least = 1e-2 * np.abs(observe(shape))
    seen, estimates, still = [], [], 0
    for m in range(1, steps + 1):
        seen.append(observe(shape * basis[-1]))
        vector = resolvent(shape * basis[-1], np.abs(basis[-1]).max()) / shape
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
        spanned = h[m, m - 1] < 1e-14
        if still >= 2 or spanned:
            at, mean = (
                shape * sum(w * v for w, v in zip(row, basis, strict=True)) for row in weights
            )
            if abs(at.sum() - 1) + abs(mean.sum() - 1) < 10 * TOLERANCE:
                at, mean = np.where(at > 1e-2 * TOLERANCE * shape, at, 0), np.maximum(mean, 0)
                return at / at.sum(), mean * (time / mean.sum())
            if spanned:
                break
        basis.append(vector / h[m, m - 1])
    raise budget.failure()


def _small_exponential(h: Floats) -> Floats:
    """exp(A) H^-1 e_1 and its mean over the time, for A = t (I - H^-1) / γ, in n short steps.

    H is nearly singular, so it is never inverted: (A/n - zI)^-1 H^-1 = (c (H - I) - zH)^-1.
    """
    scaled = _SHIFTS_PER_TIME / 2**_SQUARINGS * (h - np.eye(len(h)))
    parts = np.array([np.linalg.inv(scaled - pole * h) for pole in _POLES])
    first = np.einsum("k,kij", _RESIDUES, parts).real
    step, at = np.einsum("ij,jk", first, h), first[:, 0]
    mean = np.einsum("k,ki", _RESIDUES / _POLES, parts[:, :, 0]).real
    for _ in range(_SQUARINGS):
        at, mean = np.einsum("ij,j", step, at), (mean + np.einsum("ij,j", step, mean)) / 2
        step = np.einsum("ij,jk", step, step)
    return np.array([at, mean])
