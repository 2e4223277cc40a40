"""Observations: one period or one site a row."""

import re
from collections.abc import Iterator
from datetime import date
from functools import partial

from kb.errors import Path
from kb.items import Json
from kb.units import parse
from loaders.tables.dates import readings
from loaders.tables.forms.base import Part, with_value
from loaders.tables.forms.fields import is_numeric, read_field
from loaders.tables.forms.flat import Flat, Values
from loaders.tables.header import Header
from loaders.tables.table import Row, Table

_HEADINGS = {
    "events": ("events", "failures", "occurrences", "count"),
    "demands": ("demands", "trials"),
    "period": ("period", "month", "quarter", "year", "date"),
    "site": ("site", "plant", "fleet", "location"),
    "tags": ("tags", "tag"),
}
_ENDS = (("start", "from"), ("end", "to"))
_OCCASIONS = ("flights", "movements", "cycles", "km")


def _unit_in(heading: str) -> str | None:
    """`Exposure (years)`, or a heading that is itself a unit, such as `flight hours`."""
    text = heading.replace("_", " ").strip()
    if named := re.fullmatch(r"(?i)exposure\s*[(\[,]\s*(?:in )?(.+?)[)\]]?", text):
        return named[1]
    unit = parse(text.lower())
    is_time = text.lower().endswith("s") and unit.has("time") and all(p > 0 for _, p in unit.powers)
    return text.lower() if is_time or text.lower() in _OCCASIONS else None


def _exposures(header: Header) -> dict[int, str]:
    return {i: unit for i, heading in header.headings.items() if (unit := _unit_in(heading))}


class Observations(Flat):
    kind = "observation"
    expects = "events, and exposure with unit or demands; and a name, a period or a site"
    keys = ("observation", "name")
    always = ("period", "site", "events", "exposure", "unit", "demands", "tags")

    def recognises(self, header: Header) -> bool:
        return self.accepts(header) and not header.has("probability", "prob", "class", "value")

    def accepts(self, header: Header) -> bool:
        if not header.has(*_HEADINGS["events"]):
            return False
        return header.has("exposure", *_HEADINGS["demands"]) or bool(_exposures(header))

    def read(self, table: Table) -> Iterator[Part]:
        header, columns = table.header, {}
        for path, field in self.paths.items():
            if header.has(*(names := _HEADINGS.get(str(path[0]), (str(path[0]),)))):
                columns[path] = table.column(*names, numeric=is_numeric(field))
        unit = self._claim_exposure(table, columns)
        ends = [table.column(*names) for names in _ENDS if all(header.has(*n) for n in _ENDS)]
        key = table.column(*self.keys) if header.has(*self.keys) else None
        if tag := None if ("tags",) in columns or table.revisions is not None else table.name:
            table.warn(f"With no column of tags, new observations get the tag {tag!r} (--name).")
        seen: dict[str, int] = {}
        for row in table.rows:
            values: Values = {
                path: _period(row, column)
                if path == ("period",)
                else read_field(row, column, self.paths[path])
                for path, column in columns.items()
            }
            if ends and any(days := [row.day(column) for column in ends]):
                values["period",] = "/".join(day or "" for day in days)
            if unit:
                values["unit",] = None if values["exposure",] is None else unit
            name = row.name(key) or _name(tag, values)
            if _is_total(row, key, values):
                row.error("This looks like a row of totals, whose events would count twice.")
            elif name is None:
                row.error("Give the row a name, a period or a site.")
            elif seen.setdefault(name, row.line) != row.line:
                row.error(f"{name!r} is given twice, first on line {seen[name]}.")
            else:
                yield Part(self.kind, name, [row], partial(_patch, values, tag), {(): row.line})

    def _claim_exposure(self, table: Table, columns: dict[Path, int | None]) -> str | None:
        """The unit, if it stands in the column's heading."""
        found = {i: unit for i, unit in _exposures(table.header).items() if i not in table.used}
        if not found or columns.keys() & {("exposure",), ("demands",)}:
            return None
        if len(found) > 1 or ("unit",) in columns:
            table.error("Several columns may say what the exposure is. Head just one `exposure`.")
        column, unit = found.popitem()
        columns["exposure",] = table.claim(column, numeric=True)
        return unit


def _period(row: Row, column: int | None) -> str | None:
    text = row.text(column)
    if (
        text is None
        or column is None
        or re.fullmatch(r"[0-9]{4}(-Q?[0-9]{1,2})?|.*-.*/.*-.*|[0-9]{4}/[0-9]{4}", text)
    ):
        return text
    if quarter := re.fullmatch(r"(?i)(?:([0-9]{4})\W*)?Q([1-4])(?:\W*([0-9]{4}))?", text):
        return f"{quarter[1] or quarter[3]}-Q{quarter[2]}"
    # `Mar 2027` and `03/2027` lack only a day. The 13th cannot be taken for a month.
    if not isinstance(row.cell(column), date) and not readings(text):
        month = next(iter(readings(f"13 {text}").values()), None)
        return f"{month:%Y-%m}" if month else text
    day = row.day(column)
    # A spreadsheet turns a month into its first day.
    return day[:7] if day and row.table.header.normals[column] == "month" else day


def _name(tag: str | None, values: Values) -> str | None:
    tags = values.get(("tags",))
    own = [part for field in ("site", "period") if (part := values.get((field,)))]
    series = tag or (tags[0] if isinstance(tags, list) and tags else None)
    return " ".join(map(str, filter(None, [series, *own]))).replace("/", " to ") if own else None


def _is_total(row: Row, key: int | None, values: Values) -> bool:
    captions = (row.text(key), values.get(("site",)), values.get(("period",)))
    words = (str(caption).casefold().strip(": ") for caption in captions)
    return not row.revision and any(re.fullmatch(r"(grand |sub)?totals?|sum|all", w) for w in words)


def _patch(values: Values, tag: str | None, body: Json) -> Json:
    for path, value in values.items():
        body = with_value(body, path, value)
    return {"tags": [tag]} | body if tag else body


FORM = Observations()
