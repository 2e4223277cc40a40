"""A model's formulas under one case's probabilities."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from functools import cached_property

import numpy as np

from kb.engines.boolean.bounds import enclose
from kb.engines.boolean.circuit import Circuit, Floats
from kb.engines.boolean.diagram import Diagram, compiled
from kb.engines.boolean.graph import Formula, support
from kb.engines.boolean.native import OverBudget
from kb.engines.boolean.race import ROUNDS, Rounds
from kb.errors import TooLarge
from kb.items import Json
from kb.kinds.case import Case
from kb.kinds.logic.builder import Logic
from kb.kinds.quantities import Sweep

EXACT, BOUNDS, QUALITATIVE = "exact", "bounds", "qualitative"
MOST_WORK = 20_000_000_000  # nodes times samples, times or rows
MOST_VALUES = 100_000_000  # figures times the same


def some(names: Sequence[str], shown: int = 8) -> str:
    more = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more


def natural(name: str) -> tuple[list[str | int], str]:
    """Sorts z2 before z10."""
    parts = re.split(r"([0-9]+)", name)
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], name


class Study:
    """`adjust` turns the events' probabilities into the variables', with or without columns.

    House events among the `free` columns stay variables, as a batch needs them.
    """

    def __init__(
        self,
        logic: Logic,
        case: Case,
        adjust: Callable[[Floats], Floats] | None = None,
        *,
        free: Collection[int] = (),
        rounds: Rounds = ROUNDS,
    ) -> None:
        self.logic = logic
        self.case = case
        self.adjust: Callable[[Floats], Floats] = adjust or (lambda q: q)
        self.point = logic.events.point(case)
        self.q = self.adjust(self.point.values.copy()) if adjust else self.point.values
        self.house = {c: state for c, state in self.point.house.items() if c not in free}
        self.diagram = logic.diagram(self.house, case.progress, rounds)

    @cached_property
    def formula(self) -> Formula:
        return self.logic.resolved(self.house)

    @cached_property
    def circuit(self) -> Circuit:
        """The exact circuit or, failing that, one with a lower and an upper root for each root."""
        if self.diagram:
            return self.diagram.circuit
        try:
            return enclose(self.formula, np.nan_to_num(self.q, nan=0.5), self.case.progress)
        except OverBudget:
            raise TooLarge("The model is too large even for bounds. Assess its parts.") from None

    @cached_property
    def _values(self) -> list[float]:
        return self.circuit.probabilities(self.q).tolist()  # type: ignore[no-any-return]

    def bounds(self, root: int = 0) -> tuple[float, float] | None:
        """Equal where the probability is exact; None where it hangs on an unknown one."""
        if self.diagram:
            low = high = self._values[root]
        else:
            low, high = self._values[2 * root : 2 * root + 2]
        return None if math.isnan(low + high) else (low, high)

    def is_exact(self, root: int = 0) -> bool:
        return bool(self.diagram) or len({*self.circuit.roots[2 * root : 2 * root + 2]}) == 1

    def probability(self, root: int = 0) -> float | None:
        """The exact probability, if there is one."""
        ends = self.bounds(root)
        return ends[0] if ends and self.is_exact(root) else None

    def summary(self, root: int = 0) -> Json:
        """`probability` and `method`, with a warning where there is no exact number."""
        if (ends := self.bounds(root)) is None:
            names = some(sorted(self.logic.names[column] for column in self.unknown(root)))
            self.case.warn(f"There is no number, for these events have no probability: {names}.")
            return {"probability": None, "method": QUALITATIVE}
        if self.is_exact(root):
            return {"probability": ends[0], "method": EXACT}
        self.case.warn("The exact probability is out of reach. `bounds` are sure to enclose it.")
        return {"probability": None, "method": BOUNDS, "bounds": list(ends)}

    def alone(self, root: int) -> Formula:
        return self.formula._replace(roots=(self.formula.roots[root],))

    def diagram_of(self, root: int) -> Diagram | None:
        """One root's diagram by itself, as minimal sets need it."""
        if len(self.logic.formula.roots) == 1:
            return self.diagram
        return compiled(self.alone(root), ROUNDS, self.case.progress)

    def columns(self, root: int) -> list[int]:
        """The events under a root. House events are not among them."""
        return support(self.alone(root))

    def unknown(self, root: int) -> list[int]:
        return [column for column in self.columns(root) if math.isnan(self.q[column])]

    def sweep(self, sweep: Sweep, stage: str) -> Floats:
        """A row for each root of the circuit, and a column for each sample, time or row."""
        circuit = self.circuit
        most = min(MOST_WORK // circuit.size, MOST_VALUES // max(1, len(circuit.roots)))
        if sweep.size > most:
            raise TooLarge(
                f"For a model of this size the {stage} may have at most {most:,} points, "
                f"not {sweep.size:,}."
            )
        values = np.empty((len(circuit.roots), sweep.size))
        step = circuit.columns_at_once
        for start in range(0, sweep.size, step):
            self.case.progress(stage, start / sweep.size)
            q = self.adjust(sweep.dense(start, start + step))
            values[:, start : start + step] = circuit.probabilities(q)
        return values

    @cached_property
    def samples(self) -> Floats:
        return self.sweep(self.logic.events.sampled(self.case), "uncertainty analysis")
