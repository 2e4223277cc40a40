"""The values of a hierarchy's inputs: one of each, or columns of them."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from kb.engines.inference.membership_functions import Array
from kb.engines.inference.variables import Variable
from kb.errors import Invalid, Problem, suggest
from kb.framework.case import Case
from kb.framework.schema import show
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy


class Unfit(ValueError):
    """The value cannot be that input's."""


def number_for(name: str, variable: Variable, given: Any) -> float:
    """A number as it is, or the number that a term stands for."""
    if isinstance(given, int | float) and not isinstance(given, bool):
        # Terms may be named 1, 2, 3. A number is still a number, and such a term is given as text.
        return float(given)
    typical = variable.typical
    if isinstance(given, str) and given in typical:
        return typical[given]
    if not typical:
        raise Unfit(f"{name} takes a number, not {show(given)}.")
    hint = suggest(given, typical) if isinstance(given, str) else ""
    terms = ", ".join(typical)
    raise Unfit(f"{name} takes a number or one of its terms ({terms}), not {show(given)}.{hint}")


def outside(name: str, value: float, variable: Variable) -> str:
    return f"{name} is {value:.15g}, outside its range of {variable.low:g} to {variable.high:g}"


def default_of(hierarchy: Hierarchy, name: str) -> float:
    given = hierarchy.item.body["inputs"][name].get("default")
    return math.nan if given is None else number_for(name, hierarchy.inputs[name], given)


def clamps(case: Case) -> bool:
    return bool(case.options.get("clamp"))


def given_inputs(case: Case, hierarchy: Hierarchy) -> dict[str, float]:
    """Each input's value from the request, or its default, or NaN."""
    values, problems = {}, []
    for name, key in hierarchy.keys.items():
        override = case.overrides.get(key)
        if override is None:
            values[name] = default_of(hierarchy, name)
            continue
        variable, value = hierarchy.inputs[name], override.value
        try:
            if value is None:
                if math.isnan(value := default_of(hierarchy, name)):
                    raise Unfit(f"{name} has no value to multiply. Set one.")
            elif type(value) is not float:
                value = number_for(name, variable, value)
            value *= override.factor
            if not variable.low <= value <= variable.high:
                said = outside(name, value, variable)
                if not clamps(case) or math.isnan(value):
                    raise Unfit(f"{said}.")
                value = min(max(value, variable.low), variable.high)
                case.warn(f"{said}, and is clamped to {value:g}.")
            values[name] = value
        except Unfit as error:
            problems += override.refuse(str(error)).problems
    if problems:
        raise Invalid(*problems)
    return values


def refuse_missing(hierarchy: Hierarchy, missing: Collection[str]) -> None:
    problems = []
    for name in missing:
        variable = hierarchy.inputs[name]
        terms = f", or one of: {', '.join(variable.typical)}" if variable.typical else ""
        wanted = f"Give a number from {variable.low:g} to {variable.high:g}{terms}."
        problems.append(Problem(f"The input {name} is missing. {wanted}", ("set", name)))
    if problems:
        raise Invalid(*problems)


def column_for(
    case: Case,
    name: str,
    variable: Variable,
    cells: Sequence[Any],
    fallback: float,
    refuse: Callable[[int, str], Invalid],
) -> Array:
    """Numbers and terms as numbers. An empty cell takes the fallback, if there is one."""
    if set(map(type, cells)) <= {float, int}:
        column = np.fromiter(cells, float, len(cells))
    else:
        column = np.empty(len(cells))
        for row, cell in enumerate(cells):
            if cell is None and math.isnan(fallback):
                raise refuse(row, f"The input {name} is missing.")
            try:
                column[row] = fallback if cell is None else number_for(name, variable, cell)
            except Unfit as error:
                raise refuse(row, str(error)) from None
    inside = column.clip(variable.low, variable.high)
    if len(rows := np.flatnonzero(inside != column)):
        if not clamps(case) or np.isnan(inside).any():
            raise refuse(int(rows[0]), outside(name, column[rows[0]], variable) + ".")
        case.warn(
            f"{name} lies outside its range of {variable.low:g} to {variable.high:g} "
            f"in {len(rows)} of {len(cells)} rows, and is clamped."
        )
    return inside
