"""The grid of a rule base."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from api.web.forms.codecs import flow
from api.web.forms.grids import Grid, Sheet
from api.web.forms.parts import Pairs, Typed
from kb.engines import EngineError
from kb.engines.inference.rule_text import rule_text
from kb.errors import Path, Problem
from kb.items import Json
from kb.kinds.rule_base.schema import as_table
from kb.kinds.rule_base.table import SPECIAL, columns_of, rule_of
from loaders.yaml_text import scalar


@dataclass
class Rules(Grid):
    """Rules that were written as sentences stay sentences, so that a diff shows only the edit."""

    fixed = 0

    terms: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by heading
    seed: Json = field(default_factory=dict)

    def options(self, heading: str) -> Sequence[str]:
        return self.terms.get(heading, ())

    def heading_options(self) -> Sequence[str]:
        return [*(name for name in self.terms if name.startswith(("if ", "then "))), *SPECIAL]

    def _table(self, holder: Json) -> Json:
        if "inputs" not in holder:
            return {"columns": [], "rows": []}
        return (
            holder["table"] if "table" in holder and not holder.get("rules") else as_table(holder)
        )

    def sheet(self, holder: Json) -> Sheet:
        table = self._table(holder)
        rows = [[flow(c) if isinstance(c, float) else c or "" for c in r] for r in table["rows"]]
        return Sheet(table["columns"], rows)

    def row_paths(self, sheet: Sheet) -> list[Path]:
        return [("table", "rows", index) for index in range(len(sheet.rows))]

    def anchors(self, typed: Typed) -> Pairs:
        for name, control in super().anchors(typed):
            yield name, control
            yield name.replace("table.rows", "rules"), control

    def store(self, sheet: Sheet, holder: Json) -> Iterator[Problem]:
        old = self.sheet(self.seed)
        if sheet == old and self.seed:
            return
        holder.pop("rules", None)
        if "table" not in self.seed and self.seed.get("rules"):
            written = dict(zip(_filled(old), self.seed["rules"], strict=True))
            if sentences := _sentences(sheet, holder, written):
                holder["rules"] = sentences
                return
        kept = {}
        if sheet.headings == old.headings:
            kept = dict(zip(map(tuple, old.rows), self._table(self.seed)["rows"], strict=True))
        rows = [kept.get(tuple(row)) or _cells(sheet, row) for row in sheet.rows]
        holder["table"] = {"columns": sheet.headings, "rows": rows}
        yield from ()


def _filled(sheet: Sheet) -> list[frozenset[tuple[str, str]]]:
    """What each row says, whatever columns stand empty beside it."""
    rows = (zip(sheet.headings, row, strict=True) for row in sheet.rows)
    return [frozenset(pair for pair in row if pair[1]) for row in rows]


def _cells(sheet: Sheet, row: list[str]) -> list[Any]:
    cells = zip(sheet.headings, row, strict=True)
    return [scalar(text) if name == "weight" else text or None for name, text in cells]


def _sentences(sheet: Sheet, body: Json, written: Mapping[Any, str]) -> list[str] | None:
    """None where a row is at fault: as a table, the rule base's own check says which and why."""
    rows = zip(_filled(sheet), sheet.rows, strict=True)
    try:
        columns = columns_of(sheet.headings, body.get("inputs", ()), body.get("outputs", ()))
        return [written.get(said) or rule_text(rule_of(columns, row)) for said, row in rows]
    except EngineError:
        return None
