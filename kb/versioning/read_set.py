"""Optimistic concurrency control (Kung and Robinson, 1981).

A change is checked with no lock held, and all that the check reads is noted, also what it finds
absent. If no commit since has touched any of that, the check would come out the same today.
"""

from dataclasses import dataclass, field

from kb.items import Item, Key
from kb.store.revisions import Revisions
from kb.versioning.repository import Repository, Stored

_NAME_BYTES = 150


@dataclass
class ReadSet:
    version: int  # up to which it is known to hold
    items: dict[tuple[str, str], set[str]] = field(default_factory=dict)  # by project and kind
    listed: set[tuple[str, str]] = field(default_factory=set)  # projects and kinds
    mentioned: dict[str, set[str]] = field(default_factory=dict)  # names, by project
    attached: set[str] = field(default_factory=set)  # projects

    def add(self, key: Key) -> None:
        self.items.setdefault(key[:2], set()).add(key.name)

    def bytes(self) -> int:
        return _NAME_BYTES * sum(map(len, (*self.items.values(), *self.mentioned.values())))

    def still_holds(self, revisions: Revisions) -> bool:
        """Each call looks only at the commits since the last."""
        head = revisions.head()
        if head == self.version:
            return True
        projects = {project for project, _ in (*self.items, *self.listed)}
        linked = {*self.mentioned, *self.attached}
        if any(
            (project, kind) in self.listed or name in self.items.get((project, kind), ())
            for project, kind, name in revisions.touched_in(projects, self.version, head)
        ) or any(
            name in self.mentioned.get(project, ()) or (attaches and project in self.attached)
            for project, name, attaches in revisions.links_added(linked, self.version, head)
        ):
            return False
        self.version = head
        return True


class _Noting(Revisions):
    """An item that a search by reference finds counts as read, since it may drop that reference."""

    def __init__(self, revisions: Revisions, read: ReadSet) -> None:
        self.query, self._in_memory = revisions.query, revisions._in_memory
        self.read = read

    def get(self, key: Key, version: int) -> Item | None:
        self.read.add(key)
        return super().get(key, version)

    def items(
        self, project: str, kind: str, version: int, after: str = "", limit: int = -1
    ) -> list[Item]:
        self.read.listed.add((project, kind))
        return super().items(project, kind, version, after, limit)

    def names(self, project: str, kind: str, version: int) -> list[str]:
        self.read.listed.add((project, kind))
        return super().names(project, kind, version)

    def mentioning(self, project: str, name: str, version: int) -> list[Key]:
        self.read.mentioned.setdefault(project, set()).add(name)
        for key in (found := super().mentioning(project, name, version)):
            self.read.add(key)
        return found

    def attachments(self, project: str, version: int) -> list[tuple[str, Key]]:
        self.read.attached.add(project)
        for _, key in (found := super().attachments(project, version)):
            self.read.add(key)
        return found


def noting(repository: Repository) -> tuple[Stored, ReadSet]:
    """The newest version, and what is read from it. A cached view would hide its readings."""
    read = ReadSet(repository.version())
    return Stored(_Noting(repository.revisions, read), read.version), read
