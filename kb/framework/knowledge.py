"""A read-only view of the items at one version, as kinds see it."""

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from functools import cache
from typing import Any, NamedTuple, TypeVar

from kb.errors import Invalid, Path, Problem
from kb.items import Item, Key

T = TypeVar("T")


class Ref(NamedTuple):
    """One reference in a body."""

    kinds: tuple[str, ...]  # what it may name; the first that exists is meant
    text: str  # `name` or `project/name`
    path: Path
    # For the message if it dangles: what else the text might have named ("gate"), and those names.
    also: str = ""
    nearby: Iterable[str] = ()
    # Items may refer to each other this way, as trees that use each other's gates do.
    # The kind's own check then finds the true cycles.
    mutual: bool = False
    # The referring item changes the meaning of the one it names, as a common-cause group does
    # for its members. Whatever uses that one uses this one too.
    attaches: bool = False
    # It may instead name an input of a model, as a scenario does.
    or_input: bool = False
    tagged: bool = False  # it means every item with a tag, however many there are


def tag_name(tag: str) -> str:
    """How references name a tag. Its case does not count, or a slip would leave an item out."""
    return "tag:" + unicodedata.normalize("NFKC", tag.strip().casefold())


def tag_reference(kinds: tuple[str, ...], text: str, path: Path) -> Ref:
    """`text` is `tag`, or `project/tag`."""
    project, tag = split(text, "")
    return Ref(kinds, f"{project}/{tag_name(tag)}" if project else tag_name(tag), path, tagged=True)


def split(text: str, project: str) -> tuple[str, str]:
    """A reference that is written in `project`, read as `project/name` if it can be."""
    other, slash, name = text.partition("/")
    return (other, name) if slash else (project, text)


def readings(text: str, project: str) -> tuple[tuple[str, str], ...]:
    """`I/O` is the project's own item of that name or, if there is none, item O of project I."""
    return ((project, text), split(text, project)) if "/" in text else ((project, text),)


class Knowledge(ABC):
    def __init__(self) -> None:
        self._memo: dict[Hashable, Any] = {}

    @abstractmethod
    def get(self, key: Key) -> Item | None: ...

    @abstractmethod
    def items(self, project: str, kind: str) -> Iterable[Item]: ...

    @abstractmethod
    def attached(self, key: Key) -> list[Item]:
        """The items with a reference that `attaches` to this one."""

    def lookup(self, project: str, kinds: str | tuple[str, ...], text: str) -> Item | None:
        """The item that a reference written in `project` names, if any."""
        for where, name in readings(text, project):
            for kind in (kinds,) if isinstance(kinds, str) else kinds:
                if (item := self.get(Key(where, kind, name))) is not None:
                    return item
        return None

    def key_of(self, project: str, kind: str, text: str) -> Key:
        """What a reference names. Only one that holds a '/' needs looking up."""
        item = self.lookup(project, kind, text) if "/" in text else None
        return item.key if item else Key(project, kind, text)

    def resolved(self, item: Item) -> list[tuple[Ref, Item | None]]:
        """Each reference of one of these items, with the item that it names."""
        from kb.framework.registry import references  # the kinds are built on this module

        project, lookup = item.key.project, cache(self.lookup)  # a tree names an event often
        found: list[tuple[Ref, Item | None]] = []
        for ref in references(item):
            if ref.tagged:
                found += [(ref, one) for one in self.targets(project, ref)] or [(ref, None)]
            else:
                found.append((ref, lookup(project, ref.kinds, ref.text)))
        return found

    def find(self, project: str, kinds: str | tuple[str, ...], text: str) -> Item:
        item = self.lookup(project, kinds, text)
        if item is None:
            what = kinds if isinstance(kinds, str) else " or ".join(kinds)
            raise Invalid(Problem(f"There is no {what} {text!r}."))
        return item

    def targets(self, project: str, ref: Ref) -> list[Item]:
        """The item that a reference names, or all those with its tag."""
        if not ref.tagged:
            return list(filter(None, [self.lookup(project, ref.kinds, ref.text)]))
        project, tag = split(ref.text, project)

        def by_tag() -> dict[str, list[Item]]:
            found: dict[str, list[Item]] = {}
            items = (item for kind in ref.kinds for item in self.items(project, kind))
            for item in sorted(items, key=lambda item: item.key):
                for name in set(map(tag_name, item.body.get("tags", ()))):
                    found.setdefault(name, []).append(item)
            return found

        return self.memo(("tagged", project, ref.kinds), by_tag).get(tag, [])

    def memo(self, key: Hashable, make: Callable[[], T]) -> T:
        """Keep what is derived from these items alone, never from a request.

        Threads share it, and it lives for as long as the view is cached.
        """
        memo = self._memo
        if key not in memo:
            memo[key] = make()
        return memo[key]  # type: ignore[no-any-return]

    def forget(self) -> None:
        """What was derived refers back to the view, and would wait long for the cycle collector."""
        memo, self._memo = self._memo, {}
        for derived in list(memo.values()):
            if isinstance(derived, Knowledge):
                derived.forget()


class Snapshot(Knowledge):
    """A fixed set of items: a model and all that it uses. It travels to worker processes."""

    def __init__(self, items: dict[Key, Item], attached: dict[Key, list[Item]]) -> None:
        super().__init__()
        self.all = items
        self._attached = attached

    def with_items(self, *items: Item) -> "Snapshot":
        """With these new items or bodies, which must name nothing else that is new."""
        changed = self.all | {item.key: item for item in items}
        attached = {
            k: [changed.get(i.key, i) for i in found] for k, found in self._attached.items()
        }
        return Snapshot(changed, attached)

    def __reduce__(self) -> tuple[Any, ...]:
        return Snapshot, (self.all, self._attached)

    def get(self, key: Key) -> Item | None:
        return self.all.get(key)

    def items(self, project: str, kind: str) -> Iterable[Item]:
        return [item for key, item in self.all.items() if key[:2] == (project, kind)]

    def attached(self, key: Key) -> list[Item]:
        return self._attached.get(key, [])
