"""The key that signs checkpoints. The log records which it is, so that none changes unnoticed."""

import logging
import os
import sqlite3
import tempfile
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from kb.errors import Conflict, Invalid, Problem, Unavailable
from kb.items import Json
from kb.store.entries import Entry, Facts, receipt
from kb.store.log import Actor, Log, Record, append


def public_hex(key: Ed25519PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


def recorded(log: Log) -> Entry | None:
    """The entry of the key in force. Its subject is the public key."""
    return next(iter(log.page({"type": "key"}, 1)), None)


def in_force(log: Log, actor: Actor, path: Path) -> Ed25519PrivateKey:
    """The key at `path`, if it is the one that the log records. The first key is recorded now."""
    entry = recorded(log) or _first(log, actor, path)
    key = _read(path)
    if key and public_hex(key) == entry["subject"]:
        return key
    found = f"holds another key, {public_hex(key)}" if key else "is missing"
    raise Unavailable(
        f"The key file {path.name} {found}. Since entry {entry['seq']}, this log is signed by key "
        f"{entry['subject']}. Put that key back, or name its file with --key. To change the key, "
        "run `safetykb audit change-key`."
    )


def change(log: Log, actor: Actor, path: Path, reason: str) -> Json:
    """Sign with the key at `path` from now on. If there is none, it is made."""
    if not reason.strip():
        raise Invalid(Problem("Say why the key changes.", ("reason",)))
    with log.database.transaction() as connection:
        old, key = recorded(log), _read(path) or _make(path)
        previous = old["subject"] if old else None
        if public_hex(key) == previous:
            raise Conflict(
                f"{path.name} holds the key that is in force. Move it away, or put the new key in "
                "its place. Then change the key."
            )
        facts: Facts = {"action": "changed", "previous": previous, "comment": reason}
        entry = _record(connection, actor, key, facts)
    return {"public_key": entry["subject"], "previous": previous, "receipt": receipt(entry)}


def _first(log: Log, actor: Actor, path: Path) -> Entry:
    with log.database.transaction() as connection:
        if entry := recorded(log):  # a rival was quicker
            return entry
        if key := _read(path):
            return _record(connection, actor, key, {"action": "adopted"})
        entry = _record(connection, actor, _make(path), {"action": "created"})
    # Release 0.1.0 recorded no key, and a backup may be older than the first checkpoint.
    logging.getLogger("safetykb").warning(
        f"A new signing key was made and recorded: {path}. If earlier checkpoints of this log have "
        "another key, put that one in its place and run `safetykb audit change-key`."
    )
    return entry


def _record(
    connection: sqlite3.Connection, actor: Actor, key: Ed25519PrivateKey, facts: Facts
) -> Entry:
    record = Record("key", actor.without_key(), facts, subject=public_hex(key))
    return append(connection, [record])[0]


def _read(path: Path) -> Ed25519PrivateKey | None:
    try:
        key = serialization.load_pem_private_key(path.read_bytes(), password=None)
    except FileNotFoundError:
        return None
    except (OSError, ValueError, TypeError, UnsupportedAlgorithm) as error:
        raise Unavailable(f"The signing key {path.name} cannot be used: {error}") from error
    if not isinstance(key, Ed25519PrivateKey):
        raise Unavailable(f"The signing key {path.name} is not an Ed25519 key.")
    return key


def _make(path: Path) -> Ed25519PrivateKey:
    """Readable by its owner alone, and linked into place whole, so that a crash leaves no half."""
    key = Ed25519PrivateKey.generate()
    pem = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    try:
        with tempfile.NamedTemporaryFile(dir=path.parent) as draft:
            draft.write(pem)
            draft.flush()
            os.fsync(draft.fileno())
            os.link(draft.name, path)
    except OSError as error:
        raise Unavailable(
            f"The signing key {path.name} cannot be made: {error.strerror}."
        ) from error
    return key
