"""`--column 'HEADING=FIELD'`: a table's own headings, read as ours."""

import os
from collections.abc import Sequence

from kb.errors import Invalid, Problem
from kb.framework.schema import show
from loaders.tables.cells import Cell, Line
from loaders.tables.header import Header, Renamed, normal


def option(heading: str, field: str) -> str:
    """The option as it can be pasted into this system's shell."""
    pair = f"{' '.join(heading.split())}={field}"
    if os.name == "nt":
        return '--column "' + pair.replace('"', '""') + '"'
    return "--column '" + pair.replace("'", "'\\''") + "'"


def _fields(columns: Sequence[str]) -> dict[str, tuple[str, str]]:
    """The field, and the option as it was given, by heading."""
    found: dict[str, tuple[str, str]] = {}
    for pair in columns:
        heading, _, field = (part.strip() for part in pair.rpartition("="))
        if not heading or not field:
            raise Invalid(Problem(f"{show(pair)} is not of the form HEADING=FIELD.", ("column",)))
        if found.setdefault(normal(heading), (field, pair))[1] != pair:
            raise Invalid(Problem(f"The heading {show(heading)} is given twice.", ("column",)))
    return found


def renamed(head: list[Line], columns: Sequence[str]) -> tuple[int, list[Cell], set[str]] | None:
    """Which line holds most of the headings, its new cells, and the options that were used."""
    fields = _fields(columns)
    headers = [Header(cells) for _, cells in head] if fields else []
    # Of equals the widest wins: a title may hold one of the words too.
    scores = [(len(fields.keys() & h.normals.values()), len(h.normals)) for h in headers]
    if not scores or not max(scores)[0]:
        return None
    at = scores.index(max(scores))
    cells, used = list(head[at][1]), set()
    for i, heading in headers[at].normals.items():
        if heading in fields:
            field, pair = fields[heading]
            cells[i] = Renamed(field, headers[at].headings[i])
            used.add(pair)
    return at, cells, used
