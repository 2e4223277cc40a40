"""Evidence bundles: one assessment, its knowledge and its proof, in a file that stands alone."""

import json
from pathlib import Path
from typing import Any

from marshmallow import ValidationError, fields

from kb.assessment import records
from kb.assessment.workers import InProcess
from kb.audit import checkpoints, merkle, replay, signing_key
from kb.errors import Conflict, Damaged, Invalid
from kb.framework.schema import Choice, Strict, about, problems_of
from kb.items import Item, Json, Key
from kb.store import content
from kb.store.entries import Entry
from kb.store.log import Actor, canonical
from kb.versioning.catalogue import Overlay
from kb.versioning.repository import Repository

FORMAT = "safetykb-evidence-1"


class Bundle(Strict):
    format = Choice(FORMAT, required=True)
    entry = fields.String(required=True, metadata=about("The log entry, exactly as it is hashed."))
    contents = fields.Dict(
        fields.String(),
        fields.String(),
        required=True,
        metadata=about("The request, the outcome and every revision used, by their SHA-256."),
    )
    checkpoint = fields.Nested(checkpoints.Checkpoint, required=True)
    proof = fields.List(checkpoints.hex_field(32), required=True)


def bundle(repository: Repository, entry: Entry, actor: Actor, key: Path) -> Json:
    if entry.get("status") != "done":
        raise Conflict(f"Assessment {entry['subject']} has no result to give evidence of.")
    used = records.revisions_used(repository, entry["content"].get("knowledge"))
    hashes = dict.fromkeys([*entry["content"].values(), *(digest for _, digest in used.values())])
    checkpoint = checkpoints.sign(repository.log, signing_key.in_force(repository.log, actor, key))
    return {
        "format": FORMAT,
        "entry": canonical({name: value for name, value in entry.items() if name != "hash"}),
        "contents": {digest: content.read_text(repository.database, digest) for digest in hashes},
        "checkpoint": checkpoint,
        "proof": checkpoints.inclusion(repository.log, entry["seq"], checkpoint["size"])["proof"],
    }


def verify_bundle(
    raw: Any, public_key: str | None = None, workers: InProcess | None = None
) -> Json:
    """Check an evidence bundle and replay it, with no database. Raises Invalid if it is altered.

    Anyone can sign a bundle with a key of their own, so pass the `public_key` that you trust.
    """
    try:
        found = Bundle().load(raw)
    except ValidationError as error:
        raise Invalid(*problems_of(error)) from None
    checkpoint = checkpoints.authentic(found["checkpoint"], public_key)
    try:
        entry = json.loads(found["entry"]) | {"hash": content.digest(found["entry"])}
        leaf = merkle.leaf_hash(found["entry"].encode())
        top, proof = bytes.fromhex(checkpoint["root"]), [bytes.fromhex(p) for p in found["proof"]]
        if not merkle.includes(top, checkpoint["size"], entry["seq"] - 1, leaf, proof):
            raise Invalid("The assessment is not in the signed log: it or its proof was altered.")

        def part(digest: str) -> Any:
            return json.loads(content.checked(digest, found["contents"].get(digest)))

        named = {name: part(digest) for name, digest in entry["content"].items()}
        items = [Item(Key(*key), part(h), version, h) for *key, version, h in named["knowledge"]]
        assessment = {**records.answer(entry, named["outcome"]), "request": named["request"]}
    except Damaged:
        raise Invalid("A revision, the request or the result is missing or altered.") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise Invalid("The bundle's entry is malformed.") from None
    knowledge = Overlay({item.key: item for item in items})
    replayed = replay.replay(
        workers or InProcess(), knowledge, entry, named["request"], named["outcome"]
    )
    return {
        "ok": replayed["matches"],
        "assessment": assessment,
        "revisions": len(items),
        "checkpoint": checkpoint,
        "key_trusted": public_key is not None,
        "replay": replayed,
    }
