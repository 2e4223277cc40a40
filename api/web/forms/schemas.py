"""The part of a form that each marshmallow field calls for."""

from dataclasses import replace
from typing import Any

from marshmallow import Schema, fields

from api.web.forms import codecs
from api.web.forms.grids import NamedRecords, NamedValues, Records
from api.web.forms.parts import Box, Group, Part
from api.web.notation import words
from api.web.outline import NOTES
from kb.errors import Path
from kb.framework.schema import Choice, Day

_DEEPEST = 2  # a schema may hold itself, as a tree's does


def parts_of(schema: Schema, path: Path = (), scope: str = "") -> dict[str, Part]:
    named = ((field.data_key or name, field) for name, field in schema.load_fields.items())
    return {name: _part(field, (*path, name), scope) for name, field in named}


def _part(field: fields.Field[Any], path: Path, scope: str) -> Part:
    label = words(str(path[-1]))
    shared: dict[str, Any] = {
        "help": field.metadata.get("description", ""),
        "required": field.required,
        "scope": scope,
    }
    if isinstance(field, fields.Nested) and len(path) <= _DEEPEST:
        inner = sorted(parts_of(field.schema, path, scope).values(), key=lambda p: p.key in NOTES)
        return Group(path, label, inner, folded=not field.required, **shared)
    if isinstance(field, fields.Dict) and field.value_field:
        if isinstance(field.value_field, fields.Nested):
            return NamedRecords(path, label, _columns(field.value_field.schema), **shared)
        return NamedValues(path, label, [box(field.value_field, ("value",))], **shared)
    if isinstance(field, fields.List) and isinstance(field.inner, fields.Nested):
        return Records(path, label, _columns(field.inner.schema), **shared)
    if path[-1] == "description":
        return Box(path, label, codecs.PARAGRAPHS, "paragraphs", **shared)
    return replace(box(field, path), **shared)


def _columns(schema: Schema) -> list[Box]:
    return [
        replace(
            box(field, (field.data_key or name,)),
            help=field.metadata.get("description", ""),
            required=field.required,
        )
        for name, field in schema.load_fields.items()
    ]


def box(field: fields.Field[Any], path: Path) -> Box:
    """Any field on one line."""
    label = words(str(path[-1]))
    if isinstance(field, Choice):
        return Box(path, label, codecs.LINE, "choice", field.choices)
    if isinstance(field, fields.Boolean):
        return Box(path, label, codecs.VALUE, "choice", ("true", "false"))
    if isinstance(field, Day):
        return Box(path, label, codecs.LINE, "day")
    if isinstance(field, fields.String):
        return Box(path, label, codecs.LINE, "line" if path[-1] in ("label", "source") else "short")
    if isinstance(field, fields.List):
        return Box(path, label, codecs.LIST, "short", placeholder="separated by commas")
    return Box(path, label, codecs.VALUE, "short")
