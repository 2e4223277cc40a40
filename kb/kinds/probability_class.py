"""Probability classes: one probability that many events share."""

from typing import Any

from marshmallow import validates_schema

from kb.framework.schema import Probability, about
from kb.items import Json
from kb.quantification.reliability_data.probability import FORMS, ProbabilityBody, ProbabilityKind
from kb.quantification.reliability_data.schema import one_form


class ProbabilityClassBody(ProbabilityBody):
    probability = Probability(metadata={**about("A number in [0, 1]."), "minimum": 0, "maximum": 1})

    @validates_schema
    def _one_form(self, data: Json, **_: Any) -> None:
        one_form(data, FORMS, required=True)


class ProbabilityClass(ProbabilityKind):
    schema = ProbabilityClassBody


KIND = ProbabilityClass()
