"""Damage that takes more than one careless edit, and exactly what `verify` says of it."""

import json
import sqlite3
from contextlib import closing
from hashlib import sha256

import pytest

from kb import Invalid, KnowledgeBase, Unavailable
from kb.audit import hash_chain, verify
from tests.kb.tampering import rechain, tampering
from tests.support import delete, put, small_tree


@pytest.fixture
def kb(empty_kb):
    """Entries: 1 commit, 2 assessment, 3 commit with a deletion, 4 tag."""
    empty_kb.commit([*small_tree(), put("basic-event", "spare", {"class": "Q"})], "First")
    empty_kb.assess("p/t")
    empty_kb.commit([delete("basic-event", "spare"), put("basic-event", "B", {})], "Second")
    empty_kb.tag("last")
    return empty_kb


def problems(kb, script="", **kept):
    with tampering(kb) as sql:
        sql.executescript(script)
    found = kb.verify(**kept)
    assert found["ok"] == (not found["problems"])
    return [(problem["seq"], problem["message"]) for problem in found["problems"]]


def assert_finds(found, *expected):
    assert [seq for seq, _ in found] == [seq for seq, _ in expected], found
    assert all(words in said for (_, said), (_, words) in zip(found, expected, strict=True)), found


def test_a_sound_log(kb):
    head = kb.audit()["items"][0]["hash"]
    sound = {"ok": True, "entries": 4, "version": 2, "head": head, "problems": []}
    assert kb.verify() == sound | {"checkpoint_size": None}
    kept = kb.checkpoint()
    assert kb.verify(checkpoint=kept)["checkpoint_size"] == 5
    assert kb.verify(checkpoint=kept, public_key="0" * 64)["checkpoint_size"] is None


def test_an_empty_log(tmp_path):
    with KnowledgeBase(tmp_path / "new.db") as kb:
        found = kb.verify()
    assert [found[name] for name in ("ok", "entries", "version", "head")] == [True, 0, 0, "0" * 64]


@pytest.mark.parametrize(
    ("seq", "edit", "broken"), [(2, {"actor": "other"}, 3), (1, {"prev": "1" * 64}, 1)]
)
def test_an_edit_with_a_fresh_hash_breaks_the_chain(kb, seq, edit, broken):
    with tampering(kb) as sql:
        (text,) = sql.execute("SELECT entry FROM log WHERE seq = ?", (seq,)).fetchone()
        text = json.dumps(json.loads(text) | edit)
        digest = sha256(text.encode()).hexdigest()
        sql.execute("UPDATE log SET entry = ?, hash = ? WHERE seq = ?", (text, digest, seq))
    assert_finds(problems(kb)[:1], (broken, f"does not follow entry {broken - 1}"))


@pytest.mark.parametrize(
    ("seq", "edit", "expected"),
    [
        (4, {"time": "2000-01-01T00:00:00.000000Z"}, [(4, "dated before")]),
        (3, {"subject": 3}, [(3, "Version 3 follows version 1"), *[(3, "3 is missing")] * 2]),
    ],
)
def test_a_rewritten_log_must_still_be_in_order(kb, seq, edit, expected):
    def edited(text):
        entry = json.loads(text)
        return json.dumps(entry | edit if entry["seq"] == seq else entry)

    with tampering(kb) as sql:
        rechain(sql, edited)
    assert_finds(problems(kb), *expected)


def content_of(seq, name):
    return f"hash = (SELECT json_extract(entry, '$.content.{name}') FROM log WHERE seq = {seq})"


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("DELETE FROM log WHERE seq = 2", [(3, "between 1 and 3")]),
        (
            f"UPDATE content SET text = CAST(text AS BLOB) WHERE {content_of(2, 'outcome')}",
            [(2, "The stored outcome is altered")],
        ),
        (
            f"UPDATE content SET text = '[]' WHERE {content_of(3, 'changes')};"
            "DELETE FROM revisions WHERE version = 2",
            [(3, "The stored changes is altered")],
        ),
        (
            "DELETE FROM content WHERE text LIKE '%gates%'",
            [(1, "The body of fault-tree p/t is missing")],
        ),
        (
            "UPDATE content SET text = '{}' WHERE text LIKE '%gates%'",
            [(1, "The body of fault-tree p/t is altered")],
        ),
        (
            "INSERT INTO links SELECT 'p', 'Q', id, 0 FROM revisions WHERE hash IS NULL",
            [(3, "what basic-event p/spare uses")],
        ),
        (
            "INSERT INTO revisions VALUES (99, 'p', 'basic-event', 'A', 2, NULL)",
            [(3, "p/A in version 2 is not the one committed")],
        ),
        (
            "INSERT INTO revisions VALUES (99, 'p', 'basic-event', 'X', 3, NULL)",
            [(None, "revision of basic-event p/X in version 3")],
        ),
        ("INSERT INTO content VALUES (0, 'slipped', 'in')", [(5, "named by no entry")]),
        (
            "UPDATE log SET entry = replace(entry, 'last', CAST(x'ff' AS TEXT)) WHERE seq = 4",
            [(4, "was edited")],
        ),
        (
            "DROP INDEX log_type; CREATE INDEX log_type ON log (time)",
            [(None, "log_type is altered")],
        ),
        ("ANALYZE", []),
        ("ALTER TABLE _sqlite_migrations ADD COLUMN of_a_later_sqlite_utils", []),
    ],
)
def test_each_fault_is_reported_once(kb, script, expected):
    assert_finds(problems(kb, script), *expected)


def test_an_index_that_lies_is_found(kb):
    def redefine(old, new):
        edit = f"UPDATE sqlite_master SET sql = replace(sql, '{old}', '{new}')"
        return f"PRAGMA writable_schema = ON; {edit} WHERE name = 'log_actor'"

    problems(kb, redefine("(actor,", "(time,"))
    found = problems(kb, f"REINDEX log_actor; {redefine('(time,', '(actor,')}")
    assert {(seq, message[:29]) for seq, message in found} == {
        (None, "SQLite finds the file damaged")
    }


def test_a_table_that_is_gone_is_reported(kb):
    with closing(sqlite3.connect(kb.path)) as sql:
        sql.execute("DROP TABLE links")
    last = kb.verify()["problems"][-1]
    assert (last["seq"], "no such table: links" in last["message"]) == (None, True)


def test_only_the_first_faults_are_listed(kb, monkeypatch):
    monkeypatch.setattr(verify, "MOST_FAULTS", 2)
    assert [seq for seq, _ in problems(kb, "UPDATE log SET entry = entry || ' '")] == [1, 2]


def test_a_receipt_needs_its_entry_with_its_hash(kb):
    receipt = kb.summary_of(2)["receipt"]
    receipts = [receipt, receipt | {"seq": 3}, receipt | {"seq": 9}]
    assert_finds(problems(kb, receipts=receipts), (3, "receipt"), (9, "receipt"))


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("DELETE FROM log WHERE seq > 3", (4, "it has 3 entries, and the checkpoint 5")),
        ("DELETE FROM log WHERE seq = 2", (None, "Entry 2 is missing")),
        ("UPDATE log SET hash = 'x' WHERE seq = 5", (None, "altered")),
    ],
)
def test_a_checkpoint_against_a_damaged_log(kb, script, expected):
    kept = kb.checkpoint()
    assert_finds(problems(kb, script, checkpoint=kept)[-1:], expected)


def test_a_damaged_log_is_not_signed(kb):
    kb.checkpoint()
    problems(kb, "DELETE FROM log WHERE seq = 4")
    for prove in (kb.checkpoint, lambda: kb.inclusion_proof(5)):
        with pytest.raises(Unavailable, match="Entry 4 is missing"):
            prove()


def test_a_mistaken_request_names_its_field(kb):
    with pytest.raises(Invalid, match=r"^checkpoint.format: "):
        kb.verify(checkpoint={})
    with pytest.raises(Invalid, match=r"^public_key: To check a public key"):
        kb.verify(public_key="0" * 64)


def test_content_in_an_empty_log_was_slipped_in(tmp_path):
    script = f"INSERT INTO content VALUES (1, '{sha256(b'1').hexdigest()}', '1')"
    with KnowledgeBase(tmp_path / "new.db") as kb:
        assert_finds(problems(kb, script), (1, "named by no entry"))


def test_altered_content_is_named_by_its_hash_up_to_a_limit(kb, monkeypatch):
    monkeypatch.setattr(hash_chain, "MOST_FAULTS", 1)
    named = kb.audit(type="assessment")["items"][0]["content"]
    both = f"{content_of(2, 'knowledge')} OR {content_of(2, 'outcome')}"
    found = problems(kb, f"UPDATE content SET text = text || ' ' WHERE {both}")
    assert_finds(found, (2, f"(content {named['knowledge'][:12]})"))


def test_entries_that_were_written_together_share_their_time(kb):
    for _ in range(2):
        kb.create_token("ann", "client")
    assert len({token["time"] for token in kb.revoke_token("ann")}) == 1
    assert problems(kb) == []


def test_verifying_writes_nothing_and_waits_for_no_writer(kb, tmp_path, monkeypatch):
    (folder := tmp_path / "here").mkdir()
    monkeypatch.chdir(folder)
    with kb._repository.database.transaction():
        assert kb.verify()["ok"]
    assert list(folder.iterdir()) == []


def test_the_changes_of_a_sound_commit_are_never_loaded(kb, monkeypatch):
    """A commit may have a million."""
    loaded, load = set(), hash_chain.HashChainCheck._load
    monkeypatch.setattr(
        hash_chain.HashChainCheck, "_load", lambda self, h: loaded.add(h) or load(self, h)
    )
    assert kb.verify()["ok"]
    changes = {entry["content"]["changes"] for entry in kb.audit(type="commit")["items"]}
    assert (len(loaded), loaded & changes) == (5, set())


def test_a_deleted_model_uses_nothing(kb):
    kb.commit([delete("fault-tree", "t")], "Gone")
    assert problems(kb) == []
