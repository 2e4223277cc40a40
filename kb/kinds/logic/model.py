"""What fault trees and hazard functions do alike. Root 0 of their logic is the top."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from marshmallow import fields

from kb.engines.boolean import families
from kb.engines.boolean.circuit import Floats
from kb.engines.boolean.diagram import compiled, no_progress
from kb.engines.boolean.minimal import minimal_sets
from kb.engines.boolean.native import ONE, ZERO, OverBudget
from kb.engines.boolean.race import ROUNDS
from kb.errors import Problem
from kb.items import Item, Json, Key
from kb.kinds import composition, criterion, fuzzy_probability
from kb.kinds.base import Model, Table
from kb.kinds.case import Batch, Case
from kb.kinds.fuzzy_probability import analysis as fuzzy
from kb.kinds.knowledge import Knowledge
from kb.kinds.logic.analyses import ANALYSES, analyse, is_quick
from kb.kinds.logic.builder import Logic
from kb.kinds.logic.fuzziness import fuzzy_part, ranges_of
from kb.kinds.logic.options import OPTION_NEEDS, LogicOptions
from kb.kinds.logic.result import LogicResult
from kb.kinds.logic.study import BOUNDS, Study, some
from kb.kinds.logic.tables import logic_tables
from kb.kinds.quantities import judging
from kb.kinds.schema import Flag, about

_METHODS = {
    "exact": "Exact, on a binary decision diagram.",
    "bounds": "Guaranteed bounds. The exact probability is out of reach.",
    "qualitative": "There is no number while an event has no probability.",
}


class TopOptions(LogicOptions, fuzzy.FuzzyOptions):
    common_causes = Flag(metadata=about("False ignores common-cause groups. Default: true."))


class TopResult(LogicResult):
    fuzzy = fields.Nested(fuzzy.Fuzzy)
    verdict = fields.Nested(criterion.Verdict)


def sweep_batch(study: Study, batch: Batch) -> Floats:
    """Every root's probability in every row. A batch has only warnings to say what it assumed."""
    case = study.case
    composition.warn_of_shared_events(case)
    if study.point.fuzzy:
        case.warn("A batch takes the central value of a fuzzy probability.")
    for note in study.point.assumptions.get("notes", ()):
        case.warn(note)
    return study.sweep(study.logic.events.batch(case, batch), "batch")


class LogicModel(Model):
    analyses = ANALYSES | fuzzy.ANALYSIS
    option_needs = OPTION_NEEDS

    @abstractmethod
    def logic(self, item: Item, knowledge: Knowledge, options: Json) -> Logic:
        """The model's formulas: a root for each of `figure_names`."""

    @abstractmethod
    def details(self, study: Study) -> Json:
        """What the kind adds to the result."""

    def figure_names(self, item: Item, knowledge: Knowledge) -> Sequence[str]:
        return ["probability"]

    def parts(self, result: Json) -> dict[str, Json]:
        """The part of the result that holds each figure."""
        return {"probability": result}

    def figures(self, result: Json) -> dict[str, float | None]:
        return {name: part["probability"] for name, part in self.parts(result).items()}

    def ranges(self, result: Json) -> dict[str, list[float]]:
        return ranges_of(self.parts(result))

    def check(self, item: Item, knowledge: Knowledge) -> Iterator[Problem]:
        yield from fuzzy_probability.check_scale(item, knowledge)
        yield from composition.shared_events(item, knowledge)

    def evaluate(self, case: Case) -> Json:
        study = Study(self.logic(case.item, case.knowledge, case.options), case)
        if not study.logic.events.simple:
            composition.warn_of_shared_events(case)
        result = study.summary()
        if study.diagram and (top := study.circuit.roots[0]) in (ONE, ZERO):
            case.warn(f"The top is constant: {'always' if top == ONE else 'never'} true.")
        result |= self.details(study)
        if study.point.assumptions:
            result["assumptions"] = study.point.assumptions
        if case.analyses:
            result |= analyse(study)
        result |= fuzzy_part(study)
        if case.criterion:
            figures = self.figures(result)
            name = criterion.judged_figure(case.criterion, figures)
            mission = study.point.assumptions.get("mission_time")
            judging.check_mission(case, case.criterion, mission)
            ends = self.ranges(result).get(name)
            bounds = (ends[0], ends[1]) if ends else None
            result["verdict"] = criterion.judge(case.criterion, name, figures[name], bounds)
        return result

    def is_quick(self, case: Case) -> bool:
        logic = self.logic(case.item, case.knowledge, case.options)
        return is_quick(logic, case) and not logic.is_fuzzy and not _sets_fuzzy(case)

    def batch(self, case: Case, batch: Batch) -> dict[str, list[Any]]:
        logic = self.logic(case.item, case.knowledge, case.options)
        index, causes = logic.events.index, logic.events.causes
        cells = {index[t]: v for t, v in batch.columns.items() if isinstance(t, Key) and t in index}
        study = Study(logic, case, free=cells.keys() - causes.keys())
        if any(c in study.house or bool in map(type, cells[c]) for c in cells.keys() & causes):
            # A member that is true or false drops out of its common causes: another formula.
            return super().batch(case, batch)
        values = sweep_batch(study, batch)
        names = self.figure_names(case.item, case.knowledge)
        if np.isnan(values).any():
            case.warn("A row has no value where an event that it needs has no probability.")
        columns = np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
        if study.diagram:
            return dict(zip(names, columns, strict=True))
        case.warn("The exact probability is out of reach. The bounds are sure to enclose it.")
        ends = (f"{name}_{end}_bound" for name in names for end in ("lower", "upper"))
        return {name: [None] * batch.size for name in names} | dict(zip(ends, columns, strict=True))

    def tables(self, result: Json) -> Iterator[Table]:
        rows: list[tuple[str, Any]] = [("probability", result["probability"])]
        if result["method"] == BOUNDS:
            rows = list(zip(("lower bound", "upper bound"), result["bounds"], strict=True))
        notes = [_METHODS[result["method"]], *result.get("assumptions", {}).get("notes", ())]
        if "fuzzy" in result:
            notes.insert(1, "It is taken at the central values of the fuzzy probabilities.")
        if "mission_time" in result.get("assumptions", ()):
            rows.append(("mission time, hours", result["assumptions"]["mission_time"]))
        yield from self.headline(
            result, Table("Result", ["figure", "value"], rows, " ".join(notes))
        )
        if "fuzzy" in result:
            yield from fuzzy.fuzzy_tables("the probability", result["fuzzy"])
        yield from logic_tables(result)

    @abstractmethod
    def headline(self, result: Json, table: Table) -> Iterator[Table]:
        """The main table, with what the kind adds to it and after it."""

    def findings(self, item: Item, knowledge: Knowledge) -> Iterator[tuple[str, str]]:
        logic = self.logic(item, knowledge, {})
        formula = logic.resolved(logic.events.house)
        diagram = compiled(formula._replace(roots=formula.roots[:1]), ROUNDS[:2], no_progress)
        try:
            if diagram is None:
                raise OverBudget
            events = families.singles(minimal_sets(diagram).circuit)
        except OverBudget:
            yield "not-checked", "It is too large to search for single points of failure here."
            return
        if names := sorted(logic.names[event] for event in events):
            yield (
                "single-point-of-failure",
                f"Each of these alone causes the top: {some(names, 20)}.",
            )


def _sets_fuzzy(case: Case) -> bool:
    return any(isinstance(o.value, str | list | dict) for o in case.overrides.values())
