"""Importing CSV files, zip archives of them, and workbooks."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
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
class _File:
    name: str
    entries: list[manifest.Entry]
    tables: list[tuple[Form, Table]]


def read(sources: Sequence[Source], options: ReadOptions) -> Loaded:
    loaded, files = Loaded(), list[_File]()
    parts: list[Part] = []
    elsewhere = options.events

    @cache
    def events() -> list[str]:
        return [*elsewhere(), *(part.name for part in parts if part.kind == "basic-event")]

    options = replace(options, events=events)
    for source in sources:
        try:
            for name, sheets in sheets_of(source, options, loaded.problems):
                files.append(_find_tables(name, sheets, options, loaded.problems))
        except Invalid as error:
            loaded.fail(error)
    tables = [pair for file in files for pair in file.tables]
    held: dict[Table, list[Part]] = {}
    for form, table in sorted(tables, key=lambda pair: pair[0].lists_events):
        held[table] = list(form.read(table))
        parts += held[table]
    for file in files:
        items = {str(t.sheet.title): {(p.kind, p.name) for p in held[t]} for _, t in file.tables}
        drafts, warnings = manifest.removals(file.name, file.entries, items)
        loaded.drafts += drafts
        loaded.problems += warnings
    loaded.drafts += drafts_of([part for _, table in tables for part in held[table]])
    for _, table in tables:
        loaded.problems += table.sheet.warnings + table.finish()
        loaded.mapped |= table.mapped
    return loaded


def sheets_of(
    source: Source, options: ReadOptions, problems: list[Problem]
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
                problems.append(Problem("Not CSV, so not read.", file=name, warning=True))
                continue
            with refusing_damage(name):
                data = archive.read(member)
            yield name, [open_csv(io.BytesIO(data), name, options)]


def lines_of(sheet: Sheet) -> list[Line]:
    lines: list[Line] = []
    for number, cells in sheet.lines:
        if sheet.title is None:
            cells = [unguard(str(cell).strip()) or None for cell in cells]
        if filled(cells):
            lines.append((number, cells))
        if len(lines) > Form.most_rows:
            raise TooLarge(sheet.problem(f"The table has more than {Form.most_rows:,} rows."))
    return lines


def _find_tables(
    name: str, sheets: list[Sheet], options: ReadOptions, problems: list[Problem]
) -> _File:
    contents = [(sheet, lines_of(sheet)) for sheet in sheets]
    lists = [pair for pair in contents if manifest.is_manifest(pair[1])]
    entries = [entry for pair in lists for entry in manifest.read_manifest(*pair)]
    exported = {entry.title for entry in entries}
    tables: list[tuple[Form, Table]] = []
    unread: list[Problem] = []
    for sheet, lines in contents:
        if not lines or manifest.is_manifest(lines) or (lists and sheet.title == manifest.GUIDE):
            continue
        ours = sheet.title in exported
        if sheet.hidden and not ours:
            unread.append(sheet.problem("The sheet is hidden."))
        elif pair := find_table(sheet, lines, replace(options, kind=None) if ours else options):
            table = pair[1]
            if ours and table.revisions is None:
                table.error(
                    "The `revision` column is gone, which guards others' edits. Restore it."
                )
            tables.append(pair)
        elif ours:
            raise Invalid(unrecognised(sheet, lines, options))
        else:
            unread.append(unrecognised(sheet, lines, options))
    if not tables:
        raise Invalid(*unread or [Problem("The file is empty.", file=name)])
    if not lists and not any(table.rows or table.revisions is not None for _, table in tables):
        _, first = tables[0]
        raise first.sheet.refuse("The table has a header, but no rows.", first.line)
    problems += [replace(p, message=f"Not read. {p.message}", warning=True) for p in unread]
    return _File(name, entries, tables)
