"""What `set` may give to an event, a class or a parameter."""

from typing import Any

import numpy as np
from marshmallow import ValidationError

from kb.engines import Floats
from kb.engines.fuzzy_numbers.fuzzy_number import FuzzyNumber
from kb.framework.case import Batch, Case
from kb.framework.knowledge import Knowledge
from kb.framework.schema import clean_number, clean_probability, problems_of, show
from kb.items import Item
from kb.quantification import fuzzy_probability


def is_house(item: Item) -> bool:
    return isinstance(item.body.get("probability"), bool)


def crisp(item: Item, value: Any) -> float | bool:
    """A number, or true or false where that makes a house event. Raises ValidationError."""
    if item.key.kind == "parameter":
        return float(value) if isinstance(value, bool) else clean_number(value)
    if "frequency" in item.body and not isinstance(value, bool):
        if (number := clean_number(value)) < 0:
            raise ValidationError("A frequency cannot be below 0.")
        return number
    if is_house(item):
        if value not in (0, 1):
            raise ValidationError(f"A house event is true or false, not {show(value)}.")
        return bool(value)
    if isinstance(value, bool) and item.key.kind != "probability-class":
        return value
    return clean_probability(value)


def _is_fuzzy(item: Item, value: Any) -> bool:
    may_be = item.key.kind != "parameter" and not is_house(item) and "frequency" not in item.body
    return may_be and isinstance(value, str | list | dict)


def check(item: Item, value: Any) -> None:
    if _is_fuzzy(item, value):
        fuzzy_probability.clean_value(value)
    else:
        crisp(item, value)


def resolve(item: Item, value: Any, knowledge: Knowledge) -> float | bool | FuzzyNumber:
    if _is_fuzzy(item, value):
        return fuzzy_probability.from_override(value, item.body, item.key.project, knowledge)
    return crisp(item, value)


def column(item: Item, batch: Batch, case: Case) -> Floats:
    """What the rows of a batch give the item. NaN where a cell is empty."""
    cells = batch.columns[item.key]
    if set(map(type, cells)) == {float} and not is_house(item):
        values = np.array(cells, dtype=float)
        if np.all((values >= 0) & (values <= 1)):
            return values

    def number(row: int, cell: Any) -> float | None:
        try:
            value = None if cell is None else resolve(item, cell, case.knowledge)
        except ValidationError as error:
            raise batch.refuse(row, item.key, reason(error)) from None
        if isinstance(value, FuzzyNumber):
            case.warn("A batch takes the central value of a fuzzy probability.")
            return value.central
        return value

    return np.array([number(row, cell) for row, cell in enumerate(cells)], float)


def reason(error: ValidationError) -> str:
    return " ".join(map(str, problems_of(error)))
