"""A grid of cells, from a CSV file or from one sheet of a workbook."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from kb.errors import Invalid, Problem
from loaders.tables.cells import Cell, Line

CELLS = 20_000_000  # in a table or a workbook, with the empty ones to the left of a value
HEADER_ROWS = 50  # how far down a header is looked for
_DECIMALS = re.compile(r"\d+([eE][-+]?\d+| ?%)?")


@dataclass
class Sheet:
    file: str
    lines: Iterator[Line]  # the rows that hold anything; read once
    title: str | None = None  # in a workbook
    delimiter: str | None = None  # in a CSV file
    hidden: bool = False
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


def some(names: list[str], most: int = 8) -> str:
    """A list that is short enough for a message."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
