import pytest
from pytest import approx

from kb import Conflict, Forbidden, Invalid
from tests.support import delete, import_text, put, small_tree


@pytest.fixture
def kb(empty_kb):
    empty_kb.commit(
        [*small_tree(criterion="c"), put("criterion", "c", {"tolerable": 0.05})], "First"
    )
    return empty_kb


@pytest.fixture
def reviewer(kb):
    return kb.acting_as("second-expert")


def q(value):
    return [put("probability-class", "Q", {"probability": value})]


def b(value):
    return [put("basic-event", "B", {"probability": value})]


def figures(row):
    return tuple(side and side["figures"]["probability"] for side in (row["before"], row["after"]))


def test_a_dry_run_shows_the_impact_and_stores_nothing(kb):
    entries = kb.verify()["entries"]
    (row,) = kb.commit(q(0.4), "Try", dry_run=True)["impact"]
    assert (row["model"], figures(row), row["flipped"]) == ("p/t", approx((0.02, 0.08)), True)
    assert kb.verify()["entries"] == entries


def test_a_changed_scenario_or_criterion_has_an_impact_too(kb):
    kb.commit([put("scenario", "s", {"set": {"B": 0.3}})], "Scenario")
    (row,) = kb.commit([put("scenario", "s", {"set": {"B": 0.9}})], "", dry_run=True)["impact"]
    assert (row["scenario"], figures(row)) == ("s", approx((0.03, 0.09)))
    (row,) = kb.commit([put("criterion", "c", {"tolerable": 0.01})], "", dry_run=True)["impact"]
    assert (row["ratio"], row["flipped"]) == (1, True)


def test_a_model_that_needs_inputs_is_compared_on_its_scenarios(empty_kb):
    from api.exchange import load_examples

    load_examples(empty_kb)
    model = empty_kb.get("runway", "fuzzy-hierarchy", "fpalarp")
    change = put("fuzzy-hierarchy", "fpalarp", model["body"] | {"label": "Renamed"}, "runway")
    slip = put("scenario", "slip", {"set": {"weather": 99}}, "runway")
    assert "input's range" in empty_kb.commit([slip], "", dry_run=True)["warnings"][0]
    rows = empty_kb.commit([change], "", dry_run=True)["impact"]
    assert len({row["scenario"] for row in rows} - {None}) >= 2
    assert all(row["before"]["figures"] == row["after"]["figures"] != {} for row in rows)


def test_another_expert_approves(kb, reviewer):
    id = kb.propose(q(0.4), "Tired staff")["id"]
    assert kb.version() == 1
    with pytest.raises(Forbidden, match="your own"):
        kb.approve(id)
    assert reviewer.approve(id, "Agreed")["version"] == 2
    made = kb.show_commit(2)
    assert (made["author"], made["approved_by"], made["proposal"]) == (
        "first-expert",
        "second-expert",
        id,
    )
    assert [e["type"] for e in kb.audit(limit=3)["items"]] == ["review", "commit", "proposal"]
    with pytest.raises(Conflict, match="approved already"):
        reviewer.reject(id, "Too late")


def test_rejection_needs_a_comment_and_only_the_author_withdraws(kb, reviewer):
    first, second, third = (kb.propose(q(v), "Try")["id"] for v in (0.2, 0.3, 0.4))
    with pytest.raises(Invalid, match="Say why"):
        reviewer.reject(first, " ")
    with pytest.raises(Forbidden):
        reviewer.withdraw(first)
    reviewer.reject(first, "No source")
    kb.withdraw(second)
    listed = {
        s: [p["id"] for p in kb.proposals(status=s)["items"]]
        for s in ("rejected", "withdrawn", "open")
    }
    assert listed == {"rejected": [first], "withdrawn": [second], "open": [third]}
    assert kb.proposals(project="other")["items"] == []


def test_required_review_refuses_every_direct_change(kb, reviewer):
    kb.commit(
        [
            put("probability-class", "L", {"probability": 0.2}, "lib"),
            put("basic-event", "B", {"class": "lib/L"}),
        ],
        "Library",
    )
    kb.commit(q(0.2), "Before")
    kb.configure("p", require_review=True)
    for change in (
        lambda: kb.commit(q(0.4), "Direct"),
        lambda: kb.revert(3),
        lambda: import_text(kb, "basic-events: {N: {}}"),
        lambda: kb.commit([put("probability-class", "L", {"probability": 0.9}, "lib")], "Around"),
    ):
        with pytest.raises(Forbidden, match="requires review"):
            change()
    assert kb.commit([put("basic-event", "free", {}, "lib")], "Unrelated")["version"] == 4
    assert reviewer.approve(kb.revert(3, propose=True)["id"])["version"] == 5


def test_an_unrelated_commit_does_not_hold_up_a_proposal(kb, reviewer):
    id = kb.propose(q(0.4), "Try")["id"]
    kb.commit([put("basic-event", "other", {})], "Unrelated")
    assert kb.proposal(id)["overtaken"] is False
    assert reviewer.approve(id)["status"] == "approved"


def test_an_impact_that_nobody_saw_is_not_approved(kb, reviewer):
    id = kb.propose(q(0.4), "Try")["id"]
    kb.commit(b(0.5), "Meanwhile")
    with pytest.raises(Conflict, match="look at it again"):
        reviewer.approve(id, checked_at=1)
    approved = reviewer.approve(id)
    assert [review["action"] for review in approved["reviews"]] == ["rechecked", "approved"]
    assert figures(approved["impact"][0]) == approx((0.05, 0.2))


def test_a_reviewer_who_saw_the_new_impact_approves_at_once(kb, reviewer):
    id = kb.propose(q(0.4), "Try")["id"]
    kb.commit(b(0.5), "Meanwhile")
    seen = kb.proposal(id)
    assert (seen["overtaken"], figures(seen["impact"][0])) == (True, approx((0.05, 0.2)))
    assert reviewer.approve(id, checked_at=seen["checked_at"])["status"] == "approved"


def test_a_proposal_never_overwrites_a_later_edit(kb, reviewer):
    id = kb.propose(q(0.4), "Try")["id"]
    kb.commit(q(0.3), "Meanwhile")
    assert "changed it meanwhile" in kb.proposal(id)["conflicts"][0]["message"]
    with pytest.raises(Conflict):
        reviewer.approve(id)
    assert kb.version() == 2


def test_an_assessment_is_stale_only_while_what_it_used_differs(kb):
    id = kb.assess("p/t")["id"]
    kb.commit([put("basic-event", "other", {})], "Unrelated")
    assert kb.assessment(id)["stale"] is False
    kb.commit(q(0.4), "Related")
    (changed,) = kb.assessment(id)["changed_since"]
    assert (changed["name"], changed["used_version"], changed["current_version"]) == ("Q", 1, 3)
    again = kb.reassess(id)
    assert (again["follows"], again["value"]) == (id, approx(0.08))
    (stale,) = kb.assessments(stale=True)["items"]
    assert (stale["id"], stale["reassessed_by"]) == (id, again["id"])
    kb.revert(3)
    assert [a["id"] for a in kb.assessments(stale=False)["items"]] == [id]


def test_stale_pages_miss_nothing(kb):
    old = [kb.assess("p/t")["id"] for _ in range(5)]
    kb.commit(q(0.4), "Related")
    kb.assess("p/t")
    found, cursor = [], None
    for _ in range(3):
        page = kb.assessments(stale=True, limit=2, cursor=cursor)
        found, cursor = found + [a["id"] for a in page["items"]], page["next_cursor"]
    assert (found, cursor) == (old[::-1], None)


def test_a_new_common_cause_group_makes_it_stale_and_is_the_cause(kb):
    kb.commit([put("basic-event", "B", {"class": "Q"})], "Alike")
    id = kb.assess("p/t")["id"]
    kb.commit(
        [put("ccf-group", "g", {"members": ["A", "B"], "model": "beta-factor", "factors": [0.2]})],
        "CCF",
    )
    assert [c["name"] for c in kb.assessment(id)["changed_since"]] == ["g"]
    (cause,) = kb.compare_versions("p/t", 2)["causes"]
    common, alone = 0.02, 0.08
    assert cause["effect"] == approx(common + (1 - common) * alone**2 - 0.01)


def test_a_difference_is_attributed_with_its_interaction(kb):
    kb.commit([*q(0.3), *b(0.5)], "Both")
    found = kb.compare_versions("p/t", 1, 2)
    # ab - a'b' = Δa·b + a·Δb + Δa·Δb
    assert {c["name"]: c["effect"] for c in found["causes"]} == approx(
        {"Q": 0.2 * 0.2, "B": 0.1 * 0.3}
    )
    assert (found["difference"], found["interaction"]) == approx((0.13, 0.2 * 0.3))


def test_a_new_structure_and_a_new_request_are_causes(kb):
    old = kb.assess("p/t")["id"]
    tree = put("fault-tree", "t", {"gates": {"top": {"and": ["A", "C"]}}, "criterion": "c"})
    kb.commit(
        [tree, put("basic-event", "C", {"probability": 0.7}), delete("basic-event", "B")], "C"
    )
    found = kb.compare(old, kb.assess("p/t", {"set": {"Q": 0.2}})["id"])
    assert {c["name"]: c["effect"] for c in found["causes"]} == approx({"t": 0.05, "request": 0.02})
    assert found["interaction"] == approx(0.14 - 0.02 - 0.07)


def test_the_health_report(kb):
    kb.commit(
        [
            put(
                "basic-event",
                "idle",
                {"probability": 0.1, "source": "A table", "review_by": "2020-01-01"},
            ),
            put(
                "fault-tree", "u", {"gates": {"top": {"or": ["A", "B"]}}, "review_by": "2999-01-01"}
            ),
        ],
        "More",
    )
    assert {(f["check"], f["name"]) for f in kb.health("p")["findings"]} == {
        *(("no-source", name) for name in ("Q", "B", "c")),
        ("unused", "idle"),
        ("review-overdue", "idle"),
        ("single-point-of-failure", "u"),
    }
