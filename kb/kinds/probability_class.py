"""Probability classes: one probability that many events share."""

from collections.abc import Iterator
from typing import Any

from marshmallow import ValidationError, validates_schema

from kb.errors import Problem
from kb.framework.knowledge import Knowledge
from kb.framework.schema import Probability, about
from kb.items import Item, Json
from kb.quantification.reliability_data.learning import check_learning, learning_findings
from kb.quantification.reliability_data.probability import FORMS, ProbabilityBody, ProbabilityKind
from kb.quantification.reliability_data.schema import LearningFields, one_form


class ProbabilityClassBody(ProbabilityBody, LearningFields):
    probability = Probability(metadata={**about("A number in [0, 1]."), "minimum": 0, "maximum": 1})

    @validates_schema
    def _one_form(self, data: Json, **_: Any) -> None:
        one_form(data, (*FORMS, "prior"), required=True)
        if "per" in data and "time" not in data.get("failure", ["time"]):
            raise ValidationError("`per` is for a chance, or a failure model with a `time`.", "per")


class ProbabilityClass(ProbabilityKind):
    schema = ProbabilityClassBody

    def check(self, item: Item, knowledge: Knowledge) -> Iterator[Problem]:
        return (check_learning if "prior" in item.body else super().check)(item, knowledge)

    def findings(self, item: Item, knowledge: Knowledge) -> Iterator[tuple[str, str]]:
        return learning_findings(item, knowledge)

    def holds_figures(self, body: Json) -> bool:
        return len(body.get("prior", ())) > 1 or super().holds_figures(body)


KIND = ProbabilityClass()
