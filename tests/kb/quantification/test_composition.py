"""Models that feed each other."""

import pytest

from kb.errors import Invalid
from tests.support import load

# With stress at 0, the set is the triangle (0, 0, 0.06), whose centroid is 0.02.
INNER = """
linguistic-variables:
  stress: {range: [0, 10], terms: {lo: {triangle: [0, 0, 4]}, hi: {triangle: [6, 10, 10]}}}
  hep: {range: [0, 0.1], terms: {lo: {triangle: [0, 0, 0.06]}, hi: {triangle: [0.04, 0.1, 0.1]}}}
rule-bases:
  rules:
    inputs: {stress: stress}
    outputs: {hep: hep}
    rules: [if stress is lo then hep is lo, if stress is hi then hep is hi]
fuzzy-hierarchies:
  operator:
    inputs: {stress: {variable: stress, default: 0}}
    nodes: {hep: {rule_base: rules, inputs: {stress: stress}}}
    outputs: [hep]
basic-events:
  half: {probability: 0.5}
  vague: {triangle: [0.1, 0.2, 0.4]}
  unknown: {}
fault-trees:
  fuzzy: {gates: {top: vague}}
  unknown: {gates: {top: unknown}}
  sharing: {gates: {top: half}}
event-trees:
  rated:
    initiating_event: {frequency: 0.1, unit: per-year}
    tree: {sequence: S, probability: 0.3}
"""


def outer(model, **source):
    events = {"taken": {"from": {"model": model, **source}}}
    trees = {"t": {"gates": {"top": {"and": ["half", "taken"]}}}}
    return load(INNER, {"basic-events": events, "fault-trees": trees})


def test_a_hierarchy_gives_a_number_and_its_inputs_can_be_set():
    workspace = outer("operator")
    assert workspace.assess("t")["result"]["probability"] == pytest.approx(0.01)
    result = workspace.assess("t", {"set": {"stress": 10}})["result"]
    assert result["probability"] == pytest.approx(0.04)
    assert "fuzzy" not in result
    inner = result["chain"]["files/operator"]["result"]
    assert inner["outputs"]["hep"]["value"] == pytest.approx(0.08)


def test_a_hierarchy_gives_a_fuzzy_set():
    result = outer("operator", **{"as": "fuzzy-set"}).assess("t")["result"]
    assert result["probability"] == pytest.approx(0.01)
    assert result["fuzzy"]["support"] == pytest.approx([0, 0.03])
    assert result["fuzzy"]["core"] == pytest.approx([0, 0])


def test_a_set_that_is_scaled_up_says_so():
    answer = outer("operator", **{"as": "fuzzy-set"}).assess("t", {"set": {"stress": 2}})
    assert answer["result"]["fuzzy"]["core"] == pytest.approx([0, 0.015])
    assert any("height 0.5" in warning for warning in answer["warnings"])


@pytest.mark.parametrize(("model", "given"), [("operator", {"stress": 5}), ("unknown", {})])
def test_no_value_inside_gives_no_value_outside(model, given):
    answer = outer(model).assess("t", {"set": given})
    assert answer["result"]["probability"] is None
    assert any("has no value" in warning for warning in answer["warnings"])


def test_a_fuzzy_result_stays_fuzzy():
    result = outer("fuzzy").assess("t", {"options": {"alpha_levels": 3}})["result"]
    assert result["fuzzy"]["alpha_cuts"][1] == pytest.approx(
        {"alpha": 0.5, "low": 0.075, "high": 0.15}
    )


def test_a_fuzzy_result_taken_as_a_number_says_so():
    answer = outer("fuzzy", **{"as": "number"}).assess("t")
    assert answer["result"]["probability"] == pytest.approx(0.1)
    assert "lies from 0.1 to 0.4, and is taken as 0.2 alone" in answer["warnings"][-1]


def test_a_bounded_result_becomes_an_interval(monkeypatch):
    bounded = {"method": "bounds", "sequences": {"S": {"probability": None, "bounds": [0.2, 0.4]}}}
    monkeypatch.setattr(
        "kb.kinds.event_tree.evaluation.evaluate", lambda _: (bounded | {"outcomes": {}}, None)
    )
    answer = outer("rated", output="S").assess("t")
    assert answer["result"]["fuzzy"]["support"] == pytest.approx([0.1, 0.2])
    assert not answer["result"]["fuzzy"]["exact"]
    assert any("known only to lie from 0.2 to 0.4" in warning for warning in answer["warnings"])


def test_a_group_of_a_hazard_function_passes_its_own_cuts():
    groups = {"g": {"rows": [["vague"]]}, "other": {"rows": [["half"]]}}
    source = {"model": "h", "output": "groups.g"}
    trees = {"t": {"tree": {"sequence": "S", "from": source}}}
    workspace = load(INNER, {"hazard-functions": {"h": {"groups": groups}}, "event-trees": trees})
    fuzzy = workspace.assess("t")["result"]["sequences"]["S"]["fuzzy"]
    assert fuzzy["support"] == pytest.approx([0.1, 0.4])


def test_a_batch_sets_the_inner_inputs():
    request = {"batch": {"columns": ["stress"], "rows": [[0], [5], [10]]}}
    rows = outer("operator").assess("t", request)["result"]["batch"]["rows"]
    assert rows == [[pytest.approx(0.01)], [None], [pytest.approx(0.04)]]


def test_a_batch_reaches_an_inner_tree():
    request = {"batch": {"columns": ["vague"], "rows": [[0.6], [None]]}}
    answer = outer("fuzzy").assess("t", request)
    assert answer["result"]["batch"]["rows"] == [[pytest.approx(0.3)], [pytest.approx(0.1)]]
    assert any("central value" in warning for warning in answer["warnings"])


def test_hidden_shared_events_are_warned_of():
    workspace = outer("sharing")
    assert any("t and sharing (through taken) both use half" in str(w) for w in workspace.warnings)
    assert not any("both use" in str(w) for w in outer("fuzzy").warnings)


def test_the_mission_time_holds_for_the_whole_chain():
    document = {
        "basic-events": {"wear": {"failure": {"model": "exponential", "rate": 1e-3}}},
        "fault-trees": {"inner": {"gates": {"top": "wear"}}},
        "event-trees": {"t": {"tree": {"sequence": "S", "from": {"model": "inner"}}}},
    }
    result = load(document).assess("t", {"options": {"mission_time": 1000}})["result"]
    assert result["sequences"]["S"]["probability"] == pytest.approx(0.6321205588)


@pytest.mark.parametrize(
    ("model", "source", "message"),
    [
        ("t", {}, "cycle"),
        ("operater", {}, "Did you mean 'operator'"),
        ("fuzzy", {"output": "probabilty"}, "Did you mean 'probability'"),
        ("rated", {}, "Say which `output`"),
        ("rated", {"output": "S.frequency"}, "a rate, not a probability"),
    ],
)
def test_refused_at_commit(model, source, message):
    with pytest.raises(Invalid, match=message):
        outer(model, **source)
