"""One streaming pass along the log, through everything that each entry names."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from itertools import islice
from typing import Any

from kb.items import Item, Key
from kb.store import content
from kb.store.content import Content
from kb.store.entries import Entry
from kb.store.log import GENESIS
from kb.versioning.catalogue import links_of
from kb.versioning.commits import action

MOST_FAULTS = 100

_REVISIONS = """SELECT id, project, kind, name, hash, (
    SELECT old.hash FROM revisions old
    WHERE (old.project, old.kind, old.name) = (r.project, r.kind, r.name)
    AND old.version < r.version
    ORDER BY old.version DESC LIMIT 1
) FROM revisions r WHERE version = ? ORDER BY id"""

Fault = tuple[int | None, str]  # the entry at fault, if there is one, and what is wrong


class HashChainCheck:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection, self.execute = connection, connection.execute
        self.seq = self.version = self.links = 0
        self.previous, self.time = GENESIS, ""
        self.newest_content = 0  # content is numbered in the order in which it is first named
        self.altered: set[str] = set()

    def entries(self) -> Iterator[Fault]:
        rows = self.execute("SELECT id, hash, typeof(text) FROM content")
        altered = (h for id, h, kind in rows if kind != "text" or self._digest(id) != h)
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

    def _digest(self, id: int) -> str:
        found = hashlib.sha256()
        with self.connection.blobopen("content", "text", id, readonly=True) as text:
            while block := text.read(2**16):
                found.update(block)
        return found.hexdigest()

    def _entry(self, seq: int, text: str, digest: str) -> Iterator[str]:
        gap = seq != self.seq + 1
        if gap:
            yield f"The entries between {self.seq} and {seq} are missing."
        if content.digest(text) != digest:
            yield "The entry was edited: it does not match its hash."
        entry: Entry = json.loads(text)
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

    def _commit(self, entry: Entry) -> Iterator[str]:
        version = entry["subject"]
        if version != self.version + 1:
            yield f"Version {version} follows version {self.version}."
        self.version = version
        if self._changes_digest(version) != entry["content"]["changes"]:
            yield from self._against_changes(version, self._load(entry["content"]["changes"]))
        for id, *key, digest, _ in self.execute(_REVISIONS, (version,)):
            yield from self._revision(id, Key(*key), digest)

    def _changes_digest(self, version: int) -> str:
        """Of the changes that the revisions imply, so that a long list need not be loaded."""
        found = hashlib.sha256()
        for index, (_, *key, digest, old) in enumerate(self.execute(_REVISIONS, (version,))):
            row = Content.of([*key, digest, action(old, digest)]).text
            found.update((("," if index else "[") + row).encode())
        found.update(b"]")
        return found.hexdigest()

    def _against_changes(self, version: int, changes: Any) -> Iterator[str]:
        if changes is None:
            return
        expected = {Key(*key): digest for *key, digest, _ in changes}
        for _, *key, digest, _ in self.execute(_REVISIONS, (version,)):
            if expected.pop(Key(*key), "") != digest:
                yield f"The revision of {Key(*key)} in version {version} is not the one committed."
        for missing in expected:
            yield f"The revision of {missing} in version {version} is missing."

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
