"""Streams the cells of a workbook.

openpyxl's streaming reader shows a formula or its result but never both, and no hidden rows or
merged cells. Those are the ways in which a sheet misleads, so its XML is read directly.
"""

import math
import re
from collections.abc import Iterator
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple
from zipfile import ZipFile

from kb.errors import TooLarge
from kb.notation import shortlist
from loaders.tables.archive import refusing_damage
from loaders.tables.cells import Cell, Line, Percent, Unreadable, column_letter
from loaders.tables.sheet import CELLS, Sheet
from loaders.tables.xlsx_parts import (
    Element,
    Parts,
    Style,
    attachments,
    elements,
    is_on,
    read_parts,
    text_of,
    unescape,
)

_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)["']""")
_PLAIN = Style()
_UNCALCULATED = Unreadable(
    "This formula has no up-to-date result stored. "
    "Open the workbook in a spreadsheet, recalculate it and save it."
)


class _Merge(NamedTuple):
    top: int
    bottom: int
    left: int
    right: int


def open_workbook(archive: ZipFile, name: str) -> list[Sheet]:
    with refusing_damage(name):
        parts = read_parts(archive)
    reader = _Reader(parts)
    sheets = [Sheet(name, iter(()), tab.title, hidden=tab.hidden) for tab in parts.tabs]
    for sheet, tab in zip(sheets, parts.tabs, strict=True):
        sheet.lines = reader.lines(sheet, tab.part)
    return sheets


class _Reader:
    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self.styles = {str(i): style for i, style in enumerate(parts.styles)}
        self.cells = 0

    def lines(self, sheet: Sheet, part: str) -> Iterator[Line]:
        noted: dict[str, list[str]] = {}

        def note(what: str, where: object) -> None:
            noted.setdefault(what, []).append(str(where))

        with refusing_damage(sheet.place):
            waiting = sorted(_merges(self.parts.archive, part), reverse=True)
            merged: list[tuple[_Merge, Cell]] = []
            hidden: set[int] = set()
            number = 0
            for what in attachments(self.parts.archive, part):
                sheet.warn(f"The sheet's {what} were not read.")
            for element in elements(self.parts.archive, part, "col", "row"):
                if element.tag.endswith("col"):
                    if is_on(element, "hidden") and len(hidden) < 2**14:
                        last = min(int(element.get("max", "0")), 2**14)
                        hidden.update(range(max(int(element.get("min", "1")) - 1, 0), last))
                    continue
                number = int(element.get("r") or number + 1)
                cells, styles = self._row(element)
                while waiting and waiting[-1].top <= number:
                    merge = waiting.pop()
                    if merge.top == number and merge.left < len(cells):
                        merged.append((merge, cells[merge.left]))
                merged = [pair for pair in merged if pair[0].bottom >= number]
                # Long text counts for more, since one stored string can fill any number of cells.
                size = sum(len(cell) // 16 for cell in cells if isinstance(cell, str))
                self._count(sheet, size + len(cells) + sum(merge.right + 1 for merge, _ in merged))
                if not cells:
                    continue
                for merge, value in merged:
                    cells += [None] * (merge.right + 1 - len(cells))
                    cells[merge.left : merge.right + 1] = [value] * (merge.right + 1 - merge.left)
                if is_on(element, "hidden"):
                    note("Hidden rows", number)
                if any(style.shows == "worded" for style in styles):
                    note("Rows whose format adds words to a number, such as a unit,", number)
                if any(style.struck for style in styles):
                    note("Rows with struck-out cells", number)
                for i in sorted(i for i, cell in enumerate(cells) if i in hidden) if hidden else ():
                    if cells[i] is not None:
                        hidden.remove(i)
                        note("Hidden columns", column_letter(i))
                yield number, cells
        for what, places in noted.items():
            sheet.warn(f"{what} were read like the others: {shortlist(places)}.")

    def _count(self, sheet: Sheet, cells: int) -> None:
        self.cells += cells
        if self.cells > CELLS:
            raise TooLarge(sheet.problem(f"The workbook spans more than {CELLS:,} cells."))

    def _row(self, row: Element) -> tuple[list[Cell], set[Style]]:
        cells: list[Cell] = []
        index, styles = -1, set()
        for element in row:
            reference = element.get("r")
            index = _column_index(reference.rstrip("0123456789")) if reference else index + 1
            if not len(element):
                continue
            style = self.styles.get(element.get("s", "0"), _PLAIN)
            value = self._value(element, style)
            if value is not None:
                if index < len(cells):
                    raise ValueError(f"cell {reference} is out of order")
                cells += [None] * (index - len(cells))
                cells.append(value)
                styles.add(style)
        return cells, styles

    def _value(self, element: Element, style: Style) -> Cell:
        kind, text, formula = element.get("t", "n"), None, False
        for child in element:
            if child.tag.endswith("}v"):
                text = child.text or ""
            elif child.tag.endswith("}f"):
                formula = True
            elif child.tag.endswith("}is"):
                return text_of(child).strip() or None
        if formula and not (self.parts.calculated and (text or (text == "" and kind == "str"))):
            return _UNCALCULATED
        if not text:
            return None
        if kind == "n":
            return self._number(float(text), style)
        if kind == "s":
            return self.parts.strings[abs(int(text))].strip() or None
        if kind == "b":
            return text in ("1", "true")
        if kind == "d":
            return date.fromisoformat(text[:10])
        if kind == "e":
            return Unreadable(f"The cell holds the error {text[:20]}.")
        return unescape(text).strip() or None

    def _number(self, number: float, style: Style) -> Cell:
        if not math.isfinite(number):
            return Unreadable(f"{number} is not a finite number.")
        if style.shows in ("number", "worded"):
            return number
        if style.shows == "percent":
            return Percent(number)
        if style.shows == "date" and 1 <= number < 2_900_000:
            start = date(1904, 1, 1) if self.parts.from_1904 else date(1899, 12, 30)
            return start + timedelta(days=int(number))
        shown = "a date or a time" if style.shows == "date" else "another number"
        return Unreadable(
            f"The cell holds {number!r}, but its format shows {shown}. "
            "Format it as General, and check the value."
        )


@lru_cache(maxsize=2**14)
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"there is no column {letters!r}")
    return sum((ord(c) - 64) * 26**power for power, c in enumerate(reversed(letters))) - 1


def _merges(archive: ZipFile, part: str) -> set[_Merge]:
    """They are listed after the cells, so a quick search of the bytes comes first."""
    found, tail = set(), b""
    with archive.open(part) as stream:
        while block := stream.read(2**20):
            for left, top, right, bottom in _MERGE.findall(tail + block):
                first, last = sorted(_column_index(side.decode()) for side in (left, right))
                found.add(_Merge(int(top), int(bottom), first, last))
            tail = block[-100:]
    return found
