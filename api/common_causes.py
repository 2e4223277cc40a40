"""An event that a common cause splits: its total, and the two parts that add up to it."""

from typing import NamedTuple

from kb.framework.json_numbers import finite
from kb.items import Key
from kb.quantification.boolean_models import Quantifier
from kb.quantification.reliability_data import EventProbabilities


class Split(NamedTuple):
    total: float | None  # the figure that the expert gave
    own: float | None  # what the event's name stands for in cut sets and importance
    shared: float | None


def splits_of(quantifier: Quantifier) -> dict[Key, Split]:
    events, point, case = quantifier.structure.events, quantifier.point, quantifier.case
    columns = {
        key: column
        for key, column in events.index.items()
        if column in events.causes
        and column not in point.house
        and "frequency" not in events.items[column].body  # an initiator has no probability to split
    }
    if not columns:
        return {}
    totals = EventProbabilities(case.knowledge, list(columns), common_causes=False).point(case)
    parts = zip(totals.values.tolist(), point.values[list(columns.values())].tolist(), strict=True)
    return {
        key: Split(finite(total), finite(own), finite(total - own))
        for key, (total, own) in zip(columns, parts, strict=True)
    }
