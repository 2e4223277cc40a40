"""Arithmetic nodes, in the syntax of parameters' expressions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kb.engines import EngineError
from kb.engines.expressions.functions import OPERATIONS
from kb.engines.expressions.parser import parse
from kb.engines.expressions.syntax import Call, MissionTime, Node, Variable, variables, walk


def parse_formula(text: str) -> tuple[Node, tuple[str, ...]]:
    """The formula and the names in it."""
    formula = parse(text)
    for node in walk(formula):
        if isinstance(node, MissionTime):
            raise EngineError(
                "A hierarchy has no mission time. If this is a name of your own, put it in "
                "backticks: `mission_time`."
            )
        if isinstance(node, Call) and node.function not in OPERATIONS:
            raise EngineError(f"A formula is plain arithmetic, and cannot use {node.function}.")
    return formula, tuple(variables(formula))


def compute(formula: Node, values: Mapping[str, Any]) -> Any:
    """A number or an array. NaN where it is not finite, or where a name that it uses is NaN."""

    def value(node: Node) -> Any:
        if isinstance(node, Call):
            return OPERATIONS[node.function].compute(*map(value, node.args))
        return values[node.name] if isinstance(node, Variable) else node

    with np.errstate(all="ignore"):
        result = value(formula)
    sound = np.isfinite(result)
    for operand in values.values():
        sound = sound & ~np.isnan(operand)
    return np.where(sound, result + 0.0, np.nan)
