"""A grid of cells, from a CSV file or from one sheet of a workbook."""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from kb.errors import Invalid, Problem
from loaders.tables.cells import Cell, Line

CELLS = 20_000_000  # in a table or a workbook, with the empty ones to the left of a value
HEADER_ROWS = 50  # how far down a header is looked for
_DECIMALS = re.compile(r"\d+([eE][-+]?\d+| ?%)?")


class TextLines:
    """The lines of a text file, counted, so that two readers can take turns at them."""

    def __init__(self, lines: Iterator[str]) -> None:
        self._lines = lines
        self._returned: deque[str] = deque()
        self.count = 0

    def __iter__(self) -> "TextLines":
        return self

    def __next__(self) -> str:
        line = self._returned.popleft() if self._returned else next(self._lines)
        self.count += 1
        return line

    def take(self, most: int) -> list[str]:
        taken = [self._returned.popleft() for _ in range(min(most, len(self._returned)))]
        taken += islice(self._lines, most - len(taken))
        self.count += len(taken)
        return taken

    def give_back(self, lines: list[str]) -> None:
        self._returned.extendleft(reversed(lines))
        self.count -= len(lines)


@dataclass
class Sheet:
    file: str
    lines: Iterator[Line]  # the rows that hold anything; read once
    title: str | None = None  # in a workbook
    delimiter: str | None = None  # in a CSV file
    hidden: bool = False
    text: TextLines | None = None  # of a CSV file: the lines that `lines` has yet to read
    warnings: list[Problem] = field(default_factory=list)  # complete once `lines` is used up

    @property
    def place(self) -> str:
        return self.file if self.title is None else f"{self.file}, sheet {self.title}"

    def problem(self, message: str, line: int | None = None, warning: bool = False) -> Problem:
        return Problem(message, file=self.place, line=line, warning=warning)

    def refuse(self, message: str, line: int | None = None) -> Invalid:
        return Invalid(self.problem(message, line))

    def warn(self, message: str, line: int | None = None) -> None:
        self.warnings.append(self.problem(message, line, warning=True))


def trimmed(cell: Cell) -> Cell:
    return (cell.strip() or None) if isinstance(cell, str) else cell


def split_number(left: Cell, right: Cell) -> str | None:
    """A message, if two cells of a comma-separated row may be the halves of one number."""
    if not (isinstance(left, str) and isinstance(right, str)):
        return None
    if not (left.strip().lstrip("-").isdigit() and _DECIMALS.fullmatch(right.strip())):
        return None
    return (
        f"{left.strip()},{right.strip()} looks like one number, but commas also separate this "
        "file's cells. Put it in quotes, or write it with a decimal point."
    )
