"""The stored knowledge, as a catalogue at any version, tag or time."""

import re
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

from kb import limits
from kb.errors import Invalid, NotFound, Problem, suggest
from kb.framework.knowledge import Snapshot, readings
from kb.items import Item, Key
from kb.store import content
from kb.store.database import Database
from kb.store.log import Log, timestamp
from kb.store.revisions import Revisions
from kb.versioning.catalogue import Catalogue

At = int | str | datetime | None

VERSION_NUMBER = re.compile(r"-?[0-9]{1,18}")
LOOKS_LIKE_TIME = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ].*)?")

_MOST_VIEWS = 4
# Bytes for each item and for each character of its text, as measured on fault trees: to hold it,
# and for what a model that uses it derives from it.
_TO_HOLD, _TO_DERIVE = (700, 10), (400, 6)


def parse_time(value: str | datetime, field: str) -> str:
    """A time with no zone is in UTC, and a bare date is that day's first moment."""
    try:
        if isinstance(value, str):
            # In a query string an unescaped + arrives as a space.
            value = datetime.fromisoformat(
                re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", value)
            )
        return timestamp(value if value.tzinfo else value.replace(tzinfo=UTC))
    except (ValueError, OverflowError):
        message = f"{value!r} is not a time such as 2027-01-31T12:00:00Z."
        raise Invalid(Problem(message, (field,))) from None


class Stored(Catalogue):
    """One version. It never changes, so what was read once is kept."""

    def __init__(self, revisions: Revisions, version: int) -> None:
        super().__init__()
        self.revisions = revisions
        self.version = version
        self.when = f" at version {version}"
        self.bytes = 0  # an estimate, which counts an item that other versions share too
        self._items: dict[Key, Item] = {}

    def _keep(self, item: Item) -> Item:
        if item.key not in self._items:
            self.bytes += _TO_HOLD[0] + _TO_HOLD[1] * item.size
        return self._items.setdefault(item.key, item)

    def forget(self) -> None:
        """Whoever still holds the view reads again what they need."""
        super().forget()
        self._items, self._resolved, self.bytes = {}, {}, 0

    def _closure(self, root: Item) -> Snapshot:
        found = super()._closure(root)
        self.bytes += sum(_TO_DERIVE[0] + _TO_DERIVE[1] * i.size for i in found.all.values())
        return found

    def get(self, key: Key) -> Item | None:
        item = self._items.get(key)
        if item is None and (item := self.revisions.get(key, self.version)):
            item = self._keep(item)
        return item

    def names(self, project: str, kind: str) -> list[str]:
        return self.memo(
            ("names", project, kind), lambda: self.revisions.names(project, kind, self.version)
        )

    def items(self, project: str, kind: str) -> Iterator[Item]:
        return map(self._keep, self.revisions.items(project, kind, self.version))

    def mentioning(self, project: str, name: str) -> list[Key]:
        links = readings(name, project)
        return [key for link in links for key in self.revisions.mentioning(*link, self.version)]

    def attachments(self, project: str) -> Mapping[str, list[Key]]:
        def find() -> dict[str, list[Key]]:
            found = defaultdict(list)
            for name, key in self.revisions.attachments(project, self.version):
                found[name].append(key)
            return dict(found)

        return self.memo(("attachments", project), find)


class Views:
    """The versions that were used last, within a bound on their number and their bytes."""

    def __init__(self, revisions: Revisions, most: int) -> None:
        self._revisions, self._most = revisions, most
        self._kept: OrderedDict[int, Stored] = OrderedDict()
        self._lock = threading.Lock()

    def at(self, version: int) -> Stored:
        with self._lock:
            view = self._kept.pop(version, None) or Stored(self._revisions, version)
            self._kept[version] = view
            while len(self._kept) > self._most or self._too_large():
                self._kept.popitem(last=False)[1].forget()
        return view

    def _too_large(self) -> bool:
        """The view in use may pass the bound alone, or a large model would be read every time."""
        bound = limits.CACHED_VERSIONS_MEGABYTES * 2**20 * (1 if len(self._kept) > 1 else 4)
        return sum(view.bytes for view in self._kept.values()) > bound


class Repository:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.log = Log(database)
        self.revisions = Revisions(database)
        # Held to write a commit. Unlike the database's lock, it keeps no assessment waiting.
        self.committing = threading.RLock()
        self._views = Views(self.revisions, _MOST_VIEWS)

    def at(self, at: At = None, field: str = "at") -> Stored:
        return self._views.at(self.version(at, field))

    def version(self, at: At = None, field: str = "at") -> int:
        if at is None:
            return self.revisions.head()
        if isinstance(at, int) or (isinstance(at, str) and VERSION_NUMBER.fullmatch(at)):
            head = self.revisions.head()
            if not 0 <= int(at) <= head:
                raise NotFound(
                    Problem(f"There is no version {at}; the newest is {head}.", (field,))
                )
            return int(at)
        if isinstance(at, datetime) or LOOKS_LIKE_TIME.fullmatch(at):
            return self.revisions.version_by(self.log.count_until(parse_time(at, field)))
        if tag := self.log.latest("tag", at):
            return int(tag["version"])
        hint = suggest(at, (entry["subject"] for entry in self.log.current("tag")))
        raise NotFound(Problem(f"{at!r} is not a version, a tag or a time.{hint}", (field,)))

    def revision(self, key: Key, etag: str) -> Item | None:
        version = etag.partition("-")[0]
        found = self.revisions.get(key, int(version)) if VERSION_NUMBER.fullmatch(version) else None
        return found if found and found.etag == etag else None

    def need_project(self, project: str | None) -> None:
        """Also for a filter, where a misspelt name would pass for "nothing happened"."""
        if project is not None and not self.revisions.has_project(project):
            known = {name for name, _, _ in self.revisions.counts(self.version())}
            raise NotFound(f"There is no project {project!r}.{suggest(project, known)}")

    def content(self, digest: str) -> Any:
        return content.read(self.database, digest)
