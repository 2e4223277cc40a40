"""Scenarios: one change a row. With --kind, also one scenario a row and one target a column."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from kb.errors import Path
from kb.items import Item, Json, same
from loaders.tables.cells import Cell, quote
from loaders.tables.forms.base import Form, Layout, Part, without
from loaders.tables.forms.fields import NOTES, fields_of, read_field, write_field
from loaders.tables.header import Header, normal
from loaders.tables.table import Column, Row, Table, by_name
from loaders.tables.values import cell_of

_KEYS = ("scenario", "name")
_TARGETS = ("target", "event", "item", "input", "basic-event", "parameter", "class")
_VERBS = {"set": ("set", "value", "probability"), "multiply": ("multiply", "factor")}
Change = tuple[Row, str, str, Any]  # the verb, the target and the value


class Scenarios(Form):
    kind = "scenario"
    expects = "scenario, target, and set or multiply"
    shared = True

    def recognises(self, header: Header) -> bool:
        if header.has("scenario"):
            return header.has(*_TARGETS) and header.has(*_VERBS["set"], *_VERBS["multiply"])
        return header.has("name") and header.has(*_TARGETS) and header.has(*_VERBS)

    def accepts(self, header: Header) -> bool:
        return header.has(*_KEYS) and len(header.headings) > 1

    def read(self, table: Table) -> Iterator[Part]:
        key, target = table.column(*_KEYS), table.column(*_TARGETS)
        notes = {name: c for name in NOTES if (c := table.column(name)) is not None}
        verbs: dict[str, Column] = {}
        wide: dict[int, str] = {}
        if target is None:
            wide = {table.claim(i, numeric=True): name for i, name in table.others().items()}
        else:
            verbs = {verb: table.column(*names, numeric=True) for verb, names in _VERBS.items()}
        held = [*notes, *(["set"] if wide else [v for v in verbs if verbs[v] is not None])]
        spellings: dict[str, str] = {}
        for name, rows in by_name(table, key).items():
            first = spellings.setdefault(normal(name).rstrip("."), name)
            if first != name and not rows[0].revision:  # else half a scenario would pass for all
                rows[0].error(f"Scenarios {first!r} and {name!r} look like one. Spell them alike.")
            body = _notes(rows, notes)
            lines: dict[Path, int] = {(): rows[0].line}
            changes = [(row, "set", t, row.value(i)) for row in rows for i, t in wide.items()]
            changes += [c for row in rows if verbs for c in _changes(row, target, verbs)]
            for row, verb, changed, value in changes:
                if value is None:
                    continue
                if (verb, changed) in lines:
                    row.error(f"{changed!r} is given twice, first on line {lines[verb, changed]}.")
                body.setdefault(verb, {})[changed] = value
                lines[verb, changed] = row.line
            yield Part(self.kind, name, rows, partial(_patch, held, body), lines)

    def layouts(self, item: Item) -> Iterator[Layout]:
        body, known = item.body, fields_of(self.kind)
        rows: list[dict[str, Cell]] = [
            {"scenario": quote(item.key.name), "target": quote(target)}
            | {verb: cell_of(body.get(verb, {}).get(target)) for verb in _VERBS}
            for target in {**body.get("set", {}), **body.get("multiply", {})}
        ]
        rows[0] |= {name: write_field(body[name], known[name]) for name in NOTES if name in body}
        yield Layout(rows)

    def columns(self, used: list[str]) -> list[str]:
        return list(dict.fromkeys(["scenario", "label", "target", *_VERBS, "source", *used]))


def _notes(rows: list[Row], columns: dict[str, int]) -> Json:
    """A scenario's label and the like may stand on any of its rows."""
    body: Json = {}
    for name, column in columns.items():
        for row in rows:
            value = read_field(row, column, fields_of("scenario")[name])
            if value is not None and not same(body.setdefault(name, value), value):
                row.error("An earlier row of this scenario says something else.", column)
    return body


def _changes(row: Row, target: Column, verbs: dict[str, Column]) -> list[Change]:
    name = row.name(target)
    values = {verb: row.value(column) for verb, column in verbs.items()}
    if bool(name) != any(value is not None for value in values.values()):
        row.error("A change needs a target, and a value under `set` or `multiply`.")
    return [(row, verb, name, value) for verb, value in values.items() if name]


def _patch(held: list[str], new: Json, body: Json) -> Json:
    return without(body, *(name for name in held if name not in new)) | new


FORM = Scenarios()
