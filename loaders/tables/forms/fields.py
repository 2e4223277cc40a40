"""A field of a body in one cell, read and written as its schema's type asks."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from marshmallow import Schema, fields

from kb.framework import registry
from kb.framework.schema import Body, Day
from loaders.tables.cells import Cell, quote
from loaders.tables.table import Column, Row
from loaders.tables.values import cell_of, flow

Field = fields.Field[Any]
NOTES = tuple(Body().fields)  # label, description and the rest that every item may carry


def fields_in(schema: Schema) -> dict[str, Field]:
    return {field.data_key or name: field for name, field in schema.fields.items()}


@cache
def fields_of(kind: str) -> Mapping[str, Field]:
    return fields_in(registry.kind(kind).schema())


def _is_words(field: Field) -> bool:
    return isinstance(field, fields.List) and isinstance(field.inner, fields.String)


def is_numeric(field: Field) -> bool:
    return not (isinstance(field, fields.String) or _is_words(field))


def read_field(row: Row, column: Column, field: Field) -> Any:
    if is_numeric(field):
        return row.value(column)
    if isinstance(field, Day):
        return row.day(column)
    text = row.text(column)
    if text is None or not _is_words(field):
        return text
    if text.startswith("["):
        return row.value(column)
    return [word.strip() for word in re.split("[,;]", text) if word.strip()]


def write_field(value: Any, field: Field) -> Cell:
    if is_numeric(field):
        return cell_of(value)
    if not _is_words(field):
        return quote(value)
    simple = value and all(re.fullmatch(r"[^\W_]([\w .-]*\w)?", word) for word in value)
    return quote(", ".join(value)) if simple else flow(value)
