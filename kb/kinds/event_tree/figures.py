"""The headline figures of an event tree's result."""

from collections.abc import Iterable
from typing import NamedTuple

from kb.items import Json
from kb.notation import natural

EXPECTED_LOSS = "expected_loss"


class Figure(NamedTuple):
    value: float | None
    bounds: tuple[float, float] | None  # where it is fuzzy or only bounded
    measure: str  # probability, frequency or expected_loss


def span_of(entry: Json) -> tuple[float, float] | None:
    """All that a probability may be, where it is not one exact number."""
    ends = entry["fuzzy"]["support"] if "fuzzy" in entry else entry.get("bounds")
    return (ends[0], ends[1]) if ends and ends[0] < ends[1] else None


def figure_layout(
    outcomes: Iterable[str], sequences: Iterable[str], with_frequency: bool
) -> dict[str, tuple[str, str]]:
    """Each figure's outcome or sequence, and its measure. A frequency leads its probability."""
    layout = {}
    for name in (*sorted(outcomes, key=natural), *sorted(sequences, key=natural)):
        if with_frequency:
            layout[f"{name}.frequency"] = name, "frequency"
        layout[name] = name, "probability"
    return layout


def figures_of(result: Json) -> dict[str, Figure]:
    """The expected loss, the outcomes, then the sequences."""
    found = {}
    if EXPECTED_LOSS in result:
        ends = result.get("expected_loss_bounds")
        found[EXPECTED_LOSS] = Figure(result[EXPECTED_LOSS], ends and tuple(ends), EXPECTED_LOSS)
    rate = result.get("initiating_event", {}).get("frequency")
    entries = result["sequences"] | result["outcomes"]
    layout = figure_layout(result["outcomes"], result["sequences"], rate is not None)
    for figure, (name, measure) in layout.items():
        span, factor = span_of(entries[name]), rate if measure == "frequency" else 1
        scaled = span and (span[0] * factor, span[1] * factor)
        found[figure] = Figure(entries[name][measure], scaled, measure)
    return found
