"""Scenario tables of event trees: one sequence a row, one functional event a column."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from kb.errors import Path
from kb.framework.schema import show
from kb.items import Item, Json
from loaders.tables.cells import Cell, quote, truth_of
from loaders.tables.forms.base import Form, Layout, Part, value_at, with_value, without
from loaders.tables.header import Header
from loaders.tables.numbers import as_mark
from loaders.tables.table import Row, Table, by_name

_KEYS = ("sequence", "scenario", "name")
_STATES = {
    **dict.fromkeys(("1", "yes", "y", "happened"), "1"),
    **dict.fromkeys(("0", "no", "n", "did not"), "0"),
    **dict.fromkeys(("-", "–", "—", "−", "*", "", "any", "irrelevant"), "-"),
}


class _Entry(NamedTuple):
    sequence: str
    states: dict[str, str]
    label: str | None
    outcome: str | None


class Sequences(Form):
    kind = "event-tree"
    most_rows = 20_000
    expects = "sequence, and a column of 1, 0 and - for each functional event"

    def recognises(self, header: Header) -> bool:
        return header.has("sequence") and len(header.headings) > 1

    def accepts(self, header: Header) -> bool:
        return header.has(*_KEYS) and len(header.headings) > 1

    def read(self, table: Table) -> Iterator[Part]:
        key, sequence = table.column(self.kind), table.column(*_KEYS)
        label, outcome = table.column("label"), table.column("outcome")
        table.missing.clear()
        events = {i: name for i, name in table.others().items() if _holds_states(table, i)}
        table.used.update(events)
        for name, rows in by_name(table, key, alone=True).items():
            entries = [
                _Entry(
                    row.name(sequence) or "",
                    {event: _state(row, i) for i, event in events.items()},
                    row.text(label),
                    row.name(outcome),
                )
                for row in rows
            ]
            lines: dict[Path, int] = {("table", i): row.line for i, row in enumerate(rows)}
            yield Part(self.kind, name, rows, partial(_patch, entries), {(): table.line} | lines)

    def layouts(self, item: Item) -> Iterator[Layout]:
        if "table" not in item.body:
            return
        events = [event["name"] for event in item.body["functional_events"]]
        rows: list[dict[str, Cell]] = [
            {"sequence": quote(row["sequence"])}
            | {e: s if s == "-" else float(s) for e, s in zip(events, row["states"], strict=True)}
            | {self.kind: quote(item.key.name)}
            for row in item.body["table"]
        ]
        yield Layout(rows)

    def held(self, body: Json) -> list[Path]:
        return [("table",)]


def _meaning(cell: Cell) -> str | None:
    text = as_mark(cell)
    return _STATES.get(text) if (flag := truth_of(text)) is None else str(int(flag))


def _holds_states(table: Table, column: int) -> bool:
    """Not so for a column of remarks or of results, which is reported as unread."""
    cells = (row.cell(column) for row in table.rows)
    return any(cell is not None and _meaning(cell) for cell in cells)


def _state(row: Row, column: int) -> str:
    state = _meaning(text := row.text(column))
    if state is None:
        row.error(f"{show(text)} is not 1 (happened), 0 (did not) or - (irrelevant).", column)
    return state or "-"


def _patch(entries: list[_Entry], body: Json) -> Json:
    """Functional events keep their order and their values, however the columns are ordered."""
    columns = entries[0].states
    listed = body.get("functional_events")
    stored = {str(value_at(e, ("name",))): e for e in (listed if isinstance(listed, list) else ())}
    folded = {name.casefold(): name for name in stored if name not in columns}
    column_of = {c if c in stored else folded.pop(c.casefold(), c): c for c in columns}
    order = list(dict.fromkeys([*(name for name in stored if name in column_of), *column_of]))
    body = without(body, "tree", "branches") | {
        "functional_events": [stored.get(name, {"name": name}) for name in order],
        "table": [
            {"sequence": e.sequence, "states": "".join(e.states[column_of[n]] for n in order)}
            for e in entries
        ],
    }
    outcomes: dict[str, dict[str, None]] = {}
    for entry in entries:
        if entry.label is not None:
            body = with_value(body, ("sequences", entry.sequence, "label"), entry.label)
        if entry.outcome:
            outcomes.setdefault(entry.outcome, {})[entry.sequence] = None
    moved = {sequence for sequences in outcomes.values() for sequence in sequences}
    for name in dict.fromkeys([*outcomes, *(body.get("outcomes") or ())] if outcomes else ()):
        before = value_at(body, ("outcomes", name, "sequences")) or ()
        kept = [s for s in before if s not in moved or s in outcomes.get(name, ())]
        now = list(dict.fromkeys([*kept, *outcomes.get(name, ())]))
        body = with_value(body, ("outcomes", name, "sequences"), now or None)
    return body


FORM = Sequences()
