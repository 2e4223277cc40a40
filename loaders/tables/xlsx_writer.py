"""Writes pages as a workbook that is pleasant to edit."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from loaders.tables import manifest
from loaders.tables.arranging import Page
from loaders.tables.cells import CELL_LENGTH, Cell, column_letter, quote
from loaders.tables.numbers import spell
from loaders.tables.revisions import REVISION, revision_cell
from loaders.tables.values import significant_digits, survives_excel

_WIDEST = 70
_GUIDE = (
    "Edit the sheets, save, and import the workbook. Only what you edited is committed.",
    "If someone else has changed an item that you edited, the import is refused.",
    "To add an item, add a row. To delete one, delete its rows. Deleting a sheet deletes nothing.",
    "Leave the grey revision column as it is, and include it when you sort.",
    "A basic event has a class or a probability of its own, not both.",
    "Lists and mappings are YAML, with decimal points: [0.01, 0.02] or {or: [pump, valve]}.",
    "A number with more than 15 digits is kept as text, so that it is not rounded.",
    "The sheet `other` holds whatever has no table of its own, one field a row.",
)


def workbook(pages: Sequence[Page], project: str) -> bytes:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    book.calculation.fullCalcOnLoad = False
    book.properties.creator = "safetykb"
    for page in pages:
        _Sheet(book, page.title).write(page.grid(), quiet=(REVISION, page.form.kind), page=page)
    guide: list[list[Cell]] = [[line] for line in (f"safetykb project {project}", *_GUIDE)]
    _Sheet(book, manifest.GUIDE, widest=110).write(guide)
    listed: list[list[Cell]] = [
        [item.key.kind, quote(item.key.name), revision_cell(item), page.title]
        for page in pages
        for item in page.items
    ]
    _Sheet(book, manifest.TITLE, hidden=True).write([list(manifest.COLUMNS), *listed])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def plain_workbook(grids: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """Tables to read, each under its header. They are not meant to be imported."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    book.properties.creator = "safetykb"
    for title, grid in grids.items():
        sheet = _Sheet(book, title, widest=50)
        sheet.sheet.freeze_panes = "A2"
        sheet.sheet.auto_filter.ref = f"A1:{column_letter(len(grid[0]) - 1)}{len(grid)}"
        sheet.write([list(map(_to_read, row)) for row in grid])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _to_read(value: Any) -> Any:
    """A number stays one, with the digits that a spreadsheet keeps. Text ends where a cell does."""
    if isinstance(value, str):
        return (value if len(value) <= CELL_LENGTH else value[: CELL_LENGTH - 1] + "…") or None
    return float(f"{value:.15g}") if isinstance(value, float) else value


class _Sheet:
    def __init__(self, book: Any, title: str, widest: int = _WIDEST, hidden: bool = False) -> None:
        self.sheet = book.create_sheet(title)
        self.sheet.sheet_state = "hidden" if hidden else "visible"
        self.widest = widest
        self.styles: set[str] = set()

    def write(
        self, grid: list[list[Cell]], quiet: Sequence[str] = (), page: Page | None = None
    ) -> None:
        header, *rows = grid
        for i, column in enumerate(zip(*grid, strict=True)):
            longest = max(len(str(cell)) + 4 * isinstance(cell, float) for cell in column)
            width = min(max(longest, len(str(column[0])) + 2) + 2, self.widest)
            self.sheet.column_dimensions[column_letter(i)].width = width
        if page:
            self.sheet.freeze_panes = "B2"
        if page and page.form.shared:
            self.sheet.auto_filter.ref = f"A1:{column_letter(len(header) - 1)}{len(grid)}"
        roles = ["quiet" if i and heading in quiet else "body" for i, heading in enumerate(header)]
        self.sheet.append([self._cell(heading, "header") for heading in header])
        for row in rows:
            self.sheet.append([self._cell(*pair) for pair in zip(row, roles, strict=True)])

    def _cell(self, value: Any, role: str) -> Any:
        from openpyxl.cell import WriteOnlyCell

        if value is None:
            return None
        if isinstance(value, float) and not survives_excel(value):
            value = spell(value)
        cell = WriteOnlyCell(self.sheet, value)
        if isinstance(value, str):
            cell.data_type = "s"  # never a formula or an error, whatever it begins with
        cell.style = self._style(role, _number_format(value))
        return cell

    def _style(self, role: str, number_format: str) -> str:
        from openpyxl.styles import Alignment, Font, NamedStyle, PatternFill

        name = f"safetykb {role} {number_format}"
        if name not in self.styles:
            colour = {"header": "FFFFFF", "quiet": "808080"}.get(role, "000000")
            style = NamedStyle(name, number_format=number_format, hidden=True)
            style.font = Font(name="Calibri", size=11, bold=role == "header", color=colour)
            style.alignment = Alignment("left", "top", wrap_text=role == "body")
            if role == "header":
                style.fill = PatternFill("solid", fgColor="1F3864")
            if name not in self.sheet.parent.named_styles:
                self.sheet.parent.add_named_style(style)
            self.styles.add(name)
        return name


def _number_format(value: Cell) -> str:
    """Every digit shows, and so is kept if the sheet is saved as CSV."""
    if isinstance(value, str):
        # Excel shows long text as ### in a text format, and a text format stops any conversion.
        return "@" if len(value) < 256 else "General"
    if not isinstance(value, float) or value == 0:
        return "General"
    if 1e-3 <= abs(value) < 1e9 and len(spell(value)) <= 10:
        return "General"
    return "0.00E+00" if significant_digits(value) <= 3 else "0.00############E+00"
