"""Probability classes: one probability that many events share."""

from typing import Any

from marshmallow import validates_schema

from kb.items import Json
from kb.kinds.quantities.probability import FORMS, ProbabilityBody, ProbabilityKind
from kb.kinds.quantities.schema import one_form
from kb.kinds.schema import Probability, about


class ProbabilityClassBody(ProbabilityBody):
    probability = Probability(metadata={**about("A number in [0, 1]."), "minimum": 0, "maximum": 1})

    @validates_schema
    def _one_form(self, data: Json, **_: Any) -> None:
        one_form(data, FORMS, required=True)


class ProbabilityClass(ProbabilityKind):
    schema = ProbabilityClassBody


KIND = ProbabilityClass()
