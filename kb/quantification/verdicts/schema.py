"""A verdict, as the code holds it and as OpenAPI shows it."""

from typing import NotRequired, TypedDict

from marshmallow import Schema, fields

from kb.framework.schema import Choice, about
from kb.items import Json
from kb.quantification.verdicts.bands import BANDS, UNDETERMINED, Band


class Verdict(TypedDict):
    name: str
    band: Band
    reason: str
    criterion: str
    figure: str
    value: float | None
    source: NotRequired[str]
    unit: NotRequired[str]
    tolerable: NotRequired[float]
    acceptable: NotRequired[float]
    background: NotRequired[float]
    severity: NotRequired[str]
    likelihood: NotRequired[str | None]


def verdict_in(result: Json) -> Verdict | None:
    """Of a result, or of a part of one that has a verdict of its own."""
    return result.get("verdict")


def verdict_name(result: Json) -> str | None:
    return verdict["name"] if (verdict := verdict_in(result)) else None


class VerdictSchema(Schema):
    name = fields.String(required=True, metadata=about("The verdict, in the model's own words."))
    band = Choice(*BANDS, UNDETERMINED, required=True)
    reason = fields.String(required=True)
    criterion = fields.String(required=True)
    source = fields.String(metadata=about("Where the criterion comes from."))
    figure = fields.String()
    value = fields.Float(allow_none=True)
    tolerable = fields.Float()
    acceptable = fields.Float()
    background = fields.Float()
    unit = fields.String()
    severity = fields.String()
    likelihood = fields.String(allow_none=True)
