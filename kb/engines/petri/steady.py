"""The long-run distribution: π Q = 0 in each closed class, times the chance of ending there."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from kb.engines import EngineError
from kb.engines.petri.arrays import Flags, Floats, Sparse, sums_by
from kb.engines.petri.chain import closed_classes
from kb.engines.petri.gth import band_of, eliminate
from kb.engines.petri.net import LimitExceeded
from kb.engines.petri.relaxation import FLOOR, Blocks, GaussSeidel

TOLERANCE = 1e-8  # relative, for each state's probability
MOST_CLASSES = 20_000  # closed ones, of more than one state
_CHEAP = 1e8  # multiplications, up to which elimination is tried first
_AFFORDABLE = 5e10  # and up to which it is the last resort
_ROUNDS = 40


class NotConverged(EngineError):
    pass


@dataclass(frozen=True)
class LongRun:
    distribution: Floats
    class_probabilities: Floats  # of ending in each closed class
    dead: float  # the probability of ending in a state that is never left
    iterative: bool

    @property
    def solver(self) -> str:
        return "aggregation-bicgstab" if self.iterative else "gth-elimination"


def long_run(rates: Sparse, initial: Floats) -> LongRun:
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
    return LongRun(distribution, chance[closed], float(chance[sizes == 1].sum()), iterative)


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
            return iterate(rates), True
        except NotConverged:
            if band.cost > _AFFORDABLE:
                raise
    return eliminate(rates, band), False


def iterate(rates: Sparse, *, confirm: bool = True) -> Floats:
    """π by aggregation and disaggregation, with Krylov steps in between.

    A small residual proves nothing where parts of a chain barely communicate. So the answer is
    disturbed at random, and accepted only if the iteration comes back to it.
    """
    size = rates.shape[0]
    sweeps = GaussSeidel(rates, rates.sum(axis=1))
    start = _smoothed(sweeps, np.ones(size), 20)
    blocks = Blocks(rates, start)
    with np.errstate(all="ignore"):  # a breakdown shows as no convergence
        found = _settle(sweeps, blocks, start, None)
        if confirm:
            noise = np.random.Generator(np.random.PCG64(0)).random(size)
            _settle(sweeps, blocks, found * (0.5 + noise), found)
    return np.where(found > 1e20 * FLOOR, found, 0)


def _settle(sweeps: GaussSeidel, blocks: Blocks, x: Floats, goal: Floats | None) -> Floats:
    """Iterate until x stands still or, given a goal, reaches it."""
    change = np.inf
    for _ in range(_ROUNDS):
        before = x
        x = np.maximum(np.abs(x + sweeps.error(x, None, x, 1e-4)), 1e-8 * x)
        x = _smoothed(sweeps, x, 4)
        if not np.isfinite(x).all():
            break
        mass = blocks.totals(x)
        between = sparse.csr_array(blocks.flows(x) / mass[:, None])
        x = _smoothed(sweeps, x * (stationary(between)[0] / mass)[blocks.label], 2)
        change = _distance(x, before if goal is None else goal)
        if change < TOLERANCE:
            return x
    raise NotConverged(
        f"The steady-state solver (aggregation with BiCGSTAB) did not converge on {len(x):,} "
        f"states: probabilities still differ by a factor of {1 + change:.9g}."
    )


def _smoothed(sweeps: GaussSeidel, x: Floats, count: int) -> Floats:
    for _ in range(count):
        x = sweeps.sweep(x)
    return np.maximum(x / x.sum(), FLOOR)


def _distance(a: Floats, b: Floats) -> float:
    return float((np.abs(a - b) / (np.minimum(a, b) + 1e30 * FLOOR)).max())
