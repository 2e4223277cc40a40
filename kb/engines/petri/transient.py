"""The distribution at a time, p(t) = p(0) exp(Qt), and the time spent in each state, ∫p.

The method is chosen by size and stiffness. Uniformisation takes Λt steps, Λ being the fastest rate
of leaving; squaring takes log Λt, but dense ones; Arnoldi's cost hardly depends on Λt.

See docs/methods.md, "Petri nets".
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from kb.engines import Floats
from kb.engines.petri.arrays import Sparse
from kb.engines.petri.gauss_seidel import NotConverged
from kb.engines.petri.krylov import arnoldi

_CHEAP = 5e8  # in sparse multiplications, of which a core does about 1e9 a second
_AFFORDABLE = 1e11
_TAYLOR_TERMS = 18


@dataclass(frozen=True)
class Transient:
    distribution: Floats
    time_spent: Floats
    method: str


def transient(
    rates: Sparse, initial: Floats, time: float, observe: Callable[[Floats], Floats]
) -> Transient:
    """`observe` gives the figures that are wanted, each a weighted sum over the states."""
    size = len(initial)
    jumps = float(rates.sum(axis=1).max()) * time
    if jumps < 1e-250:
        return Transient(initial, initial * time, "uniformisation")
    stepping = _steps(jumps) * (rates.nnz + 5 * size + 10_000)
    squaring = (_halvings(jumps) + 4) * (size**3 / 10 + 10 * size**2 + 20_000)
    cost = min(stepping, squaring)
    # Arnoldi pays only where it saves many steps: each of its own solves a linear system.
    if cost > _CHEAP and _steps(jumps) > 2_000:
        try:
            return Transient(*arnoldi(rates, initial, time, observe), "shift-invert-arnoldi")
        except NotConverged:
            if cost > _AFFORDABLE:
                raise
    if stepping <= squaring:
        return Transient(*uniformise(rates, initial, time), "uniformisation")
    return Transient(*square(rates, initial, time), "scaling-and-squaring")


def _steps(jumps: float) -> int:
    """Enough for the Poisson tail to be below 1e-30."""
    return math.ceil(jumps + 12 * math.sqrt(jumps) + 50)


def _halvings(jumps: float) -> int:
    return max(8, math.ceil(math.log2(jumps)) + 2)


def _jump_chain(rates: Sparse) -> tuple[Sparse, float]:
    """P = I + Q / Λ, transposed so that it acts on a column, and Λ."""
    leaving = rates.sum(axis=1)
    fastest = float(leaving.max())
    return ((rates.T + sparse.diags_array(fastest - leaving)) / fastest).tocsr(), fastest


def _poisson(mean: float, count: int) -> tuple[Floats, Floats]:
    """P(N = k) and P(N > k), for k below `count`."""
    k = np.arange(count)
    exactly = np.exp(special.xlogy(k, mean) - mean - special.gammaln(k + 1))
    return exactly / exactly.sum(), special.pdtrc(k, mean)


def uniformise(rates: Sparse, initial: Floats, time: float) -> tuple[Floats, Floats]:
    """p(t) = Σ P(N = k) p(0) P^k and ∫p = Σ P(N > k) p(0) P^k / Λ, with N ~ Poisson(Λt)."""
    jump, fastest = _jump_chain(rates)
    at, spent, now = np.zeros_like(initial), np.zeros_like(initial), initial
    for exactly, more in zip(*_poisson(fastest * time, _steps(fastest * time)), strict=True):
        if exactly:
            at += exactly * now
        spent += more * now
        now = jump @ now
    return at / at.sum(), spent * (time / spent.sum())


def square(rates: Sparse, initial: Floats, time: float) -> tuple[Floats, Floats]:
    """exp(Qh) for a short h by uniformisation, then squared until h is t.

    All terms are non-negative and each square is made stochastic again, so small probabilities keep
    their digits. The integral doubles alongside: L(2h) = L(h) + L(h) exp(Qh).
    """
    jump, fastest = _jump_chain(rates)
    halvings = _halvings(fastest * time)
    short = math.ldexp(time, -halvings)
    spent = uniformise(rates, initial, short)[1]
    step, power = np.zeros(rates.shape), np.eye(len(initial))
    for exactly in _poisson(fastest * short, _TAYLOR_TERMS)[0]:
        step += exactly * power
        power = jump @ power
    for _ in range(halvings):
        step[step < 1e-150] = 0  # their products would be subnormal, and very slow
        spent = spent + np.einsum("ij,j", step, spent)
        step = step @ step
        step /= step.sum(axis=0)
    return np.einsum("ij,j", step, initial), spent
