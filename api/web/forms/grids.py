"""Grids: a list or a mapping as rows of text boxes."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from api.web.forms.codecs import LINE, VALUE, Codec
from api.web.forms.parts import Box, Pairs, Part, Typed
from kb.errors import Invalid, Path, Problem
from kb.items import Json


class Sheet(NamedTuple):
    headings: list[str]
    rows: list[list[str]]


@dataclass
class Grid(Part):
    macro = "grid"
    fixed: ClassVar[int | None] = None  # the columns after these are named by the user
    narrow: ClassVar[bool] = False  # its cells hold one character

    @abstractmethod
    def sheet(self, holder: Json) -> Sheet: ...

    @abstractmethod
    def store(self, sheet: Sheet, holder: Json) -> Iterator[Problem]: ...

    def row_paths(self, sheet: Sheet) -> list[Path]:
        return [(*self.path, index) for index in range(len(sheet.rows))]

    def options(self, heading: str) -> Sequence[str]:
        """What a column's cells suggest."""
        return ()

    def meaning(self, heading: str) -> str:
        return ""

    def requires(self, heading: str) -> bool:
        return False

    def holds_numbers(self, heading: str) -> bool:
        """Whether a decimal comma in the column is read as a point."""
        return False

    def heading_options(self) -> Sequence[str]:
        return ()

    def fill(self, holder: Json) -> Pairs:
        sheet = self.sheet(holder)
        yield from ((f"{self.name}:heading", heading) for heading in sheet.headings)
        yield from ((self.name, cell) for row in sheet.rows for cell in row)

    def typed_sheet(self, typed: Typed) -> Sheet:
        """Without the rows and the columns that were left blank."""
        headings = [text.strip() for text in typed.getlist(f"{self.name}:heading")]
        cells, width = [text.strip() for text in typed.getlist(self.name)], len(headings)
        if not width or len(cells) % width:
            return Sheet(self.sheet({}).headings, [])
        rows = [row for i in range(0, len(cells), width) if any(row := cells[i : i + width])]
        used = [i for i in range(width) if headings[i] or any(row[i] for row in rows)]
        return Sheet([headings[i] for i in used], [[row[i] for i in used] for row in rows])

    def read(self, typed: Typed, holder: Json) -> Iterator[Problem]:
        sheet = self.typed_sheet(typed)
        expected = self.sheet({}).headings[: self.fixed]
        named = sheet.headings[len(expected) :]
        if sheet.headings[: self.fixed] != expected:
            yield Problem("The grid's columns did not arrive as they were sent.", self.path)
        elif "" in named:
            yield Problem("A column that holds something needs a heading.", self.path)
        elif twice := [name for name in named if named.count(name) > 1]:
            yield Problem(f"The column {twice[0]!r} is given twice.", self.path)
        else:
            yield from self.store(sheet, holder)

    def anchors(self, typed: Typed) -> Pairs:
        yield self.field, self.name
        for index, path in enumerate(self.row_paths(self.typed_sheet(typed))):
            yield Problem("", path).field, f"{self.name}:{index}"

    def put(self, holder: Json, value: Any) -> None:
        if value or holder.get(self.key) == value:
            holder[self.key] = value
        else:
            holder.pop(self.key, None)


@dataclass
class Records(Grid):
    """A list of mappings, with a column for each field."""

    columns: Sequence[Box] = ()

    def cells(self, record: Any) -> list[str]:
        return [text for column in self.columns for _, text in column.fill(record)]

    def record(self, cells: Sequence[str]) -> Any:
        pairs = zip(self.columns, cells, strict=True)
        return {column.key: column.codec.read(text) for column, text in pairs if text}

    def options(self, heading: str) -> Sequence[str]:
        return next((column.options for column in self.columns if column.label == heading), ())

    def meaning(self, heading: str) -> str:
        return next((column.help for column in self.columns if column.label == heading), "")

    def requires(self, heading: str) -> bool:
        return any(column.required for column in self.columns if column.label == heading)

    def holds_numbers(self, heading: str) -> bool:
        return any(c.codec is VALUE for c in self.columns if c.label == heading)

    def sheet(self, holder: Json) -> Sheet:
        rows = [self.cells(record) for record in holder.get(self.key, ())]
        return Sheet([column.label for column in self.columns], rows)

    def store(self, sheet: Sheet, holder: Json) -> Iterator[Problem]:
        records = []
        for path, row in zip(self.row_paths(sheet), sheet.rows, strict=True):
            try:
                records.append(self.record(row))
            except Invalid as error:
                yield Problem(error.problems[0].message, path)
        self.put(holder, records)


@dataclass
class NamedRecords(Records):
    """A mapping from names to mappings."""

    names: Sequence[str] = ()

    def options(self, heading: str) -> Sequence[str]:
        return self.names if heading == "Name" else super().options(heading)

    def requires(self, heading: str) -> bool:
        return heading == "Name" or super().requires(heading)

    def sheet(self, holder: Json) -> Sheet:
        entries = holder.get(self.key, {}).items()
        rows = [[LINE.write(name), *self.cells(value)] for name, value in entries]
        return Sheet(["Name", *(column.label for column in self.columns)], rows)

    def row_paths(self, sheet: Sheet) -> list[Path]:
        return [(*self.path, row[0]) if row[0] else self.path for row in sheet.rows]

    def anchors(self, typed: Typed) -> Pairs:
        return reversed(list(super().anchors(typed)))  # a row with no name has the grid's path

    def store(self, sheet: Sheet, holder: Json) -> Iterator[Problem]:
        found: Json = {}
        for number, (name, *cells) in enumerate(sheet.rows, 1):
            try:
                if not name:
                    raise Invalid(f"Row {number} has no name.")
                if LINE.read(name) in found:
                    raise Invalid("This name is given twice.")
                found[LINE.read(name)] = self.record(cells)
            except Invalid as error:
                yield Problem(error.problems[0].message, (*self.path, name) if name else self.path)
        self.put(holder, found)


@dataclass
class NamedValues(NamedRecords):
    """A mapping from names to values, in its one column."""

    @property
    def codec(self) -> Codec:
        return self.columns[0].codec

    def requires(self, heading: str) -> bool:
        return True

    def cells(self, record: Any) -> list[str]:
        return [self.codec.write(record)]

    def record(self, cells: Sequence[str]) -> Any:
        if not cells[0]:
            raise Invalid("Give a value, or clear the row.")
        return self.codec.read(cells[0])
