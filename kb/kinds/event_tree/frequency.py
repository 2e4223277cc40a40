"""How often the initiating event occurs."""

import numpy as np

from kb.engines.expressions.syntax import Variable
from kb.engines.reliability import Numbers
from kb.errors import Invalid, Problem
from kb.items import Item
from kb.kinds.knowledge import Knowledge
from kb.kinds.quantities.evaluation import Evaluation
from kb.kinds.quantities.expression import NAMEABLE, node_of
from kb.kinds.quantities.units import time_unit

_PLACE = ("initiating_event", "frequency")


def frequency_of(item: Item) -> float | str | None:
    return item.body.get("initiating_event", {}).get("frequency")  # type: ignore[no-any-return]


def unit_of(item: Item, knowledge: Knowledge) -> str | None:
    """The initiating event's own unit, else that of the parameter that its frequency is."""
    unit: str | None = item.body.get("initiating_event", {}).get("unit")
    given = frequency_of(item)
    if not unit and isinstance(given, str) and isinstance(node := node_of(given), Variable):
        unit = knowledge.find(item.key.project, NAMEABLE, node.name).body.get("unit")
    if (known := time_unit(unit)) and known.power > 0:
        message = f"{unit!r} is a time. A frequency has a unit such as per-year."
        raise Invalid(Problem(message, ("initiating_event", "unit")))
    return unit


def frequency(evaluation: Evaluation) -> Numbers | None:
    """In the tree's unit, to which parameters that are rates are converted."""
    item = evaluation.case.item
    given = frequency_of(item)
    if not isinstance(given, str):
        return given
    unit = time_unit(unit_of(item, evaluation.case.knowledge))
    value = evaluation.formula(node_of(given), item.key, _PLACE, unit.hours if unit else None)
    if np.any(np.less(value, 0)):
        raise Invalid(Problem("The frequency is below 0.", _PLACE, str(item.key)))
    return value
