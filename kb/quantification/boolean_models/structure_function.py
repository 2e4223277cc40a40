"""A model's formulas over its basic events. They depend on the knowledge alone."""

import weakref
from collections.abc import Iterable, Mapping
from functools import cached_property

from kb.engines import Progress
from kb.engines.boolean.bdd import Bdd, compiled
from kb.engines.boolean.bdd_construction import FIRST_ROUND, ROUNDS, Rounds
from kb.engines.boolean.boolean_formula import (
    FALSE,
    TRUE,
    Formula,
    FormulaBuilder,
    negated_variables,
    substitute,
)
from kb.framework.knowledge import Knowledge
from kb.items import Key
from kb.quantification import fuzzy_probability
from kb.quantification.reliability_data import EventProbabilities, InlineEvent
from kb.quantification.reliability_data.event_columns import Causes

_ARGUMENTS_COMPILED_AT_ONCE = 3000


class StructureBuilder(FormulaBuilder):
    """A graph whose variables are basic events."""

    def __init__(self, knowledge: Knowledge, project: str) -> None:
        super().__init__()
        self.knowledge = knowledge
        self.project = project
        self._literals: dict[Key | InlineEvent, int] = {}

    def event(self, key: Key | InlineEvent) -> int:
        if key not in self._literals:
            self._literals[key] = self.variable(len(self._literals))
        return self._literals[key]

    def finish(self, roots: Iterable[int], common_causes: bool = True) -> "StructureFunction":
        events = EventProbabilities(
            self.knowledge, list(self._literals), common_causes=common_causes
        )
        return StructureFunction(self.formula(roots, len(self._literals)), events, self.project)


class StructureFunction:
    """Variable i of the formula is column i of the events. Threads and requests share it."""

    def __init__(self, formula: Formula, events: EventProbabilities, project: str) -> None:
        self.formula = formula
        self.events = events
        self.project = project
        # The engine's cache decides how long a diagram lives. This only saves hashing the formula.
        self._latest: tuple[Mapping[int, bool], Rounds, weakref.ref[Bdd]] | None = None
        self._wider: dict[Causes, StructureFunction] = {}

    def with_causes(self, causes: Causes) -> "StructureFunction":
        """With the common causes that members of unequal probability need."""
        if (found := self._wider.get(causes)) is None:
            found = StructureFunction(self.formula, self.events.with_causes(causes), self.project)
            self._wider = {causes: found}
        return found

    @cached_property
    def names(self) -> list[str]:
        return self.events.names(self.project)

    @cached_property
    def is_fuzzy(self) -> bool:
        sources = [*self.events.items, *(item for item, _ in self.events.shared.values())]
        return any(fuzzy_probability.is_fuzzy(item.body) for item in sources)

    def negated(self, root: int) -> set[int]:
        """The events under a negation, whatever the house events."""
        return negated_variables(self.formula, root)

    def resolved(self, house: Mapping[int, bool]) -> Formula:
        """With house events as constants, and each common-cause member as the OR of its causes."""
        causes = self.events.causes
        if not house and not causes:
            return self.formula

        def replace(graph: FormulaBuilder, column: int) -> int:
            if column in house:
                return TRUE if house[column] else FALSE
            return graph.any_of(map(graph.variable, causes.get(column, (column,))))

        return substitute(self.formula, replace, self.events.size)

    def bdd(
        self, house: Mapping[int, bool], progress: Progress, rounds: Rounds = ROUNDS
    ) -> Bdd | None:
        latest = self._latest
        if latest and latest[:2] == (house, rounds) and (bdd := latest[2]()):
            return bdd
        if bdd := compiled(self.resolved(house), rounds, progress):
            self._latest = house, rounds, weakref.ref(bdd)
        return bdd

    @cached_property
    def quick_size(self) -> int | None:
        """The nodes of its diagram with no house event fixed, if that is quick to make."""
        arguments = sum(len(node[2]) for node in self.formula.nodes) + self.events.size
        if arguments > _ARGUMENTS_COMPILED_AT_ONCE or not self.events.simple:
            return None
        bdd = compiled(self.resolved({}), FIRST_ROUND)
        return bdd.diagram.size if bdd else None
