"""Basic events: the leaves of every logical model."""

from collections.abc import Callable
from typing import Any

from marshmallow import ValidationError, fields, validates_schema

from kb.framework.schema import Reference, about, clean_probability, clean_reference, clean_text
from kb.items import Json
from kb.quantification.reliability_data.probability import FORMS, ProbabilityBody, ProbabilityKind
from kb.quantification.reliability_data.schema import one_form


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

    class Meta:
        include = {  # noqa: RUF012
            "class": Reference(metadata=about("The probability class whose value it takes."))
        }

    @validates_schema
    def _one_form(self, data: Json, **_: Any) -> None:
        one_form(data, (*FORMS, "class"), required=False)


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


KIND = BasicEvent()
