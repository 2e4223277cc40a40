"""Signed checkpoints of the log, and proofs against them."""

import sqlite3
from collections.abc import Iterator
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from marshmallow import ValidationError, validate

from kb.audit import merkle
from kb.audit.signing_key import public_hex
from kb.errors import Damaged, Invalid, Problem
from kb.framework.schema import Choice, Strict, Text, Whole, about, problems_of
from kb.items import Json
from kb.store import content
from kb.store.log import Log, canonical, timestamp

FORMAT = "safetykb-checkpoint-1"


def hex_field(size: int, description: str = "") -> Text:
    pattern = validate.Regexp(f"^[0-9a-f]{{{2 * size}}}$", error=f"Give {size} bytes in hex.")
    return Text(required=True, validate=pattern, metadata=about(description))


class Checkpoint(Strict):
    format = Choice(FORMAT, required=True)
    size = Whole(required=True, validate=validate.Range(min=0), metadata=about("Entries covered."))
    root = hex_field(32, "The RFC 9162 Merkle root of those entries.")
    time = Text(required=True)
    public_key = hex_field(32, "The signer's Ed25519 key.")
    signature = hex_field(64, "Over the RFC 8785 form of the other fields.")


def subtree(connection: sqlite3.Connection, start: int, end: int) -> bytes:
    def leaves() -> Iterator[bytes]:
        rows = connection.execute(
            "SELECT seq, entry, hash FROM log WHERE seq > ? AND seq <= ? ORDER BY seq", (start, end)
        )
        for expected in range(start + 1, end + 1):
            seq, text, digest = rows.fetchone() or (None, "", "")
            if seq != expected:
                raise Damaged(f"Entry {expected} is missing from the log. Run `audit verify`.")
            yield merkle.leaf_hash(content.checked(digest, text).encode())

    return merkle.root(leaves())


def sign(log: Log, key: Ed25519PrivateKey) -> Json:
    size = log.size()
    with log.database.snapshot() as connection:
        top = subtree(connection, 0, size)
    body = {
        "format": FORMAT,
        "size": size,
        "root": top.hex(),
        "time": timestamp(),
        "public_key": public_hex(key),
    }
    return body | {"signature": key.sign(canonical(body).encode()).hex()}


def well_formed(raw: Any) -> Json:
    try:
        checkpoint: Json = Checkpoint().load(raw)
    except ValidationError as error:
        raise Invalid(*problems_of(error, ("checkpoint",))) from None
    return checkpoint


def authentic(checkpoint: Json, public_key: str | None = None) -> Json:
    """The checkpoint, if its signature holds."""
    if public_key not in (None, checkpoint["public_key"]):
        raise Invalid(f"The checkpoint is signed by another key: {checkpoint['public_key']}.")
    signed = canonical({name: value for name, value in checkpoint.items() if name != "signature"})
    try:
        signer = Ed25519PublicKey.from_public_bytes(bytes.fromhex(checkpoint["public_key"]))
        signer.verify(bytes.fromhex(checkpoint["signature"]), signed.encode())
    except (InvalidSignature, ValueError):
        raise Invalid("The checkpoint's signature is not valid: it was altered.") from None
    return checkpoint


def _roots(log: Log, ranges: list[merkle.Range]) -> list[str]:
    with log.database.snapshot() as connection:
        return [subtree(connection, *leaves).hex() for leaves in ranges]


def _within(value: int, lowest: int, highest: int, field: str) -> int:
    if not lowest <= value <= highest:
        raise Invalid(Problem(f"Give a number from {lowest} to {highest}.", (field,)))
    return value


def inclusion(log: Log, seq: int, size: int | None) -> Json:
    """That entry `seq` is leaf `seq - 1` of the tree of the first `size` entries."""
    size = log.size() if size is None else _within(size, 1, log.size(), "size")
    ranges = merkle.inclusion_ranges(_within(seq, 1, size, "seq") - 1, size)
    return {"seq": seq, "size": size, "proof": _roots(log, ranges)}


def consistency(log: Log, old: int, new: int | None) -> Json:
    """That the first `new` entries begin with the first `old`."""
    new = log.size() if new is None else _within(new, 0, log.size(), "to")
    ranges = merkle.consistency_ranges(_within(old, 0, new, "from"), new)
    return {"from": old, "to": new, "proof": _roots(log, ranges)}
