"""A parameter hides a class of the same name, and so changes formulas that nobody edited."""

import pytest
from pytest import approx

from kb import Forbidden
from tests.support import delete, put

PARAMETER = put("parameter", "Q", {"value": 0.3})


@pytest.fixture
def kb(empty_kb):
    """The tree is 2Q × B: 0.1 with the class, and 0.3 with the parameter."""
    items = [
        put("probability-class", "Q", {"probability": 0.1}),
        put("basic-event", "A", {"expression": "2 * Q"}),
        put("basic-event", "B", {"probability": 0.5}),
        put("fault-tree", "t", {"gates": {"top": {"and": ["A", "B"]}}}),
    ]
    assert empty_kb.commit(items, "First")["warnings"] == []
    return empty_kb


def causes(compared):
    found = {f"{c['kind']} {c['name']}": c["effect"] for c in compared["causes"]}
    return found | {"interaction": compared["interaction"]}


def close(effects):
    return approx({"interaction": 0} | effects, abs=1e-15)


def test_the_commit_warns_and_the_parameter_is_the_cause(kb):
    (warning,) = kb.commit([PARAMETER], "Hide")["warnings"]
    assert warning.startswith("parameter p/Q: It hides probability-class p/Q: in basic-event p/A")
    assert causes(kb.compare_versions("p/t", 1, 2)) == close({"parameter Q": 0.2})
    assert causes(kb.compare_versions("p/t", 2, 1)) == close({"parameter Q": -0.2})
    assert kb.commit([put("parameter", "Q", {"value": 0.2})], "Known by now")["warnings"] == []


def test_deleting_the_parameter_warns_and_is_the_cause(kb):
    kb.commit([PARAMETER], "Hide")
    (warning,) = kb.commit([delete("parameter", "Q")], "Uncover")["warnings"]
    assert warning.startswith("parameter p/Q: It hid probability-class p/Q.")
    assert causes(kb.compare_versions("p/t", 2, 3)) == close({"parameter Q": -0.2})


def test_a_class_that_is_born_hidden_and_a_new_formula_warn_too(kb):
    kb.commit([PARAMETER, delete("probability-class", "Q")], "Replace")
    assert causes(kb.compare_versions("p/t", 1, 2)) == close({"parameter Q": 0.2})
    assert causes(kb.compare_versions("p/t", 2, 1)) == close({"parameter Q": -0.2})
    for change in (
        put("probability-class", "Q", {"probability": 0.1}),
        put("basic-event", "C", {"expression": "`p/Q` / 2"}, "other"),
    ):
        assert any("It hides" in warning for warning in kb.commit([change], "")["warnings"])


def test_other_causes_do_not_take_the_parameters_effect(kb):
    old = kb.assess("p/t")["id"]
    kb.commit([PARAMETER, put("basic-event", "A", {"expression": "3 * Q"})], "Both")
    new = kb.assess("p/t", {"set": {"B": 1}})["id"]
    assert causes(kb.compare(old, new)) == close(
        {"parameter Q": 0.2, "basic-event A": 0.05, "request request": 0.1, "interaction": 0.45}
    )


def test_a_parameter_that_the_model_no_longer_reaches_is_no_cause(kb):
    kb.commit([PARAMETER, put("basic-event", "A", {"probability": 0.4})], "Both")
    assert causes(kb.compare_versions("p/t", 1, 2)) == close({"basic-event A": 0.1})


def test_impact_and_staleness_see_it_come_and_go(kb):
    for change, figures in ((PARAMETER, [0.1, 0.3]), (delete("parameter", "Q"), [0.3, 0.1])):
        id = kb.assess("p/t")["id"]
        (row,) = kb.commit([change], "", dry_run=True)["impact"]
        assert [row[s]["figures"]["probability"] for s in ("before", "after")] == approx(figures)
        kb.commit([change], "")
        assert "parameter" in [changed["kind"] for changed in kb.assessment(id)["changed_since"]]


def test_it_is_no_way_around_review(kb):
    library = put("probability-class", "Q", {"probability": 0.1}, "lib")
    kb.commit([library, put("basic-event", "A", {"expression": "2 * `lib/Q`"})], "Library")
    id = kb.propose([put("basic-event", "B", {"probability": 0.6})], "Open")["id"]
    kb.configure("p", require_review=True)
    with pytest.raises(Forbidden):
        kb.commit([PARAMETER | {"project": "lib"}], "Around")
    hiding = kb.propose([PARAMETER | {"project": "lib"}], "Through")
    assert "It hides" in hiding["warnings"][0]
    kb.acting_as("reviewer").approve(hiding["id"])
    assert kb.proposal(id)["overtaken"]
    with pytest.raises(Forbidden):
        kb.commit([delete("parameter", "Q", "lib")], "Around")
