"""The figures of an event tree's result."""

import math
from collections.abc import Iterable, Mapping
from typing import Final, NamedTuple

from kb.items import Item
from kb.kinds.event_tree.result import EventTreeResult, Figures
from kb.notation import natural

EXPECTED_LOSS: Final = "expected_loss"


class TreeFigure(NamedTuple):
    value: float | None
    bounds: tuple[float, float] | None  # where it is fuzzy or only bounded
    measure: str  # probability, frequency or expected_loss


def span_of(entry: Figures) -> tuple[float, float] | None:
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


def figures_of(result: EventTreeResult) -> dict[str, TreeFigure]:
    """The expected loss, the outcomes, then the sequences."""
    found: dict[str, TreeFigure] = {}
    if EXPECTED_LOSS in result:
        ends = result.get("expected_loss_bounds")
        span = (ends[0], ends[1]) if ends else None
        found[EXPECTED_LOSS] = TreeFigure(result[EXPECTED_LOSS], span, EXPECTED_LOSS)
    rate = result.get("initiating_event", {}).get("frequency")
    entries = {**result["sequences"], **result["outcomes"]}
    layout = figure_layout(result["outcomes"], result["sequences"], rate is not None)
    for figure, (name, measure) in layout.items():
        entry = entries[name]
        value, span = entry["probability"], span_of(entry)
        if measure == "frequency" and rate is not None:
            value, span = entry["frequency"], span and (span[0] * rate, span[1] * rate)
        found[figure] = TreeFigure(value, span, measure)
    return found


def ranking(entries: Mapping[str, Figures]) -> list[str]:
    """The likeliest first. One with no number might be the likeliest."""

    def size(name: str) -> float:
        entry = entries[name]
        highest = (span_of(entry) or [entry["probability"]])[-1]
        return math.inf if highest is None else float(f"{highest:.10g}")

    return sorted(entries, key=lambda name: (-size(name), natural(name)))


def named_figure(item: Item, criterion: Item | None) -> str | None:
    return item.body.get("main") or (criterion.body.get("figure") if criterion else None)


def only_figure(result: EventTreeResult) -> str | None:
    """The expected loss, or the figure of the only outcome or the only sequence."""
    is_clear = EXPECTED_LOSS in result or len(result["outcomes"] or result["sequences"]) == 1
    return next(iter(figures_of(result))) if is_clear else None
