"""Exporting a project, a kind or an item as CSV or as a workbook."""

import io
from collections.abc import Sequence

from kb.errors import Invalid, suggest
from kb.items import Item
from loaders.base import Exported, WriteOptions
from loaders.tables.archive import pack
from loaders.tables.arranging import Page, arrange
from loaders.tables.delimited import CsvWriter
from loaders.tables.forms import FORMS, OTHER
from loaders.tables.recognition import kind_named
from loaders.tables.revisions import at_risk
from loaders.tables.xlsx_writer import workbook

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def write_xlsx(items: Sequence[Item], options: WriteOptions) -> Exported:
    pages, warnings = _pages(items, options, blank=("basic-event", "probability-class"))
    return Exported(workbook(pages, options.project), ".xlsx", XLSX, warnings)


def write_csv(items: Sequence[Item], options: WriteOptions) -> Exported:
    """One table as a CSV file, and several as a zip archive of them."""
    pages, warnings = _pages(items, options)
    if options.kind and {page.form for page in pages} == {FORMS["fault-tree"]} and pages[1:]:
        # Each row names its tree, so they can be one file.
        rows = [row for page in pages for row in page.rows]
        pages = [Page("fault-trees", pages[0].form, rows=rows)]
    if (options.kind or options.name) and len(pages) == 2 and len(pages[1].items) == 1:
        (item,) = pages[1].items
        if pages[1].form is OTHER and pages[0].items == [item]:
            # One item's own table was asked for. An import of it keeps the item's other fields.
            fields = dict.fromkeys(str(row["field"]) for row in pages[1].rows if "field" in row)
            left_out = ", ".join(fields).replace("[]", "")
            warnings += (f"The table of {item.key.name} leaves out: {left_out}.",) * bool(fields)
            pages = pages[:1]
    files = {f"{page.title}.csv": _csv(page, options.decimal) for page in pages}
    if len(files) == 1:
        return Exported(files.popitem()[1], ".csv", "text/csv; charset=utf-8", warnings)
    return Exported(pack(files), ".zip", "application/zip", warnings)


def _pages(
    items: Sequence[Item], options: WriteOptions, blank: tuple[str, ...] = ()
) -> tuple[list[Page], tuple[str, ...]]:
    kind = options.kind and kind_named(options.kind)
    of_kind = [i for i in items if i.key.project == options.project and kind in (None, i.key.kind)]
    chosen = [item for item in of_kind if options.name in (None, item.key.name)]
    if options.name and not chosen:
        hint = suggest(options.name, (item.key.name for item in of_kind))
        raise Invalid(f"Project {options.project} has no {kind or 'item'} {options.name!r}.{hint}")
    always = () if options.name else (kind,) if kind else blank if chosen else ("basic-event",)
    pages = arrange(chosen, always, options.layout)
    if not pages:
        raise Invalid(f"Project {options.project} has no {kind}.")
    others = sorted({item.key.project for item in items} - {options.project})
    return pages, tuple(f"It refers to project {p}: export that one too." for p in others)


def _csv(page: Page, decimal: str | None) -> bytes:
    out = io.StringIO()
    rows = ([*cells, " ".join([str(last), *at_risk(cells)])] for *cells, last in page.grid())
    CsvWriter(out, decimal).write_rows(rows)
    text = out.getvalue()
    # Without a byte-order mark, Excel reads anything beyond ASCII in the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
