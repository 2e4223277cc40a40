"""Conjunction matrices of hazard functions: each row lists its events, or marks them in a grid."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from kb.errors import Path
from kb.framework.schema import show
from kb.items import Item, Json
from kb.kinds.hazard_function.schema import rows_of
from loaders.tables.cells import Cell, Line, quote
from loaders.tables.forms.base import Form, Layout, Part, value_at, without
from loaders.tables.header import Header
from loaders.tables.table import Row, Table, by_name
from loaders.tables.values import flow

_LISTS = ("events", "cut-set", "minimal-cut-set", "conjunction", "basic-events")
_ONE_EVENT = re.compile(r"event_?\d+")
_NUMBERING = ("rank", "row", "#", "no", "no.", "id", "order")
_ASIDES = ("name", "label", "description", "comment", "note", "notes", "probability")
_AND = re.compile(r"[,;&∧*·]|\s(?:and|AND)\s")
_NOT = re.compile(r"(?:(?:not|NOT)\s+|[¬!~]\s*)(.+)")
_MARKS = {"1": 1, "x": 1, "true": 1, "-1": -1, "not": -1, "0": 0, "false": 0, "-": None, "": None}


class Conjunctions(Form):
    kind = "hazard-function"
    expects = "events, or a grid of 0 and 1 under the events' names"

    def recognises(self, header: Header) -> bool:
        listed = header.has(self.kind, *_LISTS) or header.has("event 1", "event1")
        return listed and not header.has("class")

    def accepts(self, header: Header) -> bool:
        return len(header.headings) > 1 or self.recognises(header)

    def read(self, table: Table) -> Iterator[Part]:
        key, group = table.column(self.kind), table.column("group")
        for heading in _NUMBERING:
            table.column(heading)
        if table.column("probability") is not None:
            table.warn("The probability column was not read: that follows from the events.")
        table.missing.clear()
        literals = _reader(table)
        for name, rows in by_name(table, key, alone=True).items():
            groups: dict[str | None, list[Any]] = {}
            lines: dict[Path, int] = {(): table.line}
            for row in rows:
                found = groups.setdefault(within := row.name(group), [])
                lines[*(("groups", within) if within else ()), "rows", len(found)] = row.line
                found.append(literals(row))
            yield Part(self.kind, name, rows, partial(_patch, groups), lines)

    def layouts(self, item: Item) -> Iterator[Layout]:
        for write in (_spaced, flow):
            rows: list[dict[str, Cell]] = [
                {
                    "group": row.group and quote(row.group),
                    "events": write([n if happens else {"not": n} for n, happens in row.literals]),
                    self.kind: quote(item.key.name),
                }
                for row in rows_of(item.body)
            ]
            yield Layout(rows)

    def held(self, body: Json) -> list[Path]:
        return [("rows",), *(("groups", name, "rows") for name in body.get("groups", ()))]


def is_grid(header: Header, lines: list[Line]) -> bool:
    """Whether there is nothing but marks under the events' names."""
    skipped = {header.find(name) for name in ("group", *_NUMBERING, *_ASIDES)}
    columns = [i for i in header.headings if i not in skipped]
    marks = {_mark(cells[i]) for _, cells in lines for i in columns if i < len(cells)}
    return len(columns) > 1 and marks <= _MARKS.keys() and bool(marks & {"1", "x"})


def _mark(cell: Cell) -> str:
    return "" if cell is None else str(cell).lower().removesuffix(".0")


def _reader(table: Table) -> Callable[[Row], list[Any]]:
    normals = table.header.normals
    if singles := [table.claim(i) for i in normals if _ONE_EVENT.fullmatch(normals[i])]:
        if not is_grid(table.header, [(row.line, row.cells) for row in table.rows]):
            return lambda row: [_literal(name) for i in singles if (name := row.name(i))]
        table.used -= set(singles)
    if (listed := table.column(*_LISTS)) is not None:
        # The list may run on into cells with no heading.
        width = max((len(row.cells) for row in table.rows), default=0)
        last = min((i for i in normals if i > listed), default=width)
        columns = [table.claim(i) for i in range(listed, last)]
        return lambda row: [literal for i in columns for literal in _listed(row, i)]
    asides = {table.header.find(name) for name in _ASIDES}
    events = {table.claim(i): name for i, name in table.others().items() if i not in asides}
    marks = {_mark(row.cell(i)) for row in table.rows for i in events}
    if marks & {"0", "false"} and marks & {"", "-"}:
        table.error(
            "The grid has zeros as well as empty cells or dashes, so 0 may mean `not`. Write 1 for "
            "an event in the row, -1 for its negation, and 0 in all other cells."
        )
    return partial(_marked, events)


def _listed(row: Row, column: int) -> list[Any]:
    text = row.name(column) or ""
    if text.startswith("["):
        value = row.value(column)
        return value if isinstance(value, list) else []
    text = text[1:-1].strip() if text.startswith("{") and text.endswith("}") else text
    if _AND.search(text):
        return [_literal(word.strip()) for word in _AND.split(text)]
    return [_literal(word) for word in re.findall(r"(?:(?:not|NOT)\s+|[¬!~]\s*)?\S+", text)]


def _literal(word: str) -> Any:
    return {"not": found[1]} if (found := _NOT.fullmatch(word)) else word


def _marked(events: dict[int, str], row: Row) -> list[Any]:
    literals: list[Any] = []
    for column, name in events.items():
        mark = _mark(row.text(column))
        if mark not in _MARKS:
            row.error(f"{show(mark)} is not 1, 0, or -1 for a negated event.", column)
        elif _MARKS[mark]:
            literals.append(name if _MARKS[mark] == 1 else {"not": name})
    return literals


def _spaced(literals: list[Any]) -> str:
    return quote(" ".join(x if isinstance(x, str) else f"not {x['not']}" for x in literals))


def _patch(groups: dict[str | None, list[Any]], body: Json) -> Json:
    def group(name: str) -> Json:
        notes = value_at(body, ("groups", name))
        return (notes if isinstance(notes, dict) else {}) | {"rows": groups[name]}

    new = {"rows": groups.get(None), "groups": {name: group(name) for name in groups if name}}
    return without(body, *new) | {field: value for field, value in new.items() if value}


FORM = Conjunctions()
