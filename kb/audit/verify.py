"""Check the whole database against its own hashes, streaming, and say where it fails."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from kb.audit import checkpoints
from kb.audit.hash_chain import MOST_FAULTS, Fault, HashChainCheck
from kb.errors import Damaged, Invalid, Problem
from kb.items import Json
from kb.store import migrations
from kb.store.database import Database


def verify(
    database: Database,
    checkpoint: Any = None,
    public_key: str | None = None,
    receipts: Iterable[Json] = (),
) -> Json:
    if checkpoint is not None:
        checkpoint = checkpoints.well_formed(checkpoint)
    elif public_key is not None:
        raise Invalid(Problem("To check a public key, give a checkpoint too.", ("public_key",)))
    with database.snapshot() as connection:
        connection.text_factory = lambda raw: raw.decode(errors="replace")
        walk = HashChainCheck(connection)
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
        else:
            yield from _signer(connection, checkpoint)
    except (Invalid, Damaged) as error:
        yield None, str(error)


def _signer(connection: sqlite3.Connection, checkpoint: Json) -> Iterator[Fault]:
    """A checkpoint from before the log's first key may have any."""
    for seq, key in connection.execute(
        "SELECT seq, subject FROM log WHERE type = 'key' AND seq <= ? ORDER BY seq DESC LIMIT 1",
        (checkpoint["size"],),
    ):
        if key != checkpoint["public_key"]:
            yield seq, f"The checkpoint is not signed by the key that the log records here: {key}."
