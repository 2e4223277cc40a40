"""Immutable revisions of items, read as of any version."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from sys import intern
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from kb.items import Item, Key
from kb.store import content
from kb.store.content import Content
from kb.store.database import Database

Link = tuple[str, str, bool]

# Revision `r` is the item's newest as of :version.
_NEWEST = """r.version <= :version AND NOT EXISTS (
    SELECT 1 FROM revisions later
    WHERE later.project = r.project AND later.kind = r.kind AND later.name = r.name
    AND later.version > r.version AND later.version <= :version)"""
_LIVE = f"r.hash IS NOT NULL AND {_NEWEST}"
_ITEMS = """SELECT r.project, r.kind, r.name, r.version, r.hash, c.text, r.id
    FROM revisions r LEFT JOIN content c ON c.hash = r.hash"""
_LINKS = "FROM links l CROSS JOIN revisions r ON r.id = l.revision"
_BETWEEN = "revisions r INDEXED BY revisions_version"
_IN_SPAN = "r.version > ? AND r.version <= ?"
_AMONG = "IN (SELECT value FROM json_each(?))"


class Rows(NamedTuple):
    """A commit's rows as JSON, which SQLite unpacks itself.

    So the write lock is held for three statements, none of which waits for Python's own lock.
    """

    contents: str
    revisions: str
    links: str

    @classmethod
    def of(cls, changes: Mapping[Key, tuple[Content | None, Iterable[Link]]]) -> "Rows":
        """Each is in the order of its table's index, where it is inserted fastest."""
        bodies = sorted(body for body, _ in changes.values() if body)
        revisions = [[*key, body and body.hash] for key, (body, _) in changes.items()]
        links = sorted(
            (project, name, place, attaches)
            for place, (_, own) in enumerate(changes.values())
            for project, name, attaches in own
        )
        return cls(*(json.dumps(r, ensure_ascii=False) for r in (dict(bodies), revisions, links)))


def write(connection: sqlite3.Connection, version: int, rows: Rows) -> None:
    first = connection.execute("SELECT coalesce(max(id), 0) + 1 FROM revisions").fetchone()[0]
    a, b, c, d = (f"json_extract(value, '$[{place}]')" for place in range(4))
    connection.execute(
        "INSERT OR IGNORE INTO content (hash, text) SELECT key, value FROM json_each(?)",
        (rows.contents,),
    )
    connection.execute(
        "INSERT INTO revisions (id, project, kind, name, version, hash) "
        f"SELECT ? + key, {a}, {b}, {c}, ?, {d} FROM json_each(?)",
        (first, version, rows.revisions),
    )
    connection.execute(
        "INSERT INTO links (project, name, revision, attaches) "
        f"SELECT {a}, {b}, ? + {c}, {d} FROM json_each(?)",
        (first, rows.links),
    )


class Revisions:
    def __init__(self, database: Database) -> None:
        self.query = database.query
        self._in_memory: WeakValueDictionary[int, Item] = WeakValueDictionary()

    def _item(self, row: Any) -> Item:
        """A revision is in memory once, however many versions hold it."""
        project, kind, name, version, digest, text, id = row
        text, key = content.checked(digest, text), Key(intern(project), intern(kind), name)
        item = self._in_memory.get(id)
        if item is None or (item.key, item.version, item.hash) != (key, version, digest):
            item = self._in_memory[id] = Item(key, json.loads(text), version, digest, len(text))
        return item

    def head(self) -> int:
        return int(self.query("SELECT max(subject) FROM log WHERE type = 'commit'")[0][0] or 0)

    def version_by(self, seq: int) -> int:
        """The version once the log had this many entries."""
        rows = self.query(
            "SELECT subject FROM log INDEXED BY log_type "
            "WHERE type = 'commit' AND seq <= ? ORDER BY seq DESC LIMIT 1",
            (seq,),
        )
        return int(rows[0][0]) if rows else 0

    def get(self, key: Key, version: int) -> Item | None:
        rows = self.query(
            f"{_ITEMS} WHERE r.project = ? AND r.kind = ? AND r.name = ? AND r.version <= ? "
            "ORDER BY r.version DESC LIMIT 1",
            (*key, version),
        )
        return self._item(rows[0]) if rows and rows[0][4] else None

    def items(
        self, project: str, kind: str, version: int, after: str = "", limit: int = -1
    ) -> list[Item]:
        rows = self.query(
            f"{_ITEMS} WHERE r.project = :project AND r.kind = :kind AND r.name > :after "
            f"AND {_LIVE} ORDER BY r.name LIMIT :limit",
            {"project": project, "kind": kind, "version": version, "after": after, "limit": limit},
        )
        return [self._item(row) for row in rows]

    def scan(self, version: int, after: tuple[str, str, str]) -> Iterator[Item]:
        """Every item past a key, in order, a few at a time."""
        while rows := self.query(
            f"{_ITEMS} WHERE (r.project, r.kind, r.name) > (:project, :kind, :name) AND {_LIVE} "
            "ORDER BY r.project, r.kind, r.name LIMIT 200",
            {**Key(*after)._asdict(), "version": version},
        ):
            yield from map(self._item, rows)
            after = rows[-1][:3]

    def names(self, project: str, kind: str, version: int) -> list[str]:
        rows = self.query(
            "SELECT r.name FROM revisions r "
            f"WHERE r.project = :project AND r.kind = :kind AND {_LIVE} ORDER BY r.name",
            {"project": project, "kind": kind, "version": version},
        )
        return [name for (name,) in rows]

    def counts(self, version: int) -> list[tuple[str, str, int]]:
        return self.query(
            f"SELECT r.project, r.kind, count(*) FROM revisions r WHERE {_LIVE} "
            "GROUP BY r.project, r.kind ORDER BY r.project",
            {"version": version},
        )

    def has_project(self, project: str) -> bool:
        return bool(self.query("SELECT 1 FROM revisions WHERE project = ? LIMIT 1", (project,)))

    def mentioning(self, project: str, name: str, version: int) -> list[Key]:
        rows = self.query(
            f"SELECT DISTINCT r.project, r.kind, r.name {_LINKS} "
            f"WHERE l.project = :project AND l.name = :name AND {_NEWEST}",
            {"project": project, "name": name, "version": version},
        )
        return sorted(Key(*row) for row in rows)

    def attachments(self, project: str, version: int) -> list[tuple[str, Key]]:
        rows = self.query(
            "SELECT l.name, r.project, r.kind, r.name FROM links l INDEXED BY links_attaching "
            "CROSS JOIN revisions r ON r.id = l.revision "
            f"WHERE l.project = :project AND l.attaches AND {_NEWEST}",
            {"project": project, "version": version},
        )
        return sorted((name, Key(*key)) for name, *key in rows)

    def versions_of(self, key: Key, newest: int, limit: int) -> list[int]:
        """The versions that changed an item, newest first."""
        rows = self.query(
            "SELECT version FROM revisions WHERE project = ? AND kind = ? AND name = ? "
            "AND version <= ? ORDER BY version DESC LIMIT ?",
            (*key, newest, limit),
        )
        return [version for (version,) in rows]

    def touched(self, after: int, up_to: int) -> list[Key]:
        rows = self.query(
            "SELECT project, kind, name FROM revisions WHERE version > ? AND version <= ?",
            (after, up_to),
        )
        return sorted({Key(*row) for row in rows})

    def bytes_changed(self, version: int) -> int:
        """About the size of a commit: of each item, its name and its texts before and after."""
        rows = self.query(
            "SELECT total(50 + (SELECT total(length(text)) FROM content WHERE hash IN (r.hash, ("
            "SELECT hash FROM revisions o WHERE o.project = r.project AND o.kind = r.kind AND "
            "o.name = r.name AND o.version < r.version ORDER BY o.version DESC LIMIT 1)))) "
            f"FROM {_BETWEEN} WHERE r.version = ?",
            (version,),
        )
        return int(rows[0][0])

    def touched_in(self, projects: Iterable[str], after: int, up_to: int) -> list[Any]:
        return self.query(
            f"SELECT project, kind, name FROM {_BETWEEN} WHERE {_IN_SPAN} AND r.project {_AMONG}",
            (after, up_to, json.dumps([*projects], ensure_ascii=False)),
        )

    def links_added(self, into: Iterable[str], after: int, up_to: int) -> list[Link]:
        return self.query(
            f"SELECT l.project, l.name, l.attaches FROM {_BETWEEN} CROSS JOIN links l "
            f"ON l.revision = r.id WHERE {_IN_SPAN} AND +l.project {_AMONG}",
            (after, up_to, json.dumps([*into], ensure_ascii=False)),
        )
