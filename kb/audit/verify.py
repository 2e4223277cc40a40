"""Check the whole database against its own hashes, streaming, and say where it fails."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from kb.audit import checkpoints
from kb.errors import Damaged, Invalid
from kb.items import Item, Json, Key
from kb.store import content, migrations
from kb.store.database import Database
from kb.store.log import GENESIS
from kb.versioning.catalogue import links_of

MOST_FAULTS = 100

Fault = tuple[int | None, str]  # the entry at fault, if there is one, and what is wrong


def verify(
    database: Database,
    checkpoint: Any = None,
    public_key: str | None = None,
    receipts: Iterable[Json] = (),
) -> Json:
    with database.snapshot() as connection:
        connection.text_factory = lambda raw: raw.decode(errors="replace")
        walk = _Walk(connection)
        faults: list[Fault] = []
        checks = [_schema(connection), walk.entries(), _file(connection)]
        checks += [_receipt(connection, receipt) for receipt in receipts]
        if checkpoint is not None:
            checks.append(_checkpoint(connection, checkpoint, public_key))
        for check in checks:
            try:
                faults += islice(check, MOST_FAULTS)
            except sqlite3.DatabaseError as error:
                faults.append((None, f"The database cannot be read through: {error}."))
    return {
        "ok": not faults,
        "entries": walk.seq,
        "version": walk.version,
        "head": walk.previous,
        "checkpoint_size": checkpoint["size"] if checkpoint is not None and not faults else None,
        "problems": [{"seq": seq, "message": message} for seq, message in faults],
    }


def _schema(connection: sqlite3.Connection) -> Iterator[Fault]:
    """A changed column or an added view could make honest rows read falsely."""
    sql = (
        "SELECT name, sql FROM sqlite_master "
        "WHERE tbl_name NOT LIKE 'sqlite_stat_' AND tbl_name != '_sqlite_migrations'"
    )
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as fresh:
        migrations.migrate(fresh)
        expected = dict(fresh.execute(sql))
    found = dict(connection.execute(sql))
    for name in sorted(expected.keys() | found.keys()):
        if expected.get(name) != found.get(name):
            how = "missing" if name not in found else "altered" if name in expected else "foreign"
            yield None, f"In the database's schema, {name} is {how}."


def _file(connection: sqlite3.Connection) -> Iterator[Fault]:
    """SQLite's own check, which holds every index against its table."""
    for (message,) in connection.execute("PRAGMA integrity_check"):
        if message != "ok":
            yield None, f"SQLite finds the file damaged: {message}."


def _receipt(connection: sqlite3.Connection, receipt: Json) -> Iterator[Fault]:
    row = connection.execute("SELECT hash FROM log WHERE seq = ?", (receipt["seq"],)).fetchone()
    if row is None or row[0] != receipt["hash"]:
        yield receipt["seq"], "The log does not hold the entry of this receipt."


def _checkpoint(
    connection: sqlite3.Connection, raw: Any, public_key: str | None
) -> Iterator[Fault]:
    try:
        checkpoint = checkpoints.authentic(raw, public_key)
        size = checkpoint["size"]
        (held,) = connection.execute("SELECT coalesce(max(seq), 0) FROM log").fetchone()
        if held < size:
            yield held + 1, f"The log is cut: it has {held} entries, and the checkpoint {size}."
        elif checkpoints.subtree(connection, 0, size).hex() != checkpoint["root"]:
            yield None, f"Entries 1 to {size} are not those of the checkpoint: they were rewritten."
    except (Invalid, Damaged) as error:
        yield None, str(error)


class _Walk:
    """One pass along the log, through everything that each entry names."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.execute = connection.execute
        self.seq = self.version = self.revisions = self.links = 0
        self.previous, self.time = GENESIS, ""
        self.newest_content = 0  # content is numbered in the order in which it is first named
        self.altered: set[str] = set()

    def entries(self) -> Iterator[Fault]:
        rows = self.execute("SELECT hash, text FROM content")
        altered = (h for h, text in rows if not isinstance(text, str) or content.digest(text) != h)
        self.altered = set(islice(altered, MOST_FAULTS))
        faults = 0
        for seq, text, digest in self.execute("SELECT seq, entry, hash FROM log ORDER BY seq"):
            try:
                messages = list(self._entry(seq, text, digest))
            except (ValueError, LookupError, TypeError, AttributeError):
                messages = ["The entry, or something that it names, is malformed."]
            self.seq, self.previous = seq, digest
            faults += len(messages)
            yield from ((seq, message) for message in messages)
        if not faults:
            yield from self._leftovers()

    def _entry(self, seq: int, text: str, digest: str) -> Iterator[str]:
        gap = seq != self.seq + 1
        if gap:
            yield f"The entries between {self.seq} and {seq} are missing."
        if content.digest(text) != digest:
            yield "The entry was edited: it does not match its hash."
        entry = json.loads(text)
        if entry["seq"] != seq:
            yield f"The entry was moved here from place {entry['seq']}."
        elif entry["prev"] != self.previous and not gap:
            yield f"The chain breaks: this entry does not follow entry {self.seq} as it now is."
        if entry["time"] < self.time:
            yield "The entry is dated before the one that it follows."
        self.time = entry["time"]
        for name, named in entry["content"].items():
            yield from self._content(named, f"The stored {name}")
        if entry["type"] == "commit":
            yield from self._commit(entry)

    def _content(self, digest: str, what: str) -> Iterator[str]:
        row = self.execute("SELECT id FROM content WHERE hash = ?", (digest,)).fetchone()
        if row is None or digest in self.altered:
            yield f"{what} is {'altered' if row else 'missing'} (content {digest[:12]})."
        self.newest_content = max(self.newest_content, row[0] if row else 0)

    def _load(self, digest: str) -> Any:
        row = self.execute("SELECT text FROM content WHERE hash = ?", (digest,)).fetchone()
        return json.loads(row[0]) if row and digest not in self.altered else None

    def _commit(self, entry: Json) -> Iterator[str]:
        version = entry["subject"]
        if version != self.version + 1:
            yield f"Version {version} follows version {self.version}."
        self.version = version
        manifest = self._load(entry["content"]["changes"])
        if manifest is None:
            return
        expected = {Key(*key): digest for *key, digest, _ in manifest}
        for id, *parts, digest in self.execute(
            "SELECT id, project, kind, name, hash FROM revisions WHERE version = ?", (version,)
        ):
            key = Key(*parts)
            self.revisions += 1
            if expected.pop(key, "") != digest:
                yield f"The revision of {key} in version {version} is not the one committed."
            else:
                yield from self._revision(id, key, digest)
        for key in expected:
            yield f"The revision of {key} in version {version} is missing."

    def _revision(self, id: int, key: Key, digest: str | None) -> Iterator[str]:
        body = None
        if digest:
            yield from self._content(digest, f"The body of {key}")
            if (body := self._load(digest)) is None:
                return
        found = set(
            self.execute("SELECT project, name, attaches FROM links WHERE revision = ?", (id,))
        )
        self.links += len(found)
        if found != (set() if body is None else links_of(Item(key, body))):
            yield f"The index of what {key} uses is altered."

    def _leftovers(self) -> Iterator[Fault]:
        """Rows that no entry accounts for were slipped in, or outlived a cut tail."""
        for project, kind, name, version in self.execute(
            "SELECT project, kind, name, version FROM revisions "
            "WHERE version NOT BETWEEN 1 AND ? OR typeof(version) != 'integer'",
            (self.version,),
        ):
            yield (
                None,
                f"No commit made the revision of {Key(project, kind, name)} in version {version}.",
            )
        if self.execute("SELECT count(*) FROM links").fetchone()[0] != self.links:
            yield None, "The index of what uses what has rows that no commit made."
        newest = self.execute("SELECT coalesce(max(id), 0) FROM content").fetchone()[0]
        if newest > self.newest_content or self.altered:
            yield self.seq + 1, "Some content is named by no entry: the log's tail may be cut."
