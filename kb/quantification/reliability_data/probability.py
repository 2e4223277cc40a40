"""What basic events and probability classes have in common."""

from collections.abc import Iterator
from typing import Any

from marshmallow import fields

from kb.errors import Problem
from kb.framework.kind import Kind
from kb.framework.knowledge import Knowledge, Ref
from kb.framework.schema import about
from kb.items import Item, Json
from kb.quantification import fuzzy_probability, model_chains
from kb.quantification.reliability_data import overrides
from kb.quantification.reliability_data.checks import check_formula
from kb.quantification.reliability_data.expression import FORMULAS, formula_references
from kb.quantification.reliability_data.schema import (
    NOTES,
    Failure,
    FormulaBody,
    OccasionField,
    without_notes,
)

FORMS = ("probability", *FORMULAS, *fuzzy_probability.FORMS, "from")
_PLAIN = NOTES | {"probability", "class"}


class ProbabilityBody(
    FormulaBody, OccasionField, fuzzy_probability.FuzzyFields, model_chains.FromField
):
    failure = fields.Nested(Failure, metadata=about("A probability that depends on time."))


class ProbabilityKind(Kind):
    def references(self, body: Json) -> Iterator[Ref]:
        if "class" in body:
            yield Ref(("probability-class",), body["class"], ("class",))
        if not _PLAIN.issuperset(body):
            yield from formula_references(body)
            yield from fuzzy_probability.references(body)
            yield from model_chains.references(body)

    def check(self, item: Item, knowledge: Knowledge) -> Iterator[Problem]:
        if not _PLAIN.issuperset(item.body):
            yield from check_formula(item, knowledge)
            yield from fuzzy_probability.check(item.body, item.key.project, knowledge)
            yield from model_chains.check(item.body, item.key.project, knowledge)

    def check_value(self, item: Item, value: Any) -> None:
        overrides.check(item, value)

    def affects_users(self, old: Json, new: Json) -> bool:
        before, after = old.get("probability"), new.get("probability")
        if before is None or after is None:
            return without_notes(old) != without_notes(new)
        return isinstance(before, bool) != isinstance(after, bool)

    def holds_figures(self, body: Json) -> bool:
        if "probability" in body:
            return not isinstance(body["probability"], bool)
        return "from" not in body and any(form in body for form in FORMS)
