"""One number at a time, for models that need no columns."""

from collections.abc import Mapping
from typing import cast

from kb.errors import Path
from kb.framework.case import Case
from kb.framework.knowledge import Knowledge, Snapshot
from kb.items import Item
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.expression import node_of
from kb.units import HOURS, Unit


def quantity(
    case: Case,
    value: float | str,
    path: Path,
    time_unit: str | None = None,
    local: Mapping[str, float] | None = None,
    unit: Unit | None = None,
) -> float:
    """A Quantity that stands at `path` in the case's model. `local` names hide the items'."""
    if not isinstance(value, str):
        return float(value)
    hours = HOURS[time_unit] if time_unit else None
    return float(
        Evaluation(case).formula(node_of(value), case.item.key, path, hours, local=local, unit=unit)
    )


def stored_case(item: Item, knowledge: Knowledge) -> Case:
    """A case with no overrides, for a kind's `check`."""
    return Case(item, cast(Snapshot, knowledge))
