"""Verdicts where tests, repairs, flights and the calendar meet."""

from math import expm1

import pytest
from pytest import approx

from kb.errors import Invalid
from tests.kb.quantification.systems import (
    FLYING,
    HOURLY,
    ask,
    checked,
    exponential,
    repaired,
    system,
)
from tests.support import load

YEARLY = {"tolerable": 1e-3, "unit": "per-year"}
PAIR = {"g": {"members": ["a", "b"], "model": "beta-factor", "factors": [0.1]}}


def barrier(start, **more):
    """An event tree whose one barrier is the event a."""
    return {
        "criterion": "c",
        "initiating_event": {"name": "start", **start},
        "functional_events": [{"name": "a"}],
        "table": [{"sequence": "held", "states": "0"}, {"sequence": "through", "states": "1"}],
        "outcomes": {"harm": {"sequences": ["through"], "severity": "major"}},
        **more,
    }


def net(repair=0.1, rate=1e-4, **more):
    return {
        "time_unit": "hours",
        "places": {"up": {"tokens": 1}, "down": {}},
        "transitions": {
            "fail": {"rate": rate, "inputs": {"up": 1}, "outputs": {"down": 1}},
            "mend": {"rate": repair, "inputs": {"down": 1}, "outputs": {"up": 1}},
        },
        "measures": {
            "lost": {"when": {"down": {"at_least": 1}}},
            "fails": {"firings": {"fail": 1}},
        },
        "main": "fails",
        **more,
    }


def band(workspace, model="t", **options):
    return ask(workspace, model=model, **options)["verdict"]["band"]


MATRIX = {
    "likelihoods": [{"name": "rare", "up_to": 1e-3}, {"name": "likely"}],
    "severities": {"major": ["acceptable", "unacceptable"]},
}


@pytest.mark.parametrize("criterion", [YEARLY, {"matrix": MATRIX, "unit": "per-year"}])
@pytest.mark.parametrize(("interval", "options"), [(8760, {"mission_time": 24}), (8640, {})])
def test_a_barrier_that_was_just_tested_earns_no_better_verdict(criterion, interval, options):
    tree = {"e": barrier({"frequency": 0.1, "unit": "per-year"})}
    found = ask(
        system({"a": checked(1e-5, interval)}, "a", criterion, event_trees=tree),
        model="e",
        **options,
    )
    assert found["outcomes"]["harm"]["long_run"] == approx(
        1 + expm1(-1e-5 * interval) / (1e-5 * interval)
    )
    assert found["verdict"]["value"] == approx(0.1 * found["outcomes"]["harm"]["long_run"])
    assert found["verdict"]["band"] == "unacceptable"
    assert (
        band(
            system({"a": checked(1e-6, interval)}, "a", criterion, event_trees=tree), "e", **options
        )
        == "acceptable"
    )


@pytest.mark.parametrize(
    ("unit", "options", "expected"),
    [
        ("PFD-avg", {}, "unacceptable"),
        ("average PFD", {}, "unacceptable"),
        ("per demand", {"mission_time": 8760}, "unacceptable"),
        (None, {}, "unacceptable"),
        (None, {"mission_time": 8760}, "undetermined"),
        (None, {"mission_time": 8760, "figure": "probability"}, "acceptable"),
    ],
)
def test_one_moment_of_a_sawtooth_does_not_stand_for_its_mean(unit, options, expected):
    criterion = {"tolerable": 0.01} | ({"unit": unit} if unit else {})
    assert band(system({"a": checked(1e-5, 8640)}, "a", criterion), **options) == expected


def test_the_longest_interval_is_not_sought_on_one_moment():
    with pytest.raises(Invalid, match="needs a verdict on a mean"):
        ask(system({"a": checked(1e-5, 1000)}, "a", {"tolerable": 0.04}), longest_interval="a")


def test_an_event_tree_takes_one_flight_as_its_mission():
    tree = {"e": barrier({"frequency": 1e-6, "unit": "per flight hour"}, flight_time=2)}
    found = ask(system({"a": exponential(1e-5)}, "a", FLYING, event_trees=tree), model="e")
    assert found["verdict"]["value"] == approx(-1e-6 * expm1(-2e-5))


def exposed(events, criterion, exposure, parameters=None, **more):
    body = {"criterion": "c", "gates": {"top": {"or": [*events]}}, "exposure": ["use"], **more}
    parameters = {"use": dict(zip(("value", "unit"), exposure, strict=True)), **(parameters or {})}
    return system(events, None, criterion, parameters=parameters, fault_trees={"t": body})


@pytest.mark.parametrize(
    ("event", "criterion", "exposure", "times", "value"),
    [
        (
            {"frequency": 2e-3, "unit": "per-year"},
            YEARLY,
            (1000, "flights per year"),
            {"flight_time": 2},
            2e-3,
        ),
        (
            {"frequency": 2e-3, "unit": "per-year"},
            YEARLY,
            (100, "operating hours a year"),
            {},
            2e-3,
        ),
        (
            {"frequency": 5e-6, "unit": "per-year"},
            FLYING,
            (1000, "flight hours a year"),
            {"flight_time": 2},
            5e-9,
        ),
        (exponential(1e-8), YEARLY, (3e5, "flights per year"), {"flight_time": 2}, 6e-3),
        (
            exponential(1e-8),
            YEARLY,
            (3e5, "flights per year"),
            {"flight_time": 2, "mission_time": 6e4},
            6e-3,
        ),
        (exponential(1e-8), YEARLY, (6e5, "operating hours per year"), {}, 6e-3),
    ],
)
def test_an_exposure_joins_the_calendar_and_the_hours_in_use(
    event, criterion, exposure, times, value
):
    found = ask(exposed({"a": event}, criterion, exposure, **times))["verdict"]
    assert (found["value"], found["band"]) == (approx(value, rel=1e-3), "unacceptable")


def test_a_rate_by_the_calendar_is_not_shrunk_to_the_hours_in_use():
    rate = {"r": {"value": 0.01, "unit": "per-year"}}
    workspace = exposed({"a": exponential("r")}, YEARLY, (100, "flight hours a year"), rate)
    found = ask(workspace, mission_time=100)["verdict"]
    assert (found["value"], found["band"]) == (approx(-expm1(-0.01)), "unacceptable")
    assert (
        band(system({"a": {"frequency": 5e-6, "unit": "per-year"}}, "a", FLYING), flight_time=2)
        == "undetermined"
    )


def test_a_probability_per_demand_becomes_a_rate_through_the_demands():
    chance = {"p": {"value": 1e-6, "unit": "per demand"}}
    workspace = exposed({"a": {"expression": "p"}}, YEARLY, (3000, "demands a year"), chance)
    found = ask(workspace, mission_time=8760)["verdict"]
    assert (found["value"], found["band"]) == (approx(3000 * 1e-6), "unacceptable")


@pytest.mark.parametrize(
    ("unit", "expected"), [("per-hour", "acceptable"), ("per-year", "undetermined")]
)
def test_operating_hours_are_hours_but_not_the_hours_of_a_year(unit, expected):
    tree = {"e": barrier({"frequency": 1e-8, "unit": unit})}
    criterion = {"tolerable": 1e-7, "unit": "per operating hour"}
    workspace = system(
        {"a": {"probability": 0.5}, "b": exponential(1e-8)}, "b", criterion, event_trees=tree
    )
    assert (band(workspace, "e"), band(workspace)) == (expected, "acceptable")


def test_a_check_interval_may_be_in_flights():
    def mean(interval, **kinds):
        workspace = system(
            {"a": exponential(1e-7), "b": checked(1e-5, interval)}, None, FLYING, **kinds
        )
        return ask(workspace, flight_time=10)["verdict"]

    found = mean("check", parameters={"check": {"value": 500, "unit": "flights"}})
    assert (found["value"], found["band"]) == (approx(mean(5000)["value"]), "unacceptable")


def test_a_mission_shorter_than_a_flight_gives_no_verdict():
    workspace = system({"a": {"probability": 5e-9}}, "a", FLYING)
    assert band(workspace, mission_time=1, flight_time=10) == "undetermined"


def test_setting_an_initiator_to_a_probability_earns_no_better_verdict():
    workspace = system({"a": repaired(1e-4, 1), "b": checked(1e-6, 8760)}, None, HOURLY)
    assert [band(workspace, set={"a": p}) for p in (0.01, 0)] == ["undetermined", "acceptable"]
    pair = system({"a": repaired(1e-5), "b": repaired(1e-5)}, None, HOURLY, ccf_groups=PAIR)
    assert band(pair, set={"a": 1e-3}) == "unacceptable"  # the common cause still strikes both


def test_a_common_cause_initiates_though_one_member_only_enables():
    events = {"a": repaired(1e-5), "b": repaired(1e-5, enabler=True)}
    found = ask(system(events, None, HOURLY, ccf_groups=PAIR))["frequency"]
    assert found["mean"] == approx(1e-6, rel=1e-3)
    assert [*found["initiators"]] == ["[a b]", "a"]


@pytest.mark.parametrize(
    "source", [{"model": "n", "output": "lost"}, {"model": "e", "output": "harm"}]
)
def test_another_models_probability_does_not_stand_for_a_year(source):
    events = {"x": {"from": source}, "y": exponential(1e-9), "a": {"probability": 1e-4}}
    tree = {"e": barrier({"frequency": 100, "unit": "per-year"})}
    limit = YEARLY | {"tolerable": 0.01}
    assert (
        band(system(events, {"or": ["x", "y"]}, limit, petri_nets={"n": net()}, event_trees=tree))
        == "undetermined"
    )


def test_a_top_that_turns_false_again_does_not_stand_for_a_year():
    events = {"a": exponential(1e-5), "b": exponential(1e-3)}
    assert band(system(events, {"and": ["a", {"not": "b"}]}, YEARLY)) == "undetermined"


def test_pfd_avg_does_not_pass_over_a_frequency():
    events = {"a": checked(1e-5, 8760), "d": {"frequency": 1, "unit": "per-year"}}
    assert band(system(events, None, {"tolerable": 0.01, "unit": "PFDavg"})) == "undetermined"


@pytest.mark.parametrize(
    ("body", "expected"),
    [(net(), "unacceptable"), (net(repair=0), "undetermined"), (net(rate=1e-8), "acceptable")],
)
def test_a_net_that_stops_does_not_meet_every_limit(body, expected):
    workspace = load({"criteria": {"c": HOURLY}, "petri-nets": {"n": body | {"criterion": "c"}}})
    assert band(workspace, "n") == expected


def test_a_background_rate_is_compared_with_the_frequency():
    events = {"a": {"frequency": 1e-4}, "b": {"probability": 0.005}}
    hazard = {"h": {"criterion": "c", "rows": [["a", "b"]]}}
    workspace = system(
        events, None, {"background": 1e-7, "unit": "per-hour"}, hazard_functions=hazard
    )
    assert ask(workspace, model="h")["background"]["ratio"] == approx(5)


def hierarchy(unit):
    terms = {"low": {"triangle": [0, 0, 1]}, "high": {"triangle": [0, 1, 1]}}
    rules = {
        "inputs": {"x": "load"},
        "outputs": {"y": "risk"},
        "rules": ["if x is low then y is low", "if x is high then y is high"],
    }
    body = {
        "criterion": "c",
        "inputs": {"x": {"range": [0, 1], "unit": unit}},
        "nodes": {"y": {"rule_base": "r"}},
    }
    return {
        "criteria": {"c": {"tolerable": 0.9}},
        "linguistic-variables": {
            "load": {"range": [0, 1], "unit": "trains an hour", "terms": terms},
            "risk": {"range": [0, 1], "terms": terms},
        },
        "rule-bases": {"r": rules},
        "fuzzy-hierarchies": {"h": body},
        "basic-events": {"a": {"from": {"model": "h", "output": "y"}}},
        "fault-trees": {"t": {"gates": {"top": "a"}}},
    }


@pytest.mark.parametrize(
    ("unit", "expected"), [("trains/h", "acceptable"), ("trains a minute", "undetermined")]
)
def test_a_rule_base_takes_its_input_in_its_own_unit(unit, expected):
    assert band(load(hierarchy(unit)), "h", set={"x": 0.5}) == expected


def test_a_batch_gives_the_inputs_of_an_inner_hierarchy():
    found = load(hierarchy("trains/h")).assess("t", {"batch": [{"x": 0.5}]})["result"]["batch"]
    assert found["rows"] == [[approx(0.5)]]  # by symmetry


@pytest.mark.parametrize(("limit", "expected"), [(4.5e-5, "undetermined"), (1e-4, "acceptable")])
def test_a_short_mission_and_the_hours_in_use_count_together(limit, expected):
    """Both fail within one yearly test in 0.00876² = 7.7e-5 of the years.

    The short mission hides a factor of 4, and the hours in use a factor of 2.
    """
    named = [{"name": "low", "up_to": limit}, {"name": "high"}]
    criterion = YEARLY | {"tolerable": limit, "bands": named}
    events = {name: checked("r", "T") for name in "ab"}
    rate = {"r": {"value": 0.00876, "unit": "per-year"}, "T": {"value": 1, "unit": "years"}}
    body = {"gates": {"top": {"and": ["a", "b"]}}, "mission_time": 1095}
    found = ask(exposed(events, criterion, (4380, "operating hours a year"), rate, **body))[
        "verdict"
    ]
    assert found["band"] == expected
    assert found["level"] == ("low" if expected == "acceptable" else "low to high")
