"""What someone with the database file can do."""

import json
import sqlite3
from contextlib import closing, contextmanager
from hashlib import sha256


@contextmanager
def tampering(kb):
    """Plain SQL, by someone who puts the triggers back afterwards."""
    with closing(sqlite3.connect(kb.path, isolation_level=None)) as sql:
        triggers = sql.execute(
            "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall()
        for name, _ in triggers:
            sql.execute(f"DROP TRIGGER {name}")
        yield sql
        for _, statement in triggers:
            sql.execute(statement)


def rechain(sql, edit):
    previous = "0" * 64
    for seq, text in sql.execute("SELECT seq, entry FROM log ORDER BY seq").fetchall():
        text = json.dumps(
            json.loads(edit(text)) | {"prev": previous}, sort_keys=True, separators=(",", ":")
        )
        previous = sha256(text.encode()).hexdigest()
        sql.execute("UPDATE log SET entry = ?, hash = ? WHERE seq = ?", (text, previous, seq))
