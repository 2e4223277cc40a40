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
from kb.quantification.reliability_data.clocks import Arguments, Clock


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
        if cut is None or is_open or not math.isfinite(value):
            raise OutOfRange(what, value, domain, None)
        return min(max(value, low), high)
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
    draw: Callable[[Distribution], Numbers]
    cut: Callable[[str], None] | None
    hours: float  # the formula's unit of time
    clock: Clock
    timed: bool = False  # the clock runs, and is more than the end of the mission

    @property
    def time(self) -> Numbers:
        return self.clock.time / self.hours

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
        if node.function not in FAILURE_MODELS or not follows_mission(node):
            return node.function, named
        named = {"time": self.time, **named}
        return (
            self.clock.read(self.hours, node.function, named)
            if self.timed
            else (node.function, named)
        )


def follows_mission(failure_model: Call) -> bool:
    return MissionTime() in walk(failure_model.named.get("time", MissionTime()))
