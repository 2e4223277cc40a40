"""What is pictured: an item at a version, or an assessment with the knowledge that it used."""

import json
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TypeVar

from api.pictures.drawing.text import listed
from api.pictures.evaluations import NoFigures, evaluated
from kb.assessment.plan import Plan, make_plan
from kb.assessment.records import manifest
from kb.assessment.run import is_quick
from kb.assessment.workers import InProcess
from kb.items import Item, Json
from kb.kinds import registry
from kb.kinds.case import Case
from kb.versioning.catalogue import Catalogue

T = TypeVar("T")


def _evaluate(case: Case, *analyses: str) -> Json:
    return registry.model(case.item.key.kind).evaluate(replace(case, analyses=frozenset(analyses)))


@dataclass(frozen=True)
class Subject:
    item: Item
    catalogue: Catalogue
    version: int
    workers: InProcess
    assessment: int | None = None
    request: Json = field(default_factory=dict)
    result: Json = field(default_factory=dict)  # as recorded; an item has none
    patient: bool = False  # wait for slow figures, rather than draw without them

    @property
    def name(self) -> str:
        return self.item.key.name

    @cached_property
    def _plan(self) -> Plan:
        if self.item.key.kind not in registry.MODELS:
            return Plan(Case(self.item, self.catalogue.closure(self.item)), [])
        return replace(make_plan(self.catalogue, self.item, self.request), comparisons={})

    @property
    def case(self) -> Case:
        """With the request's scenarios, overrides and options, and none of its analyses."""
        return replace(self._plan.case, analyses=frozenset(), warnings=[], chain={})

    def is_quick(self, *analyses: str) -> bool:
        """Whether the model, with these analyses, may be evaluated in this process."""
        return is_quick(replace(self._plan, case=replace(self.case, analyses=frozenset(analyses))))

    def compute(self, function: Callable[..., T], *arguments: Hashable, here: bool = False) -> T:
        """`function(case, *arguments)`, in a worker unless `here`. Raises NoFigures."""
        asked = manifest(self._plan).hash, json.dumps(self.request, sort_keys=True)
        key = function, arguments, self.item.key, asked
        work = partial(function, self.case, *arguments)
        return evaluated(InProcess() if here else self.workers, key, work, self.patient)

    def evaluate(self, *analyses: str) -> Json:
        """The model's result with these analyses alone. Raises NoFigures."""
        return self.compute(_evaluate, *analyses, here=self.is_quick(*analyses))

    def result_with(self, analysis: str) -> tuple[Json, list[str]]:
        """The recorded result, with an analysis of that field name added, and notes on that."""
        if analysis in self.result:
            return self.result, []
        try:
            return self.evaluate(analysis) | self.result, [self.unrecorded]
        except NoFigures as reason:
            return self.result, [f"Figures are missing. {reason}"]

    @property
    def origin(self) -> str:
        """The last line of every picture, so that one that is passed on still says what it is."""
        name = f"{self.item.key.project}/{self.name}"
        if self.assessment is None:
            return f"{name} at version {self.version}."
        parts = [f"Assessment {self.assessment} of {name} at version {self.version}"]
        if scenarios := self.request.get("scenarios"):
            parts.append(f"under {listed(map(str, scenarios), 4)}")
        if changed := [*self.request.get("set", ()), *self.request.get("multiply", ())]:
            parts.append(f"with changes to {listed(changed, 4)}")
        return ", ".join(parts) + "."

    @property
    def unrecorded(self) -> str:
        """The note on figures that `compute` gave."""
        if self.assessment is None:
            return (
                "Unrecorded: these figures follow from the stored values, and are not in the log."
            )
        return "Figures beyond the recorded result are worked out from its request and knowledge."
