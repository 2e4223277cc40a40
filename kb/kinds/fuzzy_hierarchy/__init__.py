"""Fuzzy hierarchies: controllers and arithmetic nodes, each feeding the next."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from kb.engines import EngineError
from kb.engines.inference.arithmetic_nodes import parse_formula
from kb.errors import Problem
from kb.framework.case import Batch, Case
from kb.framework.figure import Figure, Measure, Role
from kb.framework.kind import FuzzySet, Input, Model, Table
from kb.framework.knowledge import Knowledge, Ref
from kb.items import Item, Json
from kb.kinds.fuzzy_hierarchy.checks import input_errors, own_findings, unit_mismatches
from kb.kinds.fuzzy_hierarchy.coverage import doubts_at
from kb.kinds.fuzzy_hierarchy.evaluation import analyses_of, evaluate, evaluate_batch, output_set
from kb.kinds.fuzzy_hierarchy.inputs import clamps
from kb.kinds.fuzzy_hierarchy.options import ANALYSES, HierarchyOptions
from kb.kinds.fuzzy_hierarchy.result import HierarchyResult
from kb.kinds.fuzzy_hierarchy.schema import HierarchyBody
from kb.kinds.fuzzy_hierarchy.tables import tables
from kb.kinds.fuzzy_hierarchy.wiring import hierarchy_of

QUICK_WORK = 300_000
QUICK_BATCH_WORK = 40_000_000  # numpy takes whole columns at a time


class FuzzyHierarchy(Model):
    schema = HierarchyBody
    options = HierarchyOptions
    result = HierarchyResult
    analyses = ANALYSES
    option_needs = {"controllable": ("advice", "simulation")}  # noqa: RUF012

    def references(self, body: Json) -> Iterator[Ref]:
        for name, spec in body["inputs"].items():
            if "variable" in spec:
                yield Ref(("linguistic-variable",), spec["variable"], ("inputs", name, "variable"))
        for name, spec in body["nodes"].items():
            if "rule_base" in spec:
                yield Ref(("rule-base",), spec["rule_base"], ("nodes", name, "rule_base"))

    def check_alone(self, body: Json) -> Iterator[Problem]:
        for name, spec in body["nodes"].items():
            try:
                if "formula" in spec:
                    parse_formula(spec["formula"])
            except EngineError as error:
                yield Problem(str(error), ("nodes", name, "formula"))

    def check(self, item: Item, knowledge: Knowledge) -> list[Problem]:
        hierarchy = hierarchy_of(item, knowledge)
        try:
            return list(input_errors(hierarchy)) or [
                *unit_mismatches(hierarchy, knowledge),
                *(Problem(f.message, path, warning=True) for path, f in own_findings(hierarchy)),
            ]
        except EngineError as error:
            return [Problem(str(error))]

    def findings(self, item: Item, knowledge: Knowledge) -> list[tuple[str, str]]:
        return [(f.check, f.message) for _, f in own_findings(hierarchy_of(item, knowledge))]

    def holds_figures(self, body: Json) -> bool:
        return any("default" in spec for spec in body["inputs"].values())

    def inputs(self, item: Item, knowledge: Knowledge) -> list[Input]:
        hierarchy = hierarchy_of(item, knowledge)
        return [
            Input(
                name,
                hierarchy.values[name].label,
                hierarchy.values[name].unit,
                required="default" not in spec,
                default=spec.get("default"),
                range=(hierarchy.inputs[name].low, hierarchy.inputs[name].high),
                terms=tuple(hierarchy.inputs[name].typical),
            )
            for name, spec in item.body["inputs"].items()
        ]

    def is_quick(self, case: Case) -> bool:
        hierarchy, analyses = hierarchy_of(case.item, case.knowledge), analyses_of(case)
        rows = 1 + len(case.options.get("series", {}).get("times", ())) // 20
        return (
            analyses <= {"explain", "time-series"}
            and hierarchy.exact  # following a curve takes a while, the first time
            and hierarchy.network.work * rows * (10 if "explain" in analyses else 1) < QUICK_WORK
        )

    def is_quick_batch(self, case: Case, size: int) -> bool:
        hierarchy = hierarchy_of(case.item, case.knowledge)
        return hierarchy.exact and hierarchy.network.work * size < QUICK_BATCH_WORK

    def evaluate(self, case: Case) -> Json:
        return evaluate(case)

    def batch(self, case: Case, batch: Batch) -> dict[str, list[Any]]:
        return evaluate_batch(case, batch)

    def fuzzy_output(self, case: Case, name: str) -> FuzzySet | None:
        return output_set(case, name)

    def figure_names(self, item: Item, knowledge: Knowledge) -> list[str]:
        return list(hierarchy_of(item, knowledge).outputs)

    def measure(self, item: Item, knowledge: Knowledge, figure: str) -> Measure:
        return Measure("level", hierarchy_of(item, knowledge).values[figure].unit or None)

    def figure(self, case: Case, result: Json, name: str) -> Figure:
        values = {
            n: math.nan if entry["value"] is None else entry["value"]
            for n, entry in (result["inputs"] | result["outputs"]).items()
        }
        doubts = doubts_at(hierarchy_of(case.item, case.knowledge), values, [name], clamps(case))
        return replace(super().figure(case, result, name), doubts=tuple(doubts), role=Role.CHANCE)

    def can_repeat(self, case: Case, result: Json) -> bool:
        return self.is_quick(case)

    def figures(self, result: Json) -> dict[str, float | None]:
        outputs = result["outputs"]
        return {name: outputs[name]["value"] for name in (result["main"], *outputs)}

    def tables(self, result: Json) -> Iterator[Table]:
        return tables(result)


KIND = FuzzyHierarchy()
