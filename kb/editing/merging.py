"""Join two people's edits of one body."""

from typing import Any

from kb.errors import Path, Problem
from kb.items import same


def merged(base: Any, mine: Any, theirs: Any, clashes: list[str], path: Path = ()) -> Any:
    """A three-way merge. Where both changed a field, mine stands and `clashes` names it.

    None stands for a field that is absent.
    """
    if same(mine, base) or same(mine, theirs):
        return theirs
    if same(theirs, base):
        return mine
    if all(isinstance(side, dict) for side in (base, mine, theirs)):
        pairs = (
            (name, merged(base.get(name), mine.get(name), theirs.get(name), clashes, (*path, name)))
            for name in theirs | mine
        )
        return {name: value for name, value in pairs if value is not None}
    clashes.append(Problem("", path).field)
    return mine
