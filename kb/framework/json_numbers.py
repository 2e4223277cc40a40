"""Numbers as a result holds them: no NaN, no infinity, no whole number beyond 2^53."""

import math


def finite(value: float) -> float | None:
    return float(value) + 0.0 if math.isfinite(value) else None


def ratio(value: float | None, reference: float | None) -> float | None:
    return None if value is None or not reference else finite(value / reference)


def whole(count: float) -> int | float | None:
    """A count: exact below 2^53, and rounded above."""
    return int(count) if count < 2**53 else finite(count)
