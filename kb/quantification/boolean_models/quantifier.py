"""A model's formulas under one case's probabilities."""

import math
from collections.abc import Callable, Collection, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Final

import numpy as np

from kb.engines import Floats
from kb.engines.boolean.bdd import Bdd, compiled
from kb.engines.boolean.bdd_construction import ROUNDS, Rounds
from kb.engines.boolean.boolean_formula import Formula, negated_variables, support
from kb.engines.boolean.bounds import Enclosure, enclose, method_of
from kb.engines.boolean.decision_diagram import DecisionDiagram
from kb.engines.boolean.oxidd_bridge import OverBudget
from kb.errors import TooLarge
from kb.framework.case import Case
from kb.framework.figure import Role
from kb.framework.knowledge import T
from kb.notation import shortlist
from kb.quantification.boolean_models.result import Summary
from kb.quantification.boolean_models.structure_function import StructureFunction
from kb.quantification.reliability_data import Sweep
from kb.quantification.reliability_data.common_causes import MissingCauses
from kb.quantification.reliability_data.event_probabilities import EventProbabilities
from kb.quantification.reliability_data.facts import CHANCE, HOUSE, Facts
from kb.quantification.reliability_data.missions import occasions_stated

EXACT: Final = "exact"
BOUNDS: Final = "bounds"
QUALITATIVE: Final = "qualitative"
MOST_WORK = 20_000_000_000  # nodes times samples, times or rows
MOST_VALUES = 100_000_000  # figures times the same


class Quantifier:
    """`adjust` turns the events' probabilities into the variables', with or without columns.

    House events among the `free` columns stay variables, as a batch needs them.
    """

    def __init__(
        self,
        structure: StructureFunction,
        case: Case,
        adjust: Callable[[Floats], Floats] | None = None,
        *,
        free: Collection[int] = (),
        rounds: Rounds = ROUNDS,
    ) -> None:
        self.structure = structure
        self.case = case
        self.adjust: Callable[[Floats], Floats] = adjust or (lambda q: q)
        self._settings = adjust, free, rounds
        self.derived: dict[str, Any] = {}  # what analyses make of the formula
        self.fixed: Mapping[int, float] = {}
        self.repeats: Mapping[int, float] = {}  # so many occasions of a chance count as one
        self._wider: Quantifier | None = None
        while True:
            try:
                self.point = self.structure.events.point(case)
                break
            except MissingCauses as missing:
                self.structure = self.structure.with_causes(missing.causes)
        self.q = self.adjust(self.point.values.copy()) if adjust else self.point.values
        self.house = {c: state for c, state in self.point.house.items() if c not in free}
        self.bdd = self.structure.bdd(self.house, case.progress, rounds)

    @cached_property
    def formula(self) -> Formula:
        return self.structure.resolved(self.house)

    @cached_property
    def diagram(self) -> DecisionDiagram:
        """The exact diagram or, failing that, one with a lower and an upper root for each root."""
        return self.bdd.diagram if self.bdd else self._enclosure.diagram

    @cached_property
    def _enclosure(self) -> Enclosure:
        return self._enclose(self.formula)

    def _enclose(self, formula: Formula) -> Enclosure:
        q, method = np.nan_to_num(self.q, nan=0.5), method_of(self.case.release)
        try:
            return enclose(formula, q, self.case.progress, method)
        except OverBudget:
            raise TooLarge("The model is too large even for bounds. Assess its parts.") from None

    def upper_bound_of(self, root: int) -> Bdd | None:
        """One root's upper function by itself, where the exact one is out of reach."""
        alone = len(self.structure.formula.roots) == 1
        return (self._enclosure if alone else self._enclose(self.alone(root))).upper

    @cached_property
    def _values(self) -> list[float]:
        return self.diagram.probabilities(self.q).tolist()  # type: ignore[no-any-return]

    def condition(self, probabilities: list[float]) -> None:
        """Give the roots these probabilities, which hold given some other event."""
        self._values = probabilities

    def bounds(self, root: int = 0) -> tuple[float, float] | None:
        """Equal where the probability is exact; None where it hangs on an unknown one."""
        if self.bdd:
            low = high = self._values[root]
        else:
            low, high = self._values[2 * root : 2 * root + 2]
        return None if math.isnan(low + high) else (low, high)

    def is_exact(self, root: int = 0) -> bool:
        return bool(self.bdd) or len({*self.diagram.roots[2 * root : 2 * root + 2]}) == 1

    def probability(self, root: int = 0) -> float | None:
        """The exact probability, if there is one."""
        ends = self.bounds(root)
        return ends[0] if ends and self.is_exact(root) else None

    def summary(self, root: int = 0) -> Summary:
        """`probability` and `method`, with a warning where there is no exact number."""
        if (ends := self.bounds(root)) is None:
            names = shortlist(sorted(self.structure.names[column] for column in self.unknown(root)))
            self.case.warn(f"There is no number, for these events have no probability: {names}.")
            return {"probability": None, "method": QUALITATIVE}
        if self.is_exact(root):
            return {"probability": ends[0], "method": EXACT}
        self.case.warn("The exact probability is out of reach. `bounds` are sure to enclose it.")
        return {"probability": None, "method": BOUNDS, "bounds": list(ends)}

    def alone(self, root: int) -> Formula:
        return self.formula._replace(roots=(self.formula.roots[root],))

    def bdd_of(self, root: int) -> Bdd | None:
        """One root's diagram by itself, as minimal sets need it."""
        if len(self.structure.formula.roots) == 1:
            return self.bdd
        return compiled(self.alone(root), ROUNDS, self.case.progress)

    def columns(self, root: int) -> list[int]:
        """The events under a root. House events are not among them."""
        return support(self.alone(root))

    def negated(self, root: int) -> set[int]:
        return negated_variables(self.formula, root)

    @cached_property
    def described(self) -> dict[int, Facts]:
        """The facts of each column that is more than a chance with no stated occasion."""
        found, events = dict(self.point.facts), self.structure.events
        stated = occasions_stated(self.case)
        for column in range(events.size) if stated else ():
            own = found.get(column, CHANCE)
            if Role.CHANCE in own.roles and not own.occasions:
                each = (stated.get(member.key, ()) for member in events.members_of(column))
                found[column] = replace(own, occasions=frozenset().union(*each))
        return found | dict.fromkeys(self.point.house, HOUSE)

    def facts(self, *roots: int) -> Facts:
        """Of the events under these roots, or of all."""
        if not (found := self.described):
            return CHANCE
        under = support(self.formula._replace(roots=tuple(self.formula.roots[r] for r in roots)))
        return Facts.of(found.get(column, CHANCE) for column in (under if roots else found))

    def unknown(self, root: int) -> list[int]:
        return [column for column in self.columns(root) if math.isnan(self.q[column])]

    def on(self, case: Case, fixed: Mapping[int, float] | None = None) -> "Quantifier":
        """The same, for a case with the same numbers. `fixed` columns are so in every sweep."""
        other = copy(self)
        other.case, other.fixed = case, fixed or {}
        return other

    def dense(self, sweep: Sweep, start: int = 0, stop: int | None = None) -> Floats:
        q = sweep.dense(start, stop)
        for column, value in self.fixed.items():
            q[column] = value
        for column, count in self.repeats.items():
            with np.errstate(divide="ignore"):
                q[column] = -np.expm1(count * np.log1p(-q[column]))
        return self.adjust(q)

    def freeing(self, columns: Collection[int]) -> "Quantifier":
        """With these house events as variables."""
        return Quantifier(self.structure, self.case.afresh(), self._settings[0], free=columns)

    def covering(self, make: Callable[[EventProbabilities], T]) -> tuple["Quantifier", T]:
        """What `make` gives, and a quantifier with every common cause that it needs."""
        wide, (adjust, free, rounds) = self._wider or self, self._settings
        while True:
            try:
                return wide, make(wide.structure.events)
            except MissingCauses as missing:
                structure = wide.structure.with_causes(missing.causes)
                self._wider = wide = Quantifier(
                    structure, self.case, adjust, free=free, rounds=rounds
                )
                if bool(wide.bdd) != bool(self.bdd):
                    raise TooLarge(
                        "With its unequal common causes the model is too large."
                    ) from None

    def sweep(self, make: Callable[[EventProbabilities], Sweep], stage: str) -> Floats:
        """A row for each root of the diagram, and a column for each sample, time or row."""
        wide, sweep = self.covering(make)
        diagram = wide.diagram
        most = min(MOST_WORK // diagram.size, MOST_VALUES // max(1, len(diagram.roots)))
        if sweep.size > most:
            raise TooLarge(
                f"For a model of this size the {stage} may have at most {most:,} points, "
                f"not {sweep.size:,}."
            )
        values = np.empty((len(diagram.roots), sweep.size))
        step = diagram.columns_at_once
        for start in range(0, sweep.size, step):
            self.case.progress(stage, start / sweep.size)
            q = self.dense(sweep, start, start + step)
            values[:, start : start + step] = diagram.probabilities(q)
        return values

    @cached_property
    def samples(self) -> Floats:
        return self.sweep(lambda events: events.sampled(self.case), "uncertainty analysis")
