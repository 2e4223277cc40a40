"""Connections to one SQLite file: many readers, one writer, every write durable."""

import os
import sqlite3
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any

from kb import limits
from kb.errors import Conflict, Damaged, Invalid, NotFound, SafetyKBError, Unavailable
from kb.store import migrations

Parameters = Sequence[Any] | Mapping[str, Any]

OLDEST_SQLITE = (3, 31)  # the first with generated columns


def check_sqlite() -> None:
    """Python brings its own SQLite on Windows, and takes the system's elsewhere."""
    advice = "Install safetykb under a newer Python, such as one that uv provides."
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        needed = ".".join(map(str, OLDEST_SQLITE))
        found = sqlite3.sqlite_version
        raise Unavailable(
            f"This Python has SQLite {found}, and {needed} or newer is needed. {advice}"
        )
    try:
        with closing(sqlite3.connect(":memory:")) as connection:
            connection.execute("SELECT json_extract('{}', '$')")
    except sqlite3.OperationalError:
        raise Unavailable(f"This Python's SQLite was built without JSON. {advice}") from None


def uri_of(path: PurePath) -> str:
    """SQLite refuses a URI that names a host, so a UNC path goes whole into the URI's path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else "file:////" + uri.removeprefix("file://")


def explain(error: sqlite3.Error) -> SafetyKBError:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return Unavailable("The database is locked by another writer. Nothing was stored: retry.")
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        return Unavailable(f"The disk is full or failing ({error}). Nothing was stored.")
    if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
        return Damaged(f"The file is damaged, or is no safetykb database ({error}).")
    if "log.request_key" in str(error):
        return Conflict("Another request with this Idempotency-Key has just been carried out.")
    return Unavailable(f"The database cannot be used: {error}. Nothing was stored.")


class Database:
    def __init__(self, path: str | os.PathLike[str], *, create: bool = True) -> None:
        check_sqlite()
        self.path = Path(path).absolute()
        self._readers: list[sqlite3.Connection] = []
        self._write_lock = threading.Lock()
        if not self.path.exists() and not create:
            raise NotFound(f"There is no database at {path}. `examples` or `import` makes one.")
        if not self.path.parent.is_dir():
            raise NotFound(f"There is no folder {self.path.parent} to hold the database.")
        try:
            found = self._format()
            self._writer = self._connect()
            self._use_wal()
            # 32 MB, so that a large commit writes each page once, and holds the lock less long.
            self._writer.execute("PRAGMA cache_size = -32000")
        except sqlite3.Error as error:
            raise explain(error) from error
        if found < migrations.FORMAT:
            with self.transaction() as connection:
                migrations.migrate(connection)

    def _connect(self, mode: str = "rwc") -> sqlite3.Connection:
        connection = sqlite3.connect(
            f"{uri_of(self.path)}?mode={mode}",
            uri=True,
            timeout=limits.LOCK_SECONDS,
            isolation_level=None,
            check_same_thread=False,  # one thread at a time borrows it
        )
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA fullfsync = ON")  # on macOS, fsync alone is not durable
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

    def _format(self) -> int:
        # Closing a writable connection would fold a leftover write-ahead log into the file.
        mode = "ro" if self.path.exists() and Path(f"{self.path}-wal").exists() else "rwc"
        with closing(self._connect(mode)) as connection:
            application, found, tables = connection.execute(
                "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
                "FROM pragma_application_id, pragma_user_version"
            ).fetchone()
        if application != migrations.APPLICATION_ID and tables:
            raise Invalid(f"{self.path} belongs to another program. It was left untouched.")
        if found > migrations.FORMAT:
            raise Invalid(
                f"{self.path} has format {found}, from a newer release; this one reads up to "
                f"format {migrations.FORMAT}. It was left untouched. Upgrade safetykb."
            )
        return int(found)

    def _use_wal(self) -> None:
        # This pragma does not wait for a lock, and several processes may create the file at once.
        deadline = time.monotonic() + limits.LOCK_SECONDS
        while True:
            try:
                self._writer.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                    raise
                time.sleep(0.02)

    def query(self, sql: str, parameters: Parameters = ()) -> list[Any]:
        try:
            connection = self._borrow()
            try:
                return connection.execute(sql, parameters).fetchall()
            finally:
                self._readers.append(connection)
        except sqlite3.Error as error:
            raise explain(error) from error

    def _borrow(self) -> sqlite3.Connection:
        try:
            return self._readers.pop()
        except IndexError:
            return self._connect("rw")

    @contextmanager
    def snapshot(self) -> Iterator[sqlite3.Connection]:
        """A connection of its own that sees one state throughout, for long streaming reads."""
        try:
            with closing(self._connect("rw")) as connection:
                connection.execute("BEGIN")
                yield connection
        except sqlite3.Error as error:
            raise explain(error) from error

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All or nothing, and on the disk when the block ends. No other writer runs meanwhile."""
        if not self._write_lock.acquire(timeout=4 * limits.LOCK_SECONDS):
            raise Unavailable("The database is busy with a long write. Nothing was stored: retry.")
        try:
            self._writer.execute("BEGIN IMMEDIATE")
            try:
                yield self._writer
                self._writer.execute("COMMIT")
            finally:
                if self._writer.in_transaction:
                    self._writer.execute("ROLLBACK")
        except sqlite3.Error as error:
            raise explain(error) from error
        finally:
            self._write_lock.release()

    def backup(self, path: str | os.PathLike[str]) -> None:
        """A consistent copy, made while others write. It appears whole or not at all."""
        target = Path(path)
        if target.exists():
            raise Conflict(f"{target} exists already, and a backup overwrites nothing.")
        try:
            with tempfile.TemporaryDirectory(dir=target.parent, prefix=".backup-") as folder:
                partial = Path(folder, "partial.db")
                with self.snapshot() as source, closing(sqlite3.connect(partial)) as copy:
                    source.backup(copy)
                    copy.execute("PRAGMA journal_mode = DELETE")  # one self-contained file
                partial.rename(target)
        except OSError as error:
            raise Unavailable(f"Cannot write {target}: {error.strerror}.") from error

    @contextmanager
    def serving(self, when_alone: Callable[[], None]) -> Iterator[None]:
        """Count as a server of this database, by a lock that even SIGKILL gives up.

        `when_alone` runs first if there is no other, and so nobody's jobs can be running.
        """
        try:
            with closing(sqlite3.connect(f"{self.path}-servers", 0, isolation_level=None)) as lock:
                with suppress(sqlite3.OperationalError):
                    lock.execute("BEGIN EXCLUSIVE")
                if lock.in_transaction:
                    when_alone()
                    lock.execute("ROLLBACK")
                lock.execute(f"PRAGMA busy_timeout = {1000 * limits.LOCK_SECONDS}")
                lock.execute("BEGIN")
                lock.execute("SELECT count(*) FROM sqlite_master").fetchall()
                yield
        except sqlite3.Error as error:
            raise explain(error) from error

    def close(self) -> None:
        with self._write_lock:
            while self._readers:
                self._readers.pop().close()
            self._writer.close()
