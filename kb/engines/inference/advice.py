"""A search for the least change of inputs that brings a level into a band.

The size of a change is Σ cost · |change| / range, so few inputs move. A fuzzy surface has plateaus
and corners, where gradients say nothing. The search therefore scans each input alone, then pairs,
then seeded points and corners; it pulls the best finds back towards the start, looks all round
for nearer ones, and trades one input against another.

It cannot prove that nothing smaller exists.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, islice

import numpy as np
from numpy.typing import NDArray

from kb.engines.inference.membership_functions import Array

SCAN = 257
SAMPLES = 4_000
KEPT = 8
ROUNDS = 24
_PULL = np.linspace(0, 1, 17)


@dataclass(frozen=True)
class AdviceSearch:
    """A point is a row of positions, one for each input that may change."""

    inside: Callable[[Array], NDArray[np.bool_]]  # whether each point gives a level in the band
    start: Array
    low: Array
    high: Array
    cost: Array  # of a unit of each position

    def size(self, points: Array) -> Array:
        return (np.abs(points - self.start) * self.cost).sum(-1)  # type: ignore[no-any-return]

    def allowed(self, points: Array) -> Array:
        """An input either stays as it is, or moves to within its limits."""
        return np.where(points == self.start, points, points.clip(self.low, self.high))

    def pulled(self, points: Array, towards: Array, rounds: int) -> Array:
        """Each point, moved as far along its line as it can go and still be inside."""
        rows = np.arange(len(points))
        for _ in range(rounds):
            line = self.allowed(towards[:, None] + _PULL[:, None] * (points - towards)[:, None])
            line[:, -1] = points
            inside = self.inside(line.reshape(-1, len(self.start))).reshape(len(points), -1)
            inside[:, -1] = True
            first = inside.argmax(1)
            points, towards = line[rows, first], line[rows, np.maximum(first - 1, 0)]
        return points

    def alone(self) -> Array:
        """For each input that suffices by itself, its least change. Smallest first."""
        count = len(self.start)
        found, before = [], []
        lines = np.linspace(self.low, self.high, SCAN).T
        for k in range(count):
            points = np.tile(self.start, (SCAN, 1))
            points[:, k] = lines[k]
            if len(good := points[self.inside(points)]):
                found.append(good[self.size(good).argmin()])
                gap, step = self.start - found[-1], lines[k, 1] - lines[k, 0]
                before.append(found[-1] + gap.clip(-step, step))
        if not found:
            return np.empty((0, count))
        return self.smallest(self.pulled(np.array(found), np.array(before), 6), count)

    def smallest(self, points: Array, count: int) -> Array:
        return points[np.argsort(self.size(points), kind="stable")[:count]]

    def _guesses(self, random: np.random.Generator) -> Array:
        count = len(self.start)
        anywhere = random.uniform(self.low, self.high, (SAMPLES, count))
        anywhere[::4] = np.where(random.random(anywhere[::4].shape) < 0.5, self.low, self.high)
        moved = random.random((SAMPLES, count)) < 2 * random.random((SAMPLES, 1))
        guesses = [np.where(moved, anywhere, self.start), np.linspace(self.low, self.high, 33)]
        grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 7)] * 2), -1).reshape(-1, 2)
        for pair in map(list, islice(combinations(range(count), 2), 200)):
            guesses.append(np.tile(self.start, (len(grid), 1)))
            guesses[-1][:, pair] = self.low[pair] + grid * (self.high - self.low)[pair]
        return np.concatenate(guesses, dtype=np.float64)

    def _within(self, size: float, random: np.random.Generator) -> Array:
        """Changes a little smaller than this, in all directions and mostly in few inputs."""
        shares = random.dirichlet(np.full(len(self.start), 1.5 / len(self.start)), SAMPLES)
        signed = shares * random.choice([-size, size], shares.shape) / self.cost
        return self.allowed(self.start + signed * random.uniform(0.5, 1, (SAMPLES, 1)))

    def _lean(self, point: Array) -> Array:
        """Take back as much as can be spared of each change, the greatest saving first."""
        done = np.zeros(len(point), bool)
        while len(moved := np.flatnonzero((point != self.start) & ~done)):
            points = np.tile(point, (len(moved), 1))
            towards = points.copy()
            towards[np.arange(len(moved)), moved] = self.start[moved]
            points = self.pulled(points, towards, 3)
            best = self.size(points).argmin()
            done[moved[(points == point).all(1)]] = done[moved[best]] = True
            point = points[best]
        return point

    def together(self, known: Array) -> Array:
        """The least changes found in any number of inputs. Smallest first."""
        random = np.random.default_rng(0)
        guesses = self._guesses(random)
        best = self.smallest(guesses[self.inside(guesses)], 4 * KEPT)
        if len(best):
            best = self.pulled(best, np.tile(self.start, (len(best), 1)), 2)
            best = np.r_[[self._lean(point) for point in self.smallest(best, 2)], best]
        best = np.concatenate([known[:KEPT], best])
        if not len(best):
            return best
        for _ in range(2):
            nearer = self._within(self.size(best).min(), random)
            best = np.r_[best, nearer[self.inside(nearer)]]
        for round_ in range(ROUNDS):
            best = self.smallest(np.unique(best, axis=0), KEPT)
            parents = np.repeat(best, 64, axis=0)
            reach = self.size(parents)[:, None] / self.cost * 0.4 * 0.8**round_
            steps = random.normal(size=parents.shape) * reach
            chance = np.where(parents == self.start, 1 / len(self.start), 0.7)
            trials = parents + steps * (random.random(parents.shape) < chance)
            trials = self.allowed(np.where(random.random(parents.shape) < 0.03, self.start, trials))
            trials = trials[self.size(trials) < self.size(best).max()]
            if len(trials):
                best = np.r_[best, trials[self.inside(trials)]]
        best = self.smallest(best, KEPT)
        return np.r_[[self._lean(best[0])], best]  # type: ignore[no-any-return]
