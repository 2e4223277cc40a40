"""What the difference between two results is due to."""

import pytest
from pytest import approx

from kb.review import attribution
from tests.support import delete, later_release, put


def q(value):
    return put("probability-class", "Q", {"probability": value})


def b(value):
    return put("basic-event", "B", {"probability": value})


def effects(compared):
    return [(cause["name"], cause["effect"]) for cause in compared["causes"]]


def test_the_largest_cause_comes_first_with_its_share_and_its_diff(kb):
    kb.commit([q(0.02), b(0.25)], "Both")
    found = kb.compare_versions("p/t", 1, 2)
    which = [found[name] for name in ("model", "kind", "from_version", "to_version", "ratio")]
    assert which == ["p/t", "fault-tree", 1, 2, approx(0.25)]
    assert found["causes"][0] == {
        "project": "p",
        "kind": "probability-class",
        "name": "Q",
        "action": "changed",
        "fields": [{"field": "probability", "before": 0.1, "after": 0.02}],
        "effect": approx(-0.08 * 0.2),
        "share": approx(0.016 / 0.015),
    }
    assert found["causes"][1]["share"] == approx(-0.005 / 0.015)


def test_causes_that_cancel_have_no_share(kb):
    kb.commit([q(0.2), b(0.1)], "Swap")
    found = kb.compare_versions("p/t", 1, 2)
    assert [(cause["effect"], cause["share"]) for cause in found["causes"]] == [
        (approx(0.02), None),
        (approx(-0.01), None),
    ]


def test_only_what_bears_on_the_figure_counts_as_another_request(kb):
    old = kb.assess("p/t", {"at": 1, "with": ["cut-sets"], "set": {}})["id"]
    assert kb.compare(old, kb.assess("p/t")["id"])["causes"] == []
    (cause,) = kb.compare(old, kb.assess("p/t", {"set": {"B": 1}})["id"])["causes"]
    assert cause == {
        "project": None,
        "kind": "request",
        "name": "request",
        "action": "changed",
        "fields": [{"field": "set", "before": None, "after": {"B": 1}}],
        "effect": approx(0.08),
        "share": approx(1),
    }


def test_a_changed_scenario_is_a_cause(kb):
    for value in (0.3, 0.7):
        kb.commit([put("scenario", "s", {"set": {"B": value}})], "Scenario")
    assert effects(kb.compare_versions("p/t", 2, 3, {"scenarios": ["s"]})) == [("s", approx(0.04))]


def test_a_deleted_common_cause_group_is_a_cause(kb):
    group = {"members": ["A", "B"], "model": "beta-factor", "factors": [1]}
    kb.commit([put("basic-event", "B", {"class": "Q"}), put("ccf-group", "g", group)], "One cause")
    kb.commit([delete("ccf-group", "g")], "Apart")
    assert effects(kb.compare_versions("p/t", 2, 3)) == [("g", approx(0.01 - 0.1))]


def test_a_change_that_cannot_stand_alone_stays_in_the_interaction(kb):
    def version(gate, value):
        inner = put("fault-tree", "u", {"gates": {gate: {"or": ["B"]}}})
        top = {"and": ["A", {"tree": "u", "gate": gate}]}
        kb.commit([inner, put("fault-tree", "t", {"gates": {"top": top}}), q(value)], "")

    version("old", 0.1)
    version("new", 0.3)
    found = kb.compare_versions("p/t", 2, 3)
    assert effects(found) == [("Q", approx(0.04)), ("t", None), ("u", None)]
    assert found["interaction"] == approx(0, abs=1e-15)
    for cause in found["causes"][1:]:
        assert (cause["share"], cause["note"][:27]) == (None, "It cannot be changed alone:")


def test_a_warning_does_not_stop_a_change_from_standing_alone(kb):
    namesakes = [
        put("parameter", "Q", {"value": 0.5}),
        put("basic-event", "B", {"expression": "Q"}),
    ]
    assert kb.commit(namesakes, "B means the parameter")["warnings"]
    kb.commit([q(0.3)], "A still means the class")
    assert effects(kb.compare_versions("p/t", 2, 3)) == [("Q", approx(0.1))]


def test_a_change_that_is_refused_alone_says_why(kb):
    kb.commit([q(0.6)], "High")
    old = kb.assess("p/t")["id"]
    kb.commit([q(0.1)], "Low")
    request = kb.compare(old, kb.assess("p/t", {"multiply": {"Q": 2}})["id"])["causes"][1]
    assert (request["name"], request["effect"], "1.2" in request["note"]) == ("request", None, True)


@pytest.mark.parametrize("versions", [(1, 2), (2, 1)])
def test_with_no_figure_on_one_side_nothing_is_attributed(kb, monkeypatch, versions):
    kb.commit([q(0.3)], "Higher")
    later_release(monkeypatch, lambda r: r["probability"] > 0.05 and r.update(probability=None))
    found = kb.compare_versions("p/t", *versions)
    assert (found["difference"], found["interaction"]) == (None, None)
    assert [cause["note"] for cause in found["causes"]] == ["There is no figure to compare."]


def test_a_request_that_one_version_refuses_still_shows_what_changed(kb):
    kb.commit([put("scenario", "s", {"set": {"B": 1}}), q(0.3)], "A scenario")
    found = kb.compare_versions("p/t", 1, 2, {"scenarios": ["s"]})
    assert ("no scenario" in found["before"]["error"], effects(found)) == (True, [("Q", None)])


def test_only_so_many_causes_are_evaluated(kb, monkeypatch):
    monkeypatch.setattr(attribution, "MOST_CAUSES", 1)
    kb.commit([q(0.3), b(0.5)], "Both")
    found = kb.compare_versions("p/t", 1, 2)
    assert effects(found) == [("B", approx(0.03)), ("Q", None)]
    assert "Only the first 1 " in found["causes"][1]["note"]


def test_a_model_that_is_replaced_by_one_of_another_kind_is_the_cause(kb):
    paths = [{"happened": True, "sequence": "probability"}, {"happened": False, "sequence": "no"}]
    inner = put("event-tree", "inner", {"tree": {"fork": "A", "paths": paths}})
    fed = put("basic-event", "B", {"from": {"model": "inner", "output": "probability"}})
    kb.commit([inner, fed], "A chain")
    tree = put("fault-tree", "inner", {"gates": {"g": {"or": ["C"]}}})
    event = put("basic-event", "C", {"probability": 0.5})
    kb.commit([delete("event-tree", "inner"), tree, event], "Replace")
    (cause,) = kb.compare_versions("p/t", 2, 3)["causes"]
    assert (cause["kind"], cause["effect"]) == ("fault-tree", approx(0.1 * (0.5 - 0.1)))
