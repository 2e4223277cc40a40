"""The fields that say how a model is read survive each format. All values are illustrative."""

import pytest

from api.exchange import export_project, import_files
from kb import KnowledgeBase
from kb.items import Key
from loaders.base import ReadOptions, Source, WriteOptions
from tests.support import import_text

KNOWLEDGE = """
criteria: {c: {tolerable: 1.0e-3, confidence: 0.95}}
probability-classes: {q: {probability: 0.01, per: flight}}
basic-events:
  a: {class: q}
  flood: {probability: 0.01, per: year}
  m1: {probability: 0.1, per: movement}
  m2: {probability: 0.1, per: movement}
ccf-groups: {g: {members: [m1, m2], model: beta-factor, factors: [0.1]}}
fault-trees: {t: {per: flight, initiators: recur, gates: {top: {or: [a, flood, m1, m2]}}}}
hazard-functions: {h: {per: movement, initiators: once, rows: [[a, flood]]}}
event-trees: {e: {mission_is: life, initiators: once, tree: {sequence: s}}}
"""
FIELDS = ("per", "initiators", "mission_is", "confidence")


@pytest.fixture
def kb(tmp_path):
    with KnowledgeBase(tmp_path / "kb.db", actor="setup") as kb:
        import_text(kb, KNOWLEDGE)
        yield kb


def stated(kb, project):
    items = kb.exported(project)
    return {(i.key.name, f): i.body[f] for i in items for f in FIELDS if f in i.body}


def again(kb, tmp_path, form):
    exported = export_project(kb, form, WriteOptions("p"))
    with KnowledgeBase(tmp_path / "other.db", actor="setup") as other:
        import_files(other, "p", [Source(f"p{exported.suffix}", exported.data)], ReadOptions())
        return stated(other, "p"), " ".join(exported.warnings)


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_spreadsheets_hold_them(kb, tmp_path, form):
    assert len(stated(kb, "p")) == 11
    assert again(kb, tmp_path, form)[0] == stated(kb, "p")


def test_open_psa_carries_them_and_says_that_other_tools_skip_them(kb, tmp_path):
    found, said = again(kb, tmp_path, "mef")
    assert found == {key: value for key, value in stated(kb, "p").items() if key[0] != "c"}
    skipped = said.partition("`per` goes into an attribute that other tools skip: ")[2]
    assert set(skipped.partition(".")[0].split(", ")) == {"t", "h", "q", "flood", "m1", "m2"}
    assert "`initiators` goes" in said
    assert "`mission_is` goes" in said
    assert "no criteria. Left out: c" in said


@pytest.mark.parametrize(
    ("table", "body"),
    [
        ("name,probability\nflood,0.2", {"probability": 0.2, "per": "year"}),
        ("name,class\nflood,q", {"class": "q", "per": "year"}),
        ("name,probability,per\nflood,0.2,flight", {"probability": 0.2, "per": "flight"}),
        ("name,per\nflood,flight", {"probability": 0.01, "per": "flight"}),
        ("name,probability,per\nflood,0.2,", {"probability": 0.2}),
    ],
)
def test_a_table_changes_the_occasion_only_in_its_column(kb, table, body):
    import_files(kb, "p", [Source("e.csv", table.encode())], ReadOptions(kind="basic-events"))
    assert kb.catalogue().need(Key("p", "basic-event", "flood")).body == body


@pytest.mark.parametrize(
    "table",
    [
        "name,probability,per\nx,0.2,J. Smith",
        "name,probability,per\nx,0.2,flight\ny,0.1,J. Smith",
        "name,frequency (per year),per\nx,0.2,pump",
        "name,probability,frequency (per year),per\nx,0.2,,flight\ny,,0.1,pump",
    ],
)
def test_a_column_that_means_something_else_is_reported_as_unread(kb, table):
    outcome = import_files(kb, "p", [Source("e.csv", table.encode())], ReadOptions())
    assert "per" not in kb.catalogue().need(Key("p", "basic-event", "x")).body
    assert "'per' is not known, and was not read" in str(outcome["warnings"])
