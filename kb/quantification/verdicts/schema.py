"""A verdict, as the code holds it and as OpenAPI shows it."""

from collections.abc import Mapping
from typing import Annotated, Any, NotRequired, Required, TypedDict

from kb.quantification.verdicts.bands import Band


class Change(TypedDict):
    name: str
    set: Any  # null where the stored value stays
    multiply: float
    by: Annotated[str, "A scenario, or `request`."]
    overridden_by: NotRequired[str]


class Basis(TypedDict, total=False):
    """What a verdict rests on, besides the knowledge."""

    unit: Annotated[str | None, "That in which the model gives it."]
    factor: Annotated[float, "From that unit to the unit of the verdict."]
    mission_time: Annotated[float | None, "In hours, if the figure has one."]
    mission_time_assumed: bool
    flight_time: float | None
    exposure: dict[str, str]
    scenarios: Annotated[list[str], "In the order in which they apply."]
    overrides: Annotated[list[Change], "The first 100."]
    more_overrides: int
    overridden: Annotated[list[Change], "What was undone later."]
    common_causes: Annotated[bool, "False if the request ignored them."]


class OneReading(TypedDict):
    reading: Annotated[str, "One way to read the model, in words."]
    value: Annotated[float | None, "The figure by this reading, in the unit of the verdict."]
    range: NotRequired[Annotated[list[float], "Where the figure is not one number."]]
    band: Band


class RoleRow(TypedDict):
    role: Annotated[str, "Such as `chance`, `initiator` or `tested`."]
    events: Annotated[list[str], "The first 100 that have this role."]
    count: Annotated[int, "How many have it."]


class FieldChange(TypedDict):
    project: str
    kind: str
    name: str
    field: Annotated[list[str | int], "The keys that lead to it. Empty for a new item."]
    value: Annotated[Any, "The new value. Null removes the field."]
    ask: NotRequired[Annotated[str, "What the value is, if it is only an example."]]


class OfferedMend(TypedDict):
    text: Annotated[str, "The change, in words."]
    changes: list[FieldChange]
    band: NotRequired[Annotated[Band, "The verdict after the change."]]
    value: NotRequired[Annotated[float | None, "The figure after the change."]]


class Verdict(TypedDict, total=False):
    name: Required[Annotated[str, "The verdict, in the model's own words."]]
    band: Required[Band]
    reason: Required[str]
    criterion: Required[str]
    source: Annotated[str, "Where the criterion comes from."]
    figure: str
    value: float | None
    range: Annotated[list[float], "Where the figure is not one number."]
    reading: Annotated[str, "How the model was read, in words."]
    readings: Annotated[list[OneReading], "Each reading, where several were worked out."]
    roles: Annotated[list[RoleRow], "The model's events, by their role."]
    confidence: Annotated[float, "The quantile of the uncertainty that was judged."]
    worse: Annotated[str, "`lower`, where the criterion says that a lower figure is worse."]
    mend: Annotated[str, "What to change, where the figure cannot be judged."]
    mends: Annotated[list[OfferedMend], "Definite changes, each of which leads to a verdict."]
    level: Annotated[str | None, "Among the criterion's own `bands`."]
    basis: Basis  # release 0.1.0 recorded none
    tolerable: float
    acceptable: float
    background: float
    unit: str
    severity: str
    likelihood: str | None


def verdict_in(result: Mapping[str, Any]) -> Verdict | None:
    """Of a result, or of a part of one that has a verdict of its own."""
    return result.get("verdict")


def verdict_name(result: Mapping[str, Any]) -> str | None:
    return verdict["name"] if (verdict := verdict_in(result)) else None
