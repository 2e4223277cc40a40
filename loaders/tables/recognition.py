"""Finding the table in a sheet, and telling what it holds."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import PurePath

from kb.errors import Invalid, NotFound, Problem, TooLarge, suggest
from kb.framework import registry
from kb.notation import shortlist
from kb.units.numbers import readings
from loaders.base import ReadOptions
from loaders.tables.cells import Cell, Line
from loaders.tables.forms import FORMS, OTHER
from loaders.tables.forms.base import Form
from loaders.tables.forms.conjunctions import is_grid
from loaders.tables.forms.figures import likeliest_field
from loaders.tables.forms.flat import Flat
from loaders.tables.header import Header, Renamed, filled, is_data, likeliest_header, normal
from loaders.tables.mapping import option, renamed
from loaders.tables.measures import is_unit
from loaders.tables.numbers import decimal_mark, spell
from loaders.tables.revisions import revision_in
from loaders.tables.sheet import CELLS, HEADER_ROWS, Sheet
from loaders.tables.table import Table
from loaders.tables.titles import Title

_NOTE = re.compile(r"(?i)(notes?|sources?|remarks?) ?\d*:|\*+ ?\w")
_NICKNAMES = {
    "gates": "fault-tree",
    "gate-table": "fault-tree",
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


def _as_meant(lines: list[Line], options: ReadOptions) -> tuple[list[Line], int | None, set[str]]:
    """The first lines, with the user's headings as ours; where they are; and the options used."""
    head = lines[:HEADER_ROWS]
    for form in FORMS.values():
        head = form.straightened(head)
    if not (found := renamed(head, options.columns)):
        return head, None, set()
    at, cells, used = found
    return [*head[:at], (head[at][0], cells), *head[at + 1 :]], at, used


def find_table(sheet: Sheet, lines: list[Line], options: ReadOptions) -> tuple[Form, Table] | None:
    head, first, mapped = _as_meant(lines, options)
    lines, below = [*head, *lines[HEADER_ROWS:]], head[first or 0 :]
    title = PurePath(sheet.file).stem
    if sheet.title and not re.fullmatch(r"(?i)(sheet|munka|tabelle|feuil|лист)\s?\d*", sheet.title):
        title = sheet.title
    found = _told(below, form_named(options.kind)) if options.kind else _guessed(below)
    if found is None:
        return None
    form, at = found[0], found[1] + (first or 0)
    if len(lines) > form.most_rows or len(lines) * len(lines[at][1]) > CELLS:
        message = f"Such a table has at most {form.most_rows:,} rows, and {CELLS:,} cells."
        raise TooLarge(sheet.problem(message))
    header, rows = lines[at], lines[at + 1 :]
    titles = [Title.of(_text(cells), number) for number, cells in head[:at]]
    if isinstance(form, Flat):
        header, rows = _with_units(header, rows)
        rows = _without_notes(header, rows, titles)
    table = Table(
        sheet, header, rows, decimal_mark(options.decimal), options.name or title, options
    )
    table.titles, table.mapped = titles, mapped if at == first else set()
    if isinstance(form, Flat) and sheet.title and table.revisions is None:
        table.titles.append(Title.of(sheet.title, None))
    classes = FORMS["probability-class"]
    named_classes = normal(title) in ("classes", "probability_classes") and not options.kind
    if form.kind == "basic-event" and named_classes and classes.accepts(table.header):
        form = classes
        table.warn("Read as classes, for its name. If these are events, give --kind basic-events.")
    if any(revision_in(cell) for _, cells in head[:at] for cell in cells):
        table.error("Rows of the table stand above its header. Move the header back to the top.")
    elif above := [str(number) for number, cells in head[:at] if len(set(filled(cells))) > 1]:
        table.warn(f"This is the header. Lines above it were not read: {shortlist(above)}.")
        table.titles = [t for t in titles if t.statements or str(t.line) not in above]
    return form, table


def _text(cells: list[Cell]) -> str:
    return " ".join(
        dict.fromkeys(spell(c) if isinstance(c, float) else str(c) for c in filled(cells))
    )


def _with_units(header: Line, rows: list[Line]) -> tuple[Line, list[Line]]:
    """A row of units below the header, with no name in it, belongs to the header."""
    cells = rows[0][1] if rows and rows[0][1][0] in (None, header[1][0]) else []
    units = {i: c for i, c in enumerate(cells[: len(header[1])]) if c not in (None, header[1][i])}
    if not units or not all(
        isinstance(c, str) and not readings(c) and is_unit(c) for c in units.values()
    ):
        return header, rows
    headings = list(header[1])
    for i, unit in units.items():
        own, bare = headings[i], str(unit).strip("()[]")
        written = str(getattr(own, "written", own))
        if bare == "-" or written.endswith((f"({bare})", f"[{bare}]")):
            continue
        text = f"{written} ({bare})"
        headings[i] = Renamed(own, text) if isinstance(own, Renamed) else text
    return (header[0], headings), rows[1:]


def _without_notes(header: Line, rows: list[Line], titles: list[Title]) -> list[Line]:
    """A note counts as a title. One between the rows may hold for some of them alone."""
    kept: list[Line] = []
    for number, cells in reversed(rows):
        own = set(filled(cells))
        text = str(*own) if len(own) == 1 and len(filled(header[1])) > 1 else ""
        title = Title.of(text if " " in text else "", number)
        if not (any(s.clear for s in title.statements) or _NOTE.match(title.text)):
            kept.append((number, cells))
        elif kept and number != rows[0][0]:
            doubts = tuple(statement._replace(clear=False) for statement in title.statements)
            titles.append(replace(title, statements=doubts))
        else:
            titles.append(title)
    return kept[::-1]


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
    head, at, _ = _as_meant(lines, options)
    at = likeliest_header(head) if at is None else at
    number, cells = head[at]
    header = Header(cells)
    seen = shortlist([repr(heading[:40]) for heading in header.written.values()])
    form = form_named(options.kind) if options.kind else _likeliest_form(header, head[at + 1 :])
    plural = registry.KINDS[form.kind].plural if form.kind in registry.KINDS else options.kind
    advice = f"A table of {plural} has the columns {form.expects}."
    if mapping := " ".join(_likeliest_columns(form, header, head[at + 1 :])):
        advice += f" If that is what it holds, say which column is which, as in: {mapping}"
    if not options.kind:
        kinds = [registry.KINDS[kind].plural for kind in registry.KINDS if kind in FORMS]
        advice += f" For another table, give --kind: {', '.join(kinds)}."
    if sheet.title is None and len(cells) == 1:
        advice += " If the cells were not told apart, give --delimiter."
    return sheet.problem(f"The header ({seen}) does not say what the table holds. {advice}", number)


def _column(rows: list[Line], i: int) -> list[Cell]:
    return filled(cells[i] for _, cells in rows if i < len(cells))


def _holds_gate_types(cells: list[Cell]) -> bool:
    return 2 * sum(str(cell).lower() in ("and", "or") for cell in cells) > len(cells)


def _likeliest_form(header: Header, rows: list[Line]) -> Form:
    gates = any(_holds_gate_types(_column(rows, i)) for i in header.headings)
    return FORMS["fault-tree" if gates else "basic-event"]


def _likeliest_columns(form: Form, header: Header, rows: list[Line]) -> Iterator[str]:
    """A guess, for the user to check: names come first, and the first numbers are the values."""
    columns = {i: cells for i in header.headings if (cells := _column(rows, i))}
    numbers = [i for i, cells in columns.items() if all(is_data((0, [c])) for c in cells)]
    words = [i for i in columns if i not in numbers]
    wanted = re.findall(r"[\w-]+", form.expects)[0]
    guesses = dict(zip(words, [wanted], strict=False))
    if form.kind == "fault-tree":
        types = [i for i in words if _holds_gate_types(columns[i])][:1]
        guesses |= dict(zip([i for i in words[1:] if i not in types], ["inputs"], strict=False))
        guesses |= dict.fromkeys(types, "type")
    elif isinstance(form, Flat) and not form.has_figures(header):
        for i in numbers[:1]:
            is_value = form.kind == "parameter"
            guesses[i] = "value" if is_value else likeliest_field(header.written[i])
    for i, field in sorted(guesses.items()):
        if i in header.chosen or not header.has(field):
            yield option(header.written[i], header.chosen.get(i, field))
