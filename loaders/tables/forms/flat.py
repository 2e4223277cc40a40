"""Tables with one item a row and one field a column. `failure.rate` heads a nested field."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, ClassVar

from marshmallow import fields

from kb.errors import Path
from kb.items import Item, Json
from loaders.tables.cells import Cell, quote
from loaders.tables.forms.base import Form, Layout, Part, value_at, with_value, without
from loaders.tables.forms.fields import (
    NOTES,
    Field,
    fields_in,
    fields_of,
    is_numeric,
    read_field,
    write_field,
)
from loaders.tables.header import Header, is_total
from loaders.tables.table import Column, Row, Table, by_name

Values = dict[Path, Any]  # one row's cells; None where the cell is empty
_ALIASES = {
    "class": ("probability-class",),
    "label": ("title",),
    "description": ("event description", "desc"),
    "source": ("reference", "data source", "references"),
    "review_by": ("review date", "next review", "review due"),
    "failure.model": ("failure model",),
}
_QUALIFIERS = (
    "unit",
    "scale",
    "enabler",
    "per",
    "evidence",
    "evidence_tags",
)  # they go with a value, and are none themselves


class Cells:
    """The columns that a form reads in its own way, and not as plain fields."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.paths: set[Path] = set()
        self.parts: list[Part] = []  # further items that the rows give rise to

    def read(self, name: str, row: Row) -> Values:
        return {}


class Flat(Form):
    shared = True
    keys: ClassVar[tuple[str, ...]]  # headings of the column of names; the first is written
    always: ClassVar[tuple[str, ...]]  # written even if empty, for filling in

    @cached_property
    def paths(self) -> dict[Path, Field]:
        own = fields_of(self.kind)
        found: dict[Path, Field] = {}
        for name in sorted(own, key=lambda name: (name not in self.always, name in NOTES)):
            found[name,] = field = own[name]
            if isinstance(field, fields.Nested):
                found |= {(name, key): inner for key, inner in fields_in(field.schema).items()}
        return found

    @cached_property
    def figures(self) -> tuple[str, ...]:
        """The fields that give the item its value. It has only one of them."""
        return tuple(name for name in fields_of(self.kind) if name not in (*NOTES, *_QUALIFIERS))

    def accepts(self, header: Header) -> bool:
        fields = header.has(*map(_heading, self.paths)) or self.has_figures(header)
        return header.has(*self.keys) and fields

    def has_figures(self, header: Header) -> bool:
        return header.has(*(_heading(p) for p in self.paths if p[0] in self.figures))

    def cells(self, table: Table) -> Cells:
        return Cells(table)

    def read(self, table: Table) -> Iterator[Part]:
        cells = self.cells(table)
        for name, row, values in self.rows(cells):
            yield self.part(name, row, values)
        yield from cells.parts

    def rows(self, cells: Cells, key: Column = None) -> Iterator[tuple[str, Row, Values]]:
        table, columns = cells.table, {}
        key = table.column(*self.keys) if key is None else key
        for path, field in self.paths.items():
            names = (_heading(path), *_ALIASES.get(_heading(path), ()))
            if path not in cells.paths:
                columns[path] = table.column(*names, numeric=is_numeric(field))
        for name, (row, *repeats) in by_name(table, key).items():
            for repeat in repeats:
                repeat.error(f"{name!r} is given twice, first on line {row.line}.")
            if is_total(name) and not (row.revision or row.cell(columns.get(("label",)))):
                row.error("This looks like a row of totals. Remove it, or give the item a label.")
            values = {
                p: read_field(row, c, self.paths[p]) for p, c in columns.items() if c is not None
            }
            yield name, row, values | cells.read(name, row)

    def part(self, name: str, row: Row, values: Values) -> Part:
        figures = [value for path, value in values.items() if path[0] in self.figures]
        if figures and all(value is None for value in figures) and not row.revision:
            row.table.warn(f"The row gives {name!r} no value.", row.line)
        return Part(self.kind, name, [row], partial(self.patch, values), {(): row.line})

    def patch(self, values: Values, body: Json) -> Json:
        given = {path[0] for path, value in values.items() if value is not None}
        replaced = [name for name in self.figures if name in body and name not in given]
        if replaced and given & set(self.figures):
            body = without(body, *replaced, *(() if given & {"term", "opinions"} else ["scale"]))
            body = without(body, "unit") if "frequency" in replaced else body
        for path, value in values.items():
            # An empty `failure` beside a filled `failure.rate` says nothing, and the reverse.
            shadowed = path[0] in given if len(path) == 1 else values.get(path[:1]) is not None
            if value is not None or not shadowed:
                body = with_value(body, path, value)
        return body

    def layouts(self, item: Item) -> Iterator[Layout]:
        row: dict[str, Cell] = {self.keys[0]: quote(item.key.name)}
        for path, field in self.paths.items():
            value = value_at(item.body, path)
            if value is not None and not isinstance(field, fields.Nested):
                row[_heading(path)] = write_field(value, field)
        yield Layout([row])

    def columns(self, used: list[str]) -> list[str]:
        rest = [h for h in map(_heading, self.paths) if h in used and h not in self.always]
        return list(dict.fromkeys([self.keys[0], *self.always, *rest, "source", "description"]))


def _heading(path: Path) -> str:
    return ".".join(map(str, path))
