"""All the items at one version, with the references between them in both directions."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from kb.errors import NotFound, suggest
from kb.framework import registry
from kb.framework.knowledge import Knowledge, Ref, Snapshot, readings, split, tag_name
from kb.items import Item, Key
from kb.notation import shortlist

Link = tuple[str, str, bool]  # the project and the name referred to, and whether it attaches


def links_of(item: Item) -> set[Link]:
    """By the text alone. So users of a name such as `I/O` are sought under both its readings."""
    project = item.key.project
    return {(*split(ref.text, project), ref.attaches) for ref in registry.references(item)}


class Catalogue(Knowledge):
    when = ""  # for messages

    def __init__(self) -> None:
        super().__init__()
        self._resolved: dict[Key, list[tuple[Ref, Item | None]]] = {}

    @abstractmethod
    def names(self, project: str, kind: str) -> Iterable[str]: ...

    @abstractmethod
    def mentioning(self, project: str, name: str) -> Iterable[Key]:
        """The items with a reference to this name, whatever kind it means."""

    @abstractmethod
    def attachments(self, project: str) -> Mapping[str, list[Key]]:
        """By name, the items with an attaching reference into this project."""

    def items(self, project: str, kind: str) -> Iterator[Item]:
        return (self.need(Key(project, kind, name)) for name in self.names(project, kind))

    def need(self, key: Key) -> Item:
        item = self.get(key)
        if item is None:
            hint = suggest(key.name, self.names(key.project, key.kind))
            raise NotFound(f"There is no {key}{self.when}.{hint}")
        return item

    def model(self, project: str, name: str) -> Item:
        item = self.lookup(project, registry.MODELS, name)
        if item is None:
            known = [n for kind in registry.MODELS for n in self.names(project, kind)]
            hint = suggest(name, known) or f" Its models: {shortlist(known, 20) or 'none'}."
            raise NotFound(f"Project {project!r} has no model {name!r}{self.when}.{hint}")
        return item

    def resolved(self, item: Item) -> list[tuple[Ref, Item | None]]:
        if (found := self._resolved.get(item.key)) is None:
            self._resolved[item.key] = found = super().resolved(item)
        return found

    def forget_references(self, key: Key) -> None:
        self._resolved[key] = []

    def attaching(self, key: Key) -> list[Key]:
        """The items with an attaching reference to this name, whatever kind it means."""
        links = readings(key.name, key.project)
        return [k for project, name in links for k in self.attachments(project).get(name, ())]

    def attached(self, key: Key) -> list[Item]:
        candidates = self.attaching(key)
        if not candidates:
            return []
        return [
            item
            for item in map(self.need, candidates)
            if any(r.attaches and to and to.key == key for r, to in self.resolved(item))
        ]

    def uses(self, item: Item) -> list[Item]:
        return [to for _, to in self.resolved(item) if to] + self.attached(item.key)

    def users(self, key: Key) -> list[Item]:
        """The items that refer to this one, and those that it attaches to."""
        if key.kind == "hazard":  # nothing refers to one, and a log may hold thousands
            return []
        item = self.get(key)
        tags = item.body.get("tags", ()) if item and key.kind == "observation" else ()
        found = {
            user.key: user
            for name in (key.name, *map(tag_name, tags))
            for user in map(self.need, self.mentioning(key.project, name))
            if key in self._targets(user)
        }
        if item:
            found |= {to.key: to for r, to in self.resolved(item) if r.attaches and to}
        return list(found.values())

    def _targets(self, item: Item) -> set[Key]:
        return self.memo(
            ("targets", item.key), lambda: {to.key for _, to in self.resolved(item) if to}
        )

    def dependents(self, keys: Iterable[Key]) -> dict[Key, Item]:
        """Everything that uses any of these, directly or not."""
        found: dict[Key, Item] = {}
        pending = list(keys)
        while pending:
            for user in self.users(pending.pop()):
                if user.key not in found:
                    found[user.key] = user
                    pending.append(user.key)
        return found

    def closure(self, root: Item) -> Snapshot:
        """The item and everything that it uses."""
        return self.memo(("closure", root.key), lambda: self._closure(root))

    def _closure(self, root: Item) -> Snapshot:
        found = {root.key: root}
        attached: dict[Key, list[Item]] = {}
        queue = [root]
        for item in queue:
            if attaching := self.attached(item.key):
                attached[item.key] = attaching
            for other in [to for _, to in self.resolved(item) if to] + attaching:
                if other.key not in found:
                    found[other.key] = other
                    queue.append(other)
        return Snapshot(found, attached)


class Overlay(Catalogue):
    """Uncommitted changes on top of a catalogue, or of nothing. None is a deletion."""

    def __init__(self, changes: Mapping[Key, Item | None], base: Catalogue | None = None) -> None:
        super().__init__()
        self.changes = changes
        self.base = base
        self._attachments: dict[str, dict[str, list[Key]]] = {}

    def get(self, key: Key) -> Item | None:
        if self.base is None or key in self.changes:
            return self.changes.get(key)
        return self.base.get(key)

    def names(self, project: str, kind: str) -> list[str]:
        stored = self.base.names(project, kind) if self.base else ()
        kept = [name for name in stored if Key(project, kind, name) not in self.changes]
        return kept + self._names.get((project, kind), [])

    def mentioning(self, project: str, name: str) -> list[Key]:
        stored = self.base.mentioning(project, name) if self.base else ()
        kept = [key for key in stored if key not in self.changes]
        return kept + [k for link in readings(name, project) for k in self._mentions.get(link, ())]

    def attachments(self, project: str) -> Mapping[str, list[Key]]:
        if project not in self._attachments:
            stored = self.base.attachments(project) if self.base else {}
            found = {n: {k for k in keys if k not in self.changes} for n, keys in stored.items()}
            for item in self._changed():
                for ref, _ in self.resolved(item):
                    if ref.attaches:
                        into, name = split(ref.text, item.key.project)
                        if into == project:
                            found.setdefault(name, set()).add(item.key)
            self._attachments[project] = {name: sorted(keys) for name, keys in found.items()}
        return self._attachments[project]

    def _changed(self) -> Iterator[Item]:
        return (item for item in self.changes.values() if item)

    @cached_property
    def _names(self) -> dict[tuple[str, str], list[str]]:
        names = defaultdict(list)
        for item in self._changed():
            names[item.key[:2]].append(item.key.name)
        return names

    @cached_property
    def _mentions(self) -> dict[tuple[str, str], list[Key]]:
        mentions = defaultdict(list)
        for item in self._changed():
            for target in {split(ref.text, item.key.project) for ref, _ in self.resolved(item)}:
                mentions[target].append(item.key)
        return mentions
