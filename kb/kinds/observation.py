"""Observations: so many events in so much exposure, or in so many demands."""

from collections.abc import Iterable
from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from kb.errors import Problem
from kb.framework.kind import Kind
from kb.framework.knowledge import Knowledge
from kb.framework.schema import Body, Number, Text, Whole, about, show
from kb.items import Item, Json
from kb.quantification.evidence.observations import left_out
from kb.quantification.evidence.periods import period_of
from kb.units import parse

MOST_EVENTS = 10**9

_NOT_NEGATIVE = validate.Range(min=0, error="{input} is below 0.")


class PeriodText(fields.String):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> str:
        try:
            period_of(str(value))
        except ValueError as error:
            why = str(error)[:1].upper() + str(error)[1:].removesuffix(".")
            raise ValidationError(f"{show(value)} is not a period. {why}.") from None
        return str(value)


class ObservationBody(Body):
    events = Whole(
        required=True,
        validate=[_NOT_NEGATIVE, validate.Range(max=MOST_EVENTS)],
        metadata=about("How many events or failures were counted."),
    )
    exposure = Number(
        validate=[_NOT_NEGATIVE, validate.Range(max=1e18)],
        metadata=about("The time or the use in which they were counted."),
    )
    unit = Text(metadata=about("Of the exposure, such as years, flight hours or flights."))
    demands = Whole(validate=_NOT_NEGATIVE, metadata=about("In place of an exposure."))
    period = PeriodText(metadata=about("Such as 2027, 2027-Q1, 2027-03 or 2027-01/2027-06."))
    site = Text(metadata=about("The plant, fleet or place, where several report."))

    @validates_schema
    def _consistent(self, data: Json, **_: Any) -> None:
        events = data["events"]
        if ("exposure" in data) == ("demands" in data):
            raise ValidationError(
                "Give either `exposure` with its `unit`, or `demands`.", "exposure"
            )
        if "demands" in data:
            if "unit" in data:
                raise ValidationError("Give a `unit` only together with an `exposure`.", "unit")
            if events > data["demands"]:
                message = f"{events} failures are more than the {data['demands']} demands."
                raise ValidationError(message, "events")
        elif events and data["exposure"] < 1e-18:
            raise ValidationError("There are events, but no exposure.", "exposure")
        elif not (powers := parse(data.get("unit", "")).powers) or any(p < 0 for _, p in powers):
            raise ValidationError(
                "An exposure needs a unit such as hours, years or flights.", "unit"
            )


class Observation(Kind):
    schema = ObservationBody

    def check(self, item: Item, knowledge: Knowledge) -> Iterable[Problem]:
        return left_out(item, knowledge)

    def holds_figures(self, body: Json) -> bool:
        return True


KIND = Observation()
