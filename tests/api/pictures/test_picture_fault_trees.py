import threading
from dataclasses import replace

import pytest

from api import pictures
from api.pictures import Paper
from api.pictures.drawers.fault_tree import figures
from api.pictures.subject import Subject
from kb.assessment import preview_cache
from kb.assessment.workers import Workers
from kb.errors import Invalid, NotFound
from tests.api.pictures.looking import assessed, boxes, links, load, of_item, prose
from tests.support import put

SHARED = """
basic-events: {A: {probability: 0.1}, B: {probability: 0.1}, C: {probability: 0.1}}
fault-trees:
  t: {gates: {top: {or: [left, right]}, left: {and: [A, B]}, right: {and: [A, C]}}}
scenarios: {worse: {set: {B: 0.5}}}
"""


def tree(kb, gates, **events):
    events = {n: e if isinstance(e, dict) else {"probability": e} for n, e in events.items()}
    load(kb, {"basic-events": events, "fault-trees": {"t": {"top": "top", "gates": gates}}})
    return of_item(kb, "fault-tree", "t")


def test_every_node_has_its_exact_probability(empty_kb):
    load(empty_kb, SHARED)
    drawing = of_item(empty_kb, "fault-tree", "t").draw("fault-tree")
    found = boxes(drawing)
    assert [found[n] for n in ("top", "left", "A")] == [["0.019"], ["0.01"], ["0.1"]]
    assert "Unrecorded" in prose(drawing)
    assert empty_kb.assessments()["items"] == []


def test_an_assessment_keeps_its_own_knowledge_and_request(empty_kb):
    load(empty_kb, SHARED)
    id = empty_kb.assess("p/t", {"scenarios": ["worse"], "set": {"C": 0.2}})["id"]
    later = [
        put("basic-event", "A", {"probability": 0.9}),
        put("scenario", "worse", {"set": {"B": 1}}),
    ]
    empty_kb.commit(later, "Later")
    drawing = pictures.of_assessment(empty_kb, id).draw("fault-tree")
    found = boxes(drawing)
    assert [found[n][0] for n in ("top", "left", "right", "A")] == ["0.06", "0.05", "0.02", "0.1"]
    assert "Unrecorded" not in prose(drawing)
    assert "version 1, under worse, with changes to C" in prose(drawing)
    now, then = (of_item(empty_kb, "fault-tree", "t", at=at).draw("fault-tree") for at in (2, 1))
    assert (boxes(now)["left"], boxes(then)["left"]) == (["0.09"], ["0.01"])


def test_the_recorded_figure_wins_and_a_difference_is_told(empty_kb):
    load(empty_kb, SHARED)
    catalogue = empty_kb.catalogue()
    subject = Subject(catalogue.model("p", "t"), catalogue, 1, empty_kb._workers)
    subject = replace(subject, assessment=7, result={"method": "exact", "probability": 0.02})
    drawing = pictures.Gallery(pictures.gallery.pictures_of(subject)).draw("fault-tree")
    assert boxes(drawing)["top"] == ["0.02"]
    assert "top is shown as recorded, but now comes to 0.019." in prose(drawing)


def test_an_inner_gate_that_was_assessed_is_the_top(empty_kb):
    load(empty_kb, SHARED)
    gallery = assessed(empty_kb, "p/t", {"options": {"gate": "left"}})
    assert boxes(gallery.draw("fault-tree")).keys() == {"left", "A", "B"}
    assert boxes(gallery.draw("fault-tree", "right"))["right"] == ["0.01"]


@pytest.mark.parametrize(
    ("formula", "value", "legend"),
    [
        ({"xor": ["A", "B"]}, "0.26", "Exclusive OR"),
        ({"nand": ["A", "B"]}, "0.98", "NAND"),
        ({"nor": ["A", "B"]}, "0.72", "NOR"),
        ({"iff": ["A", "B"]}, "0.74", "Both or neither"),
        ({"imply": ["A", "B"]}, "0.92", "If … then"),
        ({"not": "A"}, "0.9", "NOT"),
        ({"atleast": 1, "atmost": 1, "of": ["A", "B"]}, "0.26", "k of n"),
        ({"and": ["A", {"not": "B"}, True]}, "0.08", "House event"),
    ],
)
def test_each_connective_nested_or_not(empty_kb, formula, value, legend):
    gallery = tree(empty_kb, {"top": {"or": [formula | {"label": "inner"}, False]}}, A=0.1, B=0.2)
    drawing = gallery.draw("fault-tree")
    assert boxes(drawing)["inner"][0] == boxes(drawing)["top"][0] == value
    assert legend in prose(drawing)


def test_figures_that_are_no_plain_number_say_so(empty_kb):
    gates = {
        "top": {"or": ["vague", "open"]},
        "vague": {"and": ["F", "H"]},
        "open": {"and": ["U", "A"]},
    }
    gallery = tree(empty_kb, gates, F={"triangle": [0.1, 0.2, 0.4]}, H=True, U={}, A=0.5)
    found = boxes(gallery.draw("fault-tree"))
    shown = [found[name][0] for name in ("top", "vague", "H", "U", "A")]
    assert shown == ["not known", "≈ 0.2", "true", "not known", "0.5"]


def test_a_gate_of_another_tree_reads_its_names_there(empty_kb):
    load(empty_kb, SHARED, project="lib")
    gallery = tree(empty_kb, {"top": {"and": [{"tree": "lib/t"}, "A"]}}, A=0.5)
    drawing = gallery.draw("fault-tree", link=str)
    assert (boxes(drawing)["top"], boxes(drawing)["lib/A"]) == (["0.0095"], ["0.1"])
    assert "lib/t/left" in links(drawing)
    assert "top" in links(gallery.draw("fault-tree", "lib/t/left", str))


def test_links_reach_every_node_of_a_wide_tree(empty_kb):
    events = {f"e{k}": 0.01 for k in range(150)}
    names = list(events)
    gates = {f"g{k}": {"and": [{"or": names[10 * k : 10 * k + 10]}, "e0"]} for k in range(10)}
    gallery = tree(empty_kb, gates | {"top": {"or": [*gates, *names[100:]]}}, **events)
    sheets = gallery.sheets("fault-tree", Paper(100))
    assert 1 < len(sheets) < 100
    assert {name for sheet in sheets for name in boxes(sheet)} >= {*events, *gates}
    assert max(sheet.width for sheet in sheets) == 760
    first, whole = (gallery.draw("fault-tree", gate, link=str) for gate in (None, "//"))
    assert set(links(first)) >= set(first.closed) > set(whole.closed) == set()
    assert set(boxes(whole)) >= {*events, *gates}


def test_a_tree_of_two_thousand_gates_is_evaluated_once(empty_kb, monkeypatch):
    studies, quantifier = [], figures._quantifier
    monkeypatch.setattr(
        figures, "_quantifier", lambda *given: studies.append(1) or quantifier(*given)
    )
    gates = {f"g{k}": {"or": [f"g{k + 1}", f"e{k % 50}"]} for k in range(2000)}
    events = {f"e{k}": 0.01 for k in range(50)}
    gallery = tree(empty_kb, gates | {"top": "g0", "g2000": "e0"}, **events)
    assert boxes(gallery.draw("fault-tree"))["top"] == ["0.395"]  # 1 - 0.99^50
    deep = gallery.draw("fault-tree", "g1999", str)
    assert boxes(deep)["g1999"] == ["0.0199"]
    assert {"top", "g1998"} <= set(links(deep))
    assert len(studies) == 1


def test_slow_work_leaves_the_picture_standing_and_ends_later(empty_kb, monkeypatch):
    go = threading.Event()

    class Busy(Workers):
        def call(self, function, argument, progress=None, cancel=None):
            go.wait(30)
            return function(argument, progress)

    monkeypatch.setattr(Subject, "is_quick", lambda *_: False)
    monkeypatch.setattr(preview_cache, "WAIT_SECONDS", 0)
    empty_kb._workers = Busy()
    gallery = tree(empty_kb, {"top": {"and": ["slow", "B"]}}, slow=0.1, B=0.2)
    early = gallery.draw("fault-tree")
    assert (boxes(early)["top"], boxes(early)["slow"]) == ([], ["0.1"])
    assert "still being worked out" in prose(early)
    assert early.pending
    go.set()
    monkeypatch.setattr(preview_cache, "WAIT_SECONDS", 30)
    late = gallery.draw("fault-tree")
    assert (boxes(late)["top"], late.pending) == (["0.02"], False)


def test_bounds_are_marked(empty_kb, monkeypatch):
    monkeypatch.setattr(figures.Quantifier, "is_exact", lambda *_: False)
    monkeypatch.setattr(figures.Quantifier, "bounds", lambda *_: (0.1234, 0.1236))
    drawing = tree(empty_kb, {"top": {"and": ["bounded"]}}, bounded=0.1).draw("fault-tree")
    assert boxes(drawing)["top"] == ["0.123 to 0.124"]
    assert "guaranteed bounds" in prose(drawing)


@pytest.mark.parametrize("gate", ["lfet", "top//0", "top//+2", "top//9.9", "a/b/c", "///", "top/"])
def test_an_unknown_gate_is_not_found(empty_kb, gate):
    load(empty_kb, SHARED)
    with pytest.raises(NotFound, match="has no gate"):
        of_item(empty_kb, "fault-tree", "t").draw("fault-tree", gate)


def test_a_batch_and_a_refusal_have_no_pictures(empty_kb):
    load(empty_kb, SHARED)
    assert assessed(empty_kb, "p/t", {"batch": [{"A": 0.5}]}).pictures == []
    with pytest.raises(Invalid) as refusal:
        empty_kb.assess("p/t", {"set": {"A": 7}})
    assert pictures.of_assessment(empty_kb, refusal.value.assessment).pictures == []


def test_an_open_nested_formula_has_a_caption(empty_kb):
    gallery = tree(empty_kb, {"top": {"or": ["A", {"and": ["B", "C"]}]}}, A=0.1, B=0.2, C=0.3)
    assert boxes(gallery.draw("fault-tree"))["B and C"] == ["0.06"]
