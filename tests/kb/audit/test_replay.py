"""Replay by a later release, which words its results otherwise or corrects them."""

import pytest
from pytest import approx

from kb import Invalid
from kb.errors import Problem
from tests.support import later_release, put, small_tree


@pytest.fixture
def kb(empty_kb):
    """The tree gives 0.1 × 0.2, against a limit of 0.05; the scenario doubles it."""
    more = [
        put("criterion", "c", {"tolerable": 0.05}),
        put("scenario", "s", {"multiply": {"Q": 2}}),
    ]
    empty_kb.commit([*small_tree(criterion="c"), *more], "First")
    return empty_kb


def doubled(result):
    result["probability"] *= 2
    if result["probability"] > 0.05:
        result["verdict"] |= {"name": "unacceptable", "band": "unacceptable", "reason": "Beyond."}


def refused(result):
    raise Invalid(Problem("No longer.", ("gates",)), "Never.")


def test_other_words_still_match(kb, monkeypatch):
    id = kb.assess("p/t", {"compare": ["s"]})["id"]
    later_release(monkeypatch, lambda r: r["verdict"].update(reason="Fine.", basis={"of": 1}))
    found = kb.replay(id)
    assert (found["matches"], found["outcome"]) == (True, "within tolerance")
    assert (found["revisit"], found["changed_verdicts"]) == (False, [])


def test_a_corrected_verdict_is_shown_beside_the_recorded_one(kb, monkeypatch):
    old = kb.assess("p/t", {"scenarios": ["s"]})
    later_release(monkeypatch, doubled)
    found = kb.replay(old["id"])
    assert (found["matches"], found["outcome"], found["revisit"]) == (False, "differs", True)
    which = ("id", "model", "version", "actor", "time")
    assert [found[name] for name in which] == [2, "p/t", 1, "first-expert", old["time"]]
    same = {"figure": "probability", "range": None, "refusal": None}
    reason = old["result"]["verdict"]["reason"]
    assert found["recorded"] == same | {
        "verdict": "acceptable",
        "reason": reason,
        "value": approx(0.04),
    }
    assert found["replayed"] == same | {
        "verdict": "unacceptable",
        "reason": "Beyond.",
        "value": approx(0.08),
    }
    assert found["changed_verdicts"] == [
        {
            "of": "the model",
            "recorded": "acceptable",
            "replayed": "unacceptable",
            "reason": "Beyond.",
        }
    ]
    assert [row["tolerated"] for row in found["differences"]] == [False, False, False, True]


def test_a_scenario_alone_can_call_for_a_second_look(kb, monkeypatch):
    kb.assess("p/t")
    kb.assess("p/t", {"compare": ["s"]})
    later_release(monkeypatch, doubled)
    plain, compared = kb.replay_all()
    assert (plain["matches"], plain["revisit"], plain["changed_verdicts"]) == (False, False, [])
    assert compared["revisit"]
    assert [row["of"] for row in compared["changed_verdicts"]] == ["scenario s"]


def test_a_result_that_is_now_refused(kb, monkeypatch):
    id = kb.assess("p/t")["id"]
    later_release(monkeypatch, refused)
    found = kb.replay(id)
    assert (found["outcome"], found["revisit"]) == ("differs", True)
    assert (found["recorded"]["verdict"], found["replayed"]["verdict"]) == ("acceptable", None)
    assert found["replayed"]["refusal"] == "gates: No longer.\nNever."


def test_a_refusal_that_now_gives_a_result(kb, monkeypatch):
    kb.commit(small_tree(), "With no criterion, so that no verdict changes")
    with monkeypatch.context() as earlier:
        later_release(earlier, refused)
        with pytest.raises(Invalid) as refusal:
            kb.assess("p/t")
        again = kb.replay(refusal.value.assessment)
        assert (again["outcome"], again["revisit"]) == ("identical", False)
    found = kb.replay(refusal.value.assessment)
    assert (found["outcome"], found["revisit"], found["changed_verdicts"]) == ("differs", True, [])
    assert found["recorded"]["refusal"] == "gates: No longer.\nNever."
    assert (found["replayed"]["value"], found["replayed"]["refusal"]) == (approx(0.02), None)
