"""Cut sets as other tools print them: numbered, with totals, and running on over several rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from kb.notation import shortlist
from kb.units.numbers import readings
from loaders.tables.cells import Line
from loaders.tables.header import IGNORE, Header, is_total
from loaders.tables.mapping import option
from loaders.tables.table import Column, Row, Table

# SAPHIRE's column of numbers also names each tree, as in `Fault Tree/CS#`.
_WITH_TREES = re.compile(r".+/_?cs_?#")
CUT_SET_NUMBER = re.compile(rf"(cut_?set|m?cs)_?(#|no\.?|nr\.?|number|id)|{_WITH_TREES.pattern}")
NUMBERING = ("#", "no", "no.", "nr", "id", "row", "rank")
# They follow from the events, and stand on the first row of a cut set.
RESULTS = ("probability", "prob", "prob./freq.", "prob/freq", "frequency", "total %", "order")
_SUMMARY = re.compile(
    r"(?i)displaying ([\d,]+)(?: of ([\d,]+))? cut ?sets?\W*(?:([\d,]+) original)?"
)


@dataclass
class CutSet:
    name: str | None  # of its hazard function
    group: str | None
    number: str | None
    rows: list[Row]
    literals: list[Any]


def aligned(head: list[Line]) -> list[Line]:
    """SAPHIRE begins its header with a delimiter that its rows lack."""
    for at, (number, cells) in enumerate(head[:-1]):
        shifted = cells[0] is None and _WITH_TREES.fullmatch(Header(cells).normals.get(1, ""))
        if shifted and head[at + 1][1][0] is not None:
            return [*head[:at], (number, cells[1:]), *head[at + 1 :]]
    return head


class Report:
    def __init__(self, table: Table, key: Column, group: Column, numbers: Column = None) -> None:
        self.table, self.key, self.group = table, key, group
        normals = table.header.normals
        own = [i for i in normals if CUT_SET_NUMBER.fullmatch(normals[i])]
        found = [table.header.find(heading) for heading in NUMBERING]
        columns = [
            table.claim(i, field="cut set number") for i in (numbers, *own, *found) if i is not None
        ]
        table.offered.append("cut set number")
        filled = (i for i in columns if any(row.cell(i) is not None for row in table.rows))
        self.numbers = next(filled, None)
        self.results = [table.claim(c) for h in RESULTS if (c := table.header.find(h)) is not None]
        if unread := [table.header.written[i] for i in self.results if normals[i] != "order"]:
            table.warn(
                f"The {shortlist(unread)} column was not read: that follows from the events."
            )

    def cut_sets(self, literals: Callable[[Row], list[Any]]) -> list[CutSet]:
        found: list[CutSet] = []
        promised: list[tuple[Row, int, int]] = []  # a summary, the sets before it, and its count
        tree = None
        for row in self.table.rows:
            number = row.text(self.numbers)
            if summary := next(filter(None, (_SUMMARY.match(str(c)) for c in row.cells)), None):
                promised.append((row, len(found), self._displayed(row, summary)))
                tree = number if self._names_trees() and not is_total(number or "total") else None
                continue
            new = CutSet(
                row.name(self.key) or tree, row.name(self.group), number, [row], literals(row)
            )
            if not new.literals and is_total(number or ""):
                continue
            if found and self._continues(found[-1], new):
                found[-1].rows.append(row)
                found[-1].literals += new.literals
            else:
                found.append(new)
        ends = [*(start for _, start, _ in promised[1:]), len(found)]
        for (row, start, count), end in zip(promised, ends, strict=False):
            if end - start != count:
                row.error(f"The report announces {count} cut sets here, and {end - start} follow.")
        if joined := [str(row.line) for cut_set in found for row in cut_set.rows[1:]]:
            self.table.warn(f"These lines continue the cut set above them: {shortlist(joined)}.")
        return found

    def _names_trees(self) -> bool:
        heading = self.table.header.normals.get(-1 if self.numbers is None else self.numbers, "")
        return bool(_WITH_TREES.fullmatch(heading)) and not self.table.options.name

    def _displayed(self, row: Row, summary: re.Match[str]) -> int:
        shown, *totals = (int(n.replace(",", "")[:15] or 0) for n in summary.groups() if n)
        if shown < max(totals, default=0):
            what = f"The rest of the {max(totals):,} cut sets, of which the report shows {shown:,},"
            hint = " Without them the probability is too low, and is only a lower bound."
            self.table.ledger.unread(what, "truncation", row.line, weighty=True, hint=hint)
        return shown

    def _continues(self, last: CutSet, new: CutSet) -> bool:
        (row,), first = new.rows, last.rows[0]
        if row.revision or new.name not in (None, last.name) or new.group not in (None, last.group):
            return False
        if self.numbers is None:
            lacking = (i for i in self.results if row.cell(i) is None and first.cell(i) is not None)
            if (column := next(lacking, None)) is not None:
                self._doubt(row, column, "Number the cut sets in a column `#`")
            return False
        if new.number is None and last.number is not None:
            # SAPHIRE's long report gives each event's own probability, below a row with no event.
            has_figure = any(readings(row.text(i) or "") for i in self.results)
            if has_figure and len(last.rows) == 1 and last.literals:
                self._doubt(row, self.numbers, "Give it the number of its cut set")
            return True
        if new.number is None or new.number != last.number:
            return False
        if self.table.header.normals[self.numbers] != "rank":
            return True
        if len(new.literals) == 1:  # cut sets of equal probability may share a rank
            mapping = option(self.table.header.written[self.numbers], "cut set number")
            self._doubt(row, self.numbers, f"If it continues, give {mapping}")
        return False

    def _doubt(self, row: Row, column: int, mend: str) -> None:
        passed = option(self.table.header.written[column], IGNORE)
        row.error(
            f"The row may continue the cut set above it, or be one of its own. {mend}. "
            f"If every row is a cut set, give {passed}."
        )
