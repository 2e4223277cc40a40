"""The audit log: one append-only, hash-chained sequence of everything that happened."""

import json
import sqlite3
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import chain
from json.encoder import encode_basestring as _quoted
from typing import Any, cast

import rfc8785

from kb.errors import Invalid
from kb.items import Json
from kb.store import content
from kb.store.content import Content
from kb.store.database import Database
from kb.store.entries import Entry, EntryType, Facts

GENESIS = "0" * 64  # the `prev` of the first entry
_DERIVED = {
    "in_projects": "? IN (SELECT value FROM json_each(entry, '$.projects'))",
    "band": "(SELECT json_extract(text, '$.result.verdict.band') FROM content "
    "WHERE hash = json_extract(entry, '$.content.outcome')) = ?",
    "decision": "coalesce((SELECT status FROM log d WHERE d.type = 'review' "
    "AND d.subject = +log.seq AND d.status != 'open'), 'open') = ?",
}


@dataclass(frozen=True)
class Actor:
    name: str
    via: str = "local"  # or `token:ID`. A local name is whatever the caller says.
    request_key: str | None = None  # from an Idempotency-Key, with the hash of its request
    request_hash: str | None = None

    def without_key(self) -> "Actor":
        """For the other entries of a request that writes several."""
        return Actor(self.name, self.via)


@dataclass(frozen=True)
class Record:
    """An entry that is yet to be written."""

    type: EntryType
    actor: Actor
    data: Facts
    contents: Mapping[str, Content] = field(default_factory=dict)
    subject: str | int | None = None  # what it is about; None for its own place in the log


def timestamp(moment: datetime | None = None) -> str:
    """Of one width, so that times sort as text."""
    moment = (moment or datetime.now(UTC)).astimezone(UTC)
    return moment.isoformat(timespec="microseconds").replace("+00:00", "Z")


def canonical(entry: Mapping[str, Any]) -> str:
    """RFC 8785, for an object with ASCII keys. This runs under the write lock, so it is quick."""
    fields = (f"{_quoted(name)}:{_canonical_value(entry[name])}" for name in sorted(entry))
    return "{" + ",".join(fields) + "}"


def _canonical_value(value: Any) -> str:
    # Python escapes text as the standard does. It spells real numbers otherwise.
    if type(value) is str:
        return _quoted(value)
    if value is None or (type(value) is int and abs(value) < 2**53):
        return "null" if value is None else str(value)
    return canonical(value) if type(value) is dict else rfc8785.dumps(value).decode()


def append(connection: sqlite3.Connection, records: Sequence[Record]) -> list[Entry]:
    """Write records inside the caller's transaction. Returns their entries, each with `hash`."""
    last = connection.execute(
        "SELECT seq, hash, time FROM log ORDER BY seq DESC LIMIT 1"
    ).fetchone()
    seq, previous, time = last or (0, GENESIS, "")
    time = max(time, timestamp())  # a clock that is set back must not reorder history
    entries, rows = [], []
    for record in records:
        seq += 1
        actor = record.actor
        entry: Json = {
            **record.data,
            "seq": seq,
            "prev": previous,
            "time": time,
            "type": record.type,
            "subject": seq if record.subject is None else record.subject,
            "actor": actor.name,
            "via": actor.via,
            "content": {name: part.hash for name, part in record.contents.items()},
        }
        if actor.request_key:
            entry |= {"request_key": actor.request_key, "request_hash": actor.request_hash}
        text = canonical(entry)
        previous = entry["hash"] = content.digest(text)
        entries.append(cast(Entry, entry))
        rows.append((seq, text, previous))
    content.put(connection, (part for record in records for part in record.contents.values()))
    content.insert(connection, "INTO log (seq, entry, hash)", rows)
    return entries


@dataclass
class _Waiting:
    record: Record
    turn: threading.Lock = field(default_factory=threading.Lock)
    outcome: Entry | BaseException | None = None


class Log:
    def __init__(self, database: Database) -> None:
        self.database = database
        self._queue: list[_Waiting] = []
        self._queue_lock = threading.Lock()

    def record(self, record: Record) -> Entry:
        """Write one entry durably. Entries that arrive together share a transaction and a sync.

        The first in the queue writes for all who wait behind it, then wakes them and the next.
        """
        if record.actor.request_key:  # it alone may be refused, so it must fail alone
            with self.database.transaction() as connection:
                return append(connection, [record])[0]
        mine = _Waiting(record)
        mine.turn.acquire()
        with self._queue_lock:
            self._queue.append(mine)
            first = len(self._queue) == 1
        if not first:
            mine.turn.acquire()
        if mine.outcome is None:
            self._write_queue()
        if isinstance(mine.outcome, BaseException):
            raise mine.outcome
        assert mine.outcome is not None
        return mine.outcome

    def _write_queue(self) -> None:
        group: list[_Waiting] = []
        outcomes: Sequence[Entry | BaseException]
        try:
            with self.database.transaction() as connection:
                group = self._queue[:]
                outcomes = append(connection, [waiting.record for waiting in group])
        except BaseException as error:
            group = group or self._queue[:]
            outcomes = [error] * len(group)
        for index, waiting in enumerate(group):
            waiting.outcome = outcomes[index]
        with self._queue_lock:
            del self._queue[: len(group)]
            woken = [*self._queue[:1], *group[1:]]
        for waiting in woken:
            waiting.turn.release()

    def _select(self, where: str, parameters: Sequence[Any] = ()) -> list[Entry]:
        rows = self.database.query(f"SELECT entry, hash FROM log WHERE {where}", parameters)
        return [
            json.loads(content.checked(digest, text)) | {"hash": digest} for text, digest in rows
        ]

    def size(self) -> int:
        return int(self.database.query("SELECT coalesce(max(seq), 0) FROM log")[0][0])

    def latest(self, type: EntryType, subject: str | int) -> Entry | None:
        if isinstance(subject, int) and abs(subject) >= 2**63:
            return None
        found = self._select("type = ? AND subject = ? ORDER BY seq DESC LIMIT 1", (type, subject))
        return found[0] if found else None

    def current(self, type: EntryType) -> list[Entry]:
        """The newest entry about each subject, as for tags, tokens and settings."""
        newest = "SELECT max(seq) FROM log WHERE type = ? GROUP BY subject"
        return self._select(f"seq IN ({newest}) ORDER BY seq", (type,))

    def about(self, type: EntryType, subject: str | int) -> list[Entry]:
        return self._select("type = ? AND subject = ? ORDER BY seq", (type, subject))

    def each(self, type: EntryType) -> Iterator[Entry]:
        """Oldest first, read a few at a time."""
        after = 0
        while entries := self._select("type = ? AND seq > ? ORDER BY seq LIMIT 200", (type, after)):
            yield from entries
            after = entries[-1]["seq"]

    def unfinished_jobs(self) -> list[Entry]:
        """Newest first."""
        ended = "SELECT 1 FROM log e WHERE e.type = 'assessment' AND e.subject = +log.seq"
        return self._select(f"type = 'job' AND NOT EXISTS ({ended}) ORDER BY seq DESC")

    def plain_assessments(self, after: int, up_to: int) -> list[Entry]:
        """Between two places in the log, those that a hazard may ask. Repeats are left out."""
        if after >= up_to:
            return []
        first = """SELECT min(l.seq) FROM log l INDEXED BY log_type
            JOIN content c ON c.hash = json_extract(l.entry, '$.content.request')
            WHERE l.type = 'assessment' AND l.seq > ? AND l.seq <= ?
            AND CASE WHEN length(c.text) < 200000 THEN NOT EXISTS (
                SELECT 1 FROM json_each(c.text) j
                WHERE key IN ('set', 'multiply', 'batch', 'compare') AND value NOT IN ('{}', '[]')
                OR CASE WHEN key = 'options' AND j.type = 'object'
                    THEN json_remove(value, '$.criterion', '$.figure') != '{}' END
            ) END
            GROUP BY l.model, c.hash, json_extract(l.entry, '$.version', '$.software'),
                CASE WHEN l.status != 'done' THEN l.seq END"""
        return self._select(f"seq IN ({first}) ORDER BY seq", (after, up_to))

    def reassessment_of(self, id: int) -> Entry | None:
        """The newest finished assessment that follows this one."""
        where = "follows = ? AND type = 'assessment' AND +status = 'done' ORDER BY seq DESC LIMIT 1"
        return next(iter(self._select(where, (id,))), None)

    def earlier(self, actor: Actor) -> Entry | None:
        """What the first request with this Idempotency-Key wrote."""
        found = self._select("request_key = ?", (actor.request_key,)) if actor.request_key else []
        if found and found[0]["request_hash"] != actor.request_hash:
            raise Invalid("This Idempotency-Key was used before, for a different request.")
        return found[0] if found else None

    def count_until(self, time: str, *, inclusive: bool = True) -> int:
        """How many entries were written up to a time. Times never fall along the log."""

        def time_of(seq: int) -> str:
            rows = self.database.query("SELECT time FROM log WHERE seq >= ? LIMIT 1", (seq,))
            return str(rows[0][0])

        bisect = bisect_right if inclusive else bisect_left
        return bisect(range(1, self.size() + 1), time, key=time_of)

    def page(
        self,
        equal: Mapping[str, Any],
        limit: int,
        *,
        before: int | None = None,
        since: str | None = None,
        until: str | None = None,
    ) -> list[Entry]:
        """Entries, newest first. `equal` maps columns, or `_DERIVED` tests, to values or None.

        `any_of` holds several such mappings. Each is asked apart, so that each keeps its index.
        """
        if ways := equal.get("any_of"):
            period: Json = {"before": before, "since": since, "until": until}
            pages = (self.page({**equal, **way, "any_of": None}, limit, **period) for way in ways)
            return sorted(chain.from_iterable(pages), key=lambda entry: -entry["seq"])[:limit]
        tests = [
            (_DERIVED.get(n, f"{n} = ?"), value) for n, value in equal.items() if value is not None
        ]
        ends = [before and before - 1, until and self.count_until(until)]
        if bounds := [end for end in ends if end is not None]:
            tests.append(("seq <= ?", min(bounds)))
        if since:
            tests.append(("seq > ?", self.count_until(since, inclusive=False)))
        where = " AND ".join(test for test, _ in tests) or "1"
        values = [*(value for _, value in tests), limit]
        return self._select(f"{where} ORDER BY seq DESC LIMIT ?", values)
