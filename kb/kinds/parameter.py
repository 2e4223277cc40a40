"""Parameters: named quantities, with their units."""

from collections.abc import Iterable
from typing import Any

from marshmallow import validates_schema

from kb.errors import Problem
from kb.framework.kind import Kind
from kb.framework.knowledge import Knowledge, Ref
from kb.framework.schema import Number, Text, about
from kb.items import Item, Json
from kb.quantification.reliability_data import overrides
from kb.quantification.reliability_data.checks import check_formula
from kb.quantification.reliability_data.expression import formula_references
from kb.quantification.reliability_data.learning import check_learning, learning_findings
from kb.quantification.reliability_data.schema import (
    FormulaBody,
    LearningFields,
    one_form,
    without_notes,
)


class ParameterBody(FormulaBody, LearningFields):
    value = Number(metadata=about("A plain number."))
    unit = Text(
        metadata=about("A time (`days`) or a rate (`per-year`, `fit`) is converted where used.")
    )

    @validates_schema
    def _one_form(self, data: Json, **_: Any) -> None:
        one_form(data, ("value", "expression", "distribution", "prior"), required=True)


class Parameter(Kind):
    schema = ParameterBody

    def references(self, body: Json) -> Iterable[Ref]:
        return formula_references(body)

    def check(self, item: Item, knowledge: Knowledge) -> Iterable[Problem]:
        return (check_learning if "prior" in item.body else check_formula)(item, knowledge)

    def findings(self, item: Item, knowledge: Knowledge) -> Iterable[tuple[str, str]]:
        return learning_findings(item, knowledge)

    def check_value(self, item: Item, value: Any) -> None:
        overrides.check(item, value)

    def affects_users(self, old: Json, new: Json) -> bool:
        # Unlike a probability, a new value can be out of range for a formula that uses it.
        return without_notes(old) != without_notes(new)

    def holds_figures(self, body: Json) -> bool:
        return True


KIND = Parameter()
