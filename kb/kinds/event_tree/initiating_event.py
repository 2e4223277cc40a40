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
from kb.quantification.reliability_data.expression import NAMEABLE, Formula, node_of
from kb.units import parse, time_unit

_PLACE = ("initiating_event", "frequency")


def frequency_of(item: Item) -> float | str | None:
    return item.body.get("initiating_event", {}).get("frequency")  # type: ignore[no-any-return]


def has_frequency(item: Item) -> bool:
    return not item.body.get("initiating_event", {}).keys().isdisjoint(("frequency", "tree"))


def unit_of(item: Item, knowledge: Knowledge) -> str | None:
    """The initiating event's own unit, else that of the parameter that its frequency is."""
    unit: str | None = item.body.get("initiating_event", {}).get("unit")
    given = frequency_of(item)
    if not unit and "tree" in item.body.get("initiating_event", ()):
        return "per-hour"
    if not unit and isinstance(given, str) and isinstance(node := node_of(given), Variable):
        unit = knowledge.find(item.key.project, NAMEABLE, node.name).body.get("unit")
    if (known := time_unit(unit)) and known.power > 0 and len(parse(unit or "").powers) == 1:
        message = f"{unit!r} is a time. A frequency needs a unit such as per-year."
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
        for message in check_use(node, "a frequency", -1, project, knowledge):
            yield Problem(message, _PLACE)
    if not time_unit(unit) and (mixed := mixed_units(variables(node), project, knowledge)):
        message = (
            f"Its parameters are in {mixed}. Give a `unit` such as per-year, or work the "
            "frequency out in a parameter that has a unit."
        )
        yield Problem(message, _PLACE)


def formula_for(item: Item, knowledge: Knowledge) -> Formula | None:
    """In the tree's unit, to which parameters that are rates are converted."""
    if not isinstance(given := frequency_of(item), str):
        return None
    text = unit_of(item, knowledge)
    time = Formula.time_in(text) if text and time_unit(text) else None
    return Formula(node_of(given), item.key, _PLACE, parse(text) if text else None, time)


def frequency(evaluation: Evaluation) -> Numbers | None:
    item = evaluation.case.item
    if (formula := formula_for(item, evaluation.case.knowledge)) is None:
        return frequency_of(item)  # type: ignore[return-value]
    if np.any(np.less(value := evaluation.formula(formula), 0)):
        raise Invalid(Problem("The frequency is below 0.", _PLACE, str(item.key)))
    return value
