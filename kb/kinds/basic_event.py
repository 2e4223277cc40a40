"""Basic events: the leaves of every logical model."""

from collections.abc import Callable, Iterator
from typing import Any

from marshmallow import ValidationError, fields, validates_schema

from kb.framework.knowledge import Ref
from kb.framework.schema import (
    Flag,
    Reference,
    Text,
    about,
    clean_probability,
    clean_reference,
    clean_text,
)
from kb.items import Json
from kb.quantification.reliability_data.expression import Quantity, quantity_references
from kb.quantification.reliability_data.probability import FORMS, ProbabilityBody, ProbabilityKind
from kb.quantification.reliability_data.schema import one_form
from kb.units import parse


def _clean_state(value: object) -> float | bool:
    return value if isinstance(value, bool) else clean_probability(value)


class _ProbabilityOrState(fields.Raw):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> float | bool:
        return _clean_state(value)


class BasicEventBody(ProbabilityBody):
    """An event with none of the fields that give a probability has none yet."""

    probability = _ProbabilityOrState(
        metadata={
            **about("A number in [0, 1], or true or false for a house event."),
            "oneOf": [{"type": "number", "minimum": 0, "maximum": 1}, {"type": "boolean"}],
        }
    )

    frequency = Quantity(metadata=about("An initiator: it happens at this rate, with no duration."))
    unit = Text(metadata=about("The unit of `frequency`, such as per-year. Default: per-hour."))
    enabler = Flag(
        metadata=about("True if it never starts the top event, and only lets it happen.")
    )

    class Meta:
        include = {  # noqa: RUF012
            "class": Reference(metadata=about("The probability class whose value it takes."))
        }

    @validates_schema
    def _one_form(self, data: Json, **_: Any) -> None:
        one_form(data, (*FORMS, "class", "frequency"), required=False)
        if "per" in data and ("frequency" in data or "time" not in data.get("failure", ["time"])):
            raise ValidationError("`per` is for a chance, or a failure model with a `time`.", "per")
        if "frequency" not in data:
            if "unit" in data:
                raise ValidationError("Give a `unit` only together with a `frequency`.", "unit")
        elif data.get("enabler"):
            raise ValidationError(
                "An event with a `frequency` has no duration, so it cannot be an enabler.",
                "enabler",
            )
        elif isinstance(data["frequency"], float) and data["frequency"] < 0:
            raise ValidationError("A frequency cannot be below 0.", "frequency")
        elif not any(power < 0 for _, power in parse(data.get("unit", "1/h")).powers):
            raise ValidationError(
                "A frequency needs a unit such as per-year or per-flight.", "unit"
            )


_PLAIN: dict[str, Callable[[object], Any]] = {
    "label": clean_text,
    "description": clean_text,
    "source": clean_text,
    "probability": _clean_state,
    "class": clean_reference,
}


class BasicEvent(ProbabilityKind):
    schema = BasicEventBody

    def load(self, raw: Any) -> Json:
        # Models have up to 100,000 plain events, and the schema takes 50 times as long on each.
        if type(raw) is dict and not ("probability" in raw and "class" in raw):
            try:
                return {name: _PLAIN[name](value) for name, value in raw.items()}
            except (KeyError, ValidationError):
                pass
        return super().load(raw)

    def references(self, body: Json) -> Iterator[Ref]:
        yield from super().references(body)
        if "frequency" in body:
            yield from quantity_references(body["frequency"], ("frequency",))

    def holds_figures(self, body: Json) -> bool:
        return "frequency" in body or super().holds_figures(body)


KIND = BasicEvent()
