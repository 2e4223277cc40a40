"""A verdict, as the code holds it and as OpenAPI shows it."""

from typing import Any, NotRequired, TypedDict

from marshmallow import Schema, fields

from kb.framework.schema import Choice, about
from kb.items import Json
from kb.quantification.verdicts.bands import BANDS, UNDETERMINED, Band


class Change(TypedDict):
    name: str
    set: Any  # null where the stored value stays
    multiply: float
    by: str  # a scenario, or `request`
    overridden_by: NotRequired[str]


class Basis(TypedDict):
    """What a verdict rests on, besides the knowledge."""

    unit: str | None
    factor: float
    mission_time: float | None
    mission_time_assumed: bool
    flight_time: float | None
    exposure: dict[str, str]
    scenarios: list[str]
    overrides: list[Change]
    more_overrides: int
    overridden: list[Change]
    common_causes: bool


class OneReading(TypedDict):
    reading: str
    value: float | None
    range: NotRequired[list[float]]
    band: Band


class RoleRow(TypedDict):
    role: str
    events: list[str]  # the first 100
    count: int


class FieldChange(TypedDict):
    project: str
    kind: str
    name: str
    field: list[str | int]  # empty for a new item
    value: Any  # null removes the field
    ask: NotRequired[str]  # what the value is, if it is only an example


class OfferedMend(TypedDict):
    text: str
    changes: list[FieldChange]
    band: NotRequired[Band]  # after the change
    value: NotRequired[float | None]


class Verdict(TypedDict):
    name: str
    band: Band
    reason: str
    criterion: str
    figure: str
    value: float | None
    basis: NotRequired[Basis]  # release 0.1.0 recorded none
    range: NotRequired[list[float]]
    reading: NotRequired[str]  # how the model was read, in words
    readings: NotRequired[list[OneReading]]  # where several were worked out
    roles: NotRequired[list[RoleRow]]  # the events, by their role
    confidence: NotRequired[float]  # the quantile of the uncertainty that was judged
    worse: NotRequired[str]  # `lower`, where the criterion says so
    mend: NotRequired[str]
    mends: NotRequired[list[OfferedMend]]
    level: NotRequired[str | None]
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


class ChangeSchema(Schema):
    name = fields.String(required=True)
    set = fields.Raw(required=True, allow_none=True)
    multiply = fields.Float(required=True)
    by = fields.String(required=True, metadata=about("A scenario, or `request`."))
    overridden_by = fields.String()


class BasisSchema(Schema):
    unit = fields.String(allow_none=True, metadata=about("That in which the model gives it."))
    factor = fields.Float(metadata=about("From that unit to the unit of the verdict."))
    mission_time = fields.Float(allow_none=True, metadata=about("In hours, if the figure has one."))
    mission_time_assumed = fields.Boolean()
    flight_time = fields.Float(allow_none=True)
    exposure = fields.Dict(fields.String(), fields.String())
    scenarios = fields.List(fields.String(), metadata=about("In the order in which they apply."))
    overrides = fields.List(fields.Nested(ChangeSchema), metadata=about("The first 100."))
    more_overrides = fields.Integer()
    overridden = fields.List(fields.Nested(ChangeSchema), metadata=about("What was undone later."))
    common_causes = fields.Boolean(metadata=about("False if the request ignored them."))


class VerdictSchema(Schema):
    name = fields.String(required=True, metadata=about("The verdict, in the model's own words."))
    band = Choice(*BANDS, UNDETERMINED, required=True)
    reason = fields.String(required=True)
    criterion = fields.String(required=True)
    source = fields.String(metadata=about("Where the criterion comes from."))
    figure = fields.String()
    value = fields.Float(allow_none=True)
    range = fields.List(fields.Float(), metadata=about("Where the figure is not one number."))
    mend = fields.String(metadata=about("What to change, where the figure cannot be judged."))
    level = fields.String(allow_none=True, metadata=about("Among the criterion's own `bands`."))
    basis = fields.Nested(BasisSchema)
    tolerable = fields.Float()
    acceptable = fields.Float()
    background = fields.Float()
    unit = fields.String()
    severity = fields.String()
    likelihood = fields.String(allow_none=True)
