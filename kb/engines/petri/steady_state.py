"""The long-run distribution: π Q = 0 in each closed class, times the chance of ending there.

See docs/methods.md, "Petri nets".
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from kb.engines import EngineError, Floats
from kb.engines.petri.aggregation import Balancer, hierarchy
from kb.engines.petri.arrays import Flags, Sparse, scale_rows, sums_by
from kb.engines.petri.gauss_seidel import (
    FLOOR,
    Budget,
    GaussSeidel,
    NotConverged,
    factored,
    remainder,
)
from kb.engines.petri.gth import band_of, eliminate
from kb.engines.petri.markov_chain import closed_classes
from kb.engines.petri.net import LimitExceeded

TOLERANCE = 1e-8  # relative, for each state's probability
MOST_CLASSES = 20_000  # closed ones, of more than one state
_CHEAP = 1e8  # multiplications, up to which elimination is tried first
_AFFORDABLE = 5e10  # and up to which it is the last resort
_PLAIN_SWEEPS = 200  # a round that takes more calls for all the levels of blocks
_ROUGH = 0.1  # a tolerance that gives the order of magnitude


@dataclass(frozen=True)
class SteadyState:
    distribution: Floats
    class_probabilities: Floats  # of ending in each closed class
    dead: float  # the probability of ending in a state that is never left
    iterative: bool

    @property
    def solver(self) -> str:
        return "iterative-aggregation" if self.iterative else "gth-elimination"


def long_run(rates: Sparse, initial: Floats) -> SteadyState:
    """For a chain all of whose states can be reached."""
    label, closed = closed_classes(rates)
    sizes = np.bincount(label)
    if np.count_nonzero(closed & (sizes > 1)) > MOST_CLASSES:
        raise LimitExceeded(f"The net has more than {MOST_CLASSES:,} closed classes of markings.")
    recurrent = closed[label]
    chance, iterative = closed.astype(float), False
    if closed.sum() > 1:
        time, iterative = sojourn(rates, initial, ~recurrent)
        chance = sums_by(label, (initial + time @ rates) * recurrent, len(closed))
        chance /= chance.sum()

    distribution = chance[label]
    members, ends = np.argsort(label, kind="stable"), np.cumsum(sizes)
    grouped = rates if len(closed) == 1 else rates[members][:, members]
    for c in np.flatnonzero(closed & (sizes > 1)):
        part = slice(ends[c] - sizes[c], ends[c])
        within, iterated = stationary(grouped if len(closed) == 1 else grouped[part, part])
        distribution[members[part]] *= within
        iterative |= iterated
    return SteadyState(distribution, chance[closed], float(chance[sizes == 1].sum()), iterative)


def sojourn(rates: Sparse, initial: Floats, passing: Flags) -> tuple[Floats, bool]:
    """The expected time in each of the `passing` states until they are left for good."""
    time = np.zeros(len(initial))
    if not initial[passing].any():
        return time, False
    inside = rates[passing]
    weights, iterative = stationary(
        restarted(inside[:, passing], inside[:, ~passing].sum(axis=1), initial[passing])
    )
    if weights[0] < 1e20 * FLOOR:
        raise EngineError("The time until the net settles is too long to be computed.")
    time[passing] = weights[1:] / weights[0]
    return time, iterative


def restarted(rates: Sparse, leak: Floats, initial: Floats) -> Sparse:
    """The chain with a new state 0, which takes what leaks away and starts it again.

    By renewal, π_i / π_0 is the expected time in state i during one round.
    """
    start, back = sparse.csr_array(initial[None, :]), sparse.csr_array(leak[:, None])
    return sparse.block_array([[None, start], [back, rates]], format="csr")


def stationary(rates: Sparse) -> tuple[Floats, bool]:
    """π of an irreducible chain, and whether it was found by iteration."""
    if rates.shape[0] == 1:
        return np.ones(1), False
    band = band_of(rates[1:, 1:])
    if band.cost > _CHEAP and band.width > 8:
        try:
            return iterate(rates, factor=band.factorable), True
        except NotConverged:
            if band.cost > _AFFORDABLE:
                raise
    return eliminate(rates, band), False


def iterate(rates: Sparse, *, factor: bool = False, rough: bool = False) -> Floats:
    """π by aggregation and disaggregation, with Krylov steps or LU factors in between.

    A small residual proves nothing where parts of a chain barely communicate. So the answer is
    disturbed at random, and accepted only if the iteration comes back to it.
    """
    with np.errstate(all="ignore"):  # a breakdown shows as no convergence
        iteration = _Iteration(rates, factor)
        found = iteration.settle(iteration.start, _ROUGH if rough else TOLERANCE)
        if not rough:
            noise = np.random.Generator(np.random.PCG64(0)).random(len(found))
            iteration.settle(found * (0.5 + noise), TOLERANCE, found)
    return np.where(found > 1e20 * FLOOR, found, 0)


class _Iteration:
    def __init__(self, rates: Sparse, factor: bool) -> None:
        self._budget = Budget(rates, "steady-state solver (iterative aggregation)")
        self._rates, self._leaving = rates, rates.sum(axis=1)
        self._sweeps = GaussSeidel(rates, self._leaving, self._budget)
        self.start = self._smoothed(np.ones(rates.shape[0]), 20)
        self._solve = None
        if factor:  # Q is singular, so a slight leak is added; inverse iteration then finds π
            self._solve = factored(rates, self._leaving * (1 + 1e-13), self._budget)
            for _ in range(30):
                self.start = self._smoothed(np.abs(self._solve(self.start * self._leaving)), 0)
        self._levels = hierarchy(rates, self.start)
        self._multilevel = False

    def settle(self, x: Floats, tolerance: float, goal: Floats | None = None) -> Floats:
        """Iterate until x stands still or, given a goal, reaches it."""
        while True:
            before, left = x, self._budget.left
            x = self._aggregated(self._corrected(x))
            if _distance(x, before if goal is None else goal) < tolerance:
                return x
            self._multilevel |= left - self._budget.left > _PLAIN_SWEEPS
            self._budget.spend(100)  # for the rest of a round

    def _corrected(self, x: Floats) -> Floats:
        balancer = Balancer(self._levels, x, 0, self._budget) if self._multilevel else None

        def step(y: Floats) -> Floats:
            return self._sweeps.sweep(balancer.balance(y) if balancer else y)

        if self._solve:
            error = self._solve(x @ self._rates - x * self._leaving)
        else:
            error = remainder(step, step(x) - x, x)
        return self._smoothed(np.maximum(np.abs(x + error), 1e-8 * x), 4)

    def _aggregated(self, x: Floats) -> Floats:
        """Give each of the coarsest blocks its exact share."""
        blocks = self._levels[-1]
        between, mass = blocks.flows(x), blocks.totals(x)
        scale_rows(between, 1 / mass)
        return self._smoothed(x * (stationary(between)[0] / mass)[blocks.label], 2)

    def _smoothed(self, x: Floats, count: int) -> Floats:
        for _ in range(count):
            x = self._sweeps.sweep(x)
        if not 0 < x.sum() < np.inf:
            raise self._budget.failure()
        return np.maximum(x / float(x.sum()), FLOOR)


def _distance(a: Floats, b: Floats) -> float:
    return float((np.abs(a - b) / (np.minimum(a, b) + 1e30 * FLOOR)).max())
