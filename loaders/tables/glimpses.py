"""The first rows of each table and the field that each column is read as, for choosing others."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from kb.errors import Invalid
from loaders.base import ReadOptions, Source
from loaders.formats import format_of
from loaders.tables import manifest
from loaders.tables.cells import Cell, Line, Unreadable
from loaders.tables.forms import FORMS, OTHER
from loaders.tables.forms.base import Form
from loaders.tables.header import Header, likeliest_header
from loaders.tables.mapping import renamed
from loaders.tables.numbers import spell
from loaders.tables.reading import lines_of, sheets_of
from loaders.tables.recognition import find_table, form_named
from loaders.tables.sheet import HEADER_ROWS, Sheet
from loaders.tables.table import Table

ROWS, COLUMNS, TABLES = 5, 60, 20
_RATES = ("per hour", "per year", "per million hours", "FIT", "per flight hour")
_TIMES = ("hours", "days", "months", "years")
_UNITS = {
    **dict.fromkeys(("failure rate", "frequency"), _RATES),
    **dict.fromkeys(("MTBF", "repair time", "test interval"), _TIMES),
    "probability": ("%",),
}


@dataclass(frozen=True)
class Column:
    heading: str
    chosen: str | None  # the field that the user gave it
    read_as: str | None


@dataclass(frozen=True)
class Glimpse:
    place: str
    kind: str | None  # None if the header does not tell
    columns: list[Column]
    cells: list[list[str]]  # of the first rows
    fields: dict[str, list[str]]  # to choose from, by kind
    rows: int


def glimpses(sources: Sequence[Source], options: ReadOptions) -> list[Glimpse]:
    """Of the user's own tables. What is wrong with a file is for the import to say."""
    found: list[Glimpse] = []
    for source in sources:
        with suppress(Invalid):
            found += _of_file(source, options) if format_of(source) == "tables" else ()
    return found[:TABLES]


def _of_file(source: Source, options: ReadOptions) -> Iterator[Glimpse]:
    for _, sheets in sheets_of(source, options, []):
        contents = [(sheet, lines_of(sheet)) for sheet in sheets]
        if not any(manifest.is_manifest(lines) for _, lines in contents):
            yield from (
                _glimpse(s, lines, options) for s, lines in contents if lines and not s.hidden
            )


def _glimpse(sheet: Sheet, lines: list[Line], options: ReadOptions) -> Glimpse:
    head = lines[: HEADER_ROWS + ROWS]
    mapped = renamed(head[:HEADER_ROWS], options.columns)
    at = mapped[0] if mapped else likeliest_header(head[:HEADER_ROWS])
    header, rows = Header(mapped[1] if mapped else head[at][1]), head[at + 1 :]
    forms = (
        [form_named(options.kind)]
        if options.kind
        else [f for f in FORMS.values() if f is not OTHER]
    )
    kind, read_as = None, {}
    if pair := find_table(sheet, head, options):
        form, table = pair
        list(form.read(table))
        forms, kind, header, at = [form], form.kind, table.header, len(head) - len(table.rows) - 1
        rows = [(row.line, row.cells) for row in table.rows]
        read_as = {i: table.fields.get(i, header.headings.get(i)) for i in table.used}
    shown = list(header.written)[:COLUMNS]
    columns = [
        Column(" ".join(header.written[i].split()), header.chosen.get(i), read_as.get(i))
        for i in shown
    ]
    # As the file has them: the table has cleared the cells of an ignored column.
    first = [cells for number, cells in head if number in {n for n, _ in rows[:ROWS]}]
    cells = [[_shown(row[i] if i < len(row) else None) for i in shown] for row in first]
    fields = {form.kind: _fields(form) for form in forms}
    return Glimpse(sheet.place, kind, columns, cells, fields, len(lines) - at - 1)


def _shown(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        return "?"
    return "" if cell is None else spell(cell) if isinstance(cell, float) else str(cell)[:80]


@cache
def _fields(form: Form) -> list[str]:
    """What the form always writes, and what else it asks a table for."""
    table = Table(Sheet("", iter(())), (1, []), [], None, "")
    list(form.read(table))
    names = dict.fromkeys([*form.columns([]), *table.offered])
    return [f for name in names for f in (name, *(f"{name} ({u})" for u in _UNITS.get(name, ())))]
