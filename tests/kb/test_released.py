"""What users stored with a release opens, whole, in every later one."""

import json
import shutil

import pytest

from kb import KnowledgeBase, verify_bundle
from kb.framework import registry
from kb.items import same
from kb.store.migrations import FORMAT
from tests.support import ROOT


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_released_database_opens_verifies_and_replays(number, tmp_path):
    folder = ROOT / "tests" / "released" / f"format-{number}"
    evidence = json.loads((folder / "evidence.json").read_text())
    assert verify_bundle(evidence)["ok"]
    with KnowledgeBase(shutil.copy(folder / "kb.db", tmp_path), actor="later") as kb:
        assert kb.verify(checkpoint=evidence["checkpoint"])["problems"] == []
        replays = list(kb.replay_all())
        assert len(replays) >= 10
        assert [one for one in replays if not one["matches"]] == []
        for project in kb.projects():
            for item in kb.exported(project["name"]):
                assert same(registry.kind(item.key.kind).load(item.body), item.body)
        (waiting,) = kb.proposals(status="open")["items"]
        assert kb.approve(waiting["id"])["version"] == kb.version() > kb.version("baseline")
        assert kb.verify()["ok"]
