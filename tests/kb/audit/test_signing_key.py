"""A signing key never changes unless someone says so, and the log records it."""

import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed448 import Ed448PrivateKey
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from api.cli import main
from kb import Conflict, Invalid, KnowledgeBase, Unavailable, verify_bundle
from kb.audit import checkpoints, signing_key
from tests.support import ROOT, small_tree


@pytest.fixture
def kb(empty_kb):
    empty_kb.commit(small_tree(), "First")
    empty_kb.assess("p/t")
    return empty_kb


@pytest.fixture
def file(kb):
    return Path(f"{kb.path}.key")


def write_key(path, algorithm=Ed25519PrivateKey):
    key = algorithm.generate()
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    path.write_bytes(key.private_bytes(*form, serialization.NoEncryption()))
    return key.public_key().public_bytes_raw().hex()


def keys(kb):
    return [(e["action"], e["subject"]) for e in reversed(kb.audit(type="key")["items"])]


def test_the_first_key_is_made_recorded_and_announced(kb, file, caplog, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(file.parent / "never-used-for-a-key"))
    first, second = kb.checkpoint(), kb.checkpoint()
    assert keys(kb) == [("created", first["public_key"])]
    assert (first["size"], second["size"], second["public_key"]) == (3, 3, first["public_key"])
    (said,) = caplog.records
    assert (said.name, said.levelname, str(file) in said.message) == ("safetykb", "WARNING", True)


@pytest.mark.parametrize("first_use", [KnowledgeBase.checkpoint, lambda kb: kb.bundle(2)])
def test_a_missing_key_is_not_replaced(kb, file, tmp_path, first_use):
    first_use(kb)
    ((_, public),) = keys(kb)
    away = file.rename(tmp_path / "away")
    for sign in (kb.checkpoint, lambda: kb.bundle(2)):
        with pytest.raises(Unavailable, match=f"is missing. Since entry 3.*{public}.*change-key"):
            sign()
    assert not file.exists()
    away.rename(file)
    assert kb.checkpoint()["public_key"] == public


def test_a_swapped_key_signs_only_after_a_recorded_change(kb, file):
    old = kb.checkpoint()
    new = write_key(file)
    for sign in (kb.checkpoint, lambda: kb.bundle(2)):
        with pytest.raises(Unavailable, match=f"holds another key, {new}"):
            sign()
    changed = kb.acting_as("operator").change_key("Yearly")
    (entry,) = kb.audit(limit=1)["items"]
    receipt = {"seq": 4, "hash": entry["hash"]}
    assert changed == {"public_key": new, "previous": old["public_key"], "receipt": receipt}
    facts = [entry[name] for name in ("action", "actor", "comment", "previous")]
    assert facts == ["changed", "operator", "Yearly", old["public_key"]]
    assert verify_bundle(kb.bundle(2), new)["ok"]
    assert kb.verify(checkpoint=old)["ok"]
    assert kb.verify(checkpoint=kb.checkpoint(), public_key=new)["ok"]


def test_a_lost_key_is_changed_on_the_command_line(kb, file):
    def cli(*words):
        return CliRunner().invoke(main, ["audit", *words, "--db", str(kb.path)])

    lost = kb.checkpoint()["public_key"]
    file.unlink()
    assert cli("checkpoint").exit_code == 1
    said = cli("change-key", "-m", "Lost").stdout
    new = json.loads(cli("checkpoint").stdout)["public_key"]
    assert keys(kb) == [("created", lost), ("changed", new)]
    assert new in said
    assert f"signing key changed: {new}" in cli("log", "--type", "key").stdout


def test_a_change_needs_a_reason_and_another_key(kb):
    with pytest.raises(Invalid, match="reason: Say why"):
        kb.change_key(" ")
    assert kb.change_key("The first")["previous"] is None
    with pytest.raises(Conflict, match="in force"):
        kb.change_key("Again")
    assert len(keys(kb)) == 1


def test_a_backup_knows_its_key(kb, file, tmp_path):
    public = kb.checkpoint()["public_key"]
    kb.backup(tmp_path / "copy.db")
    with KnowledgeBase(tmp_path / "copy.db") as restored, pytest.raises(Unavailable):
        restored.checkpoint()
    with KnowledgeBase(tmp_path / "copy.db", key=file) as restored:
        assert restored.checkpoint()["public_key"] == public
        file.unlink()
        kb.change_key("After the backup")
        with pytest.raises(Unavailable, match="another key"):
            restored.checkpoint()


def test_a_released_database_adopts_the_key_beside_it(tmp_path, caplog):
    folder = ROOT / "tests" / "released" / "format-1"
    kept = json.loads((folder / "evidence.json").read_text())["checkpoint"]
    public = write_key(tmp_path / "kb.db.key")
    with KnowledgeBase(shutil.copy(folder / "kb.db", tmp_path)) as kb:
        assert kb.checkpoint()["public_key"] == public
        assert (keys(kb), caplog.records) == ([("adopted", public)], [])
        assert kb.verify(checkpoint=kept)["ok"]


def test_a_checkpoint_by_a_key_that_the_log_does_not_know_fails(kb):
    public = kb.checkpoint()["public_key"]
    stray = checkpoints.sign(kb._repository.log, Ed25519PrivateKey.generate())
    (problem,) = kb.verify(checkpoint=stray)["problems"]
    assert (problem["seq"], public in problem["message"]) == (3, True)


def test_two_first_uses_at_once_record_one_key(kb, monkeypatch):
    recorded = signing_key.recorded

    def overtaken(log):
        monkeypatch.setattr(signing_key, "recorded", recorded)
        kb.checkpoint()

    monkeypatch.setattr(signing_key, "recorded", overtaken)
    public = kb.checkpoint()["public_key"]
    assert keys(kb) == [("created", public)]


def test_an_unfit_key_file_is_refused_and_nothing_is_recorded(kb, file, tmp_path):
    file.write_text("Not a key")
    with pytest.raises(Unavailable, match="cannot be used"):
        kb.checkpoint()
    write_key(file, Ed448PrivateKey)
    with pytest.raises(Unavailable, match="not an Ed25519"):
        kb.change_key("Stronger")
    nowhere = KnowledgeBase(kb.path, key=tmp_path / "no" / "key")
    with nowhere, pytest.raises(Unavailable, match="cannot be made"):
        nowhere.checkpoint()
    assert keys(kb) == []
