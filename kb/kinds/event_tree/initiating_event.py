"""How often the initiating event occurs."""

from collections.abc import Iterator

import numpy as np

from kb.engines.expressions.syntax import Variable, variables
from kb.engines.reliability import Numbers
from kb.errors import Invalid, Problem
from kb.framework.knowledge import Knowledge
from kb.items import Item
from kb.quantification.reliability_data.checks import check_use, mixed_units, parameter_unit
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.expression import NAMEABLE, node_of
from kb.quantification.reliability_data.units import split_unit, time_unit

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


def check_units(item: Item, unit: str | None, knowledge: Knowledge) -> Iterator[Problem]:
    """Parameters that cannot be converted to the frequency's unit."""
    given, project = frequency_of(item), item.key.project
    if given is not None and not unit:
        yield Problem("The frequency has no `unit`.", ("initiating_event",), warning=True)
    if not isinstance(given, str):
        return
    node = node_of(given)
    theirs = parameter_unit(node, project, knowledge)
    if theirs != unit:
        for message, warning in check_use(node, "a frequency", -1, project, knowledge):
            yield Problem(message, _PLACE, warning=warning)
    if split_unit(unit)[1]:
        return
    if mixed := mixed_units(variables(node), project, knowledge):
        message = (
            f"Its parameters are in {mixed}. Give a `unit` such as per-year, or work the "
            "frequency out in a parameter that has a unit."
        )
        yield Problem(message, _PLACE)
    elif unit and time_unit(theirs):
        message = f"{unit!r} is not a known unit of time, so {given} ({theirs}) is not converted."
        yield Problem(message, _PLACE, warning=True)


def frequency(evaluation: Evaluation) -> Numbers | None:
    """In the tree's unit, to which parameters that are rates are converted."""
    item = evaluation.case.item
    given = frequency_of(item)
    if not isinstance(given, str):
        return given
    unit = split_unit(unit_of(item, evaluation.case.knowledge))[1]
    value = evaluation.formula(node_of(given), item.key, _PLACE, unit.hours if unit else None)
    if np.any(np.less(value, 0)):
        raise Invalid(Problem("The frequency is below 0.", _PLACE, str(item.key)))
    return value
