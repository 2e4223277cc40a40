"""A proposal's life, as its answer and the log show it."""

import pytest

from kb import Conflict, Forbidden, Invalid, NotFound
from kb.review import checks
from kb.version import VERSION
from tests.support import delete, put

WORSE = [put("probability-class", "Q", {"probability": 0.4})]


def b(value):
    return [put("basic-event", "B", {"probability": value})]


def test_what_an_approved_proposal_shows_and_logs(kb):
    author, reviewer = kb.acting_as("ann", "token:1"), kb.acting_as("bob", "token:2")
    made = author.propose([*WORSE, put("basic-event", "N", {}, "lib")], "Tired staff")
    (proposed,) = kb.audit(limit=1)["items"]
    assert {k: v for k, v in made.items() if k not in ("diff", "impact")} == {
        "id": 2,
        "status": "open",
        "author": "ann",
        "time": proposed["time"],
        "message": "Tired staff",
        "count": 2,
        "projects": ["lib", "p"],
        "version": None,
        "reviews": [],
        "receipt": {"seq": 2, "hash": proposed["hash"]},
        "checked_at": 1,
        "hazards": [],
        "warnings": [],
        "overtaken": False,
        "conflicts": [],
    }
    assert [(c["name"], c["action"]) for c in made["diff"]] == [("N", "created"), ("Q", "changed")]
    reviewer.approve(2, "Agreed")
    review, commit = kb.audit(limit=2)["items"]
    facts = [commit[name] for name in ("actor", "via", "message", "approved_by", "proposal")]
    assert facts == ["ann", "token:1", "Tired staff", "bob", 2]
    assert (review["content"]["check"], review["via"]) == (proposed["content"]["check"], "token:2")
    assert proposed["software"] == review["software"] == VERSION
    kb.commit(b(0.9), "Later")
    assert kb.proposal(2) == made | {
        "status": "approved",
        "version": 2,
        "reviews": [
            {"action": "approved", "actor": "bob", "time": review["time"], "comment": "Agreed"}
        ],
        "receipt": {"seq": 4, "hash": review["hash"]},
    }


def test_a_recheck_is_logged_at_todays_version_and_leaves_it_open(kb):
    id = kb.propose(WORSE, "Try")["id"]
    kb.commit([put("basic-event", "other", {})], "Unrelated")
    with pytest.raises(Conflict, match=f"proposal {id} .* at version 2"):
        kb.acting_as("bob").approve(id, checked_at=0)
    found = kb.withdraw(id, "Not now")
    assert [(r["action"], r["comment"]) for r in found["reviews"]] == [
        ("rechecked", ""),
        ("withdrawn", "Not now"),
    ]
    assert found["checked_at"] == 2
    assert [entry["status"] for entry in kb.audit(type="review")["items"]] == ["withdrawn", "open"]


def test_a_proposal_that_creates_and_deletes(kb):
    kb.commit([put("basic-event", "old", {})], "Old")
    changes = [delete("basic-event", "old"), put("basic-event", "new", {})]
    first, second = (kb.propose(some, "Try")["id"] for some in (changes, changes[1:]))
    kb.acting_as("bob").approve(first)
    assert [item["name"] for item in kb.items("p", "basic-event")["items"]] == ["A", "B", "new"]
    kb.commit([put("basic-event", "new", {"label": "Edited"})], "Edit")
    found = kb.proposal(second)
    assert (found["overtaken"], "exists already" in found["conflicts"][0]["message"]) == (
        True,
        True,
    )


@pytest.mark.parametrize(
    ("act", "error", "message"),
    [
        (lambda kb: kb.propose(b(0.2), "The same"), Invalid, "nothing to propose"),
        (lambda kb: kb.propose(WORSE, "\0"), Invalid, "^message: "),
        (lambda kb: kb.proposal(9), NotFound, "no proposal 9"),
        (lambda kb: kb.proposals(status="new"), Invalid, "^status: .*: open, approved, rej"),
        (lambda kb: kb.acting_as("FIRST-expert").approve(2), Forbidden, "your own"),
        (lambda kb: kb.reject(2, "No"), Forbidden, "only another expert can reject"),
        (lambda kb: kb.acting_as("bob").reject(2, ""), Invalid, "^comment: Say why"),
        (lambda kb: kb.acting_as("bob").reject(2, "\0"), Invalid, "^comment: "),
        (lambda kb: kb.acting_as("bob").approve(2, "\0"), Invalid, "^comment: "),
    ],
)
def test_refusals(kb, act, error, message):
    kb.propose(WORSE, "Try")
    with pytest.raises(error, match=message):
        act(kb)
    assert kb.audit(limit=1)["items"][0]["seq"] == 2


def test_a_retry_writes_nothing(kb):
    def keyed(name, key):
        return kb.acting_as(name, request=(key, "hash"))

    first, again = (keyed("ann", "1").propose(WORSE, "Try") for _ in range(2))
    assert first == again
    kb.commit(b(0.5), "Meanwhile")
    with pytest.raises(Conflict):  # a refusal does not use the key up
        keyed("bob", "2").approve(first["id"])
    first, again = (keyed("bob", "2").approve(first["id"]) for _ in range(2))
    assert (first, first["status"]) == (again, "approved")
    id = kb.propose(b(0.6), "Try")["id"]
    assert keyed("bob", "3").reject(id, "No") == keyed("bob", "3").reject(id, "No")


def test_pages_of_proposals(kb):
    ids = [kb.propose(b(value), "Try")["id"] for value in (0.3, 0.4)]
    page = kb.proposals(limit=1, project="p")
    rest = kb.proposals(cursor=page["next_cursor"])
    assert [one["id"] for one in (*page["items"], *rest["items"])] == ids[::-1]


def meanwhile(monkeypatch, act):
    """Between the approval's check and its transaction."""
    was_seen = checks.Recheck.was_seen

    def once(*arguments):
        monkeypatch.setattr(checks.Recheck, "was_seen", was_seen)
        act()
        return was_seen(*arguments)

    monkeypatch.setattr(checks.Recheck, "was_seen", once)


def test_a_commit_during_the_approval_is_checked_too(kb, monkeypatch):
    id = kb.propose(WORSE, "Try")["id"]
    meanwhile(monkeypatch, lambda: kb.commit(b(0.5), "Meanwhile"))
    with pytest.raises(Conflict, match="look at it again"):
        kb.acting_as("bob").approve(id, checked_at=1)
    meanwhile(monkeypatch, lambda: kb.commit([put("basic-event", "other", {})], "Unrelated"))
    assert kb.acting_as("bob").approve(id, checked_at=2)["version"] == 4


@pytest.mark.parametrize("checked_at", [0, 1])
def test_a_withdrawal_during_the_approval_wins(kb, monkeypatch, checked_at):
    id = kb.propose(WORSE, "Try")["id"]
    meanwhile(monkeypatch, lambda: kb.withdraw(id))
    with pytest.raises(Conflict, match="withdrawn already"):
        kb.acting_as("bob").approve(id, checked_at=checked_at)
    assert kb.version() == 1


def test_only_commits_near_the_impact_are_staged_again(kb, monkeypatch):
    id = kb.propose(WORSE, "Try")["id"]
    near = [put("basic-event", "near", {"class": "lib/Q"})]
    far = [put("probability-class", "Q", {"probability": 0.5}, "lib")]
    nearer = [put("scenario", f"s{n}", {"set": {"B": 0.1}}) for n in range(2)]
    for changes in (far, nearer[:1], near, [delete("basic-event", "near")], nearer[1:], near):
        kb.commit(changes, "")
    staged, impact_at = set(), checks.Recheck._impact_at
    monkeypatch.setattr(
        checks.Recheck, "_impact_at", lambda self, v: staged.add(v) or impact_at(self, v)
    )
    kb.acting_as("bob").approve(id)
    assert staged == {1, 3, 6}


def test_the_impact_in_brief(monkeypatch):
    def side(value, verdict=None, **ranges):
        return {"figures": {"f": value}, "ranges": ranges, "verdict": verdict}

    rows = [
        {"scenario": "fog", "before": None, "after": side(1 / 3, "go")},
        {"scenario": None, "before": side(None), "after": side(0.2, f=[0.1, 0.3])},
    ]
    check = {"impact": [row | {"model": "p/m", "figure": "f"} for row in rows]}
    monkeypatch.setattr(checks, "MOST_ROWS_IN_BRIEF", 2)
    assert list(checks.in_brief(check)) == [
        "p/m under fog: absent before, and f 0.333333 (go) after.",
        "p/m: no figure before, and f 0.2 (0.1 to 0.3) after.",
    ]
    monkeypatch.setattr(checks, "MOST_ROWS_IN_BRIEF", 1)
    assert list(checks.in_brief(check))[1:] == ["The proposal shows 1 more."]
