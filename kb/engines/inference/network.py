"""Controllers and formulas, each feeding later ones. NaN stands for no value."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from kb.engines.expressions.syntax import Node as Formula
from kb.engines.inference.arithmetic_nodes import compute
from kb.engines.inference.controller import Controller
from kb.engines.inference.membership_functions import Array
from kb.engines.inference.outputs import Fired
from kb.engines.inference.variables import Variable

CHUNK_NUMBERS = 1_000_000


@dataclass(frozen=True)
class Node:
    name: str
    sources: tuple[str, ...]  # for a controller, in the order of its inputs
    targets: tuple[str, ...]  # and of its outputs
    controller: Controller | None = None
    formula: Formula = 0.0

    @cached_property
    def ranges(self) -> list[Variable]:
        return [v for _, v in self.controller.system.inputs] if self.controller else []

    def over(self, columns: Sequence[Array], rows: int, clamp: bool) -> Array:
        """A line for each target. A source that is out of range gives no value, unless clamped."""
        if self.controller is None:
            named = dict(zip(self.sources, columns, strict=True))
            return np.broadcast_to(compute(self.formula, named), (1, rows))
        inputs, unusable = list(columns), np.zeros(rows, bool)
        for k, variable in enumerate(self.ranges):
            if not variable.low <= inputs[k].min() <= inputs[k].max() <= variable.high:
                inside = inputs[k].clip(variable.low, variable.high)
                unusable |= np.isnan(inside) if clamp else inside != inputs[k]
                inputs[k] = np.nan_to_num(inside, nan=variable.low)
        values = self.controller.over(inputs)
        values[:, unusable] = np.nan
        return values


@dataclass
class Trace:
    """One run: every value, and what each controller that could run was given and did."""

    values: dict[str, float]
    given: dict[str, list[float]] = field(default_factory=dict)
    fired: dict[str, Fired] = field(default_factory=dict)
    outside: list[tuple[Node, int]] = field(default_factory=list)  # sources beyond their range


@dataclass(frozen=True)
class Network:
    nodes: tuple[Node, ...]  # each after those that feed it

    @cached_property
    def makers(self) -> dict[str, Node]:
        return {target: node for node in self.nodes for target in node.targets}

    @cached_property
    def work(self) -> int:
        """Roughly, the numbers that one row touches."""
        return sum(node.controller.work if node.controller else 20 for node in self.nodes)

    def feeding(self, target: str) -> "Network":
        """Only the nodes on which the target depends."""
        needed, kept = {target}, []
        for node in reversed(self.nodes):
            if needed.intersection(node.targets):
                needed.update(node.sources)
                kept.append(node)
        return Network(tuple(reversed(kept)))

    def at(self, inputs: Mapping[str, float], clamp: bool = False) -> Trace:
        trace = Trace(values := dict(inputs))
        for node in self.nodes:
            given = [values[source] for source in node.sources]
            if node.controller is None:
                named = dict(zip(node.sources, given, strict=True))
                values[node.name] = float(compute(node.formula, named))
                continue
            usable = True
            for k, variable in enumerate(node.ranges):
                if not variable.low <= given[k] <= variable.high:
                    if known := not math.isnan(given[k]):
                        trace.outside.append((node, k))
                        given[k] = min(max(given[k], variable.low), variable.high)
                    usable &= known and clamp
            if not usable:
                values.update(dict.fromkeys(node.targets, math.nan))
                continue
            trace.given[node.name] = given
            trace.fired[node.name] = fired = node.controller.fired(given)
            for target, output in zip(node.targets, node.controller.outputs, strict=True):
                values[target] = output.at(fired, given)
        return trace

    def over(
        self, inputs: Mapping[str, Array | float], wanted: Sequence[str], clamp: bool = False
    ) -> dict[str, Array]:
        """The wanted values in every row. An input given as one number holds for all rows."""
        rows = max((len(x) for x in inputs.values() if isinstance(x, np.ndarray)), default=1)
        found = {name: np.empty(rows) for name in wanted}
        step = CHUNK_NUMBERS // (len(inputs) + len(self.makers)) + 1
        for start in range(0, rows, step):
            size = min(step, rows - start)
            values = {
                name: x[start : start + size] if isinstance(x, np.ndarray) else np.full(size, x)
                for name, x in inputs.items()
            }
            for node in self.nodes:
                lines = node.over([values[source] for source in node.sources], size, clamp)
                values.update(zip(node.targets, lines, strict=True))
            for name, column in found.items():
                column[start : start + size] = values[name]
        return found
