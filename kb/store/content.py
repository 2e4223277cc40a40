"""Bodies, requests and results: JSON texts, stored once each under the SHA-256 of their bytes."""

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from kb.errors import Damaged
from kb.store.database import Database

_ENCODE = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


class Content(NamedTuple):
    hash: str
    text: str

    @classmethod
    def of(cls, value: Any) -> "Content":
        text = _ENCODE(value)
        try:
            return cls(digest(text), text)
        except UnicodeEncodeError:  # half a surrogate pair, in a request that was refused for it
            text = json.dumps(value, separators=(",", ":"))
            return cls(digest(text), text)


def checked(expected: str, text: str | None) -> str:
    """A figure that was tampered with must never be served."""
    if not isinstance(text, str) or digest(text) != expected:
        raise Damaged(f"Stored content {expected} is missing or altered. Run `audit verify`.")
    return text


def read_text(database: Database, expected: str) -> str:
    rows = database.query("SELECT text FROM content WHERE hash = ?", (expected,))
    return checked(expected, rows[0][0] if rows else None)


def read(database: Database, expected: str) -> Any:
    return json.loads(read_text(database, expected))


def size(database: Database, expected: str) -> int:
    rows = database.query("SELECT total(length(text)) FROM content WHERE hash = ?", (expected,))
    return int(rows[0][0])


def insert(connection: sqlite3.Connection, into: str, rows: Iterable[Sequence[Any]]) -> None:
    """Many rows a statement, since every statement makes this thread queue for the GIL again."""
    remaining = iter(rows)
    while chunk := list(islice(remaining, 128)):
        places = ",".join([f"({','.join('?' * len(chunk[0]))})"] * len(chunk))
        connection.execute(f"INSERT {into} VALUES {places}", list(chain.from_iterable(chunk)))


def put(connection: sqlite3.Connection, contents: Iterable[Content]) -> None:
    insert(connection, "OR IGNORE INTO content (hash, text)", dict(contents).items())
