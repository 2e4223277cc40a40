"""Each approval binds to the impact that this reviewer saw."""

import pytest
from pytest import approx

from kb import Conflict, NotFound
from kb.errors import Problem
from kb.framework import registry
from tests.support import delete, later_release, put

TREE = {"gates": {"top": {"or": ["A", "lib/new"]}}, "criterion": "c"}


def library(value):
    return [put("basic-event", "new", {"probability": value}, "lib")]


@pytest.fixture
def kb(empty_kb):
    """Project p requires review. It does not use lib/new yet, so anyone may change that."""
    own = [
        put("basic-event", "A", {"probability": 0.1}),
        put("criterion", "c", {"tolerable": 0.2}),
        put("fault-tree", "t", TREE | {"gates": {"top": {"or": ["A"]}}}),
    ]
    empty_kb.commit([*own, *library(1e-6)], "First")
    empty_kb.configure("p", require_review=True)
    return empty_kb


@pytest.fixture
def id(kb):
    return kb.propose([put("fault-tree", "t", TREE)], "Use the library")["id"]


def refusal(kb, who, id, **seen):
    version = kb.version()
    with pytest.raises(Conflict, match="look at it again") as raised:
        kb.acting_as(who).approve(id, **seen)
    assert kb.version() == version
    return [problem.message for problem in raised.value.problems]


def approved_at(kb, who, id, **seen):
    approved = kb.acting_as(who).approve(id, **seen)
    assert approved["status"] == "approved"
    return approved["impact"][0]["after"]["figures"]["probability"]


def test_one_reviewers_refusal_does_not_clear_the_way_for_another(kb, id):
    old = kb.proposal(id)["checked_at"]
    kb.commit(library(0.5), "Worse")
    for who in ("a", "b", "a", "b"):
        refusal(kb, who, id, checked_at=old)
    assert approved_at(kb, "b", id, checked_at=kb.proposal(id)["checked_at"]) == approx(0.55)


def test_with_no_version_each_reviewer_is_told_the_new_figures_first(kb, id):
    kb.commit(library(0.5), "Worse")
    for who in ("a", "b"):
        assert refusal(kb, who, id)[1:] == [
            "p/t: probability 0.1 (acceptable) before, and probability 0.55 (unacceptable) after."
        ]
    kb.commit(library(0.6), "Worse still")
    refusal(kb, "b", id)
    refusal(kb, "a", id)
    assert approved_at(kb, "B", id) == approx(0.64)


@pytest.mark.parametrize(
    ("there", "back"),
    [
        (library(0), library(1e-6)),
        (
            [put("fault-tree", "u", {"gates": {"g": {"or": [{"tree": "p/t"}]}}}, "lib")],
            [delete("fault-tree", "u", "lib")],
        ),
    ],
)
def test_an_impact_that_changed_and_changed_back_needs_its_version(kb, id, there, back):
    kb.commit(there, "There")
    kb.commit(back, "And back")
    refusal(kb, "a", id)
    refusal(kb, "b", id, checked_at=2)
    assert kb.proposal(id)["checked_at"] == 3
    assert approved_at(kb, "c", id, checked_at=1) == approx(0.1 + 0.9e-6)


def test_commits_that_leave_the_impact_alone_hold_nobody_up(kb, id):
    kb.commit([put("basic-event", "other", {}, "lib")], "Unrelated")
    kb.commit([put("fault-tree", "u", {"gates": {"g": {"or": ["new"]}}}, "lib")], "Nearby")
    kb.commit([delete("basic-event", "other", "lib")], "Unrelated")
    seen = kb.proposal(id)
    assert (seen["checked_at"], seen["overtaken"], seen["conflicts"]) == (4, False, [])
    assert approved_at(kb, "a", id) == approx(0.1 + 0.9e-6)


def test_a_version_at_which_nobody_could_have_seen_it_is_refused(kb, id):
    refusal(kb, "a", id, checked_at=0)
    with pytest.raises(NotFound, match="checked_at: There is no version 9"):
        kb.acting_as("a").approve(id, checked_at=9)


def upgrade(monkeypatch, edit):
    later_release(monkeypatch, edit)
    for module in ("checks", "proposals"):
        monkeypatch.setattr(f"kb.review.{module}.VERSION", "9.0.0")


def test_an_impact_that_a_new_release_corrects_is_shown_again(kb, id, monkeypatch):
    upgrade(monkeypatch, lambda result: result.update(probability=0.75))
    seen = kb.proposal(id)
    assert (seen["overtaken"], seen["impact"][0]["after"]["figures"]) == (
        True,
        {"probability": 0.75},
    )
    assert (seen["status"], seen["conflicts"]) == ("open", [])
    refusal(kb, "a", id, checked_at=1)
    refusal(kb, "b", id)
    assert approved_at(kb, "a", id, checked_at=1) == 0.75


def test_a_new_release_that_agrees_holds_nobody_up(kb, id, monkeypatch):
    upgrade(monkeypatch, lambda result: result.update(method="the same, by another name"))
    assert kb.proposal(id)["overtaken"] is False
    assert approved_at(kb, "a", id) == approx(0.1 + 0.9e-6)


def test_after_an_upgrade_a_reviewer_who_saw_the_new_impact_approves_at_once(kb, id, monkeypatch):
    upgrade(monkeypatch, lambda result: None)
    kb.commit(library(0.5), "Worse")
    assert approved_at(kb, "a", id, checked_at=2) == approx(0.55)


def test_an_impact_that_a_new_release_cannot_work_out_again_is_not_trusted(kb, id, monkeypatch):
    def stricter(item, knowledge):
        if knowledge.find("lib", "basic-event", "new").body["probability"] < 0.1:
            yield Problem("Too small to be true.")

    upgrade(monkeypatch, lambda result: None)
    monkeypatch.setattr(registry.kind("fault-tree"), "check", stricter)
    kb.commit(library(0.5), "Worse")
    refusal(kb, "a", id, checked_at=2)
    assert approved_at(kb, "a", id, checked_at=2) == approx(0.55)


def test_an_impact_that_stands_is_not_worked_out_again(kb, id, monkeypatch):
    later_release(monkeypatch, lambda result: pytest.fail("It was evaluated."))
    with monkeypatch.context() as reading:
        reading.setattr("kb.review.proposals.Recheck", lambda *_: pytest.fail("It was staged."))
        assert kb.proposal(id)["overtaken"] is False
    assert approved_at(kb, "a", id) == approx(0.1 + 0.9e-6)
