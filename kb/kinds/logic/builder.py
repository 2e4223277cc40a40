"""A model's formulas over its basic events. They depend on the knowledge alone."""

import weakref
from collections.abc import Iterable, Mapping
from functools import cached_property

from kb.engines.boolean.diagram import Diagram, compiled
from kb.engines.boolean.graph import FALSE, TRUE, Formula, Graph, substitute
from kb.engines.boolean.race import FIRST_ROUND, ROUNDS, Progress, Rounds
from kb.items import Key
from kb.kinds import fuzzy_probability
from kb.kinds.knowledge import Knowledge
from kb.kinds.quantities import Events, Inline

_ARGUMENTS_COMPILED_AT_ONCE = 3000


class Builder(Graph):
    """A graph whose variables are basic events."""

    def __init__(self, knowledge: Knowledge, project: str) -> None:
        super().__init__()
        self.knowledge = knowledge
        self.project = project
        self._literals: dict[Key | Inline, int] = {}

    def event(self, key: Key | Inline) -> int:
        if key not in self._literals:
            self._literals[key] = self.variable(len(self._literals))
        return self._literals[key]

    def finish(self, roots: Iterable[int], common_causes: bool = True) -> "Logic":
        events = Events(self.knowledge, list(self._literals), common_causes=common_causes)
        return Logic(self.formula(roots, len(self._literals)), events, self.project)


class Logic:
    """Variable i of the formula is column i of the events. Threads and requests share it."""

    def __init__(self, formula: Formula, events: Events, project: str) -> None:
        self.formula = formula
        self.events = events
        self.project = project
        # The engine's cache decides how long a diagram lives. This only saves hashing the formula.
        self._latest: tuple[Mapping[int, bool], Rounds, weakref.ref[Diagram]] | None = None

    @cached_property
    def names(self) -> list[str]:
        return self.events.names(self.project)

    @cached_property
    def is_fuzzy(self) -> bool:
        sources = [*self.events.items, *(item for item, _ in self.events.shared.values())]
        return any(fuzzy_probability.is_fuzzy(item.body) for item in sources)

    def resolved(self, house: Mapping[int, bool]) -> Formula:
        """With house events as constants, and each common-cause member as the OR of its causes."""
        causes = self.events.causes
        if not house and not causes:
            return self.formula

        def replace(graph: Graph, column: int) -> int:
            if column in house:
                return TRUE if house[column] else FALSE
            return graph.any_of(map(graph.variable, causes.get(column, (column,))))

        return substitute(self.formula, replace, self.events.size)

    def diagram(
        self, house: Mapping[int, bool], progress: Progress, rounds: Rounds = ROUNDS
    ) -> Diagram | None:
        latest = self._latest
        if latest and latest[:2] == (house, rounds) and (diagram := latest[2]()):
            return diagram
        if diagram := compiled(self.resolved(house), rounds, progress):
            self._latest = house, rounds, weakref.ref(diagram)
        return diagram

    @cached_property
    def quick_size(self) -> int | None:
        """The nodes of its diagram with no house event fixed, if that is quick to make."""
        arguments = sum(len(node[2]) for node in self.formula.nodes) + self.events.size
        if arguments > _ARGUMENTS_COMPILED_AT_ONCE or not self.events.simple:
            return None
        diagram = compiled(self.resolved({}), FIRST_ROUND)
        return diagram.circuit.size if diagram else None
