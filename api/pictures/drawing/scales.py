"""Linear and logarithmic axes, and round numbers to mark them with."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from api.pictures.drawing.text import number, scientific

_TINY, _HUGE = 1e-300, 1e300


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool = False

    def share(self, value: float) -> float:
        """From 0 at the low end to 1 at the high end. What lies outside is put at the end."""
        value = min(max(value, self.low), self.high)
        place = math.log10 if self.log else lambda x: x / 2  # halves, so that nothing overflows
        span = place(self.high) - place(self.low)
        return (place(value) - place(self.low)) / span if span else 0.5

    def at(self, share: float) -> float:
        if self.log:
            return float(self.low ** (1 - share) * self.high**share)
        return self.low * (1 - share) + self.high * share

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def ticks(self, most: int) -> list[tuple[float, str]]:
        if self.log and len(values := self._decades(most)) > 1:
            plain = values[0] >= 1e-3 and values[-1] < 1e6
            return [(value, number(value) if plain else scientific(value)) for value in values]
        step = _step(self.low, self.high, most)
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        digits = max(3, len(str(max(abs(first), abs(last)))) + 1)
        return [(k * step, number(k * step, digits)) for k in range(first, last + 1)]

    def _decades(self, most: int) -> list[float]:
        first, last = math.floor(math.log10(self.low)), math.ceil(math.log10(self.high))
        stride = next(k for k in (1, 2, 3, 5, 10, 20, 50, 100, 300) if k * most >= last - first)
        factors = (1, 2, 5) if 3 * (last - first) <= most else (1,)
        powers = (p for p in range(first, last + 1) if p % stride == 0)
        return [v for p in powers for f in factors if self.holds(v := float(f"{f}e{p}"))]


def _step(low: float, high: float, most: int) -> float:
    rough = max(high / most - low / most, abs(high) * 1e-14, _TINY)
    power = 10.0 ** math.floor(math.log10(rough))
    return next(f * power for f in (1, 2, 5, 10) if f * power >= rough * (1 - 1e-9))


def covering(values: Iterable[float | None], log: bool | None = None, zero: bool = False) -> Scale:
    """Round ends around the values. Left open, it is logarithmic if they span two decades."""
    known = [min(max(v, -_HUGE), _HUGE) for v in values if v is not None and math.isfinite(v)]
    positive = [max(v, _TINY) for v in known if v > 0]
    if log is None:
        log = bool(positive) and min(known) >= 0 and max(positive) > 100 * min(positive)
    if log and positive:
        # A little room below, so that no value sits on the axis's end, where zeros are put.
        first = math.floor(math.log10(min(positive)) - 0.02)
        last = math.ceil(math.log10(max(positive)))
        return Scale(float(f"1e{first}"), float(f"1e{last}"), True)
    known += [0.0] if zero or not known else []
    low, high = min(known), max(known)
    if high - low <= abs(high) * 1e-9:
        low, high = (low - abs(low) / 10, high + abs(high) / 10) if high else (0.0, 1.0)
    step = _step(low, high, 6)
    ends = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
    return Scale(min(ends[0], low), max(ends[1], high))
