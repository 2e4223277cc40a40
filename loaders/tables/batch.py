"""Batch inputs: a table with one column per input or event, read in bounded memory."""

import math
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import IO, Any

from kb.errors import Invalid, Problem
from kb.framework.schema import show
from kb.notation import shortlist
from kb.units.numbers import readings
from loaders.accounting import Ledger
from loaders.base import ReadOptions
from loaders.tables.archive import is_workbook, open_archive
from loaders.tables.bare import FAR_EXPONENT, read_bare
from loaders.tables.cells import (
    BadCell,
    Cell,
    Line,
    Percent,
    Unreadable,
    column_letter,
    is_error,
    truth_of,
    unguard,
)
from loaders.tables.delimited import CsvWriter, open_csv
from loaders.tables.header import Header, filled, is_data, is_total, likeliest_header
from loaders.tables.mapping import renamed
from loaders.tables.numbers import Numbers, decimal_mark, spell
from loaders.tables.sheet import HEADER_ROWS, Sheet, split_number, trimmed
from loaders.tables.titles import statements
from loaders.tables.xlsx_reader import open_workbook

__all__ = ["BatchTable", "Chunk", "CsvWriter", "open_batch"]

Value = float | bool | str | None
_CHUNK_CELLS = 200_000
# Anything but plain numbers with this decimal mark.
_NOT_PLAIN = {mark: re.compile(rf"[^0-9eE+\-{mark} \n]") for mark in (".", ",", "")}
_CODE = re.compile(r"\n *0\d+ *\n")  # 007 is a name, as it is in YAML


@dataclass(frozen=True)
class Chunk:
    lines: Sequence[int]  # each row's line in the file
    columns: list[list[Value]]
    text: Sequence[str] = ()  # the rows as plain CSV, where they are bare numbers

    @property
    def rows(self) -> list[list[Value]]:
        return list(map(list, zip(*self.columns, strict=True)))


@contextmanager
def open_batch(
    file: Path | str | IO[bytes], options: ReadOptions | None = None, name: str | None = None
) -> Iterator["BatchTable"]:
    """Open a CSV file or a workbook. `options.name` picks a sheet. Raises Invalid."""
    options = options or ReadOptions()
    with ExitStack() as stack:
        if isinstance(file, Path | str):
            name, file = name or Path(file).name, stack.enter_context(open(file, "rb"))
        name = name or "batch"
        if not file.seekable():
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(file, copy)
            copy.seek(0)
            file = copy
        archive = open_archive(file, name)
        if archive is None:
            sheet = open_csv(file, name, options)
        elif is_workbook(archive):
            sheet = _pick(open_workbook(archive, name), name, options.name)
        else:
            raise Invalid(Problem("A batch is one CSV file or workbook, not a zip.", file=name))
        yield BatchTable(sheet, decimal_mark(options.decimal), options)


def _pick(sheets: list[Sheet], file: str, title: str | None) -> Sheet:
    """The sheet that is named, else the only one with a table."""
    titles = shortlist([str(sheet.title) for sheet in sheets])
    found = [s for s in sheets if (s.title == title if title else not s.hidden)]
    if len(found) > 1:
        heads = [list(islice(sheet.lines, HEADER_ROWS)) for sheet in found]
        for sheet, head in zip(found, heads, strict=True):
            sheet.lines = chain(head, sheet.lines)
        pairs = [(sheet, head) for sheet, head in zip(found, heads, strict=True) if head]
        tables = [s for s, head in pairs if any(map(is_data, head)) or len(head[-1][1]) > 1]
        found = tables or [sheet for sheet, _ in pairs]
        if len(found) == 1 and len(pairs) > 1:
            found[0].warn(f"Only this sheet was read, of {titles}. Pick another with --name.")
    if len(found) != 1:
        message = f"Say with --name which sheet holds the batch. The sheets are: {titles}."
        raise Invalid(Problem(message, file=file))
    return found[0]


def _account_for_titles(sheet: Sheet, lines: list[Line], options: ReadOptions) -> None:
    """A batch's numbers are in the model's own units, whatever a title says."""
    ledger = Ledger(sheet.place, options.ignore)
    for number, cells in lines:
        text = " ".join(map(str, filled(cells)))
        words = shortlist([repr(statement.words) for statement in statements(text)])
        hint = f" It says {words}, and a batch is read in the model's own units." * bool(words)
        ledger.unread(f"The title {show(text)}", "title", number, weighty=bool(words), hint=hint)
    if errors := [problem for problem in ledger.problems if not problem.warning]:
        raise Invalid(*errors)
    sheet.warnings += ledger.problems


class BatchTable:
    def __init__(self, sheet: Sheet, mark: str | None, options: ReadOptions | None = None) -> None:
        options = options or ReadOptions()
        head = list(islice(sheet.lines, HEADER_ROWS))
        if not head:
            raise sheet.refuse("The file is empty. A batch needs a header and a row of values.")
        at = likeliest_header(head)
        at, cells, self.mapped = renamed(head, options.columns) or (at, head[at][1], set())
        number, self._ignored = head[at][0], Header(cells).ignored
        _account_for_titles(sheet, head[:at], options)
        if above := [str(n) for n, row in head[:at] if is_data((n, row)) or len(filled(row)) > 1]:
            sheet.warn(
                f"This is the header. Lines above it were not read: {shortlist(above)}.", number
            )
        self._sheet = sheet
        self._read_ahead = iter(head[at + 1 :])
        self._lines: Iterator[Line] = chain(self._read_ahead, sheet.lines)
        self._numbers = Numbers(mark, sheet.delimiter)
        self._width = len(cells)
        self._headings = {
            i: self._heading(c, number)
            for i, c in enumerate(cells)
            if trimmed(c) and i not in self._ignored
        }
        if not self._headings:
            raise sheet.refuse("Every column is ignored.", number)
        for i, field in Header(cells).chosen.items():
            if i not in self._ignored and "%" in field.written:
                message = f"The heading {field.written!r} is in %, and a batch is not scaled."
                raise sheet.refuse(f"{message} Write plain numbers, or % in each cell.", number)
        self._percent: set[int] = set()
        self.name = sheet.place
        self.columns = list(self._headings.values())
        if len(set(self.columns)) < len(self.columns):
            twice = next(name for name in self.columns if self.columns.count(name) > 1)
            raise sheet.refuse(f"Two columns are headed {twice!r}.", number)

    @property
    def warnings(self) -> list[Problem]:
        """Complete once the last chunk has been read."""
        assumed = [self._numbers.assumed] if self._numbers.assumed else []
        return self._sheet.warnings + [self._sheet.problem(m, warning=True) for m in assumed]

    def chunks(self, size: int | None = None) -> Iterator[Chunk]:
        """The rows, `size` at a time. Empty rows are left out. Raises Invalid at a bad cell."""
        size = size or max(1, _CHUNK_CELLS // self._width)
        while chunk := self._bare_numbers(size) or self._any_cells(size):
            yield chunk

    def _any_cells(self, size: int) -> Chunk | None:
        numbers, columns = self._gather(size)
        if not numbers:
            return None
        self._observe(columns)
        for i, column in enumerate(columns):
            if i not in self._headings:
                for number, cell in zip(numbers, column, strict=True):
                    self._no_heading(number, i, cell)
        self._note_totals(columns, numbers)
        return Chunk(numbers, [self._column(i, columns[i], numbers) for i in self._headings])

    def _note_totals(self, columns: list[list[Cell]], numbers: list[int]) -> None:
        """It is not refused, since `total` may also be a term of an input."""
        for column in columns[:2]:
            for word in {c for c in set(column) if isinstance(c, str) and is_total(c.strip())}:
                message = "This looks like a row of totals, and is assessed like the others."
                self._sheet.warn(message, numbers[column.index(word)])

    def _mark(self) -> str:
        """The file's decimal mark, or "" while it is not known."""
        seen = self._numbers.seen
        return self._numbers.given or (next(iter(seen)) if len(seen) == 1 else "")

    def _bare_numbers(self, size: int) -> Chunk | None:
        """The fastest way, for lines that hold nothing but numbers. Else it takes no line."""
        text, delimiter = self._sheet.text, self._sheet.delimiter
        if text is None or delimiter is None or len(self._headings) < self._width:
            return None
        ahead = list(self._read_ahead)
        self._read_ahead = iter(ahead)
        self._lines = chain(self._read_ahead, self._sheet.lines)
        if len(ahead) >= size or any(len(cells) != self._width for _, cells in ahead):
            return None
        self._observe([list(column) for column in zip(*(cells for _, cells in ahead), strict=True)])
        first, lines = text.count + 1, text.take(size - len(ahead))
        begun = "".join(delimiter.join(map(str, cells)) + "\n" for _, cells in ahead)
        numbers = [*(number for number, _ in ahead), *range(first, first + len(lines))]
        found = read_bare(
            begun + "".join(lines), delimiter, self._mark(), len(numbers), self._width
        )
        if found is None:
            text.give_back(lines)
            return None
        self._read_ahead = iter(())
        self._lines = self._sheet.lines
        return Chunk(numbers, *found)

    def _gather(self, size: int) -> tuple[list[int], list[list[Cell]]]:
        """A few rows at a time: many live lists would keep the garbage collector busy."""
        numbers: list[int] = []
        columns: list[list[Cell]] = [[] for _ in range(self._width)]
        while lines := list(islice(self._lines, min(200, size - len(numbers)))):
            numbers += [number for number, _ in lines]
            rows = [c if len(c) == self._width else self._fit(n, c) for n, c in lines]
            for column, cells in zip(columns, zip(*rows, strict=True), strict=True):
                column += cells
        return numbers, columns

    def _heading(self, cell: Cell, number: int) -> str:
        if isinstance(cell, float) and cell.is_integer():
            return spell(cell)
        if not isinstance(cell, str):
            raise self._sheet.refuse("The first row must name the inputs or events.", number)
        return unicodedata.normalize("NFC", unguard(cell.strip()))

    def _fit(self, number: int, cells: list[Cell]) -> list[Cell]:
        sheet = self._sheet
        if len(cells) > self._width:
            halves = (split_number(*pair) for pair in pairwise(cells))
            if sheet.delimiter == "," and (message := next(filter(None, halves), None)):
                raise sheet.refuse(f"The row has more cells than the header. {message}", number)
            for i in range(self._width, len(cells)):
                self._no_heading(number, i, cells[i])
        elif sheet.delimiter and len(cells) <= max(self._headings):
            message = f"The row has {len(cells)} of the header's {self._width} cells."
            raise sheet.refuse(f"{message} Keep the delimiter after an empty one.", number)
        return (cells + [None] * self._width)[: self._width]

    def _no_heading(self, number: int, i: int, cell: Cell) -> None:
        if trimmed(cell) is not None and i not in self._ignored:
            raise self._sheet.refuse(f"Column {column_letter(i)} has no heading.", number)

    def _observe(self, columns: list[list[Cell]]) -> None:
        """Look for the first number that shows which decimal mark the file uses."""
        for cell in chain.from_iterable(map(dict.fromkeys, columns)):
            if self._numbers.given or self._numbers.seen:
                return
            self._numbers.observe([trimmed(cell)])

    def _column(self, i: int, cells: Sequence[Any], numbers: list[int]) -> list[Value]:
        if (plain := self._plain(cells)) is not None:
            return plain
        self._numbers.observe(map(trimmed, set(cells)))
        known: dict[str, Value] = {}
        values = []
        for number, cell in zip(numbers, cells, strict=True):
            try:
                if not isinstance(cell, str):
                    values.append(self._value(i, cell))
                    continue
                if cell not in known:
                    known[cell] = self._value(i, trimmed(cell))
                values.append(known[cell])
            except BadCell as error:
                raise self._sheet.refuse(f"Column {self._headings[i]}: {error}", number) from None
        return values

    def _plain(self, cells: Sequence[Any]) -> list[Value] | None:
        """The fast way, for a column of bare numbers."""
        if self._sheet.title is not None:
            return list(cells) if set(map(type, cells)) == {float} else None
        text = "\n".join(cells)
        if (
            _NOT_PLAIN[self._mark()].search(text)
            or FAR_EXPONENT.search(text)
            or _CODE.search(f"\n{text}\n")
        ):
            return None
        try:
            values: list[Any] = list(map(float, text.replace(",", ".").split("\n")))
        except ValueError:
            return None
        return values if len(values) == len(cells) and math.isfinite(sum(values)) else None

    def _value(self, i: int, cell: Cell) -> Value:
        if isinstance(cell, str):
            if is_error(cell):
                raise BadCell(f"The cell holds the error {cell}.")
            if _CODE.fullmatch(f"\n{cell}\n"):
                return cell
            if len(self._numbers.seen) > 1 and readings(cell):
                raise BadCell("The file has both decimal points and decimal commas. Use one kind.")
            if (number := self._numbers.read(cell)) is None:
                return unguard(cell) if (truth := truth_of(cell)) is None else truth
            cell = number
        if isinstance(cell, Unreadable):
            raise BadCell(cell.why)
        if isinstance(cell, date):
            raise BadCell(f"The cell holds the date {cell}. Format it as General, and retype it.")
        if isinstance(cell, Percent):
            if i not in self._percent:
                self._percent.add(i)
                self._sheet.warn(f"Column {self._headings[i]}: 5% is read as 0.05, not as 5.")
            return float(cell)
        return cell
