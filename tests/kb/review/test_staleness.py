"""Which assessments no longer rest on today's knowledge, and the pages that list them."""

import pytest

from kb import Invalid
from kb.review import staleness
from tests.support import delete, put

WORSE = [put("probability-class", "Q", {"probability": 0.4})]


def ids(page):
    return [item["id"] for item in page["items"]]


def test_what_was_created_changed_and_deleted_since(kb):
    id = kb.assess("p/t")["id"]
    tree = put("fault-tree", "t", {"gates": {"top": {"and": ["A", "C"]}}, "criterion": "c"})
    kb.commit([tree, put("basic-event", "C", {}), delete("basic-event", "B")], "C for B")
    found = kb.assessment(id)
    assert found["stale"] is True
    fields = ("project", "kind", "name", "action", "used_version", "current_version")
    assert [tuple(map(changed.get, fields)) for changed in found["changed_since"]] == [
        ("p", "basic-event", "B", "deleted", 1, None),
        ("p", "basic-event", "C", "created", None, 2),
        ("p", "fault-tree", "t", "changed", 1, 2),
    ]
    kb.commit([delete("fault-tree", "t")], "Gone")
    assert [changed["name"] for changed in kb.assessment(id)["changed_since"]] == ["B", "t"]


@pytest.mark.parametrize("wrong", [{"set": {"B": 2}}, {"no-such-field": 1}])
def test_a_refusal_is_neither_stale_nor_current(kb, wrong):
    with pytest.raises(Invalid):
        kb.assess("p/t", wrong)
    kb.commit(WORSE, "Worse")
    assert (kb.assessment(2)["stale"], ids(kb.assessments())) == (False, [2])
    assert ids(kb.assessments(stale=True)) == ids(kb.assessments(stale=False)) == []


def test_a_page_is_of_one_version_though_a_commit_comes_meanwhile(kb, monkeypatch):
    id = kb.assess("p/t")["id"]
    kb.commit([put("basic-event", "other", {})], "Unrelated")
    log_page = staleness.reading.log_page

    def overtaken(*arguments):
        kb.commit(WORSE, "Meanwhile")
        return log_page(*arguments)

    monkeypatch.setattr(staleness.reading, "log_page", overtaken)
    assert [(a["id"], a["stale"]) for a in kb.assessments(stale=False)["items"]] == [(id, False)]


def test_pages_and_periods(kb):
    first, second, third = (kb.assess("p/t") for _ in range(3))
    page = kb.assessments(limit=2)
    rest = kb.assessments(limit=2, cursor=page["next_cursor"])
    assert (ids(page), ids(rest), rest["next_cursor"]) == ([4, 3], [2], None)
    assert kb.assessments(stale=False, limit=3)["next_cursor"] is None
    assert ids(kb.assessments(since=third["time"])) == [4]
    assert ids(kb.assessments(since=first["time"], until=second["time"])) == [3, 2]


def test_a_filter_scans_in_steps_and_no_further_than_it_must(kb, monkeypatch):
    monkeypatch.setattr(staleness, "_STEP", 2)
    monkeypatch.setattr(staleness, "_MOST_STEPS", 3)
    kb.commit(WORSE, "Worse")
    asked = [kb.assess("p/t", {"at": version})["id"] for version in (1, 1, 2, 2, 1, 2, 2, 1)]
    short = kb.assessments(stale=True)
    assert ids(short) == [asked[7], asked[4]]
    assert ids(kb.assessments(stale=True, cursor=short["next_cursor"])) == [asked[1], asked[0]]
    full = kb.assessments(stale=True, limit=1)
    assert ids(kb.assessments(limit=1, cursor=full["next_cursor"])) == [asked[5]]
    assert ids(kb.assessments()) == asked[::-1]
