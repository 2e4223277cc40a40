"""Items of knowledge, and drafts of changes to them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kb.errors import Path

Json = dict[str, Any]


class Key(NamedTuple):
    project: str
    kind: str
    name: str

    def __str__(self) -> str:
        return f"{self.kind} {self.project}/{self.name}"

    def seen_from(self, project: str) -> str:
        """The reference by which an item of `project` names this one."""
        return self.name if project == self.project else f"{self.project}/{self.name}"


@dataclass(frozen=True, slots=True, weakref_slot=True)
class Item:
    """One revision of an item. Bodies are shared between readers, so nobody changes one."""

    key: Key
    body: Json
    version: int = 0  # of the commit that made this revision; 0 while it is not stored
    hash: str = ""
    size: int = field(default=0, compare=False)  # of its stored text

    @property
    def etag(self) -> str:
        return etag(self.version, self.hash)


def etag(version: int, digest: str) -> str:
    return f"{version}-{digest[:16]}"


@dataclass(frozen=True, slots=True)
class Draft:
    """An unchecked change to one item. A body of None deletes it."""

    kind: str
    name: str
    body: Any
    project: str | None = None  # None: the project that is being imported into
    file: str | None = None
    # The line of each field, by path; () is the item's own. The longest known prefix is used.
    lines: Mapping[Path, int] = field(default_factory=dict)
    # The top-level fields that the file can hold. The stored item keeps its others.
    only: frozenset[str] | None = None
    # Finer than `only`: makes the body from the stored one, or from {}, and leaves that as it is.
    patch: Callable[[Json], Any] | None = None
    # The ETag that the item must still have; "" if it must not exist, "*" if it must.
    expect: str | None = None
    # The ETag of the revision that was exported. Left unedited, the draft changes nothing;
    # edited, it conflicts with any change made since.
    base: str | None = None

    @property
    def is_partial(self) -> bool:
        return self.only is not None or self.patch is not None

    def over(self, stored: Json) -> Any:
        """The body that results where the item is stored already."""
        if self.patch:
            return self.patch(stored)
        if self.only is None or not isinstance(self.body, dict):
            return self.body
        return {k: v for k, v in stored.items() if k not in self.only} | self.body

    def line_of(self, path: Path) -> int | None:
        prefixes = (path[:n] for n in range(len(path), -1, -1))
        return next((self.lines[p] for p in prefixes if p in self.lines), None)


def same(a: Any, b: Any) -> bool:
    """Equality of JSON values. The order of keys has no meaning, and true is not 1."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(same(v, b[k]) for k, v in a.items())
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(same, a, b))
    return isinstance(a, bool) == isinstance(b, bool) and bool(a == b)
