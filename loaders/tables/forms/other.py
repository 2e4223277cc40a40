"""Whatever has no table of its own: one field a row, with lists and mappings as YAML.

A mapping, such as a tree's gates, has one row for each `key`. So has a list of lists or mappings,
whose field is written `rules[]` and whose keys are positions. Long text runs on in `value 2`.
"""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from kb import limits
from kb.errors import NotFound, Path
from kb.framework import registry
from kb.items import Item, Json
from loaders.tables.cells import CELL_LENGTH, BadCell, Cell, literal, quote
from loaders.tables.forms.base import Form, Layout, Part
from loaders.tables.header import Header
from loaders.tables.table import Column, Row, Table
from loaders.tables.values import cell_of, structured

_COLUMNS = ("kind", "name", "field", "key", "value")
_MORE = re.compile(r"value_(\d{1,5})")
_PIECE = CELL_LENGTH // 2 - 1  # quoting can double a piece


class Other(Form):
    kind = "other"
    expects = "kind, name, field and value"
    shared = True

    def recognises(self, header: Header) -> bool:
        return all(header.has(name) for name in _COLUMNS if name != "key")

    def read(self, table: Table) -> Iterator[Part]:
        kind, name, field, key = map(table.column, _COLUMNS[:4])
        more = {int(m[1]): i for i, h in table.header.normals.items() if (m := _MORE.fullmatch(h))}
        columns = [
            table.column("value", numeric=True),
            *(table.claim(more[n]) for n in sorted(more)),
        ]
        items: dict[tuple[str, str], list[Row]] = {}
        for row in table.rows:
            try:
                found = registry.kind_name((row.name(kind) or "").lower()), row.name(name) or ""
                items.setdefault(found, []).append(row)
            except NotFound as error:
                row.error(str(error), kind)
        for found, rows in items.items():
            body, lines = _body(rows, field, key, columns)
            whole = table.revisions is not None
            yield Part(*found, rows, partial(_patch, body, whole), {(): rows[0].line} | lines)

    def layouts(self, item: Item) -> Iterator[Layout]:
        start = {"kind": item.key.kind, "name": quote(item.key.name)}
        rows = [row for field, value in item.body.items() for row in _rows(field, value)]
        yield Layout([{**start, **row} for row in rows or [{}]])

    def columns(self, used: list[str]) -> list[str]:
        return list(dict.fromkeys([*_COLUMNS, *used]))


def _rows(field: str, value: Any) -> list[dict[str, Cell]]:
    if value and isinstance(value, dict) and all(len(k) <= 3 * limits.NAME_LENGTH for k in value):
        return [{"field": field, "key": quote(k), **_cells(v)} for k, v in value.items()]
    if isinstance(value, list) and None not in value and len(str(value)) > 80:
        return [
            {"field": f"{field}[]", "key": float(i), **_cells(v)} for i, v in enumerate(value, 1)
        ]
    return [{"field": field, **_cells(value)}]


def _cells(value: Any) -> dict[str, Cell]:
    cell = cell_of(value)
    if not isinstance(cell, str) or len(cell) <= CELL_LENGTH:
        return {"value": cell}
    text = literal(value) if isinstance(value, str) else cell
    pieces = [text[at : at + _PIECE] for at in range(0, len(text), _PIECE)]
    return {f"value {n}" if n > 1 else "value": quote(p) for n, p in enumerate(pieces, 1)}


def _value(row: Row, columns: list[Column]) -> Any:
    if all(row.cell(column) is None for column in columns[1:]):
        return row.value(columns[0])
    try:
        return structured("".join(row.text(column) or "" for column in columns))
    except BadCell as error:
        row.error(str(error), columns[0])
        return None


def _body(
    rows: list[Row], field: Column, key: Column, columns: list[Column]
) -> tuple[Json, dict[Path, int]]:
    body: Json = {}
    shapes: dict[str, str] = {}
    lines: dict[Path, int] = {}
    lists: dict[str, list[tuple[float, int, Any]]] = {}
    for row in rows:
        written, value = row.name(field) or "", _value(row, columns)
        name, inner = written.removesuffix("[]"), row.text(key)
        shape = "list" if name != written else "value" if inner is None else "mapping"
        path: Path = (name,) if inner is None else (name, inner)
        if not name:
            if value is not None:
                row.error("The field is missing.", field)
        elif shapes.setdefault(name, shape) != shape or (shape != "list" and path in lines):
            row.error(f"{'.'.join(map(str, path))} is given twice.")
        elif shape == "list":
            position = float("inf") if inner is None else row.value(key)
            if isinstance(position, int | float):
                lists.setdefault(name, []).append((position, row.line, value))
                body[name] = []
            else:
                row.error("The key of a list's entry is its position, a number.", key)
        else:
            lines[path] = row.line
            if inner is not None:
                body.setdefault(name, {})[inner] = value
            elif value is not None:
                body[name] = value
    for name, entries in lists.items():
        for i, (_, line, value) in enumerate(sorted(entries, key=lambda entry: entry[:2])):
            body[name].append(value)
            lines[name, i] = line
    return body, lines


def _patch(new: Json, whole: bool, body: Json) -> Json:
    return new if whole else body | new


FORM = Other()
