"""Drafts: kept, undone, checked and committed."""

import pytest

from kb import Conflict, Invalid, KnowledgeBase, Unavailable
from kb.items import Key
from tests.support import delete, put, small_tree

A, B, C = (Key("p", "basic-event", name) for name in "ABC")
TREE, GROUP = Key("p", "fault-tree", "t"), Key("p", "ccf-group", "g")


@pytest.fixture
def kb(empty_kb):
    limit = put("criterion", "limit", {"tolerable": 0.05})
    empty_kb.commit([*small_tree(criterion="limit"), limit], "Add")
    return empty_kb


def edit(kb, bodies, topic=""):
    stored = kb.catalogue()
    etags = {key: stored.get(key).etag if stored.get(key) else "" for key in bodies}
    kb.draft("p").edit({key: (body, etags[key]) for key, body in bodies.items()}, "Edit", topic)


def result(kb):
    return kb.draft_preview(kb.draft("p").view(), TREE, {"with": ["gates"]}).outcome().result


def test_a_draft_is_its_owners_outlives_the_process_and_is_no_knowledge(kb):
    entries = len(kb.audit()["items"])
    edit(kb, {B: {"probability": 0.9}, C: {"probability": "not yet"}})
    assert result(kb)["probability"] == pytest.approx(0.1 * 0.9)
    assert len(kb.audit()["items"]) == entries
    assert kb.assess("p/t")["value"] == pytest.approx(0.1 * 0.2)
    assert kb.acting_as("other").drafts() == []
    with KnowledgeBase(kb.path, actor="first-expert") as again:
        assert list(again.draft("p").entries) == [B, C]
        again.draft("p").undo()
        assert again.drafts() == []


def test_undo_takes_back_one_topic_at_a_time_and_a_discard_too(kb):
    def value():
        return kb.draft("p").entries[B][0]["probability"]

    for number, topic in ((0.3, ""), (0.4, "typing"), (0.45, "typing")):
        edit(kb, {B: {"probability": number}}, topic)
    kb.draft("p").drop()
    seen = []
    for step in ("undo", "undo", "redo"):
        getattr(kb.draft("p"), step)()
        seen.append(value())
    assert seen == [0.45, 0.3, 0.45]


def test_a_stale_tab_cannot_overwrite_the_draft(kb):
    stale = kb.draft("p")
    edit(kb, {B: {"probability": 0.3}})
    with pytest.raises(Conflict, match="another tab"):
        stale.edit({C: ({}, "")}, "Add")
    assert list(kb.draft("p").entries) == [B]


def test_it_goes_in_as_one_commit_or_stays_whole(kb):
    edit(kb, {B: {"probability": 0.3}, C: {"probability": 7}})
    with pytest.raises(Invalid, match="above 1"):
        kb.submit_draft(kb.draft("p"), "Both", "commit")
    edit(kb, {C: {"probability": 0.7}})
    assert len(kb.submit_draft(kb.draft("p"), "Both", "preview")["diff"]) == 2
    made = kb.submit_draft(kb.draft("p"), "Both", "commit")
    assert (made["version"], made["count"], kb.drafts()) == (2, 2, [])


def test_it_never_overwrites_what_another_changed_meanwhile(kb):
    edit(kb, {B: {"probability": 0.3}})
    kb.commit([put("basic-event", "B", {"probability": 0.2, "label": "Theirs"})], "Label")
    edit(kb, {B: {"probability": 0.4}})  # a later edit does not make the conflict go away
    for mode in ("commit", "propose"):
        with pytest.raises(Conflict, match="meanwhile"):
            kb.submit_draft(kb.draft("p"), "Mine", mode)
    (conflict,) = kb.draft("p").conflicts()
    assert (conflict["fields"][0]["after"], conflict["clashes"]) == ("Theirs", [])
    kb.draft("p").combine(B, 2)
    kb.submit_draft(kb.draft("p"), "Mine", "commit")
    assert kb.get(*B)["body"] == {"probability": 0.4, "label": "Theirs"}


def test_an_item_deleted_meanwhile_does_not_come_back_unasked(kb):
    kb.commit([put("basic-event", "C", {})], "Add")
    edit(kb, {C: {"probability": 0.3}})
    kb.commit([delete("basic-event", "C")], "Delete")
    assert [c["action"] for c in kb.draft("p").conflicts()] == ["deleted"]
    with pytest.raises(Conflict):
        kb.submit_draft(kb.draft("p"), "Mine", "commit")


@pytest.mark.parametrize("unfinished", [{"or": []}, {"atleast": 2, "of": ["A"]}, {"not": []}])
def test_an_unfinished_gate_has_no_figure_and_the_others_keep_theirs(kb, unfinished):
    gates = {"top": {"or": ["done", "open"]}, "done": {"and": ["A", "B"]}, "open": unfinished}
    edit(kb, {TREE: {"gates": gates}})
    assert result(kb)["gates"] == {"top": None, "open": None, "done": pytest.approx(0.02)}


def test_an_unfinished_group_gives_no_figure_rather_than_one_without_it(kb):
    edit(kb, {GROUP: {"members": ["A", "B"], "model": "beta-factor", "factors": []}})
    assert result(kb)["probability"] is None


def test_an_unfinished_limit_leaves_the_figure_and_gives_no_verdict(kb):
    edit(kb, {Key("p", "criterion", "limit"): {"tolerable": "1e-"}})
    assert result(kb)["probability"] == pytest.approx(0.02)
    assert "verdict" not in result(kb)


def test_a_fault_in_what_a_model_uses_stops_its_figures_and_one_elsewhere_does_not(kb):
    edit(kb, {Key("p", "event-tree", "e"): {"tree": {}}})
    assert kb.draft("p").view().is_sound(TREE)
    edit(kb, {Key("p", "probability-class", "Q"): {"probability": 2}})
    assert not kb.draft("p").view().is_sound(TREE)


def test_a_new_item_is_renamed_within_an_unfinished_draft(kb):
    edit(kb, {C: {}, TREE: {"gates": {"top": {"or": ["C", "open"]}, "open": {"and": []}}}})
    kb.draft("p").rename(C, "valve")
    assert kb.draft("p").entries[TREE][0]["gates"]["top"] == {"or": ["valve", "open"]}
    with pytest.raises(Conflict, match="is stored"):
        kb.draft("p").rename(TREE, "u")


def test_a_damaged_file_is_named_and_is_not_taken_for_an_empty_draft(kb):
    edit(kb, {C: {}})
    (path,) = kb.path.parent.glob("*.drafts/*/*/*.gz")
    path.write_bytes(path.read_bytes()[:20])
    with pytest.raises(Unavailable, match=path.name):
        kb.draft("p")
