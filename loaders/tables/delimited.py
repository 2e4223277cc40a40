"""CSV and TSV: finding the delimiter, reading rows and writing them."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import IO, Any

from kb.errors import Invalid, Problem
from kb.framework.schema import show
from kb.units.numbers import readings
from loaders.base import ReadOptions
from loaders.decoding import decode_lines
from loaders.tables.cells import Line, guard
from loaders.tables.numbers import decimal_mark, spell
from loaders.tables.sheet import Sheet, TextLines

# On a tie the earlier wins: a comma also stands in numbers and in prose.
_DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|"}
_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*\n?', re.IGNORECASE)  # Excel's own
_FENCE = re.compile(r"```\w*\s*")


def open_csv(file: IO[bytes], name: str, options: ReadOptions) -> Sheet:
    """The file's rows. Their cells are text, not yet trimmed."""
    lines, warnings = decode_lines(file, name, options.encoding)
    head = list(islice(lines, 200))
    delimiter = _given(options.delimiter)
    if head and _FENCE.fullmatch(head[0]):
        message = "The table is wrapped in a Markdown code fence. Remove the ``` lines."
        raise Invalid(Problem(message, file=name, line=1))
    if head and (hint := _HINT.fullmatch(head[0])):
        delimiter, head[0] = delimiter or _given(hint[1]), "\n"
    delimiter = delimiter or _detect(head)
    text = TextLines(chain(head, lines))
    rows = _rows(text, delimiter or "\x1f", name)
    return Sheet(name, rows, delimiter=delimiter, warnings=warnings, text=text)


def _given(option: str | None) -> str | None:
    if not option:
        return None
    delimiter = {**_DELIMITERS, "\\t": "\t", "space": " "}.get(option, option)
    if len(delimiter) != 1 or delimiter in '"\r\n\0' or delimiter.isalnum():
        names = ", ".join(_DELIMITERS)
        raise Invalid(f"--delimiter is one character, or one of {names}; not {show(option)}.")
    return delimiter


def _detect(head: list[str]) -> str | None:
    """The delimiter that splits most lines from a header on, or None for a single column."""

    def split_lines(delimiter: str) -> int:
        try:
            rows = [r for r in csv.reader(head, delimiter=delimiter, skipinitialspace=True) if r]
        except csv.Error:
            return 0
        for i, row in enumerate(rows):
            if len(row) > 1 and not all(readings(cell.strip()) for cell in row):
                split = sum(len(below) > 1 for below in rows[i:])
                # A title may hold a comma, above a single column.
                return split if split > 1 or len(rows) == i + 1 else 0
        return 0

    scores = {delimiter: split_lines(delimiter) for delimiter in _DELIMITERS.values()}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else None


def _rows(lines: TextLines, delimiter: str, name: str) -> Iterator[Line]:
    edge = re.escape(delimiter)
    padded = re.compile(rf'((?:^|(?<={edge})) *"[^"](?:[^"]|"")*+") *(?={edge}|$)')
    tidy = (padded.sub(r"\1", line) if '" ' in line else line for line in lines)
    # Strictness stops a lone quote from swallowing the rows after it.
    reader = csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for row in reader:
            if "".join(row).strip():
                yield number, row  # type: ignore[misc]
            number = lines.count + 1
    except csv.Error as error:
        message = (
            f"The row's quotes do not pair up ({error}). Put a cell that holds a quote in quotes, "
            "and double the quote inside. If the delimiter was mistaken, give --delimiter."
        )
        raise Invalid(Problem(message, file=name, line=number)) from error


class CsvWriter:
    """Writes rows as they come. Text stays text, and a number keeps every digit.

    With `decimal="comma"`, semicolons separate the cells, as Excel then expects.
    """

    def __init__(self, out: IO[str], decimal: str | None = None) -> None:
        self._mark = decimal_mark(decimal) or "."
        self._delimiter = ";" if self._mark == "," else ","
        self._out = out

    def write_rows(self, rows: Iterable[Sequence[Any]]) -> None:
        join, cell = self._delimiter.join, self._cell
        self._out.writelines((join(map(cell, row)) or '""') + "\n" for row in rows)

    def write_columns(self, columns: Sequence[Sequence[Any]], begun: Sequence[str] = ()) -> None:
        """The same for rows that are given by column, which is faster.

        `begun` holds the start of each row, already written as this writer would.
        """
        parts = [*([begun] if begun else []), *map(self._column, columns)]
        rows = map(self._delimiter.join, zip(*parts, strict=True))
        self._out.write("".join([(row or '""') + "\n" for row in rows]))

    def _column(self, cells: Sequence[Any]) -> list[str]:
        if set(map(type, cells)) == {float}:
            text = "\n".join(map(repr, cells)) + "\n"
            if "n" not in text:  # as in nan and inf
                return text.replace(".0\n", "\n").replace(".", self._mark).split("\n")[:-1]
        return list(map(self._cell, cells))

    def _cell(self, cell: Any) -> str:
        if cell is None or cell != cell:
            return ""
        if isinstance(cell, bool):
            return "true" if cell else "false"
        if isinstance(cell, int | float):
            return spell(float(cell), self._mark)
        text = guard(str(cell))
        # Any delimiter is quoted: split at the wrong one, the rest could begin a formula.
        if re.search(r'[",;|\t\r\n]', text):
            return '"' + text.replace('"', '""') + '"'
        return text
