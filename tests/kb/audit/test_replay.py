"""Replay by a later release, which words its results otherwise or corrects them."""

import pytest
from pytest import approx

from kb import Invalid
from kb.assessment.records import PendingAssessment
from kb.errors import Conflict, LimitReached, Problem, TooLarge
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


def test_a_verdict_that_is_new_is_named_only_if_something_else_differs(kb, monkeypatch):
    kb.commit(small_tree(), "With no criterion")
    id = kb.assess("p/t")["id"]
    later_release(monkeypatch, lambda r: r.update(verdict={"name": "go", "figure": "probability"}))
    found = kb.replay(id)
    assert (found["matches"], found["revisit"], found["tolerance"]) == (True, False, 1e-9)
    later_release(monkeypatch, lambda r: r.update(probability=0.5))
    (row,) = kb.replay(id)["changed_verdicts"]
    assert (row["recorded"], row["replayed"]) == (None, "go")


@pytest.mark.parametrize(
    ("error", "matches"), [(Invalid, True), (TooLarge, True), (LimitReached, None)]
)
def test_only_a_refusal_that_follows_from_the_knowledge_replays(kb, monkeypatch, error, matches):
    def fail(result):
        raise error("No.")

    kb.assess("p/t")
    later_release(monkeypatch, fail)
    with pytest.raises(error):
        kb.assess("p/t")
    earlier, failed = kb.replay_all()
    assert (earlier["matches"], failed["matches"]) == (False, matches)
    if matches:
        refusal = {"field": "refused", "recorded": None, "replayed": True, "tolerated": False}
        assert refusal in earlier["differences"]
    else:
        assert (earlier["outcome"], earlier["actor"]) == ("could not be replayed", "first-expert")
        with pytest.raises(Conflict, match="Assessment 3 has no result to replay"):
            kb.replay(3)


def test_a_job_that_is_still_running_has_nothing_to_replay(kb):
    asked = PendingAssessment.of(kb.actor, kb.catalogue().model("p", "t"), 1, {}, None)
    id = kb._repository.log.record(asked.queued())["subject"]
    with pytest.raises(Conflict, match="did not finish"):
        kb.replay(id)
