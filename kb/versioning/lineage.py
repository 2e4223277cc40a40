"""An item's revisions under all its names.

A rename is a commit that deletes one name and creates another, and says so in the first line of
its message. So the link is hashed with the log, passes through review, and needs no table.
"""

from collections.abc import Iterator

from kb.items import Key
from kb.versioning import commits
from kb.versioning.repository import Repository


def rename_message(old: Key, name: str, why: str | None = None) -> str:
    return f"Rename {old} to {name}" + (f"\n{why}" if why else "")


def former_key(repository: Repository, key: Key, version: int) -> Key | None:
    """What the item was called before, if this commit gave it its name."""
    first = commits.entry_of(repository, version)["message"].partition("\n")[0]
    start, end = f"Rename {key.kind} {key.project}/", f" to {key.name}"
    if not (first.startswith(start) and first.endswith(end)):
        return None
    old = key._replace(name=first[len(start) : -len(end)])
    held = [
        bool(repository.revisions.get(k, v)) for k in (old, key) for v in (version - 1, version)
    ]
    return old if held == [True, False, False, True] else None


def lineage(repository: Repository, key: Key, newest: int) -> Iterator[tuple[int, Key, Key]]:
    """Newest first: each version that changed it, with its key before and after that commit."""
    while versions := repository.revisions.versions_of(key, newest, 100):
        for version in versions:
            former = former_key(repository, key, version)
            yield version, former or key, key
            newest = version - 1
            if former:
                key = former
                break
