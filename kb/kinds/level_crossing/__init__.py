"""Level crossings: a table of traffic and surroundings, assessed on a generated Petri net."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import Any

from kb.errors import Problem
from kb.framework.case import Batch, Case
from kb.framework.figure import Measure
from kb.framework.kind import Input, Model, Table
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json
from kb.kinds.level_crossing import checks
from kb.kinds.level_crossing.crossing import Crossing
from kb.kinds.level_crossing.inputs import changed_body, inputs
from kb.kinds.level_crossing.protection import measure_of
from kb.kinds.level_crossing.result import FIGURES, CrossingResult, figures, tables
from kb.kinds.level_crossing.schema import CrossingBody
from kb.kinds.petri_net.schema import StateOptions
from kb.quantification.verdicts.schema import verdict_name

_QUICK = 100  # states, and kinds of encounter
_QUICK_ROWS = 20


class LevelCrossing(Model):
    schema = CrossingBody
    options = StateOptions
    result = CrossingResult

    def check_alone(self, body: Json) -> Iterator[Problem]:
        return checks.problems(body)

    def holds_figures(self, body: Json) -> bool:
        return True

    def inputs(self, item: Item, knowledge: Knowledge) -> list[Input]:
        return inputs(item.body)

    def is_quick(self, case: Case) -> bool:
        body = changed_body(case)
        if len(body.get("situations", ())) + len(body.get("periods", ())) > _QUICK_ROWS:
            return False
        crossing = Crossing(body)
        return crossing.states() <= _QUICK and len(crossing.encounters) <= _QUICK

    def evaluate(self, case: Case) -> Json:
        from kb.kinds.level_crossing.assess import CrossingAssessment  # it loads scipy

        assessment = CrossingAssessment(case, Crossing(changed_body(case)))
        return assessment.yearly() | {"horizon": assessment.horizon()}

    def batch(self, case: Case, batch: Batch) -> dict[str, list[Any]]:
        """One crossing a row. Rank 1 has the most fatality equivalents; equals share a rank."""
        from kb.kinds.level_crossing.assess import CrossingAssessment

        def summary(row: Case) -> Json:
            return _summary(CrossingAssessment(row, Crossing(changed_body(row))).yearly())

        rows = batch.each(case, summary)
        risks = [row["fatality_equivalents_per_year"] for row in rows]
        rising = sorted(risks)
        columns = {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}
        return columns | {"rank": [1 + len(rising) - bisect_right(rising, risk) for risk in risks]}

    def measure(self, item: Item, knowledge: Knowledge, figure: str) -> Measure:
        return measure_of(figure)

    def figures(self, result: Json) -> dict[str, float | None]:
        return figures(result)

    def figure_names(self, item: Item, knowledge: Knowledge) -> tuple[str, ...]:
        return FIGURES

    def tables(self, result: Json) -> Iterator[Table]:
        return tables(result)


def _summary(result: Json) -> Json:
    return {
        **figures(result),
        "lost_share": max(result["lost_share"].values()),
        "verdict": verdict_name(result),
        **{name: result[name] for name in ("least_protection", "cheapest_protection")},
    }


KIND = LevelCrossing()
