import copy
import json
import sqlite3
from contextlib import closing
from hashlib import sha256

import pytest
import rfc8785
from hypothesis import given
from hypothesis import strategies as st

from kb import Invalid, KnowledgeBase, Unavailable, verify_bundle
from kb.framework import registry
from kb.store.log import canonical
from tests.kb.auditor import extends
from tests.kb.tampering import rechain, tampering
from tests.support import put, small_tree


@pytest.fixture
def kb(empty_kb):
    """Entries: 1 commit, 2 assessment, 3 commit, 4 token, 5 assessment."""
    empty_kb.commit([*small_tree(), put("scenario", "s", {"multiply": {"Q": 2}})], "First")
    empty_kb.assess("p/t", {"compare": "all", "with": ["cut-sets"]})
    empty_kb.commit([put("probability-class", "Q", {"probability": 0.3})], "Second")
    empty_kb.create_token("reader", "client")
    empty_kb.assess("p/t")
    return empty_kb


def test_an_outsider_can_recompute_the_chain(kb):
    previous = "0" * 64
    for entry in reversed(kb.audit()["items"]):
        digest = entry.pop("hash")
        text = json.dumps(entry, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
        assert (entry["prev"], sha256(text.encode()).hexdigest()) == (previous, digest)
        previous = digest
    assert kb.verify()["head"] == previous


SCALARS = st.text() | st.floats(allow_nan=False, allow_infinity=False) | st.integers(-999, 2**52)
KEYS = st.text(st.characters(codec="ascii"))


@given(st.dictionaries(KEYS, SCALARS | st.lists(SCALARS) | st.dictionaries(KEYS, SCALARS)))
def test_entries_are_in_rfc_8785_form(entry):
    assert canonical(entry) == rfc8785.dumps(entry).decode()


def test_accidents_are_stopped(kb):
    with closing(sqlite3.connect(kb.path)) as sql:
        for table in ("log", "content", "revisions", "links"):
            with pytest.raises(sqlite3.IntegrityError, match="append-only"):
                sql.execute(f"DELETE FROM {table}")


OUTCOME = "(SELECT json_extract(entry, '$.content.outcome') FROM log WHERE seq = 2)"


@pytest.mark.parametrize(
    ("script", "seq", "words"),
    [
        ("UPDATE log SET entry = replace(entry, 'Second', 'Other') WHERE seq = 3", 3, "edited"),
        ("UPDATE log SET entry = replace(entry, 'client', 'admin') WHERE seq = 4", 4, "edited"),
        ("UPDATE log SET entry = '[]' WHERE seq = 2", 2, "malformed"),
        ("UPDATE log SET hash = 'x' WHERE seq = 2", 2, "edited"),
        ("UPDATE log SET hash = 'x' WHERE seq = 2", 3, "does not follow entry 2"),
        ("DELETE FROM log WHERE seq = 2", 3, "between 1 and 3 are missing"),
        ("DELETE FROM log WHERE seq = 1", 2, "missing"),
        (
            "UPDATE log SET seq = -seq WHERE seq IN (4, 5);"
            "UPDATE log SET seq = 9 + seq WHERE seq < 0",
            4,
            "moved here from place 5",
        ),
        ("DELETE FROM log WHERE seq = 5", 5, "tail may be cut"),
        (
            "DELETE FROM log WHERE seq >= 3",
            None,
            "No commit made the revision of probability-class p/Q",
        ),
        (
            "UPDATE content SET text = replace(text, '0.1', '0.01') WHERE text LIKE '{%:0.1}'",
            1,
            "body of probability-class p/Q is altered",
        ),
        (
            f"UPDATE content SET text = replace(text, '0.02', '0.002') WHERE hash = {OUTCOME}",
            2,
            "outcome is altered",
        ),
        (f"DELETE FROM content WHERE hash = {OUTCOME}", 2, "outcome is missing"),
        (
            "UPDATE revisions SET hash = (SELECT hash FROM revisions WHERE name = 'B') "
            "WHERE version = 2",
            3,
            "p/Q in version 2 is not the one",
        ),
        ("DELETE FROM revisions WHERE version = 2", 3, "p/Q in version 2 is missing"),
        ("UPDATE revisions SET version = 2 WHERE name = 'B'", 1, "p/B in version 1 is missing"),
        (
            "INSERT INTO revisions VALUES (99, 'p', 'basic-event', 'B', 2, NULL)",
            3,
            "p/B in version 2",
        ),
        (
            "INSERT INTO revisions VALUES (99, 'p', 'basic-event', 'B', 1.5, NULL)",
            None,
            "No commit made",
        ),
        ("DELETE FROM links WHERE name = 'Q'", 1, "what basic-event p/A uses"),
        ("INSERT INTO links VALUES ('p', 'Q', 77, 0)", None, "rows that no commit made"),
        ("DROP INDEX log_verdict", None, "log_verdict is missing"),
        ("CREATE TRIGGER sly AFTER INSERT ON log BEGIN SELECT 1; END", None, "sly is foreign"),
    ],
)
def test_tampering_is_caught_and_located(kb, script, seq, words):
    assert kb.verify()["ok"]
    with tampering(kb) as sql:
        sql.executescript(script)
    found = kb.verify()
    assert not found["ok"]
    assert any(p["seq"] == seq and words in p["message"] for p in found["problems"]), found


def test_an_altered_figure_is_never_served(kb):
    with tampering(kb) as sql:
        sql.execute("UPDATE content SET text = replace(text, '0.2', '0') WHERE text LIKE '{%:0.2}'")
    with (
        KnowledgeBase(kb.path) as fresh,
        pytest.raises(Unavailable, match="altered"),
    ):
        fresh.assess("p/t")
    with pytest.raises(Unavailable, match="altered"):
        kb.replay(2)
    assert [one["id"] for one in kb.replay_all() if one["matches"] is False] == [2, 5]


def test_a_swapped_revision_fails_the_replay(kb):
    with tampering(kb) as sql:
        sql.execute(
            "UPDATE revisions SET hash = (SELECT hash FROM revisions WHERE version = 2) "
            "WHERE name = 'B'"
        )
    assert {"knowledge", "result.probability"} <= {d["field"] for d in kb.replay(2)["differences"]}


def test_only_a_checkpoint_or_a_receipt_shows_a_clean_cut(kb):
    kb.checkpoint()  # entry 6 records the key
    last = kb.assess("p/t")  # the same contents as the entry before, so none is left over
    kept = kb.checkpoint()
    with tampering(kb) as sql:
        sql.execute("DELETE FROM log WHERE seq = 7")
    assert kb.verify()["ok"]
    assert kb.verify(checkpoint=kept)["problems"][0]["seq"] == 7
    assert not kb.verify(receipts=[last["receipt"]])["ok"]
    kb.assess("p/t", {"set": {"B": 0.1}})
    assert "rewritten" in kb.verify(checkpoint=kept)["problems"][0]["message"]


def test_only_a_checkpoint_shows_a_whole_rewrite(kb):
    kept = kb.checkpoint()
    with tampering(kb) as sql:
        rechain(sql, lambda text: text.replace("first-expert", "someone-else"))
    assert kb.verify()["ok"]
    assert "rewritten" in kb.verify(checkpoint=kept)["problems"][0]["message"]


def test_a_grown_log_extends_its_checkpoint(kb):
    old = kb.checkpoint()
    receipt = kb.assess("p/t")["receipt"]
    new = kb.checkpoint()
    assert kb.verify(checkpoint=old, public_key=new["public_key"], receipts=[receipt])["ok"]
    proof = map(bytes.fromhex, kb.consistency_proof(old["size"], new["size"])["proof"])
    tops = [bytes.fromhex(checkpoint["root"]) for checkpoint in (old, new)]
    assert extends(tops[0], 6, tops[1], 7, list(proof))
    assert kb._key_path.stat().st_mode & 0o077 == 0


def test_a_forged_checkpoint_is_refused(kb):
    kept = kb.checkpoint()
    for arguments, words in (
        ({"checkpoint": kept | {"size": 4}}, "signature is not valid"),
        ({"checkpoint": kept, "public_key": "0" * 64}, "another key"),
    ):
        assert words in kb.verify(**arguments)["problems"][0]["message"]
    for mistaken in ({"checkpoint": {}}, {"public_key": kept["public_key"]}):
        with pytest.raises(Invalid):
            kb.verify(**mistaken)


def test_a_bundle_verifies_and_replays_on_its_own(kb):
    bundle, key = json.loads(json.dumps(kb.bundle(2))), kb.checkpoint()["public_key"]
    found = verify_bundle(bundle, key)
    assert (found["ok"], found["replay"]["outcome"], found["revisions"]) == (True, "identical", 5)
    assert found["assessment"]["result"]["probability"] == pytest.approx(0.02)
    for digest in bundle["contents"]:
        altered = copy.deepcopy(bundle)
        altered["contents"][digest] += " "
        with pytest.raises(Invalid, match="altered"):
            verify_bundle(altered)
    with pytest.raises(Invalid, match="not in the signed log"):
        verify_bundle(bundle | {"entry": bundle["entry"].replace("first-expert", "other")})


@pytest.mark.parametrize(
    ("edit", "outcome"),
    [
        (lambda r: r | {"probability": r["probability"] * (1 + 1e-12)}, "within tolerance"),
        (lambda r: r | {"newly_reported": 1}, "within tolerance"),
        (lambda r: r | {"probability": r["probability"] * (1 + 1e-6)}, "differs"),
        (lambda r: {k: v for k, v in r.items() if k != "gate"}, "differs"),
    ],
)
def test_replay_by_other_software(kb, monkeypatch, edit, outcome):
    model = registry.model("fault-tree")
    evaluate = model.evaluate
    monkeypatch.setattr(model, "evaluate", lambda case: edit(evaluate(case)))
    monkeypatch.setattr("kb.audit.replay.VERSION", "9.0.0")
    found = kb.replay(5)
    assert (found["outcome"], found["matches"]) == (outcome, outcome != "differs")
    assert found["replayed_software"] == "9.0.0" != found["recorded_software"]
