"""Hazard logs and FMEA sheets: one hazard a row. A column with no field becomes an attribute."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from marshmallow import fields

from kb import limits
from kb.errors import Path
from kb.items import Item, Json
from loaders.tables.cells import BadCell, Cell, quote
from loaders.tables.forms.base import Form, Layout, Part, value_at, with_value
from loaders.tables.forms.fields import fields_of, read_field, write_field
from loaders.tables.header import Header, is_total, normal
from loaders.tables.table import Row, Table
from loaders.tables.values import flow, structured


def _spellings(stages: str, nouns: str) -> tuple[str, ...]:
    pairs = ((stage, noun) for stage in stages.split(",") for noun in nouns.split(","))
    return tuple(stage.format(noun).strip() for stage, noun in pairs)


_BEFORE = "{},initial {},initial.{},inherent {},{} before,{} before controls,{} (initial)"
_AFTER = "residual {},residual.{},revised {},new {},{} after,{} after controls,{} (residual)"
_SEVERITY, _LIKELIHOOD = "severity,sev,s", "likelihood,occurrence,occ,probability,frequency,o,l"
_KEYS = (
    "ref",
    "id",
    "hazard id",
    "hazard ref",
    "hazard no",
    "hazard no.",
    "hazard number",
    "no",
    "no.",
    "#",
    "number",
    "reference",
    "name",
)
# The first heading of each is the one that is written.
_HEADINGS: dict[Path, tuple[str, ...]] = {
    ("label",): (
        "hazard",
        "label",
        "title",
        *_spellings("{},potential {}", "failure mode,failure mode(s)"),
        "hazard title",
        "hazard name",
        "hazard description",
    ),
    ("status",): ("status", "state"),
    ("owner",): ("owner", "risk owner", "hazard owner"),
    ("causes",): _spellings(
        "{},potential {},{} of failure,potential {} of failure,failure {}",
        "causes,cause,cause(s),threats",
    ),
    ("consequences",): _spellings(
        "{},potential {},{} of failure,potential {} of failure,failure {}",
        "consequences,consequence,consequence(s),effects,effect,effect(s)",
    ),
    ("controls",): _spellings(
        "{},existing {},current {},current design {},current process {}",
        "controls,control,barriers,mitigations,mitigation,safeguards,defences,measures",
    ),
    ("initial", "severity"): _spellings(_BEFORE, _SEVERITY),
    ("initial", "likelihood"): _spellings(_BEFORE, _LIKELIHOOD),
    ("residual", "severity"): _spellings(_AFTER, _SEVERITY),
    ("residual", "likelihood"): _spellings(_AFTER, _LIKELIHOOD),
    ("actions",): _spellings("{},recommended {},further {}", "actions,action,action(s)"),
    ("principle",): ("principle", "acceptance principle", "risk acceptance principle"),
    ("review_by",): ("review_by", "review date", "next review"),
}
_OF_ACTIONS = {
    "owner": ("action owner", "action by", "responsibility", "responsible"),
    "due": ("due", "due date", "target date", "target completion date", "deadline"),
}
_ALWAYS = 11  # so many of the headings are written even if empty, for filling in
_LISTS = ("causes", "consequences", "assumptions")
_RECORDS = ("controls", "actions")
_BULLET = re.compile(r"^([-*•·–]|\d{1,2}[.)])\s+")

Values = dict[Path, Any]  # None where the cell is empty


def _headings() -> dict[Path, tuple[str, ...]]:
    own = {
        (name,): (name,)
        for name, f in fields_of("hazard").items()
        if not isinstance(f, fields.Nested)
    }
    return _HEADINGS | {path: names for path, names in own.items() if path not in _HEADINGS}


class Hazards(Form):
    kind = "hazard"
    expects = "ref and hazard, and any of causes, consequences, controls, severity and likelihood"
    shared = True

    def recognises(self, header: Header) -> bool:
        titles = [name for name in _HEADINGS["label",] if name not in ("label", "title")]
        others = (names for path, names in _HEADINGS.items() if path != ("label",))
        return header.has(*titles, *_KEYS[2:7]) and any(header.has(*names) for names in others)

    def accepts(self, header: Header) -> bool:
        return header.has(*_KEYS, *_HEADINGS["label",])

    def read(self, table: Table) -> Iterator[Part]:
        sheet = _Columns(table)
        for name, rows in sheet.by_hazard().items():
            values = sheet.values(rows)
            patch = partial(_patch, values, exported=any(row.revision for row in rows))
            yield Part(self.kind, name, rows, patch, {(): rows[0].line})

    def layouts(self, item: Item) -> Iterator[Layout]:
        row: dict[str, Cell] = {_KEYS[0]: quote(item.key.name)}
        for path, names in _headings().items():
            if (value := value_at(item.body, path)) is not None:
                row[names[0]] = _cell(path, value)
        if "attributes" in item.body:
            # Each in a column of its own, as it came, unless that would not read back.
            own = {name: quote(text) for name, text in item.body["attributes"].items()}
            yield Layout([{k: cell for k, cell in row.items() if k != "attributes"} | own])
        yield Layout([row])

    def columns(self, used: list[str]) -> list[str]:
        always = [names[0] for names in _HEADINGS.values()][:_ALWAYS]
        return list(dict.fromkeys([_KEYS[0], *always, *used]))


def _cell(path: Path, value: Any) -> Cell:
    name = str(path[0])
    if name in _RECORDS:
        return quote("\n".join(one["label"] if len(one) == 1 else flow(one) for one in value))
    if name in _LISTS:
        return quote("\n".join(value))
    return quote(value) if path[1:] else write_field(value, fields_of("hazard")[name])


class _Columns:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.key = self._claim(_KEYS)
        claimed = {path: self._claim(names) for path, names in _headings().items()}
        self.fields = {path: column for path, column in claimed.items() if column is not None}
        self.of_actions: dict[str, int] = {}
        for name, headings in _OF_ACTIONS.items():
            # With no column of actions, these belong to the hazard itself.
            path = ("review_by" if name == "due" else name,)
            if ("actions",) in self.fields and (column := self._claim(headings)) is not None:
                self.of_actions[name] = column
            elif path not in self.fields and (column := self._claim(headings)) is not None:
                self.fields[path] = column
        self.attributes = {table.claim(i): heading for i, heading in table.others().items()}
        if self.attributes and table.revisions is None:
            table.warn(f"Kept as attributes: {', '.join(map(repr, self.attributes.values()))}.")

    def _claim(self, names: tuple[str, ...]) -> int | None:
        self.table.offered.append(names[0])
        return self.table.column(*names) if self.table.header.has(*names) else None

    def by_hazard(self) -> dict[str, list[Row]]:
        """A row with no name and no title goes on with the one above, as under merged cells."""
        found: dict[str, list[Row]] = {}
        name = None
        for row in self.table.rows:
            title = row.text(self.fields.get(("label",)))
            if own := row.name(self.key):
                if is_total(own) and not (title or row.revision):
                    row.error("This looks like a row of totals. Remove it, or give it a title.")
                name = own
                if normal(own) in ("total", "totals", "sum") and not (title or row.revision):
                    row.error("This looks like a row of totals. Remove it, or give it a label.")
            elif title and self.key is None:
                name = _name_from(title, found)
            elif title or name is None:
                row.error("The name is missing.", self.key)
                continue
            found.setdefault(name, []).append(row)
        return found

    def values(self, rows: list[Row]) -> Values:
        found: Values = dict.fromkeys(self.fields)
        for row in rows:
            for path, column in self.fields.items():
                value, before = self._value(row, path, column), found[path]
                if isinstance(value, list):
                    found[path] = [
                        *(before or ()),
                        *(v for v in value if v not in (before or ())),
                    ] or None
                elif before is not None and value not in (None, before):
                    message = "An earlier row of this hazard says something else."
                    row.error(f"{message} Give this row a name and a title of its own.", column)
                elif value is not None:
                    found[path] = value
        for column, heading in self.attributes.items():
            texts = dict.fromkeys(filter(None, (row.text(column) for row in rows)))
            found["attributes", heading] = "\n".join(texts) or None
        self._keep_loose_ends(rows, found)
        return found

    def _keep_loose_ends(self, rows: list[Row], found: Values) -> None:
        """An owner or a date beside no action is not lost."""
        idle = [row for row in rows if row.cell(self.fields.get(("actions",))) is None]
        for column in self.of_actions.values():
            texts = filter(None, (row.text(column) for row in idle))
            found["attributes", self.table.header.headings[column]] = "\n".join(texts) or None

    def _value(self, row: Row, path: Path, column: int) -> Any:
        name = str(path[0])
        if name in (*_LISTS, *_RECORDS):
            text = row.text(column) or ""
            entries = [line.strip() for line in text.splitlines() if line.strip()]
            if not row.revision:
                entries = [_BULLET.sub("", line) for line in entries]
            return entries if name in _LISTS else [self._record(row, name, e) for e in entries]
        if path[1:]:
            level = row.name(column)
            return level and re.sub(r"^([0-9]+)[.,]0+$", r"\1", level)
        value = read_field(row, column, fields_of("hazard")[name])
        return (
            normal(value).replace("_", "-") if value and name in ("status", "principle") else value
        )

    def _record(self, row: Row, name: str, text: str) -> Any:
        try:
            record = structured(text) if text.startswith("{") else {"label": text}
        except BadCell as error:
            row.error(str(error), self.fields[name,])
            return {"label": text}
        if name == "actions" and isinstance(record, dict):
            owner, due = row.text(self.of_actions.get("owner")), row.day(self.of_actions.get("due"))
            return {k: v for k, v in (("owner", owner), ("due", due)) if v} | record
        return record


def _name_from(title: str, taken: Json) -> str:
    """For a sheet with no references. An FMEA repeats a failure mode for each of its causes."""
    stem = " ".join(title.split())[: limits.NAME_LENGTH - 10].strip()
    names = (stem if n == 1 else f"{stem} ({n})" for n in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def _patch(values: Values, body: Json, exported: bool) -> Json:
    for path, value in values.items():
        if value and path[0] in _RECORDS and not exported:
            # Someone's own sheet knows only labels. What was added to an entry here stays.
            stored = {one["label"]: one for one in body.get(str(path[0]), ())}
            value = [stored.get(str(one.get("label")), {}) | one for one in value]
        body = with_value(body, path, value)
    return body


FORM = Hazards()
