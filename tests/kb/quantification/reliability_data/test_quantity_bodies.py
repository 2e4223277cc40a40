"""What events, classes, parameters and groups accept, and what they refuse."""

import pytest

from kb.errors import Invalid
from kb.framework import registry
from tests.support import load

PUMPS = "basic-events: {a: {probability: 0.1}, b: {probability: 0.1}, h: {probability: true}}\n"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("{probability: 1.5}", "probability: 1.5 is above 1"),
        ("{probability: '0.1'}", "not a number"),
        ("{probabilty: 0.1}", "Did you mean 'probability'"),
        ("{probability: 0.1, class: Q}", "only one of"),
        ("{probability: 0.1, triangle: [0, 0.1, 1]}", "only one of"),
        ("{expression: '2 *'}", "expression: The expression ends"),
        ("{expression: 'lamda'}", "Did you mean 'lambda'"),
        ("{expression: '3 / 2'}", "The probability is 1.5"),
        ("{expression: lambda}", "lambda is a rate"),
        ("{expression: alias}", "alias is a rate"),
        ("{failure: {model: exponential}}", "needs `rate`"),
        ("{failure: {model: exponential, rate: -1}}", "rate of exponential is -1"),
        ("{failure: {model: exponential, rate: 1, shape: 2}}", "has no `shape`"),
        ("{failure: {model: weibull, scale: lambda, shape: 2}}", "unfit for `scale`"),
        ("{distribution: {type: uniform, min: 0.2, max: 0.1}}", "above its `max`"),
        ("{distribution: {type: lognormal, mean: 0.1}}", "lognormal needs"),
        ("{distribution: {type: histogram, bounds: [0, 1], weights: [1, 1]}}", "one more of"),
        ("{distribution: {type: histogram, bounds: [1, 0], weights: [1]}}", "must rise"),
    ],
)
def test_bad_events(body, message):
    text = f"""
parameters: {{lambda: {{value: 1e-4, unit: per-hour}}, alias: {{expression: lambda}}}}
basic-events:
  e: {body}
"""
    with pytest.raises(Invalid, match=message) as caught:
        load(text)
    assert [problem.line for problem in caught.value.problems] == [4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("probability-classes: {Q: {label: nothing}}", "Give one of"),
        ("probability-classes: {Q: {probability: true}}", "not a number"),
        ("parameters: {a: {expression: b}, b: {expression: 2 * a}}", "cycle"),
        (PUMPS + "ccf-groups: {g: {members: [a, a], model: mgl, factors: [0.1]}}", "twice"),
        (PUMPS + "ccf-groups: {g: {members: [a, h], model: mgl, factors: [0.1]}}", "house event"),
        (PUMPS + "ccf-groups: {g: {members: [a, b], model: mgl, factors: [1.1]}}", "is 1.1"),
        (
            PUMPS + "ccf-groups: {g: {members: [a, b], model: mgl, factors: [0, 0]}}",
            "takes 1, not 2",
        ),
        (
            PUMPS + "ccf-groups: {g: {members: [a, b], model: phi-factor, factors: [0.5, 0.1]}}",
            "sum",
        ),
        (
            PUMPS + "ccf-groups: {g: &g {members: [a, b], model: mgl, factors: [0.1]}, again: *g}",
            "only one group",
        ),
        (PUMPS + "scenarios: {s: {set: {a: 2}}}", "above 1"),
        (PUMPS + "scenarios: {s: {set: {h: 0.5}}}", "true or false"),
    ],
)
def test_other_bad_items(text, message):
    with pytest.raises(Invalid, match=message):
        load(text)


def test_a_group_too_large_to_expand_is_refused():
    members = [f"e{i}" for i in range(30)]
    group = {"members": members, "model": "mgl", "factors": [0.1] * 29}
    with pytest.raises(Invalid, match="more than 10,000 sets"):
        load({"basic-events": {m: {} for m in members}, "ccf-groups": {"g": group}})


def test_a_formula_that_holds_only_for_short_missions_gets_a_warning():
    (warning,) = load("basic-events: {e: {expression: 0.01 * mission_time}}").warnings
    assert "default mission time" in warning.message


@pytest.mark.parametrize("body", [{}, {"probability": 1}, {"probability": False}, {"class": 7}])
def test_the_quick_way_of_loading_agrees_with_the_schema(body):
    kind = registry.kind("basic-event")
    assert repr(kind.load(body)) == repr(kind.schema().load(body))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ({"probability": 0.1}, {"probability": 0.2, "label": "x"}, False),
        ({"class": "Q"}, {"class": "Q", "source": "x"}, False),
        ({"probability": 0.1}, {"probability": True}, True),
        ({"probability": 0.1}, {"class": "Q"}, True),
    ],
)
def test_only_a_change_of_form_rechecks_an_events_users(old, new, expected):
    assert registry.kind("basic-event").affects_users(old, new) is expected
