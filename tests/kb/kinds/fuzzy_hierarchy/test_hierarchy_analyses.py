"""Verdicts, explanations, advice, time series, simulations and surfaces."""

import json

import numpy as np
import pytest

from kb.errors import Invalid, TooLarge
from kb.kinds.fuzzy_hierarchy import KIND
from tests.kb.kinds.fuzzy_hierarchy.systems import X, document, linear, system
from tests.support import load


def assess(body, inputs, *analyses, **options):
    """The result, which must fit its schema and be showable."""
    result = load(body).assess(None, {"set": inputs, "with": [*analyses], "options": options})[
        "result"
    ]
    assert KIND.result().validate(json.loads(json.dumps(result, allow_nan=False))) == {}
    assert all(len(row) == len(t.columns) for t in KIND.tables(result) for row in t.rows)
    return result


def judged(body, **criterion):
    body["criteria"] = {"band": criterion}
    body["fuzzy-hierarchies"]["model"]["criterion"] = "band"
    return body


@pytest.mark.parametrize(
    ("criterion", "x", "name"),
    [
        ({"acceptable": 3, "tolerable": 7}, 10, "tighten"),
        ({"acceptable": 3, "tolerable": 7}, 0, "may relax"),
        ({"acceptable": 3, "tolerable": 8}, 10, "go"),
        ({"acceptable": 3, "tolerable": 7}, 5, "undetermined"),
        ({"tolerable": 7}, 0, "go"),
        ({"acceptable": 7, "tolerable": 3, "worse": "lower"}, 0, "tighten"),
    ],
)
def test_verdict(criterion, x, name):
    assert assess(judged(document(), **criterion), {"x": x})["verdict"]["name"] == name


def test_explain_gives_the_rules_that_fired_and_their_strengths():
    rules = [
        "if x is lo then y is lo with 0.5",
        "if x is hi then y is hi",
        "if x is not lo then y is hi",
    ]
    node = assess(document(rules), {"x": 3}, "explain")["explain"]["nodes"]["y"]
    assert node["inputs"]["x"]["memberships"] == {"lo": 0.25}
    assert node["rules"] == [
        {"number": 3, "text": rules[2], "strength": 0.75},
        {"number": 1, "text": rules[0], "strength": 0.125},
    ]


def test_the_path_follows_the_harm_through_a_change_of_direction():
    body = linear({"fuel": 1, "wind": 1, "crew": 1})
    body["fuzzy-hierarchies"]["model"]["nodes"] = {
        "margin": {"formula": "fuel - wind"},
        "y": {"formula": "crew - margin"},
    }
    for inputs, cause in (((0.9, 0.8, 0.1), "wind"), ((0.1, 0.2, 0.1), "fuel")):
        given = dict(zip(("fuel", "wind", "crew"), inputs, strict=True))
        path = assess(body, given, "explain")["explain"]["path"]
        assert [step["name"] for step in path] == [cause, "margin", "y"]
    assert path[0]["effect"] == pytest.approx(0.9)


def test_advice_moves_the_most_effective_input_just_far_enough():
    advice = assess(linear({"a": 0.7, "b": 0.3}), {"a": 0.9, "b": 0.9}, "advice")["advice"]
    assert list(advice["changes"]) == ["a"]
    assert advice["changes"]["a"]["to"] == pytest.approx((0.6 - 0.27) / 0.7, abs=1e-4)
    assert 0.5999 < advice["value"] <= 0.6


def test_advice_minds_costs_and_offers_alternatives():
    body = linear({"a": 0.7, "b": 0.3}, a={"cost": 10})
    advice = assess(body, {"a": 0.7, "b": 0.7}, "advice")["advice"]
    assert advice["changes"]["b"]["to"] == pytest.approx(0.11 / 0.3, abs=1e-4)
    assert [list(other["changes"]) for other in advice["alternatives"]] == [["a"]]


@pytest.mark.parametrize("seed", range(4))
def test_advice_matches_linear_programming_when_limits_force_several_changes(seed):
    from scipy.optimize import linprog

    weights = np.random.default_rng(seed).dirichlet([4] * 5).round(3)
    names = "abcde"
    body = linear(
        dict(zip(names, weights, strict=True)), **{n: {"limits": [0.4, 1]} for n in names}
    )
    advice = assess(body, dict.fromkeys(names, 0.9), "advice")["advice"]
    least = linprog(np.ones(5), [-weights], [0.6 - 0.9 * weights.sum()], bounds=(0, 0.5)).fun
    assert least <= advice["size"] <= 1.02 * least
    assert all(change["to"] >= 0.4 for change in advice["changes"].values())


def test_advice_relaxes_below_the_band_and_is_not_needed_inside_it():
    body = linear({"a": 1})
    assert assess(body, {"a": 0.1}, "advice")["advice"]["changes"]["a"]["to"] == 0.4001
    assert assess(body, {"a": 0.5}, "advice")["advice"]["status"] == "not-needed"


def test_advice_leaves_other_inputs_alone_and_admits_failure():
    body = linear({"a": 0.9, "b": 0.1}, a={"controllable": False})
    assert assess(body, {"a": 1, "b": 1}, "advice")["advice"]["status"] == "none-found"
    assert (
        assess(body, {"a": 1, "b": 1}, "advice", controllable=["a"])["advice"]["status"] == "found"
    )


def test_a_window_is_judged_at_its_worst_moment():
    series = {"times": [0, 10, 20, 30], "inputs": {"a": [0.2, 0.8, 1, 0.5]}}
    result = assess(linear({"a": 0.5, "b": 0.5}), {"b": 0.5}, "time-series", series=series)
    over_time = result["time_series"]
    assert over_time["outputs"]["y"] == pytest.approx([0.35, 0.65, 0.75, 0.5])
    assert over_time["verdicts"] == ["may relax", "tighten", "tighten", "go"]
    assert over_time["first_breach"] == {"time": 10, "value": 0.65}
    assert over_time["first_below_band"]["time"] == 0
    assert (result["verdict"]["name"], result["outputs"]["y"]["value"]) == ("tighten", 0.75)


def test_a_moment_with_no_value_never_lets_a_window_go():
    times = ["2027-01-31T14:00Z", "2027-01-31T14:30Z"]
    series = {"times": times, "inputs": {"x": ["lo", 5]}}
    result = assess(judged(document(), tolerable=7), {}, series=series)
    assert result["verdict"]["name"] == "undetermined"
    assert result["time_series"]["first_breach"] is None
    assert result["time_series"]["first_without_value"]["time"] == times[1]


def test_the_closed_loop_settles_where_control_theory_says():
    # y = 0.8 (1 - z) and z = K kp (y - 0.5), so y = 0.8 (1 + 0.5 K kp) / (1 + 0.8 K kp).
    settings = {"noise": 0, "integral": 0, "proportional": 2}
    run = assess(linear({"a": 1}), {"a": 0.8}, simulation=settings)["simulation"]
    assert run["closed_loop"]["levels"][-1] == pytest.approx(0.8 * 2.2 / 2.92)
    assert set(run["open_loop"]["levels"]) == {0.8}
    assert run["effort"][4] == 0 < run["effort"][5]  # the delay is 1, in steps of 0.25
    for start in (0.8, 0.2):
        run = assess(linear({"a": 1}), {"a": start}, simulation={"noise": 0})["simulation"]
        assert run["closed_loop"]["levels"][-1] == pytest.approx(0.5, abs=1e-4)


def test_the_simulation_is_seeded():
    first, again, other = (
        assess(linear({"a": 1}), {"a": 0.7}, simulation={"seed": seed})["simulation"]
        for seed in (1, 1, 2)
    )
    assert first == again
    assert first["open_loop"]["levels"] != other["open_loop"]["levels"]
    assert first["closed_loop"]["rms_error"] < first["open_loop"]["rms_error"] / 2


def test_a_surface_has_a_list_for_each_y():
    body = linear({"a": 1, "b": 10, "c": 100})
    surface = assess(body, {"c": 1}, surface={"x": "b", "y": "a", "points": 3})["surface"]
    assert surface["values"] == [[100, 105, 110], [100.5, 105.5, 110.5], [101, 106, 111]]


def test_a_surface_shows_where_no_rule_fires():
    body = document(["if x is lo and z is lo then y is lo"], {"x": X, "z": X})
    assert assess(body, {}, surface={"points": 2})["surface"]["values"] == [[2, None], [None, None]]


@pytest.mark.parametrize(
    ("analysis", "options", "message"),
    [
        ("advice", {}, "needs a criterion"),
        ("time-series", {}, "options.series"),
        ("time-series", {"series": {"times": [1, 1], "inputs": {"x": [1, 2]}}}, "later than"),
        ("time-series", {"series": {"times": [1, "noon"], "inputs": {"x": [1, 2]}}}, "one form"),
        ("time-series", {"series": {"times": [1, 2], "inputs": {"x": [1]}}}, "2 times, but 1"),
        ("time-series", {"series": {"times": [1], "inputs": {"x": [11]}}}, r"x\[0\]: x is 11"),
        ("time-series", {"series": {"times": [1], "inputs": {"q": [1]}}}, "no input 'q'"),
        ("surface", {"surface": {"x": "x", "y": "x"}}, "two different inputs"),
        ("simulation", {}, "needs a controllable input"),
        ("simulation", {"controllable": ["x"]}, "Give a level to hold"),
    ],
)
def test_bad_options_are_refused(analysis, options, message):
    with pytest.raises(Invalid, match=message):
        assess(document(), {"x": 1}, analysis, **options)


def test_an_endless_simulation_is_refused_at_once():
    with pytest.raises(TooLarge, match="limit is 20,000"):
        system().assess(None, {"set": {"x": 1}, "options": {"simulation": {"duration": 1e9}}})
