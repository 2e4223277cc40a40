"""The value of one expression tree, given the values of the names in it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from kb.engines import EngineError
from kb.engines.expressions.functions import (
    FAILURE_MODELS,
    LAWS,
    OPERATIONS,
    REAL,
    Domain,
)
from kb.engines.expressions.syntax import Call, MissionTime, Node, Variable, walk
from kb.engines.reliability import Numbers
from kb.engines.reliability.distributions import Distribution, Histogram

Arguments = dict[str, Numbers]


class OutOfRange(EngineError):
    def __init__(self, what: str, value: float, domain: Domain, row: int | None) -> None:
        shown = f"is {value:.6g}" if math.isfinite(value) else "has no finite value"
        super().__init__(f"{what} {shown}, and must be {domain.words}.")
        self.row = row


def within(
    value: Numbers, domain: Domain, what: str, cut: Callable[[str], None] | None = None
) -> Numbers:
    """Refuse what lies outside the domain. With `cut`, samples move to its edge and it is told."""
    low, high, _, is_open = domain
    inside = (low < value) & (value < high) if is_open else (low <= value) & (value <= high)
    if not isinstance(value, np.ndarray):
        if inside and math.isfinite(value):
            return value
        raise OutOfRange(what, value, domain, None)
    finite = np.isfinite(value)
    outside = np.flatnonzero(~(inside & finite))
    if not outside.size:
        return value
    if cut is None or is_open or not finite.all():
        raise OutOfRange(what, value[outside[0]], domain, int(outside[0]))
    cut(
        f"{what} is not {domain.words} in {outside.size} of {value.size} samples. "
        "Those take the nearest value that is, which shifts the mean."
    )
    return np.clip(value, low, high)


@dataclass(frozen=True, slots=True)
class Scope:
    values: Mapping[str, Numbers]
    time: Numbers  # the mission time, in the unit of this formula
    draw: Callable[[Distribution], Numbers]
    cut: Callable[[str], None] | None
    # Given each failure model that follows the mission time, it returns the one to evaluate.
    clock: Callable[[str, Arguments], tuple[str, Arguments]] = lambda *same: same

    def finite(self, node: Node) -> Numbers:
        with np.errstate(all="ignore"):
            return within(self._value(node), REAL, "The result")

    def _value(self, node: Node) -> Numbers:
        if isinstance(node, float):
            return node
        if isinstance(node, Variable):
            return self.values[node.name]
        if isinstance(node, MissionTime):
            return self.time
        return self.apply(node, [self._value(arg) for arg in node.args])

    def apply(self, node: Call, args: list[Numbers]) -> Numbers:
        result: Numbers
        if node.function in OPERATIONS:
            result = OPERATIONS[node.function].compute(*args)
        elif node.function == "histogram":
            result = self.draw(Histogram([args[0], *args[1::2]], args[2::2]))
        else:
            function, named = self.law(node, args)
            found = LAWS[function].compute(**named)
            result = found if function in FAILURE_MODELS else self.draw(found)
        return result

    def law(self, node: Call, args: list[Numbers]) -> tuple[str, Arguments]:
        law = LAWS[node.function]
        named = {
            name: within(value, law.domain(name), f"The {name} of {node.function}", self.cut)
            for name, value in zip(node.names, args, strict=True)
        }
        own_time = node.named.get("time", MissionTime())
        if node.function in FAILURE_MODELS and MissionTime() in walk(own_time):
            return self.clock(node.function, {"time": self.time, **named})
        return node.function, named
