"""Finding the table in a sheet, and telling what it holds."""

import re
from collections.abc import Iterable
from pathlib import PurePath

from kb.errors import Invalid, NotFound, Problem, TooLarge, suggest
from kb.framework import registry
from kb.notation import shortlist
from loaders.base import ReadOptions
from loaders.tables.cells import Line, Percent
from loaders.tables.forms import FORMS, OTHER
from loaders.tables.forms.base import Form
from loaders.tables.forms.conjunctions import is_grid
from loaders.tables.header import RATES, SCALED, Header, filled, likeliest_header, normal
from loaders.tables.numbers import decimal_mark
from loaders.tables.revisions import revision_in
from loaders.tables.sheet import CELLS, HEADER_ROWS, Sheet
from loaders.tables.table import Table

_NICKNAMES = {
    "events": "basic-event",
    "class": "probability-class",
    "classes": "probability-class",
    "rules": "rule-base",
    "rule-table": "rule-base",
    "cut-sets": "hazard-function",
    "conjunction-matrix": "hazard-function",
    "scenario-table": "event-tree",
    "crossing": "level-crossing",
    "crossings": "level-crossing",
    "hazard-log": "hazard",
    "fmea": "hazard",
}


def kind_named(text: str) -> str:
    word = normal(text).replace("_", "-")
    try:
        return _NICKNAMES.get(word) or registry.kind_name(word)
    except NotFound:
        hint = suggest(word, [*registry.BY_PLURAL, *_NICKNAMES])
        raise Invalid(Problem(f"There is no kind {text[:60]!r}.{hint}", ("kind",))) from None


def form_named(text: str) -> Form:
    return FORMS.get(kind_named(text), OTHER)


def find_table(sheet: Sheet, lines: list[Line], options: ReadOptions) -> tuple[Form, Table] | None:
    head = lines[:HEADER_ROWS]
    title = PurePath(sheet.file).stem
    if sheet.title and not re.fullmatch(r"(?i)(sheet|munka|tabelle|feuil|лист)\s?\d*", sheet.title):
        title = sheet.title
    found = _told(head, form_named(options.kind)) if options.kind else _guessed(head)
    if found is None:
        return None
    form, at = found
    if len(lines) > form.most_rows or len(lines) * len(lines[at][1]) > CELLS:
        message = f"Such a table has at most {form.most_rows:,} rows, and {CELLS:,} cells."
        raise TooLarge(sheet.problem(message))
    name = options.name or title
    table = Table(sheet, lines[at], lines[at + 1 :], decimal_mark(options.decimal), name)
    table.date_order = options.dates
    classes = FORMS["probability-class"]
    named_classes = normal(title) in ("classes", "probability_classes") and not options.kind
    if form.kind == "basic-event" and named_classes and classes.accepts(table.header):
        form = classes
        table.warn("Read as classes, for its name. If these are events, give --kind basic-events.")
    if any(revision_in(cell) for _, cells in head[:at] for cell in cells):
        table.error("Rows of the table stand above its header. Move the header back to the top.")
    elif above := [str(number) for number, cells in head[:at] if len(set(filled(cells))) > 1]:
        table.warn(f"This is the header. Lines above it were not read: {shortlist(above)}.")
    for number, cells in head[:at]:
        _heed_title(table, number, " ".join(map(str, filled(cells))))
    return form, table


def _heed_title(table: Table, line: int, title: str) -> None:
    """A title is not read, but it may say that the probabilities are something else."""
    column = table.header.find("probability", "prob")
    if column is None or table.header.in_percent(column):
        return
    cells = filled(row.cell(column) for row in table.rows)
    marked = all(isinstance(cell, Percent) or str(cell).endswith("%") for cell in cells)
    if SCALED.search(title) and not marked:
        mend = "Head the column `probability (%)`, or write plain fractions and change the title."
        table.error(f"The title says that the numbers are scaled. {mend}", line)
    elif RATES.search(title):
        table.warn("The title speaks of rates, but the column is read as probabilities.", line)


def _told(head: list[Line], form: Form) -> tuple[Form, int] | None:
    headers = [Header(cells) for _, cells in head]
    for at, header in enumerate(headers):
        if OTHER.recognises(header):
            return OTHER, at
        if form.recognises(header):
            return form, at
    order = [likeliest_header(head), *range(len(head))]
    return next(((form, at) for at in order if form.accepts(headers[at])), None)


def _guessed(head: list[Line]) -> tuple[Form, int] | None:
    # One word, such as "Events", may be a title. It is a header only if nothing else is.
    words = [at for at, (_, cells) in enumerate(head) if len(set(filled(cells))) == 1]
    if found := _recognised(head, (at for at in range(len(head)) if at not in words)):
        return found
    at = likeliest_header(head)
    header = Header(head[at][1])
    if is_grid(header, head[at + 1 :]):
        # The rows of a scenario table look alike, and mean something else.
        return None if header.has("scenario", "name") else (FORMS["hazard-function"], at)
    return _recognised(head, words)


def _recognised(head: list[Line], rows: Iterable[int]) -> tuple[Form, int] | None:
    headers = ((at, Header(head[at][1])) for at in rows)
    return next(((f, at) for at, h in headers for f in FORMS.values() if f.recognises(h)), None)


def unrecognised(sheet: Sheet, lines: list[Line], options: ReadOptions) -> Problem:
    number, cells = lines[likeliest_header(lines[:HEADER_ROWS])]
    seen = shortlist([repr(str(cell)[:40]) for cell in filled(cells)])
    if options.kind:
        advice = f"A table of {options.kind} has the columns {form_named(options.kind).expects}."
    else:
        kinds = [registry.KINDS[kind].plural for kind in registry.KINDS if kind in FORMS]
        advice = (
            f"Basic events have the columns {FORMS['basic-event'].expects}. "
            f"For another table, give --kind: {', '.join(kinds)}."
        )
    if sheet.title is None and len(cells) == 1:
        advice += " If the cells were not told apart, give --delimiter."
    return sheet.problem(f"The header ({seen}) does not say what the table holds. {advice}", number)
