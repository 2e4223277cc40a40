"""The figures of an event tree's result."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from kb.items import Item, Json
from kb.notation import natural

EXPECTED_LOSS = "expected_loss"


class TreeFigure(NamedTuple):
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


def figures_of(result: Json) -> dict[str, TreeFigure]:
    """The expected loss, the outcomes, then the sequences."""
    found = {}
    if EXPECTED_LOSS in result:
        ends = result.get("expected_loss_bounds")
        found[EXPECTED_LOSS] = TreeFigure(
            result[EXPECTED_LOSS], ends and tuple(ends), EXPECTED_LOSS
        )
    rate = result.get("initiating_event", {}).get("frequency")
    entries = result["sequences"] | result["outcomes"]
    layout = figure_layout(result["outcomes"], result["sequences"], rate is not None)
    for figure, (name, measure) in layout.items():
        span, factor = span_of(entries[name]), rate if measure == "frequency" else 1
        scaled = span and (span[0] * factor, span[1] * factor)
        found[figure] = TreeFigure(entries[name][measure], scaled, measure)
    return found


def ranking(result: Json) -> list[str]:
    """The sequences, the likeliest first. One with no number might be the likeliest."""

    def size(name: str) -> float:
        entry = result["sequences"][name]
        highest = (span_of(entry) or [entry["probability"]])[-1]
        return math.inf if highest is None else float(f"{highest:.10g}")

    return sorted(result["sequences"], key=lambda name: (-size(name), natural(name)))


def named_figure(item: Item, criterion: Item | None) -> str | None:
    return item.body.get("main") or (criterion.body.get("figure") if criterion else None)


def only_figure(result: Json) -> str | None:
    """The expected loss, or the figure of the only outcome or the only sequence."""
    is_clear = EXPECTED_LOSS in result or len(result["outcomes"] or result["sequences"]) == 1
    return next(iter(figures_of(result))) if is_clear else None
