"""A value that no term covers drops out of the rules. No verdict may rest on that."""

import pytest

from tests.support import load

RULES = [
    "if speed is fast then level is high",
    "if speed is slow then level is low",
    "if crew is good then level is low",
]
TERMS = {"slow": {"triangle": [0, 0, 60]}, "fast": {"triangle": [40, 100, 160]}}
SPEED = {"variable": "speed", "controllable": True}


def workspace(rules=RULES, terms=TERMS, nodes=None, limits=(0.3, 0.45), more=None):
    levels = {"low": {"triangle": [0, 0, 0.5]}, "high": {"triangle": [0.5, 1, 1]}}
    inputs = {"speed": SPEED, "crew": {"variable": "crew", "default": 0.5}}
    nodes = nodes or {"level": {"rule_base": "r"}}
    base = {"inputs": {"speed": "speed", "crew": "crew"}, "outputs": {"level": "level"}}
    hierarchy = {"criterion": "c", "inputs": inputs, "nodes": nodes, "outputs": [next(iter(nodes))]}
    document = {
        "linguistic-variables": {
            "speed": {"range": [0, 200], "terms": terms},
            "crew": {"range": [0, 1], "terms": {"good": {"falling": [0, 1]}}},
            "level": {"range": [0, 1], "terms": levels},
        },
        "rule-bases": {"r": base | {"rules": rules}},
        "criteria": {"c": dict(zip(("acceptable", "tolerable"), limits, strict=True))},
        "fuzzy-hierarchies": {"f": hierarchy},
    }
    return load(document | (more or {}))


def verdict(speed, options=None, **changes):
    request = {"set": {"speed": speed}, "options": options or {}}
    return workspace(**changes).assess("f", request)["result"]["verdict"]


def test_a_speed_beyond_the_last_term_gets_no_verdict():
    assert (verdict(100)["name"], verdict(10)["name"]) == ("tighten", "may relax")
    found = verdict(180)
    assert found["name"] == "undetermined"
    assert "No term covers speed = 180" in found["reason"]
    assert "Widen a term" in found["mend"]


def test_a_term_that_no_rule_uses_covers_nothing():
    terms = TERMS | {"racing": {"rising": [150, 200]}}
    assert "'racing', which no rule of level uses" in verdict(180, terms=terms)["reason"]
    rules = [*RULES, "if speed is racing then level is high"]
    assert verdict(180, terms=terms, rules=rules)["name"] == "tighten"


def test_the_far_tail_of_a_curve_covers_nothing():
    terms = TERMS | {"fast": {"gaussian": {"mean": 100, "sigma": 15}}}
    assert verdict(110, terms=terms)["name"] == "tighten"
    assert verdict(180, terms=terms)["name"] == "undetermined"


def test_not_covers_the_other_side_of_a_slope_but_not_of_a_peak():
    peak = [RULES[0], "if speed is not fast then level is low"]
    assert verdict(10, rules=peak)["name"] == "may relax"
    assert verdict(180, rules=peak)["name"] == "undetermined"
    slope = [RULES[1], "if speed is not slow then level is high"]
    assert verdict(180, rules=slope)["name"] == "tighten"


def test_a_value_that_could_fire_no_rule_does_not_matter():
    rules = ["if speed is fast and crew is not good then level is high", RULES[2]]
    found = workspace(rules).assess("f", {"set": {"speed": 180, "crew": 0}})
    assert found["result"]["verdict"]["name"] == "may relax"
    assert verdict(180, rules=rules)["name"] == "undetermined"


def test_inner_and_clamped_values_count():
    nodes = {
        "level": {"rule_base": "r", "inputs": {"speed": "twice"}},
        "twice": {"formula": "2 * speed"},
    }
    assert "twice = 180," in verdict(90, nodes=nodes)["reason"]
    assert "twice = 200 (clamped)" in verdict(150, {"clamp": True}, nodes=nodes)["reason"]
    assert verdict(250, {"clamp": True})["name"] == "undetermined"


def test_only_the_outputs_that_depend_on_it_are_in_doubt():
    level = {"level": {"rule_base": "r"}}
    assert verdict(180, nodes={"top": {"formula": "level / 2"}} | level)["name"] == "undetermined"
    assert verdict(180, nodes={"top": {"formula": "crew / 2"}} | level)["name"] == "may relax"


@pytest.mark.parametrize(
    ("speeds", "verdicts", "whole"),
    [
        ([20, 180, 50], ["may relax", "undetermined", "go"], "undetermined"),
        ([180, 100, 20], ["undetermined", "tighten", "may relax"], "tighten"),
    ],
)
def test_every_moment_of_a_window_counts(speeds, verdicts, whole):
    series = {"times": [0, 1, 2], "inputs": {"speed": speeds}}
    result = workspace().assess("f", {"options": {"series": series}})["result"]
    assert (result["time_series"]["verdicts"], result["verdict"]["name"]) == (verdicts, whole)


def test_a_batch_warns():
    found = workspace().assess("f", {"batch": {"columns": {"speed": [20, 180, 190]}}})
    assert any("speed in 2 of 3 rows. First in row 2" in line for line in found["warnings"])


def test_a_simulation_warns():
    request = {"set": {"speed": 180}, "options": {"simulation": {"duration": 5}}}
    assert any("of the open loop" in line for line in workspace().assess("f", request)["warnings"])


@pytest.mark.parametrize("speed", [140, 180])
def test_advice_leads_to_a_covered_value(speed):
    """With no rule on the speed the level is 0.19, which is in this band."""
    model = workspace(limits=(0.1, 0.2))
    advice = model.assess("f", {"set": {"speed": speed}, "with": ["advice"]})["result"]["advice"]
    advised = advice["changes"]["speed"]["to"]
    assert advised < 160
    assert model.assess("f", {"set": {"speed": advised}})["result"]["verdict"]["name"] == "go"


@pytest.mark.parametrize(
    ("output", "speed", "band"),
    [("level", 20, "tolerable"), ("level", 180, "undetermined"), ("top", 180, "acceptable")],
)
def test_a_tree_that_takes_the_output_has_the_same_doubt(output, speed, band):
    more = {
        "basic-events": {"a": {"from": {"model": "f", "output": output}}},
        "fault-trees": {"t": {"criterion": "c", "gates": {"top": {"or": ["a"]}}}},
    }
    nodes = {"top": {"formula": "crew / 10"}, "level": {"rule_base": "r"}}
    model = workspace(nodes=nodes, limits=(0.1, 0.45), more=more)
    assert model.assess("t", {"set": {"speed": speed}})["result"]["verdict"]["band"] == band
