"""A header and its rows, with typed access to the cells.

A cell that cannot be read adds an error to the table and gives a stand-in, so that one pass finds
every bad cell. The error refuses the import.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from datetime import date
from difflib import get_close_matches
from functools import cached_property
from itertools import pairwise
from typing import Any

from kb.errors import Problem, suggest
from kb.framework.schema import show
from kb.notation import shortlist
from kb.units import misread, parse
from loaders.accounting import Ledger
from loaders.base import ReadOptions
from loaders.tables.cells import (
    BadCell,
    Cell,
    Line,
    Percent,
    Unreadable,
    column_letter,
    is_error,
    truth_of,
    unquote,
)
from loaders.tables.dates import Dates
from loaders.tables.header import IGNORE, Header, filled, normal
from loaders.tables.mapping import option
from loaders.tables.numbers import Numbers, from_percent, spell
from loaders.tables.revisions import REVISION, revision_in
from loaders.tables.sheet import Sheet, split_number
from loaders.tables.titles import Statement, Title
from loaders.tables.values import structured, whole_if_so

Column = int | None  # None: the table has no such column, and every cell of it is empty
_SCALING = re.compile(r"multiplier|exponent|scal(e|ing)_factor|(time|rate)_(units?|base)")


class Table:
    def __init__(
        self,
        sheet: Sheet,
        header: Line,
        lines: list[Line],
        mark: str | None,
        name: str,
        options: ReadOptions | None = None,
    ) -> None:
        self.options = options or ReadOptions()
        self.sheet = sheet
        self.line = header[0]
        self.header = Header(header[1])
        self.width = len(header[1])
        self.name = name  # of the item, where the table gives none
        self.numbers = Numbers(mark, sheet.delimiter)
        self.ledger = Ledger(sheet.place, self.options.ignore)
        self.titles: list[Title] = []
        self.heeded: dict[Statement, str | None] = {}  # with the heading that takes its unit
        self._dates: dict[int, Dates] = {}
        self.problems: list[Problem] = []
        self._told: set[str] = set()
        self.used = set(self.header.ignored)
        self.fields: dict[int, str] = {}  # what each claimed column is read as
        self.offered: list[str] = []  # the fields that were looked for
        self.ragged: set[int] = set()  # columns that a row need not reach
        self.mapped: set[str] = set()  # those of `options.columns` that found their heading
        self.numeric: set[int] = set()
        self.missing: list[str] = []
        if ignored := self.header.ignored:
            lines = [
                (n, [None if i in ignored else c for i, c in enumerate(cs)]) for n, cs in lines
            ]
        self.rows = [
            Row(self, number, cells) for number, cells in lines if not ignored or filled(cells)
        ]
        self.revisions = self._revision_column()

    @cached_property
    def events(self) -> dict[str, None]:
        """The names of the basic events that are stored, or that other files of the import give."""
        return dict.fromkeys(self.options.events())

    def _revision_column(self) -> Column:
        """Someone's own column of that name, with none of our cells in it, does not count."""
        column = self.header.find(REVISION)
        cells = [row for row in self.rows if row.cell(column) is not None]
        for row in cells:
            row.revision = revision_in(row.cell(column))
        if cells and not any(row.revision for row in cells):
            return None
        for row in cells:
            if not row.revision:
                row.error("This is not as it was exported. Restore it.", column)
        return None if column is None else self.column(REVISION)

    def column(self, *names: str, numeric: bool = False) -> Column:
        """Claim the column with the first of these headings that is there."""
        column = self.header.find(*names)
        self.offered.append(names[0])
        if column is None:
            self.missing.append(normal(names[0]))
            return None
        normals = self.header.normals
        twins = [i for i in normals if i != column and normals[i] == normals[column]]
        if column in self.header.chosen:  # a column that has this heading itself is left unread
            twins = [i for i in twins if i in self.header.chosen]
        if twins:
            self.error(f"Two columns are headed {self.header.headings[column]!r}.")
            self.used.update(twins)
        return self.claim(column, numeric=numeric, field=names[0])

    def run_on(self, column: int) -> list[int]:
        """Claim the column, and those with no heading into which a list may run on from it."""
        width = max((len(row.cells) for row in self.rows), default=0)
        last = min((i for i in self.header.written if i > column), default=max(width, column + 1))
        self.ragged.update(range(column + 1, last))
        return [self.claim(i) for i in range(column, last)]

    def claim(self, column: int, numeric: bool = False, field: str | None = None) -> int:
        self.used.add(column)
        if field:
            self.fields.setdefault(column, field)
        if numeric:
            self.numeric.add(column)
            self.numbers.observe(row.cell(column) for row in self.rows)
        return column

    def dates(self, column: int) -> Dates:
        if column not in self._dates:
            self._dates[column] = Dates((row.cell(column) for row in self.rows), self.options.dates)
        return self._dates[column]

    def others(self) -> dict[int, str]:
        """The columns that are not claimed yet, whose headings are the user's own names."""
        others = {i: h for i, h in self.header.headings.items() if i not in self.used}
        for heading, count in Counter(others.values()).items():
            if count > 1:
                self.error(f"Two columns are headed {heading!r}.")
        return others

    def error(self, message: str, line: int | None = None) -> None:
        self.problems.append(self.sheet.problem(message, line or self.line))

    def warn(self, message: str, line: int | None = None) -> None:
        self.problems.append(self.sheet.problem(message, line or self.line, warning=True))

    def refuse_once(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            self.error(message)

    def warn_once(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            self.warn(message)

    def finish(self) -> list[Problem]:
        """All that is wrong, with whatever was left unread."""
        unread = {i for r in self.rows for i, c in enumerate(r.cells) if c is not None} - self.used
        for i in sorted(unread):
            self._left_unread(i)
        for title in self.titles:
            self._account_for(title)
        if self.sheet.delimiter:
            for row in self.rows:
                self._check_split(row)
            last = max(self.used - self.ragged - self.header.ignored, default=0)
            if short := [str(row.line) for row in self.rows if len(row.cells) <= last]:
                self.warn(
                    f"Lines {shortlist(short)} end early. Their last cells are taken as empty."
                )
        for assumed in (self.numbers.assumed, *(d.assumed for d in self._dates.values())):
            if assumed:
                self.warn(assumed)
        return self.problems + self.ledger.problems

    def _account_for(self, title: Title) -> None:
        """A title that may give the numbers another meaning is heeded, or else refused."""
        what = f"The {'title' if title.line else 'sheet name'} {show(title.text)}"
        for statement in title.statements:
            if heading := self.heeded.get(statement):
                self.warn(f"{what} gives the unit of {heading!r}: {statement.words}.", title.line)
            elif statement not in self.heeded and self.numeric and self._bears(statement):
                hint = (
                    f" It says {statement.words!r}, and no column takes that as its unit or scale."
                )
                if statement.clear and (why := misread(statement.words)):
                    hint = f" {why}"
                self.ledger.unread(what, "title", title.line, weighty=True, hint=hint)
                return
        if title.line and not any(statement in self.heeded for statement in title.statements):
            self.ledger.unread(what, "title", title.line)

    def _bears(self, statement: Statement) -> bool:
        """A scale may be of any number. A time or a rate matters where the form takes units."""
        words = statement.words
        units = map(parse, re.split(r"[\s/]", words) if misread(words) else [words])
        return "unit" in self.offered or not any(unit.has("time") for unit in units)

    def _left_unread(self, i: int) -> None:
        heading = self.header.headings.get(i)
        if heading is None:
            line = next(row.line for row in self.rows if row.cell(i) is not None)
            # In a CSV file, a cell past the header shows that the row's cells have shifted.
            report = self.error if self.sheet.delimiter and i >= self.width else self.warn
            report(f"Column {column_letter(i)} has no heading, so it cannot be read.", line)
            return
        name, written = self.header.normals[i], self.header.written[i]
        if i in self.header.chosen:
            hint = suggest(heading, self.offered) or f" It has: {shortlist(self.offered, 30)}."
            self.error(
                f"--column reads {written!r} as {heading!r}, which this table cannot use.{hint}"
            )
            return
        near = get_close_matches(name[:100], self.missing, n=1, cutoff=0.8)
        if near := near or [m for m in self.missing if m == "probability" and m in name]:
            mend = f"Give {option(written, near[0])}, or {option(written, IGNORE)}."
            self.error(f"The column {heading!r} is not known. Did you mean {near[0]!r}? {mend}")
        elif self.numeric and _SCALING.fullmatch(name):
            mend = f"Put it into the numbers or their headings, or give {option(written, IGNORE)}."
            self.error(f"The column {heading!r} may scale the numbers, and cannot be read. {mend}")
        else:
            hint = f" To read it, give {option(written, 'FIELD')}."
            self.ledger.unread(
                f"The column {heading!r} is not known, and", name, self.line, hint=hint
            )

    def _check_split(self, row: "Row") -> None:
        """An unquoted 0,5 in a comma-separated file."""
        for i, (left, right) in enumerate(
            pairwise(row.cells) if self.sheet.delimiter == "," else ()
        ):
            if i in self.numeric and (message := split_number(left, right)):
                spilled = i + 1 not in self.numeric and (left == "0" or "e" in str(right).lower())
                if len(row.cells) > self.width or (spilled and not row.revision):
                    row.error(message, i)


class Row:
    def __init__(self, table: Table, line: int, cells: list[Cell]) -> None:
        self.table, self.line, self.cells = table, line, cells
        self.revision = revision_in(None)
        self.failed = False

    def cell(self, column: Column) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else None

    def error(self, message: str, column: Column = None) -> None:
        self.failed = True
        heading = None if column is None else self.table.header.written.get(column)
        self.table.error(f"Column {heading}: {message}" if heading else message, self.line)

    def _sound(self, column: Column) -> bool:
        cell = self.cell(column)
        if isinstance(cell, Unreadable):
            self.error(cell.why, column)
        elif isinstance(cell, str) and is_error(cell):
            self.error(f"The cell holds the error {cell}.", column)
        else:
            return cell is not None
        return False

    def text(self, column: Column) -> str | None:
        if not self._sound(column):
            return None
        cell = self.cell(column)
        if isinstance(cell, float):
            return spell(float(cell))
        return unquote(cell) if isinstance(cell, str) else str(cell).lower()

    def name(self, column: Column) -> str | None:
        self._refuse_date(column)
        text = self.text(column)
        return text and unicodedata.normalize("NFC", text)

    def day(self, column: Column) -> str | None:
        """A date in any usual spelling, as 2027-01-31."""
        text = self.text(column)
        if text is None or column is None:
            return None
        try:
            return self.table.dates(column).read(text).isoformat()
        except BadCell as error:
            self.error(str(error), column)
            return None

    def _refuse_date(self, column: Column) -> None:
        if isinstance(cell := self.cell(column), date):
            self.error(f"The cell holds the date {cell}. Change its format, and retype it.", column)

    def value(self, column: Column, as_written: bool = False) -> Any:
        """A number, a flag, text, a list or a mapping; None if the cell is empty.

        `as_written`: the caller itself heeds a % in the heading.
        """
        cell = self.cell(column)
        if column is None or cell is None or isinstance(cell, bool):
            return cell
        self._refuse_date(column)
        if not self._sound(column) or isinstance(cell, date | Unreadable):
            return 0
        try:
            number = self._number(cell) if isinstance(cell, str) else cell
            if number is None:
                return structured(str(cell)) if (flag := truth_of(str(cell))) is None else flag
        except BadCell as error:
            self.error(str(error), column)
            return 0
        if self.table.header.in_percent(column) and not (as_written or isinstance(number, Percent)):
            number = from_percent(number)
        return whole_if_so(number)

    def _number(self, text: str) -> float | None:
        number = self.table.numbers.read(text)
        exact = self.revision.rounded_from(text, number) if self.revision and number else None
        if exact is None:
            return number
        message = (
            f"{text} is the exported {spell(exact)} as a spreadsheet rounds it, so that is kept. "
            f"If you meant the change, take {spell(exact)} out of the row's revision cell."
        )
        self.table.warn(message, self.line)
        return exact


def by_name(table: Table, column: Column, *, alone: bool = False) -> dict[str, list[Row]]:
    """The rows of each item. `alone`: rows need not name it, if the table holds only one."""
    named = [(row.name(column), row) for row in table.rows]
    names = {name for name, _ in named if name}
    default = next(iter(names), table.name) if alone and len(names) <= 1 else None
    groups: dict[str, list[Row]] = {}
    for name, row in named:
        if name := name or default:
            groups.setdefault(name, []).append(row)
        elif not row.failed:
            row.error("The name is missing.", column)
    return groups


def notes_of(rows: Iterable[Row]) -> set[str]:
    return {note for row in rows if row.revision for note in row.revision.notes}
