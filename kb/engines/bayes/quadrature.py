"""A distribution that is known by its density up to a factor, integrated with no random numbers.

The variable is u = ln θ, or logit θ where θ ends at 1. So a density that spans many decades, or
is infinite at an end, becomes a smooth hump. Each piece must have one hump.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kb.engines import Floats

_DEPTH = 45.0  # where the density is e^-45 of its peak, nothing is left to add
_FARTHEST = 1e5  # a gamma prior with a shape of 0.001 reaches this far down in ln θ
_TOLERANCE = 1e-11
_MOST_PANELS = 4096
_CELLS = 32  # in a panel, for the quantiles


@cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(8)


class Theta(NamedTuple):
    """Values of θ with their logarithms, which stay exact where θ rounds to 0 or to 1."""

    value: Floats
    log: Floats
    log_rest: Floats  # ln(1 - θ); 0 where θ has no end


LogDensity = Callable[[Theta], Any]


class Piece(NamedTuple):
    """A range of θ over which the density is smooth, and the logarithm of a factor on it."""

    low: float
    high: float
    log_weight: float = 0.0


@dataclass(frozen=True)
class Tabulated:
    log_density: LogDensity
    pieces: Sequence[Piece]
    ends_at_one: bool

    def _theta(self, u: Floats) -> Theta:
        if not self.ends_at_one:
            return Theta(np.exp(u), u, np.zeros_like(u))
        log = -np.logaddexp(0, -u)
        return Theta(np.exp(log), log, -np.logaddexp(0, u))

    def _u(self, theta: float) -> float:
        with np.errstate(divide="ignore"):
            u = np.log(theta) - (np.log1p(-theta) if self.ends_at_one else 0)
        return float(np.clip(u, -_FARTHEST, _FARTHEST if self.ends_at_one else 300))

    def _log(self, u: Floats) -> Floats:
        """Of the density of u: dθ/du is θ, or θ (1 - θ)."""
        with np.errstate(all="ignore"):
            theta = self._theta(u)
            found = self.log_density(theta) + theta.log + theta.log_rest
        return np.where(np.isnan(found), -np.inf, found)

    def _hump(self, piece: Piece) -> tuple[float, float, float]:
        """Where the density, or θ times it, counts; and the logarithm of its peak."""
        low, high = self._u(piece.low), self._u(piece.high)
        for _ in range(60):
            # Even in asinh u, so that the first pass is fine where figures usually lie.
            u = np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), 257))
            log = self._log(u)
            weighted = log + self._theta(u).log
            kept = np.flatnonzero(
                (log >= log.max() - _DEPTH) | (weighted >= weighted.max() - _DEPTH)
            )
            first, last = max(kept[0] - 1, 0), min(kept[-1] + 1, 256)
            low, high = u[first], u[last]
            if last - first > 128:
                break
        return low, high, float(log.max()) + piece.log_weight

    def _integrals(self, panels: Floats) -> Floats:
        """Of the density times 1, θ and θ², by Gauss-Legendre. A panel is: low, high, offset."""
        low, high, offset = panels[:, :1], panels[:, 1:2], panels[:, 2:]
        nodes, weights = _gauss_legendre()
        u = (low + high) / 2 + (high - low) / 2 * nodes
        mass, theta = (
            np.exp(self._log(u) + offset) * weights * (high - low) / 2,
            self._theta(u).value,
        )
        return np.stack([(mass * theta**power).sum(axis=1) for power in range(3)], axis=1)

    @cached_property
    def _table(self) -> tuple[Floats, Floats, float]:
        """The cells in order, their integrals, and the logarithm that was taken out of those."""
        humps = [self._hump(piece) for piece in self.pieces]
        peak = max((top for _, _, top in humps), default=-np.inf)
        if peak == -np.inf:
            return np.zeros((0, 3)), np.zeros((0, 3)), peak
        pairs = zip(humps, self.pieces, strict=True)
        whole = [
            (a, b, piece.log_weight - peak) for (a, b, top), piece in pairs if top > peak - 700
        ]
        panels = _split(np.array(whole), max(2, 64 // len(whole)))
        tolerance = _TOLERANCE + 1e-16 * abs(peak)  # with many events, rounding sets the limit
        while len(panels) < _MOST_PANELS:
            coarse, fine = self._integrals(panels), self._integrals(_split(panels, 2))
            error = np.abs(coarse - fine[0::2] - fine[1::2])
            if not (rough := (error > tolerance * fine.sum(axis=0)).any(axis=1)).any():
                break
            panels = np.concatenate([panels[~rough], _split(panels[rough], 2)])
        cells = _split(panels[np.argsort(panels[:, 0], kind="stable")], _CELLS)
        return cells, self._integrals(cells), peak

    @property
    def log_total(self) -> float:
        """Of the integral of the density as it was given."""
        total = self._table[1][:, 0].sum()
        return float(np.log(total) + self._table[2]) if total > 0 else -np.inf

    @cached_property
    def mean(self) -> float:
        total, first, _ = self._table[1].sum(axis=0)
        return float(first / total)

    @property
    def variance(self) -> float:
        mass, first, second = self._table[1][self._table[1][:, 0] > 0].T
        # Within cells and between them, so that a narrow hump loses no digits.
        within = np.maximum(second - first * (first / mass), 0)
        return float((within + mass * (first / mass - self.mean) ** 2).sum() / mass.sum())

    def quantile(self, u: NDArray[Any]) -> Floats:
        """Within a cell the logarithm of the density is taken as straight."""
        cells, integrals, _ = self._table
        mass = integrals[:, 0]
        reached = np.cumsum(mass)
        wanted = np.asarray(u) * reached[-1]
        at = np.minimum(np.searchsorted(reached, wanted), len(cells) - 1)
        share = np.clip(1 - (reached[at] - wanted) / mass[at], 0, 1)
        with np.errstate(all="ignore"):
            rise = (self._log(cells[:, 1]) - self._log(cells[:, 0]))[at]
            bent = np.log1p(share * np.expm1(rise)) / rise
        along = np.where(np.isfinite(bent) & (np.abs(rise) > 1e-9), bent, share)
        return self._theta(cells[at, 0] + along * (cells[at, 1] - cells[at, 0])).value


def _split(panels: Floats, parts: int) -> Floats:
    edges = np.linspace(panels[:, 0], panels[:, 1], parts + 1, axis=1)
    columns = edges[:, :-1].ravel(), edges[:, 1:].ravel(), np.repeat(panels[:, 2], parts)
    return np.stack(columns, axis=1)
