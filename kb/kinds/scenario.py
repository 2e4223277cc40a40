"""Scenarios: named changes that apply to one assessment."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from kb.errors import Problem
from kb.framework import registry
from kb.framework.kind import Kind
from kb.framework.knowledge import Knowledge, Ref
from kb.framework.schema import (
    Body,
    Named,
    Number,
    Reference,
    about,
    clean_number,
    clean_reference,
    clean_text,
    problems_of,
    show,
)
from kb.items import Item, Json


def clean_value(value: Any, depth: int = 0) -> Any:
    """What `set` takes. The target's kind checks it further."""
    if isinstance(value, bool) or (type(value) is float and 0 < value <= 1):
        return value
    if isinstance(value, str):
        return clean_text(value)
    if depth > 8:
        raise ValidationError(f"{show(value)} is nested too deeply to be a value.")
    if isinstance(value, list):
        return [clean_value(v, depth + 1) for v in value]
    if isinstance(value, dict):
        return {clean_text(k): clean_value(v, depth + 1) for k, v in value.items()}
    return clean_number(value)


class Value(fields.Raw):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        return clean_value(value)


class Values(Named):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(Value(), keys=Reference(), **kwargs)

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Json:
        # A client may set thousands of numbers. The slow way is kept for naming what is wrong.
        if isinstance(value, dict):
            with suppress(ValidationError):
                loaded = {clean_reference(k): clean_value(v) for k, v in value.items()}
                if len(loaded) == len(value):
                    return loaded
        return super()._deserialize(value, attr, data, **kwargs)


class ScenarioBody(Body):
    set = Values(
        metadata=about("New values of events, classes, parameters and inputs."),
    )
    multiply = Named(
        Number(validate=validate.Range(min=0)),
        keys=Reference(),
        metadata=about("Factors, applied after `set`."),
    )

    @validates_schema
    def _changes_something(self, data: Json, **_: Any) -> None:
        if not data.get("set") and not data.get("multiply"):
            raise ValidationError("Give `set` or `multiply`.")


def settable(text: str) -> tuple[tuple[str, ...], str]:
    """The kinds that a name may mean, and the reference. `parameter:x` tells namesakes apart."""
    kind, colon, rest = text.partition(":")
    return ((kind,), rest) if colon and kind in registry.SETTABLE else (registry.SETTABLE, text)


class Scenario(Kind):
    schema = ScenarioBody

    def references(self, body: Json) -> Iterator[Ref]:
        for verb in ("set", "multiply"):
            for name in body.get(verb, ()):
                yield Ref(*settable(name), (verb, name), or_input=True)

    def check(self, item: Item, knowledge: Knowledge) -> Iterator[Problem]:
        for name, value in item.body.get("set", {}).items():
            kinds, text = settable(name)
            found = [t for k in kinds if (t := knowledge.lookup(item.key.project, k, text))]
            if len(found) == 1:
                try:
                    if isinstance(value, str) and re.fullmatch(r"[-+\d.,eE% ]+", value):
                        clean_number(value)  # any other text may be a term of a scale
                    registry.kind(found[0].key.kind).check_value(found[0], value)
                except ValidationError as error:
                    yield from problems_of(error, ("set", name))

    def holds_figures(self, body: Json) -> bool:
        return True


KIND = Scenario()
