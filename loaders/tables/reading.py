"""Importing CSV files, zip archives of them, and workbooks."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from kb.errors import Invalid, Problem, TooLarge
from loaders.base import Loaded, ReadOptions, Source
from loaders.tables import manifest
from loaders.tables.archive import is_workbook, open_archive, refusing_damage
from loaders.tables.cells import Line, unguard
from loaders.tables.delimited import open_csv
from loaders.tables.drafting import drafts_of
from loaders.tables.forms.base import Form, Part
from loaders.tables.header import filled
from loaders.tables.recognition import find_table, unrecognised
from loaders.tables.sheet import Sheet
from loaders.tables.table import Table
from loaders.tables.xlsx_reader import open_workbook


@dataclass
class _Found:
    tables: list[Table] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)


def read(sources: Sequence[Source], options: ReadOptions) -> Loaded:
    loaded, found = Loaded(), _Found()
    for source in sources:
        try:
            for name, sheets in _files(source, options, loaded):
                _read_file(name, sheets, options, loaded, found)
        except Invalid as error:
            loaded.fail(error)
    loaded.drafts += drafts_of(found.parts)
    for table in found.tables:
        loaded.problems += table.sheet.warnings + table.finish()
    return loaded


def _files(
    source: Source, options: ReadOptions, loaded: Loaded
) -> Iterator[tuple[str, list[Sheet]]]:
    archive = open_archive(io.BytesIO(source.data), source.name)
    if archive is None:
        yield source.name, [open_csv(io.BytesIO(source.data), source.name, options)]
    elif is_workbook(archive):
        yield source.name, open_workbook(archive, source.name)
    else:
        members = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX" not in m.filename]
        tables = [
            m for m in members if PurePosixPath(m.filename.lower()).suffix in (".csv", ".tsv")
        ]
        if not tables:
            raise Invalid(Problem("The archive holds no CSV file.", file=source.name))
        for member in members:
            name = f"{source.name}/{member.filename}"
            if member not in tables:
                loaded.problems.append(Problem("Not CSV, so not read.", file=name, warning=True))
                continue
            with refusing_damage(name):
                data = archive.read(member)
            yield name, [open_csv(io.BytesIO(data), name, options)]


def _lines(sheet: Sheet) -> list[Line]:
    lines: list[Line] = []
    for number, cells in sheet.lines:
        if sheet.title is None:
            cells = [unguard(str(cell).strip()) or None for cell in cells]
        if filled(cells):
            lines.append((number, cells))
        if len(lines) > Form.most_rows:
            raise TooLarge(sheet.problem(f"The table has more than {Form.most_rows:,} rows."))
    return lines


def _read_file(
    name: str, sheets: list[Sheet], options: ReadOptions, loaded: Loaded, found: _Found
) -> None:
    contents = [(sheet, _lines(sheet)) for sheet in sheets]
    lists = [pair for pair in contents if manifest.is_manifest(pair[1])]
    entries = [entry for pair in lists for entry in manifest.read_manifest(*pair)]
    exported = {entry.title for entry in entries}
    tables: list[Table] = []
    parts: list[Part] = []
    unread: list[Problem] = []
    for sheet, lines in contents:
        if not lines or manifest.is_manifest(lines) or (lists and sheet.title == manifest.GUIDE):
            continue
        ours = sheet.title in exported
        if sheet.hidden and not ours:
            unread.append(sheet.problem("The sheet is hidden."))
        elif pair := find_table(sheet, lines, replace(options, kind=None) if ours else options):
            form, table = pair
            if ours and table.revisions is None:
                table.error(
                    "The `revision` column is gone, which guards others' edits. Restore it."
                )
            tables.append(table)
            parts += form.read(table)
        elif ours:
            raise Invalid(unrecognised(sheet, lines, options))
        else:
            unread.append(unrecognised(sheet, lines, options))
    if not tables:
        raise Invalid(*unread or [Problem("The file is empty.", file=name)])
    if not lists and not any(table.rows or table.revisions is not None for table in tables):
        raise tables[0].sheet.refuse("The table has a header, but no rows.", tables[0].line)
    items: dict[str, set[tuple[str, str]]] = {str(table.sheet.title): set() for table in tables}
    for part in parts:
        items[str(part.rows[0].table.sheet.title)].add((part.kind, part.name))
    drafts, warnings = manifest.removals(name, entries, items)
    loaded.drafts += drafts
    loaded.problems += warnings
    loaded.problems += [replace(p, message=f"Not read. {p.message}", warning=True) for p in unread]
    found.tables += tables
    found.parts += parts
