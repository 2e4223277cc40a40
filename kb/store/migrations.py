"""The database's format. Each migration raises the format version by one; none is ever edited.

The log is the only source of truth. Its columns for filtering are computed from the hashed entry,
so they cannot disagree with it. `revisions` and `links` are indexes that `verify` derives again.
"""

import sqlite3
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = 0x534B4231  # "SKB1"

_FILTERED = ("type", "time", "actor", "subject", "project", "model", "verdict", "status")
_COMPUTED = ", ".join(
    f"{name} AS (json_extract(entry, '$.{name}'))"
    for name in (*_FILTERED, "follows", "request_key")
)


def _first_format(db: "Database") -> None:
    statements = [
        "CREATE TABLE log "
        f"(seq INTEGER PRIMARY KEY, entry TEXT NOT NULL, hash TEXT NOT NULL, {_COMPUTED})",
        "CREATE INDEX log_type ON log (type)",
        "CREATE INDEX log_subject ON log (type, subject)",
        "CREATE INDEX log_actor ON log (actor, type)",
        *(
            f"CREATE INDEX log_{name} ON log ({name}, type) WHERE {name} IS NOT NULL"
            for name in ("project", "model", "verdict", "status", "follows")
        ),
        *(
            f"CREATE INDEX log_model_{name} ON log (model, {name}, type) WHERE model IS NOT NULL"
            for name in ("verdict", "actor")
        ),
        "CREATE UNIQUE INDEX log_request_key ON log (request_key) WHERE request_key IS NOT NULL",
        "CREATE TABLE content "
        "(id INTEGER PRIMARY KEY, hash TEXT NOT NULL UNIQUE, text TEXT NOT NULL)",
        # A revision with no hash is a deletion.
        "CREATE TABLE revisions (id INTEGER PRIMARY KEY, project TEXT NOT NULL, "
        "kind TEXT NOT NULL, name TEXT NOT NULL, version INTEGER NOT NULL, hash TEXT, "
        "UNIQUE (project, kind, name, version))",
        "CREATE INDEX revisions_version ON revisions (version)",
        "CREATE TABLE links (project TEXT NOT NULL, name TEXT NOT NULL, "
        "revision INTEGER NOT NULL REFERENCES revisions (id), attaches INTEGER NOT NULL, "
        "PRIMARY KEY (project, name, revision, attaches)) WITHOUT ROWID",
        "CREATE INDEX links_revision ON links (revision)",
        "CREATE INDEX links_attaching ON links (project) WHERE attaches",
        # These stop accidents. Against intent, there is `verify`.
        *(
            f"CREATE TRIGGER {table}_no_{verb.lower()} BEFORE {verb} ON {table} "
            f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
            for table in ("log", "content", "revisions", "links")
            for verb in ("UPDATE", "DELETE")
        ),
    ]
    for statement in statements:
        db.execute(statement)


MIGRATIONS = [_first_format]
FORMAT = len(MIGRATIONS)


def migrate(connection: sqlite3.Connection) -> None:
    """Bring the database to this release's format, inside the caller's transaction."""
    from sqlite_utils import Database, Migrations

    steps = Migrations("safetykb")
    for number, step in enumerate(MIGRATIONS, 1):
        steps(name=f"format-{number}")(step)
    steps.apply(Database(connection, execute_plugins=False))
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
