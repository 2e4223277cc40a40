"""Rule tables: one rule a row, under `if INPUT` and `then OUTPUT`."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from kb.engines import EngineError
from kb.engines.inference.rule_text import rule_text
from kb.errors import Path
from kb.items import Item, Json
from kb.kinds.rule_base.schema import as_table
from kb.kinds.rule_base.table import SPECIAL, columns_of, rule_of, variables_in
from loaders.tables.cells import Cell, quote
from loaders.tables.forms.base import Form, Layout, Part, without
from loaders.tables.header import Header
from loaders.tables.table import Row, Table, by_name, notes_of

_AS_TEXT = "as-text"  # the item keeps its rules as sentences, and gets them back so
_WHOLE = "whole-weights"  # it was written with weights such as 1, which are stored as text
_ASIDES = ("#", "no", "no.", "comment", "comments", "note", "notes", "remarks")


class Rules(Form):
    kind = "rule-base"
    expects = "`if INPUT` and `then OUTPUT` columns"

    def recognises(self, header: Header) -> bool:
        return header.has(self.kind) or all(variables_in(list(header.headings.values())))

    def accepts(self, header: Header) -> bool:
        return len(header.headings) > 1 or header.has("rule")

    def read(self, table: Table) -> Iterator[Part]:
        key = table.column(self.kind)
        columns = table.others()
        if key is None and all(variables_in(list(columns.values()))):
            columns = {i: h for i, h in columns.items() if not _is_aside(table, i)}
        for i, heading in columns.items():
            table.claim(i, numeric=heading.lower() == "weight")
        for name, rows in by_name(table, key, alone=True).items():
            notes = notes_of(rows)
            grid = [[_cell(row, i, notes) for i in columns] for row in rows]
            lines: dict[Path, int] = {(): table.line}
            for i, row in enumerate(rows):
                lines["table", "rows", i] = lines["rules", i] = row.line
            patch = partial(_patch, list(columns.values()), grid, _AS_TEXT in notes)
            yield Part(self.kind, name, rows, patch, lines)

    def layouts(self, item: Item) -> Iterator[Layout]:
        body = item.body
        if "rules" not in body:
            yield _layout(item, body["table"])
            yield _layout(item, body["table"], _WHOLE)
        elif "table" not in body:
            yield _layout(item, _sentences(body), _AS_TEXT)
        else:
            yield _layout(item, as_table(body))

    def held(self, body: Json) -> list[Path]:
        return [("rules",), ("table",)]


def _is_aside(table: Table, column: int) -> bool:
    """A column that numbers the rules, or comments on them."""
    heading = table.header.headings[column].lower()
    cells = (row.text(column) or "" for row in table.rows)
    return heading in _ASIDES or (heading in ("rule", "id") and not any(" " in c for c in cells))


def _cell(row: Row, column: int, notes: set[str]) -> Any:
    if column not in row.table.numeric:
        return row.name(column)
    weight = row.value(column)
    if type(weight) is int:
        return str(weight) if _WHOLE in notes else float(weight)
    return weight


def _patch(headings: list[str], grid: list[list[Any]], as_text: bool, body: Json) -> Json:
    # A new rule base takes each input and output from the linguistic variable of that name.
    sides = zip(("inputs", "outputs"), variables_in(headings), strict=True)
    body = without(body, "rules", "table")
    body |= {side: {n: n for n in names} for side, names in sides if names and side not in body}
    headings = _as_stored(headings, [*body.get("inputs", ()), *body.get("outputs", ())])
    if as_text:
        try:
            columns = columns_of(headings, body.get("inputs", ()), body.get("outputs", ()))
            return body | {"rules": [_sentence(columns, row) for row in grid]}
        except (EngineError, TypeError):
            pass  # as a table, the rule base's own check names the row and the fault
    return body | {"table": {"columns": headings, "rows": grid}}


def _as_stored(headings: list[str], names: list[Any]) -> list[str]:
    """Headings in another case mean the one input or output that they can."""

    def respelled(heading: str) -> str:
        side = found[0] if (found := re.match(r"(?i)(if|then) +", heading)) else ""
        name = heading[len(side) :]
        alike = [n for n in map(str, names) if n.casefold() == name.casefold()]
        plain = heading in names or heading in SPECIAL or len(alike) != 1
        return heading if plain or name in alike else side.lower() + alike[0]

    return list(map(respelled, headings))


def _sentence(columns: list[tuple[str, str]], row: list[Any]) -> str:
    rule = rule_of(columns, row)
    return dict(zip(columns, row, strict=True)).get(("rule", "")) or rule_text(rule)


def _sentences(body: Json) -> Json:
    """The rules as a grid. One that would come back in other words stays a sentence."""
    table = as_table(body)
    columns = list(dict.fromkeys([*table["columns"], "rule"]))
    meanings = columns_of(columns, body["inputs"], body["outputs"])
    rows = []
    for text, cells in zip(body["rules"], table["rows"], strict=True):
        row = [*cells, None][: len(columns)]
        rows.append(row if _sentence(meanings, row) == text else [None] * len(row[1:]) + [text])
    width = len(columns) - all(row[-1] is None for row in rows)
    return {"columns": columns[:width], "rows": [row[:width] for row in rows]}


def _layout(item: Item, table: Json, *notes: str) -> Layout:
    def cell(value: Any) -> Cell:
        return quote(value) if isinstance(value, str) else value

    name = {"rule-base": quote(item.key.name)}
    rows = [dict(zip(table["columns"], map(cell, row), strict=True)) for row in table["rows"]]
    return Layout([row | name for row in rows], notes)


FORM = Rules()
