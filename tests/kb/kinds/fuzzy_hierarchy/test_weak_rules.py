"""A rule that barely fires still makes a level stretch, whatever the rounding at its end."""

import random

import pytest

from tests.support import load


@pytest.mark.parametrize("aggregation", ["max", "sum", "probabilistic-or"])
@pytest.mark.parametrize(
    ("defuzzifier", "share"),
    [("smallest-of-maxima", 0), ("mean-of-maxima", 0.5), ("largest-of-maxima", 1)],
)
def test_the_maxima_of_a_weak_conclusion_are_its_whole_top(aggregation, defuzzifier, share):
    variables = {
        "x": {"range": [0, 1], "terms": {"on": {"rising": [0, 1]}}},
        "y": {"range": [0, 10], "terms": {"mid": {"triangle": [1, 3, 8]}}},
    }
    rules = {
        "inputs": {"x": "x"},
        "outputs": {"y": "y"},
        "rules": ["if x is on then y is mid"],
        "aggregation": aggregation,
        "defuzzifier": defuzzifier,
    }
    hierarchy = {"inputs": {"x": {"variable": "x"}}, "nodes": {"y": {"rule_base": "r"}}}
    workspace = load(
        {
            "linguistic-variables": variables,
            "rule-bases": {"r": rules},
            "fuzzy-hierarchies": {"h": hierarchy},
        }
    )
    draw = random.Random(0)
    strengths = [10 ** draw.uniform(-20, -1) for _ in range(300)]
    batch = {"columns": ["x"], "rows": [[h] for h in strengths]}
    rows = workspace.assess("h", {"batch": batch})["result"]["batch"]["rows"]
    expected = [(1 - share) * (1 + 2 * h) + share * (8 - 5 * h) for h in strengths]
    assert [value for (value,) in rows] == pytest.approx(expected, abs=1e-9)
