"""The hidden sheet that lists what a workbook held when it was exported.

It is how a removed row is noticed. A removed sheet removes nothing.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from kb.errors import Problem
from kb.items import Draft
from kb.notation import shortlist
from loaders.tables.cells import Line, unquote
from loaders.tables.revisions import Revision, revision_in
from loaders.tables.sheet import Sheet

TITLE = "exported"
GUIDE = "about"
COLUMNS = ("exported kind", "exported name", "exported revision", "exported to")


@dataclass(frozen=True)
class Entry:
    kind: str
    name: str
    revision: Revision
    title: str  # of a sheet that holds the item

    @property
    def item(self) -> tuple[str, str]:
        return self.kind, self.name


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
    file: str, entries: list[Entry], found: Mapping[str, Collection[tuple[str, str]]]
) -> tuple[list[Draft], list[Problem]]:
    """Deletions for the items whose rows are gone. `found` has the items of each sheet read."""
    present = {item for items in found.values() for item in items}
    emptied = [e for e in entries if e.title in found and e.item not in found[e.title]]
    removed = {e.item: e for e in emptied if e.item not in present}
    drafts = [
        Draft(e.kind, e.name, None, file=f"{file}, sheet {e.title}", base=e.revision.base)
        for e in removed.values()
    ]
    kept = {
        "Their sheet was removed or renamed, so these stay as they are": {
            e.name for e in entries if e.item not in present and e.item not in removed
        },
        "These have rows left in another sheet, so they were not deleted": {
            e.name for e in emptied if e.item in present
        },
    }
    messages = (f"{why}: {shortlist(sorted(names))}." for why, names in kept.items() if names)
    return drafts, [Problem(message, file=file, warning=True) for message in messages]
