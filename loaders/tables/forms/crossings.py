"""Level crossings: one field a row, named by its path, as in `road.car.per_day`.

A register with one crossing a row and one field a column is read too, and so is a table with one
traffic situation a row.
"""

from collections.abc import Iterator
from functools import cache, partial
from itertools import product
from typing import Any

from marshmallow import fields

from kb.errors import Path, suggest
from kb.items import Item, Json
from loaders.tables.cells import BadCell, Cell, quote
from loaders.tables.forms.base import Form, Layout, Part, value_at, with_value
from loaders.tables.forms.fields import (
    NOTES,
    Field,
    fields_in,
    fields_of,
    is_numeric,
    read_field,
    write_field,
)
from loaders.tables.header import Header, normal
from loaders.tables.table import Column, Row, Table, by_name

KIND = "level-crossing"
_KEYS = (KIND, "crossing", "name")
_LEVELS = "protection_levels"
_SITUATIONS = "situations"
# The levels' order matters, so it is written down and survives sorting the sheet.
_ORDER = fields.Float(metadata={"description": "Its place among the levels, least first."})


class Crossings(Form):
    kind = KIND
    most_rows = 20_000
    expects = "field and value"

    def recognises(self, header: Header) -> bool:
        if header.has("field") and header.has("value"):
            return True
        if _lists_situations(header):
            return True
        firsts = {name.partition(".")[0] for name in header.normals.values()}
        return header.has(*_KEYS) and bool(firsts & fields_of(KIND).keys() - {*NOTES})

    def read(self, table: Table) -> Iterator[Part]:
        if _lists_situations(table.header):
            yield from _situations(table)
            return
        key, field = table.column(*_KEYS), table.column("field")
        value = None if field is None else table.column("value", numeric=True)
        table.column("meaning")
        wide = _wide_columns(table) if field is None else {}
        for name, rows in by_name(table, key, alone=field is not None).items():
            cells = [(row, row.name(field) or "", value) for row in rows if field is not None]
            cells += [(row, heading, i) for row in rows for i, heading in wide.items()]
            values, lines = _values(cells)
            # An exported table is the whole crossing. Any other changes just the fields it names.
            whole = any(row.revision for row in rows)
            patch = partial(_patch, values, whole, field is not None)
            yield Part(KIND, name, rows, patch, {(): rows[0].line} | lines)

    def layouts(self, item: Item) -> Iterator[Layout]:
        rows: list[dict[str, Cell]] = []
        for name, value in _by_level_name(item.body).items():
            cells = {name: value}
            if name in _tables():
                # A row with no figures, such as the weather that takes the rest, shows a blank one.
                blank = {next(iter(_tables()[name])): None}
                pairs = ((k, pair) for k, row in value.items() for pair in (row or blank).items())
                cells = {f"{name}.{k}.{f}": v for k, (f, v) in pairs}
            for text, cell in cells.items():
                field = _resolve(text)[1]
                meaning = field.metadata.get("description", "").replace("`", "") or None
                row = {"field": quote(text), "value": write_field(cell, field), "meaning": meaning}
                rows.append(row | {KIND: quote(item.key.name)})
        yield Layout(rows)


@cache
def _tables() -> dict[str, dict[str, Field]]:
    """The fields of a row, for each part of a crossing that has rows."""
    tables = {}
    for name, field in fields_of(KIND).items():
        inner = getattr(field, "value_field", None) or getattr(field, "inner", None)
        if isinstance(inner, fields.Nested):
            tables[name] = fields_in(inner.schema)
    tables[_LEVELS] = {k: f for k, f in tables[_LEVELS].items() if k != "name"} | {"order": _ORDER}
    return tables


def _resolve(text: str) -> tuple[Path, Field]:
    first, _, rest = text.partition(".")
    name, (row, _, last) = normal(first), rest.rpartition(".")
    known = fields_of(KIND)
    if name not in known or (rest and name not in _tables()):
        raise BadCell(f"A crossing has no field {text[:100]!r}.{suggest(name, known)}")
    if name not in _tables():
        return (name,), known[name]
    columns = _tables()[name]
    if not row or normal(last) not in columns:
        hint = suggest(last, columns) or f" FIELD is one of: {', '.join(columns)}."
        raise BadCell(f"{text[:100]!r} is not of the form {name}.ROW.FIELD.{hint}")
    return (name, row, normal(last)), columns[normal(last)]


def _wide_columns(table: Table) -> dict[int, str]:
    wide = {}
    table.missing += fields_of(KIND)
    for i, heading in table.others().items():
        try:
            wide[table.claim(i, numeric=is_numeric(_resolve(heading)[1]))] = heading
        except BadCell as error:
            if "." in heading.rstrip("."):
                table.error(str(error))
    return wide


def _lists_situations(header: Header) -> bool:
    return header.has("situation") and header.has("vehicle")


def _situations(table: Table) -> Iterator[Part]:
    key, situation = table.column(*_KEYS), table.column("situation")
    columns = {
        name: column
        for name, field in _tables()[_SITUATIONS].items()
        if (column := table.column(name, numeric=is_numeric(field))) is not None
    }
    for name, rows in by_name(table, key, alone=True).items():
        cells: list[tuple[Row, str, Column]] = []
        for row in rows:
            if own := row.name(situation):
                cells += [(row, f"{_SITUATIONS}.{own}.{f}", i) for f, i in columns.items()]
            elif not row.failed:
                row.error("The situation has no name.", situation)
        values, lines = _values(cells)
        yield Part(KIND, name, rows, partial(_with_situations, values), {(): rows[0].line} | lines)


def _with_situations(values: dict[Path, Any], body: Json) -> Json:
    """The rows take the place of the traffic that their classes had as a whole."""
    body = _patch(values, False, False, body)
    counted = [row.get("vehicle") for row in body.get(_SITUATIONS, {}).values()]
    for side, field in product(("road", "rail"), ("per_day", "peak_share")):
        for vehicle in [name for name in body.get(side, {}) if name in counted]:
            body = with_value(body, (side, vehicle, field), None)
    return body


def _values(cells: list[tuple[Row, str, Column]]) -> tuple[dict[Path, Any], dict[Path, int]]:
    values: dict[Path, Any] = {}
    lines: dict[Path, int] = {}
    for row, text, column in cells:
        try:
            path, field = _resolve(text)
        except BadCell as error:
            row.error(str(error))
            continue
        if path in values:
            row.error(f"{text!r} is given twice, first on line {lines[path]}.")
        values[path], lines[path] = read_field(row, column, field), row.line
        if field is _ORDER and not isinstance(values[path], int | float | None):
            row.error("The order is a number.", column)
            values[path] = None
        for size in range(1, len(path)):
            lines.setdefault(path[:size], row.line)
    return values, lines


def _by_level_name(body: Json) -> Json:
    levels = {
        level["name"]: {"order": i} | {k: v for k, v in level.items() if k != "name"}
        for i, level in enumerate(body.get(_LEVELS, ()), 1)
    }
    return with_value(body, (_LEVELS,), levels or None)


def _patch(values: dict[Path, Any], whole: bool, blanks_name_rows: bool, body: Json) -> Json:
    body = {} if whole else _by_level_name(body)
    for path, value in values.items():
        body = with_value(body, path, value)
        if blanks_name_rows and len(path) == 3 and value_at(body, path[:2]) is None:
            body = with_value(body, path[:2], {})
    levels = value_at(body, (_LEVELS,)) or {}
    ordered = sorted(levels, key=lambda name: levels[name].get("order", float("inf")))
    listed = [{"name": n} | {k: v for k, v in levels[n].items() if k != "order"} for n in ordered]
    return with_value(body, (_LEVELS,), listed or None)


FORM = Crossings()
