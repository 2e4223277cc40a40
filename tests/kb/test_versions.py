import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import networkx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kb import Conflict, Invalid, KnowledgeBase, NotFound, Unavailable
from kb.errors import Stale
from kb.store import migrations
from kb.versioning.graph import components
from tests.support import delete, import_text, put, small_tree


@pytest.fixture
def kb(empty_kb):
    empty_kb.commit(small_tree(), "First")
    return empty_kb


def set_q(kb, value, **more):
    return kb.commit(
        [put("probability-class", "Q", {"probability": value}, **more)], f"Q is {value}"
    )


def q_at(kb, at=None):
    return kb.get("p", "probability-class", "Q", at=at)["body"]["probability"]


def test_reads_at_a_version_a_tag_and_a_time(kb):
    kb.tag("baseline")
    between = datetime.now(UTC)
    set_q(kb, 0.3)
    assert [q_at(kb, at) for at in (1, "1", "baseline", between, between.isoformat())] == [0.1] * 5
    assert [q_at(kb, at) for at in (None, 2, "2999-01-01")] == [0.3] * 3
    assert kb.version("2001-01-01T10:00:00 02:00") == 0
    for missing in (3, -1, "baselin"):
        with pytest.raises(NotFound):
            q_at(kb, missing)


def test_a_tag_never_moves(kb):
    kb.tag("baseline")
    set_q(kb, 0.3)
    with pytest.raises(Conflict, match="never moves"):
        kb.tag("baseline")
    with pytest.raises(Invalid):
        kb.tag("2")
    assert [(t["name"], t["version"]) for t in kb.tags()] == [("baseline", 1)]


def test_a_commit_that_changes_nothing_makes_no_version(kb):
    assert kb.commit(small_tree(), "Again")["changed"] is False
    assert kb.version() == 1


def test_true_is_a_change_from_one(kb):
    kb.commit([put("basic-event", "B", {"probability": 1})], "Certain")
    assert kb.commit([put("basic-event", "B", {"probability": True})], "House")["changed"]


def test_history_and_diff_name_the_field(kb):
    set_q(kb, 0.3)
    newest, oldest = kb.history("p", "probability-class", "Q")["items"]
    change = [{"field": "probability", "before": 0.1, "after": 0.3}]
    assert (newest["fields"], newest["author"], newest["message"]) == (
        change,
        "first-expert",
        "Q is 0.3",
    )
    assert oldest["action"] == "created"
    assert [c["fields"] for c in kb.diff(1, 2)["changes"]] == [change]
    assert kb.diff(2, 1)["changes"][0]["fields"][0]["after"] == 0.1


def test_an_inserted_row_is_one_difference(kb):
    tags = [f"a rather long tag, number {i}" for i in range(8)]
    for each in (tags, [*tags[:3], "new", *tags[3:]]):
        kb.commit([put("basic-event", "C", {"tags": each})], "Tags")
    assert kb.diff()["changes"][0]["fields"] == [
        {"field": "tags[3]", "before": None, "after": "new"}
    ]


def test_revert_is_a_new_commit_and_never_undoes_later_work(kb):
    set_q(kb, 0.3)
    set_q(kb, 0.4)
    with pytest.raises(Stale):
        kb.revert(2)
    kb.revert(3)
    kb.revert(2)
    assert [q_at(kb, v) for v in range(1, 6)] == [0.1, 0.3, 0.4, 0.3, 0.1]


def test_a_deleted_item_keeps_its_history_and_can_come_back(kb):
    kb.commit([delete("fault-tree", "t"), delete("basic-event", "B")], "Drop")
    assert [i["name"] for i in kb.items("p", "basic-events")["items"]] == ["A"]
    assert kb.history("p", "basic-event", "B")["items"][0]["action"] == "deleted"
    kb.revert(2)
    assert kb.diff(1, 3)["changes"] == []


def test_deleting_what_is_in_use_is_refused(kb):
    with pytest.raises(Conflict, match=r"basic-event p/B: It cannot be deleted: fault-tree p/t"):
        kb.commit([delete("basic-event", "B")], "Drop")
    assert kb.version() == 1


def test_a_lost_update_is_refused(kb):
    etag = kb.get("p", "probability-class", "Q")["etag"]
    set_q(kb, 0.3, if_match=etag)
    with pytest.raises(Stale, match="in version 2"):
        set_q(kb, 0.4, if_match=etag)
    assert q_at(kb) == 0.3


def test_used_by_follows_libraries_and_versions(kb):
    kb.commit([put("basic-event", "X", {"class": "p/Q"}, "other")], "Borrow")
    users = {
        (u["project"], u["name"]): u["direct"] for u in kb.used_by("p", "probability-class", "Q")
    }
    assert users == {("p", "A"): True, ("other", "X"): True, ("p", "t"): False}
    assert len(kb.used_by("p", "probability-class", "Q", at=1)) == 2


def test_a_change_that_breaks_a_dependent_model_is_refused(kb):
    kb.commit([put("fault-tree", "u", {"gates": {"g": {"tree": "t", "gate": "top"}}})], "Use")
    with pytest.raises(Invalid, match="fault-tree p/u"):
        kb.commit([put("fault-tree", "t", {"gates": {"renamed": {"and": ["A", "B"]}}})], "Rename")


def test_a_cycle_between_items_is_shown(kb):
    with pytest.raises(Invalid, match="basic-event p/B -> fault-tree p/t -> basic-event p/B"):
        kb.commit([put("basic-event", "B", {"from": {"model": "t"}})], "Loop")


def test_models_share_their_names(kb):
    with pytest.raises(Invalid, match="cannot have the same name"):
        kb.commit([put("hazard-function", "t", {"rows": [["A"]]})], "Clash")


def test_search_ignores_case_and_accents_and_takes_text_as_text(kb):
    kb.commit([put("basic-event", "Ошибка", {"label": "Futópálya 100% 'x"})], "Add")
    for text in ("FUTOPALYA", "ошибка", "100% 'x"):
        assert [i["name"] for i in kb.search(text)["items"]] == ["Ошибка"]
    assert kb.search("futo", kind="scenario")["items"] == kb.search("_")["items"] == []


def test_pages_do_not_shift_under_a_reader(kb):
    first = kb.items("p", "basic-event", limit=1)
    kb.commit([put("basic-event", "AA", {})], "Add")
    second = kb.items("p", "basic-event", limit=1, cursor=first["next_cursor"])
    assert ([i["name"] for i in second["items"]], second["next_cursor"]) == (["B"], None)
    with pytest.raises(Invalid, match="cursor"):
        kb.items("p", "basic-event", cursor="nonsense")


def test_changing_what_was_read_changes_nothing_stored(kb):
    kb.get("p", "probability-class", "Q")["body"]["probability"] = 0.9
    assert q_at(kb) == 0.1


def test_every_fault_of_a_file_comes_at_once_with_its_line(kb):
    text = """\
basic-events:
  C: {probability: 5.5}
  D: {probabilty: 0.1}
  E: {probability: .nan}
  F: {class: q}
  C: {probability: 5.5}
fault-trees:
  u:
    lable: x
    top: g1
    gates:
      g1: {or: [g2, BB]}
      g2: {and: [g1, A]}
senarios: {}
"""
    with pytest.raises(Invalid) as refusal:
        import_text(kb, text)
    found = [(p.line, str(p)) for p in refusal.value.problems]
    for line, words in [
        (6, "given twice, first on line 2"),
        (6, "p/C, probability: 5.5 is above 1"),
        (3, "Did you mean 'probability'"),
        (4, "nan is not a finite number"),
        (5, "Did you mean 'Q'"),
        (9, "Did you mean 'label'"),
        (12, "Did you mean 'B'"),
        (14, "Did you mean 'scenarios'"),
    ]:
        assert any(at == line and words in text for at, text in found), (words, found)
    assert any("g1 -> g2" in text or "g2 -> g1" in text for _, text in found)
    assert kb.version() == 1


def test_a_scenario_must_name_what_exists_and_give_a_possible_value(kb):
    with pytest.raises(Invalid, match="Did you mean 'B'"):
        kb.commit([put("scenario", "s", {"set": {"b": 0.5}})], "Slip")
    for value in (5, "0,001"):
        with pytest.raises(Invalid, match=r"set\.B"):
            kb.commit([put("scenario", "s", {"set": {"B": value}})], "Slip")


def test_a_criterion_must_name_a_figure_of_its_models(kb):
    kb.commit([*small_tree(criterion="c"), put("criterion", "c", {"tolerable": 0.1})], "Judge")
    with pytest.raises(Invalid, match=r"line 2, criterion p/c, figure: .* 'probability'"):
        import_text(kb, "criteria:\n  c: {tolerable: 0.1, figure: probabilty}")


def test_a_group_cannot_reach_into_another_project(kb):
    group = {"members": ["p/A", "p/B"], "model": "beta-factor", "factors": [0.5]}
    with pytest.raises(Invalid, match="belongs in that project"):
        kb.commit([put("ccf-group", "g", group, "sandbox")], "Reach")


@pytest.mark.parametrize(
    ("text", "project", "words"),
    [
        ("basic-events: {Q: {}}", "p", "beside probability-class p/Q"),
        ("basic-events: {a: {}}", "p", "beside basic-event p/A"),
        ("basic-events: {A: {}}", "pp", "is new. Did you mean 'p'"),
    ],
)
def test_a_likely_slip_is_warned_of(kb, text, project, words):
    assert words in import_text(kb, text, project)["warnings"][0]


def test_a_newer_database_is_refused_untouched(runway_db):
    with closing(sqlite3.connect(runway_db)) as connection:
        connection.execute(f"PRAGMA user_version = {migrations.FORMAT + 1}")
    before = runway_db.read_bytes()
    with pytest.raises(Invalid, match="newer release"):
        KnowledgeBase(runway_db)
    assert runway_db.read_bytes() == before
    assert list(runway_db.parent.iterdir()) == [runway_db]


def test_other_files_are_refused_untouched(tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE theirs (x)")
    (tmp_path / "notes.txt").write_text("no database " * 100)
    for name, error in (("other.db", Invalid), ("notes.txt", Unavailable)):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(error):
            KnowledgeBase(tmp_path / name)
        assert (tmp_path / name).read_bytes() == before


@pytest.mark.parametrize("fails", [False, True])
def test_a_migration_is_applied_whole_or_not_at_all(runway_db, monkeypatch, fails):
    def later_format(db):
        db.execute("CREATE TABLE later (x)")
        db.execute("not SQL" if fails else "SELECT 1")

    monkeypatch.setattr(migrations, "MIGRATIONS", [*migrations.MIGRATIONS, later_format])
    monkeypatch.setattr(migrations, "FORMAT", migrations.FORMAT + 1)
    if fails:
        with pytest.raises(Unavailable):
            KnowledgeBase(runway_db)
        monkeypatch.undo()
    with KnowledgeBase(runway_db) as kb:
        assert kb.verify()["ok"]
        assert kb._repository.database.query("PRAGMA user_version") == [(migrations.FORMAT,)]


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), max_size=25))
def test_components_agree_with_networkx(edges):
    graph = networkx.DiGraph(edges)
    found = list(components(graph, graph.successors))
    assert set(map(frozenset, found)) == set(
        map(frozenset, networkx.strongly_connected_components(graph))
    )
    place = {node: index for index, component in enumerate(found) for node in component}
    assert all(place[used] <= place[user] for user, used in edges)
