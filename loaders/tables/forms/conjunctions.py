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
from loaders.tables.forms.cut_set_reports import (
    CUT_SET_NUMBER,
    NUMBERING,
    RESULTS,
    CutSet,
    Report,
    aligned,
)
from loaders.tables.header import Header
from loaders.tables.name_lists import listed, literal
from loaders.tables.numbers import as_mark
from loaders.tables.table import Row, Table
from loaders.tables.values import flow

_LISTS = (
    *("events", "basic-events", "cut-set", "cut-sets", "cutset", "cutsets", "conjunction"),
    *("minimal-cut-set", "minimal-cut-sets", "minimal-cutset"),
)
_SINGLE = ("event", "basic-event", "event name", "name")  # beside a cut set's number
_ONE_EVENT = re.compile(r"event_?\d+")
_ASIDES = ("name", "label", "description", "comment", "note", "notes", *RESULTS)
_MARKS = {"1": 1, "x": 1, "true": 1, "-1": -1, "not": -1, "0": 0, "false": 0, "-": None, "": None}


class Conjunctions(Form):
    kind = "hazard-function"
    expects = "events, or a grid of 0 and 1 under the events' names"
    lists_events = True

    def recognises(self, header: Header) -> bool:
        listed = header.has(self.kind, *_LISTS) or header.has("event 1", "event1")
        numbered = any(map(CUT_SET_NUMBER.fullmatch, header.normals.values()))
        return (listed or (numbered and header.has(*_SINGLE))) and not header.has("class")

    def accepts(self, header: Header) -> bool:
        return len(header.headings) > 1 or self.recognises(header)

    def straightened(self, head: list[Line]) -> list[Line]:
        return aligned(head)

    def read(self, table: Table) -> Iterator[Part]:
        key, group = table.column(self.kind), table.column("group")
        report = Report(table, key, group, _numbers_as_cut_sets(table))
        cut_sets = report.cut_sets(_reader(table, report.numbers is not None))
        table.missing.clear()
        names = list(dict.fromkeys(cut_set.name for cut_set in cut_sets if cut_set.name))
        functions: dict[str, list[CutSet]] = {}
        for cut_set in cut_sets:
            if not cut_set.name and names[1:]:
                cut_set.rows[0].error("The name is missing.", key)
            functions.setdefault(cut_set.name or next(iter(names), table.name), []).append(cut_set)
        for name, own in functions.items():
            groups: dict[str | None, list[Any]] = {}
            lines: dict[Path, int] = {(): table.line}
            for cut_set in own:
                found, within = groups.setdefault(cut_set.group, []), cut_set.group
                lines[*(("groups", within) if within else ()), "rows", len(found)] = cut_set.rows[
                    0
                ].line
                found.append(cut_set.literals)
            rows = [row for cut_set in own for row in cut_set.rows]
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
    skipped = {header.find(name) for name in ("group", *NUMBERING, *_ASIDES)}
    columns = [i for i in header.headings if i not in skipped]
    marks = {as_mark(cells[i]) for _, cells in lines for i in columns if i < len(cells)}
    return len(columns) > 1 and marks <= _MARKS.keys() and bool(marks & {"1", "x"})


def _numbers_as_cut_sets(table: Table) -> int | None:
    """A column `cut set` that holds numbers, with the events beside it."""
    column, normals = table.header.find(*_LISTS[2:]), table.header.normals.values()
    beside = table.header.has(*_LISTS[:2], *_SINGLE[:3]) or any(map(_ONE_EVENT.fullmatch, normals))
    texts = (row.text(column) or "0" for row in table.rows)
    return (
        column if beside and all(re.fullmatch(r"(?i)(m?cs|#)?[ -]?\d+", t) for t in texts) else None
    )


def _reader(table: Table, runs_on: bool) -> Callable[[Row], list[Any]]:
    normals, header = table.header.normals, table.header
    table.offered += ["events", "event 1", "event 2", "event 3"]
    if singles := [table.claim(i) for i in normals if _ONE_EVENT.fullmatch(normals[i])]:
        if not is_grid(header, [(row.line, row.cells) for row in table.rows]):
            table.ragged.update(singles[1:])
            return lambda row: [
                literal(name, table.events) for i in singles if (name := row.name(i))
            ]
        table.used -= set(singles)
    numbered = any(map(CUT_SET_NUMBER.fullmatch, normals.values())) or header.has(*_LISTS)
    headings = [h for h in (*_LISTS, *_SINGLE * numbered) if header.find(h) not in table.used]
    if (column := table.column(*headings)) is not None:
        columns = table.run_on(column)
        return lambda row: [
            found for i in columns for found in listed(row, i, table.events, runs_on)
        ]
    asides = {table.header.find(name) for name in _ASIDES}
    events = {table.claim(i): name for i, name in table.others().items() if i not in asides}
    marks = {as_mark(row.cell(i)) for row in table.rows for i in events}
    if marks & {"0", "false"} and marks & {"", "-"}:
        table.error(
            "The grid has zeros as well as empty cells or dashes, so 0 may mean `not`. Write 1 for "
            "an event in the row, -1 for its negation, and 0 in all other cells."
        )
    return partial(_marked, events)


def _marked(events: dict[int, str], row: Row) -> list[Any]:
    literals: list[Any] = []
    for column, name in events.items():
        mark = as_mark(row.text(column))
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
