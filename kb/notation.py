"""How numbers and lists of names are written for people, by every layer and every door."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache


@lru_cache(maxsize=4096)  # every verdict sorts the names of its events
def natural(name: str) -> tuple[tuple[str | int, ...], str]:
    """A key that sorts z2 before z10. It orders recorded results, so it never changes."""
    parts = re.split(r"([0-9]+)", name)
    return tuple(int(part) if i % 2 else part for i, part in enumerate(parts)), name


def shortlist(names: Iterable[str], most: int = 8, separator: str = ", ") -> str:
    """The first few, and how many more there are."""
    found = list(names)
    rest = f" and {len(found) - most:,} more" if len(found) > most else ""
    return separator.join(found[:most]) + rest


def quoted(names: Iterable[str], most: int = 8) -> str:
    return shortlist(map(repr, names), most)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def percent(share: float | None) -> str | None:
    return None if share is None else f"{100 * share:.3g} %"


def ranged(
    value: float | None, ends: Sequence[float] | None, digits: int = 4
) -> float | str | None:
    """A figure that is not one sure number never stands without its range."""
    if not ends:
        return value
    span = f"{ends[0]:.{digits}g} to {ends[1]:.{digits}g}"
    return span if value is None else f"{value:.{digits}g} ({span})"


def scientific_parts(value: float, digits: int) -> tuple[str, int]:
    """The mantissa, rounded and with no trailing zeros, and the power of ten."""
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    return _trimmed(mantissa), int(power)


def number_parts(value: float, digits: int, thousands: str = "") -> tuple[str, int]:
    """As `scientific_parts`, but from 0.001 to a million the power is 0."""
    mantissa, power = scientific_parts(value, digits)
    if not -3 <= power < 6:
        return mantissa, power
    return _trimmed(f"{value + 0.0:{thousands}.{max(digits - 1 - power, 0)}f}"), 0


def _trimmed(decimal: str) -> str:
    return decimal.rstrip("0").rstrip(".") if "." in decimal else decimal
