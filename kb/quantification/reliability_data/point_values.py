"""One number at a time, for models that need no columns."""

from collections.abc import Mapping
from typing import cast

from kb.errors import Path
from kb.framework.case import Case
from kb.framework.knowledge import Knowledge, Snapshot
from kb.items import Item
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.expression import node_of
from kb.quantification.reliability_data.units import HOURS


def value_of(case: Case, item: Item, time_unit: str | None = None) -> float:
    """A parameter, class or event, with the case's overrides. NaN if it has no value yet.

    A parameter comes in its own unit, unless that is a time or a rate and `time_unit` is given.
    """
    evaluation = Evaluation(case)
    value = float(evaluation.value(item, HOURS[time_unit] if time_unit else None))
    if item.key in evaluation.fuzzy:
        case.warn(f"{item.key} is fuzzy, and {case.item.key} takes only its central value.")
    return value


def quantity(
    case: Case,
    value: float | str,
    path: Path,
    time_unit: str | None = None,
    local: Mapping[str, float] | None = None,
) -> float:
    """A Quantity that stands at `path` in the case's model. `local` names hide the items'."""
    if not isinstance(value, str):
        return float(value)
    hours = HOURS[time_unit] if time_unit else None
    return float(Evaluation(case).formula(node_of(value), case.item.key, path, hours, local=local))


def stored_case(item: Item, knowledge: Knowledge) -> Case:
    """A case with no overrides, for a kind's `check`."""
    return Case(item, cast(Snapshot, knowledge))
