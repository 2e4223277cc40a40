"""Criteria: acceptance bands that turn a figure into a verdict."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from kb.errors import Problem
from kb.framework.kind import Kind
from kb.framework.knowledge import Knowledge
from kb.framework.schema import Body, Choice, Name, Named, Number, Strict, Text, about
from kb.items import Item, Json
from kb.kinds.hazard.rating import levels_lost
from kb.quantification.verdicts.bands import BANDS, worse_way


class Likelihood(Strict):
    name = Name(required=True)
    up_to = Number(metadata=about("The highest figure in this class. The last class has none."))


class NamedBand(Likelihood):
    below = Number(metadata=about("In place of `up_to`: the lowest figure of the next band."))


def _check_classes(classes: list[Json], field: str) -> None:
    *bounded, last = ([c[end] for end in ("up_to", "below") if end in c] for c in classes)
    if last or any(len(ends) != 1 for ends in bounded):
        either = "`up_to` or `below`" if field == "bands" else "`up_to`"
        raise ValidationError(f"Every class but the last needs {either}.", field)
    if any(a >= b for a, b in pairwise(bounded)):
        raise ValidationError("`up_to` must rise from class to class.", field)


class RiskMatrix(Strict):
    likelihoods = fields.List(
        fields.Nested(Likelihood),
        required=True,
        validate=validate.Length(min=1),
        metadata=about("Likelihood classes, rarest first."),
    )
    severities = Named(
        fields.List(Choice(*BANDS)),
        required=True,
        metadata=about("For each severity, the band of each likelihood class."),
    )

    @validates_schema
    def _complete(self, data: Json, **_: Any) -> None:
        if any("up_to" in one for one in data["likelihoods"]):  # people judge by words alone
            _check_classes(data["likelihoods"], "likelihoods")
        for severity, row in data["severities"].items():
            if len(row) != len(data["likelihoods"]):
                message = f"Give {len(data['likelihoods'])} bands, one per likelihood class."
                raise ValidationError({"severities": {severity: [message]}})


class CriterionBody(Body):
    tolerable = Number(metadata=about("The tolerable limit. A worse figure is unacceptable."))
    acceptable = Number(
        metadata=about("The other end of the ALARP band. A figure this good is acceptable.")
    )
    background = Number(
        validate=validate.Range(min=0, min_inclusive=False),
        metadata=about("A background level to compare with. Given alone, it is the limit."),
    )
    worse = Choice("higher", "lower", metadata=about("Which way is worse. Default: higher."))
    figure = Text(metadata=about("The model's figure to judge. Default: its main one."))
    unit = Text(metadata=about("The unit of the limits."))
    confidence = Number(
        validate=validate.Range(0.01, 0.999),
        metadata=about("Judge this quantile of the figure's uncertainty, such as 0.95."),
    )
    matrix = fields.Nested(RiskMatrix, metadata=about("A severity by likelihood matrix."))
    bands = fields.List(
        fields.Nested(NamedBand),
        validate=validate.Length(min=2),
        metadata=about("Names for the figure, such as SIL 3, from the lowest figures up."),
    )

    @validates_schema
    def _ordered(self, data: Json, **_: Any) -> None:
        if not data.keys() & {"tolerable", "background", "matrix"}:
            raise ValidationError("Give `tolerable`, `background` or `matrix`.")
        if "bands" in data:
            _check_classes(data["bands"], "bands")
            if not data.keys() & {"tolerable", "background"}:
                raise ValidationError(
                    "Named bands need `tolerable` too. It is the target that must be met.", "bands"
                )
        if "acceptable" in data:
            if "tolerable" not in data:
                raise ValidationError("An ALARP band needs `tolerable` too.", "acceptable")
            if worse_way(data) * data["acceptable"] > worse_way(data) * data["tolerable"]:
                raise ValidationError("This is worse than the tolerable limit.", "acceptable")


class Criterion(Kind):
    schema = CriterionBody

    def check(self, item: Item, knowledge: Knowledge) -> Iterable[Problem]:
        return levels_lost(item, knowledge) if "matrix" in item.body else ()

    def holds_figures(self, body: Json) -> bool:
        return True


KIND = Criterion()
