"""Which assessments stand, how they are kept standing, and what made a risk what it is."""

import shutil

import pytest
from pytest import approx

from kb import Conflict, Invalid, KnowledgeBase, Unavailable, verify_bundle
from kb.assessment import records
from kb.register import refreshing
from tests.kb.register.logs import COMPLETE, MATRIX, note, rated, row, set_class
from tests.support import ROOT, delete, later_release, put

CLOSED = {"model": "t", "status": "closed", "evidence": "Audit"}


def unrefreshed(kb, **query):
    found = row(kb, refresh=False, **query)
    return found["state"], found["verdict"], found["value"]


@pytest.mark.parametrize(
    "what_if",
    [
        {"set": {"B": 1e-9}},
        {"multiply": {"B": 1e-9}},
        {"scenarios": ["calm"]},
        {"compare": ["calm"]},
        {"batch": [{"B": 1e-9}]},
        {"options": {"criterion": "lax"}},
        {"options": {"mission_time": 1}},
        {"options": {"common_causes": False}},
    ],
)
def test_a_what_if_never_stands(kb, what_if):
    kb.commit(
        [put("scenario", "calm", {"set": {"B": 1e-9}}), put("criterion", "lax", {"tolerable": 1})],
        "",
    )
    note(kb, model="t")
    kb.assess("p/t", what_if)
    assert unrefreshed(kb) == ("not-assessed", "undetermined", None)
    plain = kb.assess("p/t", {"set": {}, "scenarios": []})
    kb.assess("p/t", what_if)
    assert unrefreshed(kb) == ("current", "tolerable", approx(0.02))
    assert (kb.refresh_register(), row(kb)["assessment"]) == ([], plain["id"])


def test_a_stale_row_has_no_verdict_until_it_is_assessed_again(kb):
    note(kb, **CLOSED)
    first = row(kb)["assessment"]
    version = set_class(kb, 0.2)
    kb.assess("p/t", {"at": version - 1})
    stale = row(kb, refresh=False)
    assert unrefreshed(kb) == ("stale", "undetermined", None)
    assert stale["flags"] == ["closed-stale", "stale"]
    assert (stale["previous"]["verdict"], stale["previous"]["value"]) == ("tolerable", approx(0.02))
    assert unrefreshed(kb, at=version - 1) == ("current", "tolerable", approx(0.02))
    (again,) = kb.refresh_register()
    assert unrefreshed(kb) == ("current", "tolerable", approx(0.04))
    assert kb.assessment(first)["reassessed_by"] == again
    assert kb.verify()["ok"]
    assert verify_bundle(kb.bundle(again))["ok"]
    kb.revert(version)
    assert unrefreshed(kb) == ("current", "tolerable", approx(0.02))


def test_a_new_common_cause_makes_a_row_stale(kb):
    note(kb, model="t")
    row(kb)
    group = {"members": ["A", "B"], "model": "beta-factor", "factors": [0.5]}
    kb.commit([put("ccf-group", "g", group)], "A common cause")
    assert unrefreshed(kb)[0] == "stale"


def test_another_releases_verdict_does_not_stand(kb, monkeypatch):
    note(kb, model="t")
    with monkeypatch.context() as patched:
        patched.setattr(records, "VERSION", "0.1.0")
        kb.assess("p/t")
    found = row(kb, refresh=False)
    assert (found["state"], found["verdict"], found["previous"]) == ("stale", "undetermined", None)
    assert "safetykb 0.1.0" in found["reason"]
    assert row(kb)["state"] == "current"


def test_a_released_database_gets_a_register(tmp_path):
    path = shutil.copy(ROOT / "tests" / "released" / "format-1" / "kb.db", tmp_path)
    with KnowledgeBase(path) as kb:
        assert {r["verdict"] for r in kb.register()["items"]} == {"undetermined"}
        assert row(kb, "runway-accident", project="runway")["value"] == approx(1.76269e-9, rel=1e-5)
        assert kb.proposal(kb.proposals(status="approved")["items"][0]["id"])["hazards"] == []
        assert kb.verify()["ok"]


@pytest.mark.parametrize(("error", "retried"), [(Invalid, False), (Unavailable, True)])
def test_a_failure_is_shown_and_only_a_passing_one_is_retried_unasked(
    kb, monkeypatch, error, retried
):
    def fail(result):
        raise error("It broke.")

    note(kb, model="t")
    row(kb)
    set_class(kb, 0.2)
    refresher = kb.refresher()
    with monkeypatch.context() as patched:
        later_release(patched, fail)
        assert refresher.step(lambda: False)
    found = row(kb, refresh=False)
    assert (found["state"], found["verdict"], found["flags"]) == (
        "failed",
        "undetermined",
        ["failed"],
    )
    assert "It broke." in found["reason"]
    assert kb.assessment(found["assessment"])["status"] == "failed"
    assert not refresher.step(lambda: False)
    monkeypatch.setattr(refreshing, "RETRY_SECONDS", 0)
    assert refresher.step(lambda: False) is retried
    assert row(kb)["state"] == "current"


def test_the_trend_is_the_last_change_and_outlasts_a_new_label(kb):
    note(kb, model="t")
    assert row(kb)["trend"] is None
    version = set_class(kb, 0.2)
    assert row(kb)["trend"] == "worse"
    kb.commit([put("basic-event", "B", {"probability": 0.2, "label": "Valve"})], "Label")
    note(kb, model="t", label="New words")
    found = row(kb)
    assert (found["trend"], found["changed_by"]) == ("worse", version)
    assert (found["previous"]["value"], kb.register()["got_worse"]) == (approx(0.02), 1)
    set_class(kb, 0.15)
    assert (row(kb)["trend"], row(kb, at=version)["trend"]) == ("better", "worse")
    kb.commit([put("criterion", "limit", {"tolerable": 0.01})], "A stricter limit")
    assert row(kb)["trend"] == "worse"
    for probability in (0.15, 0.3):
        kb.commit([put("criterion", "limit", {"tolerable": 0.01, "worse": "lower"})], "Turn it")
        set_class(kb, probability)
        assert row(kb)["trend"] == "better"


@pytest.mark.parametrize(
    ("before", "after", "trend"),
    [
        ({"initial": rated("B", "1")}, {"initial": rated("B", "2")}, "worse"),
        (
            {"initial": rated("A", "3")},
            {"initial": rated("A", "3"), "residual": rated("B", "3")},
            "better",
        ),
        ({"initial": rated("A", "1")}, {"initial": rated("B", "3")}, "changed"),
        ({"initial": rated("B", "1")}, {"model": "t"}, "worse"),
        ({"initial": rated("A", "1")}, {"model": "t"}, "changed"),
        ({}, {"initial": rated("A", "3")}, None),
    ],
)
def test_the_trend_follows_the_hazards_own_revisions(kb, before, after, trend):
    note(kb, "old", **before)
    note(kb, "old", **after)
    kb.rename("p", "hazard", "old", "h")
    assert row(kb)["trend"] == trend


def test_a_closed_hazard_names_the_commit_that_made_it_unacceptable(kb):
    note(kb, "old", **CLOSED)
    row(kb, "old")
    for probability in (0.11, 0.12, 0.13):  # nobody assesses these
        set_class(kb, probability)
    culprit = set_class(kb.acting_as("second-expert"), 0.3, "New data on Q")
    kb.rename("p", "hazard", "old", "h")
    set_class(kb, 0.4)
    kb.assess("p/t")
    unsure = row(kb, refresh=False)
    assert "one of the versions" in unsure["flag_reasons"]["closed-unacceptable"]
    assert culprit in [made["version"] for made in unsure["caused_by"]]
    found = row(kb)
    (made,) = found["caused_by"]
    assert (found["flags"], made["version"]) == (["closed-unacceptable"], culprit)
    assert (made["author"], made["message"]) == ("second-expert", "New data on Q")
    assert row(kb, "old", at=culprit - 1)["flags"] == []


def test_the_cause_may_be_a_deletion_a_matrix_or_the_closing_itself(kb):
    group = {"members": ["A", "B"], "model": "beta-factor", "factors": [0.9]}
    either = put("fault-tree", "either", {"gates": {"top": {"or": ["A", "B"]}}})
    kb.commit(
        [put("ccf-group", "g", group), either, put("criterion", "c", {"tolerable": 0.27})], ""
    )
    note(kb, **CLOSED | {"model": "either", "criterion": "c"})
    note(kb, "judged", initial=rated("B", "1"), status="closed")
    note(kb, "rash", initial=rated("A", "3"))
    closing = note(kb, "rash", initial=rated("A", "3"), status="closed")
    assert row(kb)["verdict"] == "acceptable"
    deletion = kb.commit([delete("ccf-group", "g")], "Independent: 0.28")["version"]
    harsher = MATRIX | {"severities": dict.fromkeys(MATRIX["severities"], ["unacceptable"] * 3)}
    recolouring = kb.commit([put("criterion", "matrix", {"matrix": harsher})], "Red")["version"]
    for name, version in [("h", deletion), ("judged", recolouring), ("rash", closing)]:
        assert [made["version"] for made in row(kb, name)["caused_by"]] == [version]
    assert "already" in row(kb, "rash")["flag_reasons"]["closed-unacceptable"]


WORSE = [put("probability-class", "Q", {"probability": 0.3})]


def test_a_proposal_names_the_hazards_that_it_would_turn(kb):
    kb.commit([put("scenario", "calm", {"set": {"B": 0.1}})], "Calm")
    note(kb, **CLOSED)
    note(kb, "spared", model="t", scenarios=["calm"])
    (turned,) = kb.propose(WORSE, "Worse")["hazards"]
    assert (turned["name"], turned["status"]) == ("h", "closed")
    assert [(turned[side]["verdict"], turned[side]["value"]) for side in ("before", "after")] == [
        ("tolerable", approx(0.02)),
        ("unacceptable", approx(0.06)),
    ]
    fog = kb.propose([put("scenario", "calm", {"set": {"B": 0.9}})], "Not calm")
    assert [found["name"] for found in fog["hazards"]] == ["spared"]
    assert kb.assessments()["items"] == []


def test_a_proposal_shows_that_it_would_close_an_unacceptable_hazard(kb):
    note(kb, model="t")
    closing = [put("hazard", "h", COMPLETE | CLOSED)]
    assert kb.commit(closing, "", dry_run=True)["hazards"] == []
    kb.commit(WORSE, "Worse")
    assert kb.commit(closing, "", dry_run=True)["hazards"][0]["after"]["verdict"] == "unacceptable"


def test_an_approval_binds_to_the_hazards_that_the_reviewer_saw(kb):
    seen = kb.propose(WORSE, "Worse")
    note(kb, **CLOSED)
    reviewer = kb.acting_as("reviewer")
    with pytest.raises(Conflict, match="Hazard p/h, closed: tolerable to unacceptable"):
        reviewer.approve(seen["id"], checked_at=seen["checked_at"])
    looked = kb.version()
    note(kb, **CLOSED, actions=["Words do not change the impact"])
    approved = reviewer.approve(seen["id"], checked_at=looked)
    assert row(kb)["caused_by"][0]["version"] == approved["version"]
