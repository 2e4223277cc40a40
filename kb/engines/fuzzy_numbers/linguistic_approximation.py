"""A fuzzy result in words: the term of a scale that it is most like.

See docs/methods.md, "Fuzzy probabilities".
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kb.engines import Floats

_NO_WIDTH = 1e-12  # relative: narrower than this is rounding


@dataclass(frozen=True)
class Outline:
    """A membership function: straight between its points and 0 beyond. x never falls."""

    x: Floats
    membership: Floats

    @staticmethod
    def of_cuts(alpha: Sequence[float], low: Sequence[float], high: Sequence[float]) -> "Outline":
        x = np.maximum.accumulate(np.array([*low, *reversed(high)], dtype=float))
        return Outline(x, np.array([*alpha, *reversed(alpha)], dtype=float))

    def on_log_axis(self, floor: float) -> "Outline":
        """The same points, joined straight in log x. 0 has no place there: it goes to `floor`."""
        least = self.x[self.x > 0].min(initial=floor)
        return Outline(np.log10(np.where(self.x > 0, self.x, least)), self.membership)

    def between(self, grid: Floats) -> tuple[Floats, Floats]:
        """The membership at both ends of each step of a grid that holds all of x."""
        after = np.searchsorted(self.x, grid[:-1], side="right")
        inside = (after > 0) & (after < len(self.x))
        after = np.clip(after, 1, len(self.x) - 1)
        x0, m0, m1 = self.x[after - 1], self.membership[after - 1], self.membership[after]
        width = np.where(inside, self.x[after] - x0, 1)
        start, end = (m0 + (m1 - m0) * ((at - x0) / width) for at in (grid[:-1], grid[1:]))
        return np.where(inside, start, 0), np.where(inside, end, 0)

    def at(self, x: float) -> float:
        on_point = self.membership[self.x == x]
        between = np.interp(x, self.x, self.membership, left=0, right=0)
        return float(on_point.max() if on_point.size else between)

    @property
    def support(self) -> tuple[float, float]:
        held = np.flatnonzero(self.membership > 0)
        return self.x[max(held[0] - 1, 0)], self.x[min(held[-1] + 1, len(self.x) - 1)]


def jaccard(a: Outline, b: Outline) -> float:
    """∫min(μa, μb) / ∫max(μa, μb), exactly: each step is split where the two cross."""
    grid = np.union1d(a.x, b.x)
    (a0, a1), (b0, b1) = a.between(grid), b.between(grid)
    d0, d1 = a0 - b0, a1 - b1
    crosses = d0 * d1 < 0
    t = np.where(crosses, d0 / np.where(crosses, d0 - d1, 1), 1)

    def area(pick: np.ufunc) -> float:
        start, end = pick(a0, b0), pick(a1, b1)
        middle = np.where(crosses, a0 + t * (a1 - a0), end)
        return float(np.sum(np.diff(grid) * (t * (start + middle) + (1 - t) * (middle + end))))

    union = area(np.maximum)
    return area(np.minimum) / union if union > 0 else 0.0


Fit = Literal["jaccard", "membership", "nearest"]


@dataclass(frozen=True)
class LinguisticApproximation:
    term: str
    basis: Fit
    similarity: dict[str, float]


def in_words(result: Outline, terms: Mapping[str, Outline]) -> LinguisticApproximation:
    """The best of `terms`, which come lowest first. A tie goes to the higher term.

    A result with no width has no area, so the terms' memberships at it stand in for Jaccard's
    ratio. A result that meets no term takes the nearest.
    """
    low, high = result.support
    basis: Fit
    if high - low > _NO_WIDTH * max(abs(low), abs(high)):
        basis, scores = "jaccard", {name: jaccard(result, t) for name, t in terms.items()}
    else:
        basis, scores = "membership", {name: t.at(high) for name, t in terms.items()}
    if any(scores.values()):
        return LinguisticApproximation(max(reversed(scores), key=scores.__getitem__), basis, scores)
    gaps = {name: max(t.support[0] - high, low - t.support[1]) for name, t in terms.items()}
    return LinguisticApproximation(min(reversed(gaps), key=gaps.__getitem__), "nearest", scores)
