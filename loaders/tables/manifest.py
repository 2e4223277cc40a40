"""The hidden sheet that lists what a workbook held when it was exported.

It is how a removed row is noticed. A removed sheet removes nothing.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from kb.errors import Problem
from kb.items import Draft
from loaders.tables.cells import Line, unquote
from loaders.tables.revisions import Revision, revision_in
from loaders.tables.sheet import Sheet, some

TITLE = "exported"
GUIDE = "about"
COLUMNS = ("exported kind", "exported name", "exported revision", "exported to")


@dataclass(frozen=True)
class Entry:
    kind: str
    name: str
    revision: Revision
    title: str  # of a sheet that holds the item


def is_manifest(lines: list[Line]) -> bool:
    return bool(lines) and tuple(lines[0][1]) == COLUMNS


def read_manifest(sheet: Sheet, lines: list[Line]) -> Iterator[Entry]:
    for number, cells in lines[1:]:
        kind, name, cell, title = (unquote(str(cell)) for cell in [*cells, "", "", ""][:4])
        revision = revision_in(cell)
        if revision is None or not revision.is_of(kind, name):
            raise sheet.refuse("This sheet is not as it was exported. Export anew.", number)
        yield Entry(kind, name, revision, title)


def removals(
    file: str, entries: list[Entry], titles: Collection[str], present: Collection[tuple[str, str]]
) -> tuple[list[Draft], list[Problem]]:
    """Deletions for the items whose rows are gone from the sheets that were read."""
    gone = [entry for entry in entries if (entry.kind, entry.name) not in present]
    unseen = {(e.kind, e.name) for e in gone if e.title not in titles}
    removed = {(e.kind, e.name): e for e in gone if e.title in titles}
    drafts = [
        Draft(e.kind, e.name, None, file=f"{file}, sheet {e.title}", base=e.revision.base)
        for e in removed.values()
    ]
    if kept := sorted(name for _, name in unseen - removed.keys()):
        message = f"Their sheet was removed or renamed, so these stay as they are: {some(kept)}."
        return drafts, [Problem(message, file=file, warning=True)]
    return drafts, []
