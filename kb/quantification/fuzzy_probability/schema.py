"""The fields by which a probability is an interval, a fuzzy number, a term or pooled opinions."""

from itertools import pairwise
from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from kb.framework.schema import Name, Number, Probability, Reference, Strict, Text, about
from kb.items import Json

SHAPES = ("interval", "triangle", "trapezoid")
FORMS = (*SHAPES, "term", "opinions")
MAX_OPINIONS = 1000


def _corners(count: int, description: str) -> fields.List[float]:
    def rising(values: list[float]) -> None:
        if len(values) != count:
            raise ValidationError(f"Give {count} probabilities, not {len(values)}.")
        if any(a > b for a, b in pairwise(values)):
            raise ValidationError(f"Give the {count} probabilities from the least to the greatest.")

    metadata = {**about(description), "minItems": count, "maxItems": count}
    return fields.List(Probability(), validate=rising, metadata=metadata)


class _Estimate(Strict):
    interval = _corners(2, "The least and the greatest probability.")
    triangle = _corners(3, "The least, the most possible and the greatest probability.")
    trapezoid = _corners(4, "[a, b, c, d]: possible from a to d, and fully so from b to c.")
    term = Name(metadata=about("A term of `scale`, such as `remote`."))
    scale = Reference(metadata=about("The linguistic variable that defines the terms."))


class Opinion(_Estimate):
    expert = Text(metadata=about("Whose opinion it is."))
    weight = Number(
        validate=validate.Range(min=0, min_inclusive=False),
        metadata=about("Its weight against the other opinions. Default: 1."),
    )
    probability = Probability()
    source = Text()

    @validates_schema
    def _one_estimate(self, data: Json, **_: Any) -> None:
        forms = ("probability", *SHAPES, "term")
        if sum(form in data for form in forms) != 1:
            raise ValidationError(f"An opinion gives exactly one of: {', '.join(forms)}.")
        if "scale" in data and "term" not in data:
            raise ValidationError("Give a `scale` only together with a `term`.", "scale")


class FuzzyFields(_Estimate):
    """Mixed into the schema of whatever may hold a fuzzy probability."""

    opinions = fields.List(
        fields.Nested(Opinion),
        validate=validate.Length(min=1, max=MAX_OPINIONS),
        metadata=about("Several estimates, pooled by their weighted mean."),
    )

    @validates_schema
    def _one_fuzzy_form(self, data: Json, **_: Any) -> None:
        given = [form for form in FORMS if form in data]
        if len(given) > 1:
            raise ValidationError(f"Give only one of `{given[0]}` and `{given[1]}`.", given[1])
        on_scale = "term" in data or any(
            "term" in opinion and "scale" not in opinion for opinion in data.get("opinions", ())
        )
        if on_scale and "scale" not in data:
            raise ValidationError("Name the linguistic variable that defines the term.", "scale")
        if "scale" in data and not data.keys() & {"term", "opinions"}:
            raise ValidationError(
                "Give a `scale` only together with a `term` or with `opinions`.", "scale"
            )


class ScaleField(Strict):
    """Mixed into the body of a model whose result can be put into words."""

    scale = Reference(
        metadata=about("The scale for the result in words. Default: that of the model's terms.")
    )
