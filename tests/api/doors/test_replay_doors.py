"""What an operator is told after an upgrade that corrects results."""

import json

import pytest
from click.testing import CliRunner

from api.cli import main
from api.rest.assessment_schemas import Replay
from tests.support import later_release, put, small_tree


def corrected(result):
    result["probability"] *= 2
    if result["probability"] > 0.05:
        result["verdict"] |= {"name": "unacceptable", "band": "unacceptable", "reason": "Beyond."}


@pytest.fixture
def kb(empty_kb, monkeypatch):
    """Assessment 2 keeps its verdict, 3 loses it, 4 loses its scenario's, and 5 was right."""
    more = [put("criterion", "c", {"tolerable": 0.05}), put("scenario", "s", {"set": {"B": 0.4}})]
    empty_kb.commit([*small_tree(criterion="c"), *more], "First")
    for request in ({}, {"scenarios": ["s"]}, {"compare": ["s"]}, {"set": {"B": 0}}):
        empty_kb.acting_as("planner").assess("p/t", request)
    later_release(monkeypatch, corrected)
    return empty_kb


def replayed(kb, *words):
    result = CliRunner().invoke(main, ["audit", "replay", *words, "--db", str(kb.path)])
    assert result.exit_code == 1, result.output
    return result.stdout


def test_changed_verdicts_come_first(kb):
    found = json.loads(replayed(kb, "--all", "--json"))
    assert [(one["id"], one["revisit"]) for one in found["differing"]] == [
        (3, True),
        (4, True),
        (2, False),
    ]
    assert [Replay().validate(one) for one in found["differing"]] == [{}] * 3
    revisit, moved = " ".join(replayed(kb, "--all").split()).split("Same verdicts, other figures")
    assert "3 p/t planner 20" in revisit
    assert "the model acceptable unacceptable probability 0.04 0.08 Beyond." in revisit
    assert "scenario s acceptable unacceptable Beyond." in revisit
    assert "acceptable probability 0.02 0.04 result.probability" in moved
    assert "3 differs, 1 identical" in moved


def test_one_replay_shows_both_verdicts(kb):
    shown = " ".join(replayed(kb, "3").split())
    assert "recorded acceptable probability 0.04" in shown
    assert "replayed unacceptable probability 0.08 Beyond." in shown
    assert "scenario s acceptable unacceptable" in " ".join(replayed(kb, "4").split())
