"""Checkpoints, proofs and bundles, as someone outside checks them."""

import json
from datetime import UTC, datetime
from hashlib import sha256

import pytest
import rfc8785
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from marshmallow import ValidationError, missing

from kb import Conflict, Invalid, verify_bundle
from kb.audit import checkpoints
from kb.store.log import Actor, Record
from tests.support import small_tree

REQUEST = {"set": {"B": 0.5}}


@pytest.fixture
def kb(empty_kb):
    """Entries: 1 commit, 2 assessment, 3 key."""
    empty_kb.commit(small_tree(), "First")
    empty_kb.assess("p/t", REQUEST)
    empty_kb.checkpoint()
    return empty_kb


def leaves(kb):
    entries = reversed(kb.audit()["items"])
    texts = (rfc8785.dumps({k: v for k, v in e.items() if k != "hash"}) for e in entries)
    return [sha256(b"\0" + text).hexdigest() for text in texts]


def node(left, right):
    return sha256(bytes.fromhex("01" + left + right)).hexdigest()


def test_a_checkpoint_signs_the_root_of_the_whole_log(kb):
    start = datetime.now(UTC)
    body = kb.checkpoint()
    signature, (a, b, c) = body.pop("signature"), leaves(kb)
    assert (body["size"], body["root"]) == (3, node(node(a, b), c))
    assert start <= datetime.fromisoformat(body["time"]) <= datetime.now(UTC)
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(body["public_key"]))
    key.verify(bytes.fromhex(signature), rfc8785.dumps(body))


def test_proofs_at_every_size(kb):
    a, b, c = leaves(kb)
    assert kb.inclusion_proof(1) == {"seq": 1, "size": 3, "proof": [b, c]}
    assert kb.inclusion_proof(3, 3)["proof"] == [node(a, b)]
    assert kb.inclusion_proof(1, 1) == {"seq": 1, "size": 1, "proof": []}
    assert kb.consistency_proof(1) == {"from": 1, "to": 3, "proof": [b, c]}
    assert kb.consistency_proof(0)["proof"] == []
    assert kb.consistency_proof(0, 0) == {"from": 0, "to": 0, "proof": []}


@pytest.mark.parametrize(
    ("proof", "numbers", "message"),
    [
        ("inclusion", (0,), "seq: Give a number from 1 to 3."),
        ("inclusion", (3, 2), "seq: Give a number from 1 to 2."),
        ("inclusion", (1, 4), "size: Give a number from 1 to 3."),
        ("consistency", (3, 2), "from: Give a number from 0 to 2."),
        ("consistency", (1, 4), "to: Give a number from 0 to 3."),
    ],
)
def test_no_proof_beyond_the_log(kb, proof, numbers, message):
    with pytest.raises(Invalid, match=f"^{message}$"):
        getattr(kb, f"{proof}_proof")(*numbers)


def test_a_hex_field_takes_so_many_bytes():
    field = checkpoints.hex_field(2, "Two bytes.")
    assert (field.deserialize("09af"), field.metadata) == ("09af", {"description": "Two bytes."})
    assert not checkpoints.hex_field(2).metadata.get("description")
    for wrong in ("09a", "09af00", "09AF"):
        with pytest.raises(ValidationError, match="2 bytes in hex"):
            field.deserialize(wrong)
    with pytest.raises(ValidationError):
        field.deserialize(missing)


def test_a_bundle_says_whose_it_is_and_whether_the_key_was_checked(kb):
    bundle = kb.bundle(2)
    key = bundle["checkpoint"]["public_key"]
    trusted, unchecked = verify_bundle(bundle, key), verify_bundle(bundle)
    assert (trusted["key_trusted"], unchecked["key_trusted"]) == (True, False)
    assert trusted["checkpoint"] == bundle["checkpoint"]
    assessment = trusted["assessment"]
    assert (assessment["request"], assessment["receipt"]) == (REQUEST, kb.summary_of(2)["receipt"])
    with pytest.raises(Invalid, match=f"another key: {key}"):
        verify_bundle(bundle, "0" * 64)


def test_a_bundle_holds_while_the_log_grows(kb, monkeypatch):
    sign = checkpoints.sign

    def overtaken(log, key):
        signed = sign(log, key)
        log.record(Record("tag", Actor("rival"), {"version": 1}, subject="meanwhile"))
        return signed

    monkeypatch.setattr(checkpoints, "sign", overtaken)
    assert verify_bundle(kb.bundle(2))["ok"]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"proof": ["zz"]}, r"proof\[0\]: Give 32 bytes"),
        ({"entry": "[]"}, "entry is malformed"),
        ({"entry": json.dumps({"seq": 2})}, "not in the signed log"),
        ({"contents": {}}, "missing or altered"),
    ],
)
def test_a_damaged_bundle_is_refused(kb, damage, message):
    with pytest.raises(Invalid, match=message):
        verify_bundle(kb.bundle(2) | damage)


def test_a_refusal_has_no_evidence(kb):
    with pytest.raises(Invalid):
        kb.assess("p/t", {"set": {"B": 2}})
    with pytest.raises(Conflict, match="Assessment 4 has no result"):
        kb.bundle(4)
