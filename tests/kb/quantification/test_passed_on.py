"""What a number must bring along when it is used elsewhere."""

import pytest

from tests.support import load

TWO_BARRIERS = """
probability-classes: {Q: {interval: [0.1, 0.7]}}
criteria: {c: {tolerable: 0.2}}
event-trees:
  t:
    criterion: c
    functional_events: [{name: a, probability: Q}, {name: b, probability: Q}]
    table: [{sequence: both, states: "11"}, {sequence: first, states: "10"}]
    outcomes: {lost: {sequences: [both]}}
"""


def test_a_branch_that_names_a_fuzzy_class_keeps_its_spread():
    workspace = load(TWO_BARRIERS)
    answer = workspace.assess()
    sequences = answer["result"]["sequences"]
    assert sequences["both"]["fuzzy"]["support"] == pytest.approx([0.01, 0.49])
    assert sequences["first"]["fuzzy"]["support"] == pytest.approx([0.09, 0.25])
    assert (answer["verdict"], answer["warnings"]) == ("undetermined", [])
    halved = workspace.assess(None, {"multiply": {"Q": 0.5}})["result"]
    assert halved["sequences"]["both"]["fuzzy"]["support"] == pytest.approx([0.0025, 0.1225])
    crisp = workspace.assess(None, {"set": {"Q": 0.5}})["result"]
    assert crisp["sequences"]["both"] == {"probability": 0.25}


def test_what_an_inner_model_assumed_is_said():
    workspace = load("""
basic-events:
  pump: {failure: {model: exponential, rate: 1.0e-5, time_unit: hours}}
  passed: {from: {model: inner}}
fault-trees:
  inner: {gates: {top: {or: [pump]}}}
  outer: {gates: {top: {or: [passed]}}}
""")
    (warning,) = workspace.assess("outer")["warnings"]
    assert warning.startswith("inner: No mission time was given")
    assert not workspace.assess("outer", {"options": {"mission_time": 24}})["warnings"]


@pytest.mark.parametrize(
    ("rate", "said"),
    [
        ("uncertain", "each distribution at its mean"),
        ("uniform(min=0, max=2)", "each distribution at its mean"),
        ("2 * worn", "No mission time was given"),
    ],
)
def test_a_net_says_what_it_assumed(rate, said):
    workspace = load(f"""
parameters: {{uncertain: {{distribution: {{type: uniform, min: 0, max: 2}}}}}}
probability-classes: {{worn: {{failure: {{model: exponential, rate: 1.0e-5, time_unit: hours}}}}}}
petri-nets:
  n:
    places: {{p: {{capacity: 1}}}}
    transitions:
      come: {{rate: "{rate}", outputs: {{p: 1}}}}
      go: {{rate: 1, inputs: {{p: 1}}}}
""")
    assert said in workspace.assess()["warnings"][-1]
