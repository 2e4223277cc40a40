"""A probability as a diagram shows it: exact, at central values, bounded, or not known."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import NamedTuple

import numpy as np

from api.pictures.drawing.text import probability
from kb.items import Json
from kb.quantification.boolean_models import Quantifier


class Reading(NamedTuple):
    value: float | None = None
    bounds: Sequence[float] | None = None
    central: bool = False  # some input is fuzzy, and is taken at its central value

    @classmethod
    def of(cls, entry: Json) -> "Reading":
        """From a result, or from one of its sequences."""
        bounds = entry.get("bounds") if entry["probability"] is None else None
        low, high = entry.get("fuzzy", {}).get("support", (0, 0))
        return cls(entry["probability"], bounds, low < high)

    @property
    def known(self) -> bool:
        return self.value is not None or self.bounds is not None

    def times(self, factor: float) -> "Reading":
        value = None if self.value is None else factor * self.value
        return Reading(value, self.bounds and [factor * x for x in self.bounds], self.central)

    def __str__(self) -> str:
        if not self.known:
            return "not known"
        text = span(*self.bounds) if self.bounds else probability(self.value)
        return f"≈ {text}" if self.central else text


def span(low: float, high: float) -> str:
    """Rounded outwards, so that bounds are still bounds."""
    ends = ((low, ROUND_FLOOR), (high, ROUND_CEILING))
    rounded = (Context(3, way).plus(Decimal(f"{end:.13g}")) for end, way in ends)
    return " to ".join(probability(float(end)) for end in rounded)


def readings_of(quantifier: Quantifier, count: int) -> list[Reading]:
    """One for each root. A root is fuzzy if it has no value once the fuzzy events have none."""
    central = [False] * count
    if quantifier.point.fuzzy:
        q = quantifier.point.values.copy()
        q[np.concatenate([group.columns for group in quantifier.point.fuzzy])] = np.nan
        lacking = np.isnan(quantifier.diagram.probabilities(quantifier.adjust(q)))
        central = [bool(ends.any()) for ends in lacking.reshape(count, -1)]
    return [
        Reading(
            quantifier.probability(k),
            None if quantifier.is_exact(k) else quantifier.bounds(k),
            central[k],
        )
        for k in range(count)
    ]


def caveats(readings: Iterable[Reading]) -> list[str]:
    found = list(readings)
    notes = []
    if any(reading.bounds for reading in found):
        notes.append(
            "A range is a pair of guaranteed bounds: the exact figure is out of reach here."
        )
    if any(reading.central and reading.known for reading in found):
        notes.append("≈ marks a figure at the central values of fuzzy probabilities.")
    if not all(reading.known for reading in found):
        notes.append("A figure is not known while an event that it needs has no probability.")
    return notes


def assumed(assumptions: Json) -> list[str]:
    notes = list(assumptions.get("notes", ()))
    if "mission_time" in assumptions and not any("mission time" in note for note in notes):
        notes.insert(0, f"The mission time is {assumptions['mission_time']:,g} hours.")
    return notes
