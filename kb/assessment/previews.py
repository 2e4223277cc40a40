"""Figures of a stored item that no result holds, as pictures need them. Nothing is recorded."""

import json
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TypeVar

from kb.assessment.plan import Plan, make_plan
from kb.assessment.preview_cache import evaluated
from kb.assessment.records import manifest
from kb.assessment.run import is_quick
from kb.assessment.workers import InProcess
from kb.framework import registry
from kb.framework.case import Case
from kb.items import Item, Json
from kb.quantification.reliability_data.missions import with_times
from kb.quantification.verdicts.weighing import assess
from kb.versioning.catalogue import Catalogue

T = TypeVar("T")


def _evaluate(case: Case, *analyses: str) -> Json:
    case = replace(case, analyses=frozenset(analyses))
    result: Json = assess(with_times(case), 0)
    return result


@dataclass(frozen=True)
class Preview:
    item: Item
    catalogue: Catalogue
    version: int
    workers: InProcess
    request: Json = field(default_factory=dict)
    patient: bool = False  # wait for slow figures, rather than do without them

    @cached_property
    def _plan(self) -> Plan:
        if self.item.key.kind not in registry.MODELS:
            return Plan(Case(self.item, self.catalogue.closure(self.item)), [])
        return replace(make_plan(self.catalogue, self.item, self.request), comparisons={})

    @property
    def case(self) -> Case:
        """With the request's scenarios, overrides and options, and none of its analyses."""
        return self._plan.case.afresh(analyses=frozenset())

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
