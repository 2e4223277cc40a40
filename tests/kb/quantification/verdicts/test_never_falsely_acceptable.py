"""Small models in which two features meet, and which were once judged too kindly."""

from math import exp, expm1
from pathlib import Path

import pytest
from pytest import approx

from tests.support import fixture, load

MODELS = Path(__file__).parent / "models"


def assess(file, model=None, *more, **request):
    return load(*MODELS.glob(f"{file}.*"), *more).assess(model, request)


def verdict(*arguments, **request):
    return assess(*arguments, **request)["result"]["verdict"]


@pytest.mark.parametrize(
    ("model", "options", "years"),
    [("t", {}, 1 / 3), ("hours", {}, 1 / 3), ("plain", {"mission_time": 3504}, 0.1)],
)
def test_rounding_does_not_step_past_a_periodic_test(model, options, years):
    moment = {"mission_time": 8760, "figure": "probability"} | options
    found = verdict("periodic-test-in-years", model, options=moment)
    assert (found["value"], found["band"]) == (approx(-expm1(-0.5 * years)), "unacceptable")


def test_a_multiplied_member_of_a_fuzzy_group_spans_the_crisp_results():
    def crisp(q):  # the common cause, the rest of b, and the rest of a
        return 1 - (1 - 0.1 * q) * (1 - 0.9 * q) * (1 - 9.9 * q)

    found = verdict("fuzzy-common-cause", multiply={"a": 10})
    assert found["range"] == approx([crisp(0.001), crisp(0.002)])
    assert found["band"] == "unacceptable"


@pytest.mark.parametrize(
    ("file", "options", "value"),
    [
        ("rate-spelling", {}, 0.876),
        ("dose-unit", {}, 20),
        ("per-flight-hour-unit", {"mission_time": 0.1}, 5e-9),
        ("two-repairable-channels", {}, 1.97325e-8),
        ("active-and-latent", {"flight_time": 1}, 5.0033e-9),
    ],
)
def test_the_figure_is_brought_to_the_unit_of_its_limit(file, options, value):
    found = verdict(file, options=options)
    assert (found["value"], found["band"]) == (approx(value, rel=1e-5), "unacceptable")


@pytest.mark.parametrize(
    ("file", "model", "hours"),
    [
        ("two-repairable-channels", None, 1),
        ("active-and-latent", None, 1),
        ("mission-through-chain", "outer", 24),
        ("mission-through-chain", "inner", 24),
    ],
)
def test_a_short_mission_earns_no_better_verdict(file, model, hours):
    found = verdict(file, model, options={"mission_time": hours})
    assert found["band"] in ("undetermined", "unacceptable")


def test_a_rate_passes_through_a_chain():
    found = verdict("mission-through-chain", "outer", options={"mission_time": 24})
    assert (found["value"], found["unit"]) == (approx(0.01, rel=1e-4), "per-year")


def test_a_loss_per_flight_needs_the_flights_of_a_year():
    found = assess("loss-per-flight")
    assert (found["value"], found["verdict"]) == (approx(100), "undetermined")
    assert "exposure" in found["result"]["verdict"]["mend"]

    text = (MODELS / "loss-per-flight.yaml").read_text() + "    exposure: [traffic]\n"
    workspace = load(text, {"parameters": {"traffic": {"value": 2000, "unit": "flights a year"}}})
    for options, value in (({}, 2e5), ({"criterion": "freq"}, 2e-3)):
        found = workspace.assess("t", {"options": options})["result"]["verdict"]
        assert (found["value"], found["band"]) == (approx(value), "unacceptable")
        assert found["basis"]["exposure"] == {"traffic": "2000 flights a year"}
    assert workspace.assess("t", {"set": {"traffic": 50}})["verdict"] == "acceptable"


@pytest.mark.parametrize("value", [False, True, 0, 1e-9, 0.5])
def test_a_member_outside_the_tree_leaves_the_common_cause_of_the_others(value):
    found = verdict("unused-group-member", set={"c": value})
    assert found["value"] == approx(1e-4 + (1 - 1e-4) * 9e-4**2)


@pytest.mark.parametrize("value", [False, 0, 1e-9, 1e-4])
def test_mending_a_member_inside_the_tree_leaves_it_too(value):
    tree = {"fault-trees": {"u": {"gates": {"top": {"atleast": 2, "of": ["a", "b", "c"]}}}}}
    found = assess("unused-group-member", "u", tree, set={"c": value})
    assert found["value"] >= 1e-4 + (1 - 1e-4) * 9e-4**2 - 1e-15


@pytest.mark.parametrize("model", ["by-from", "by-tree"])
def test_a_house_event_of_a_path_reaches_the_inner_model(model):
    found = verdict("house-event-through-from", model)
    assert (found["value"], found["band"]) == (1, "unacceptable")


def test_a_scenario_that_undoes_an_earlier_one_is_named_beside_the_verdict():
    runway = fixture("runway")
    found = runway.assess("fpac", {"scenarios": ["fog-at-peak", "routine-flight"]})
    assert found["value"] == runway.assess("fpac", {"scenarios": ["routine-flight"]})["value"]
    undone = found["result"]["verdict"]["basis"]["overridden"]
    assert {(c["by"], c["overridden_by"]) for c in undone} == {("fog-at-peak", "routine-flight")}
    assert any("fog-at-peak" in text and undone[0]["name"] in text for text in found["warnings"])


def test_an_event_tree_has_no_headline_that_its_author_did_not_name():
    found = assess("headline")
    assert (found["figure"], found["value"]) == (None, None)
    assert found["result"]["ranking"] == ["S2", "S1"]


def test_a_functional_event_that_is_asked_twice_has_one_answer():
    assert assess("asked-twice")["result"]["sequences"]["damage"]["probability"] == approx(0.01)


def test_fussell_vesely_stays_a_share_with_a_success_branch():
    found = assess("success-branch-fv", **{"with": ["importance"]})
    assert found["result"]["importance"]["a"]["fv"] == approx(1)


def tree(events, criterion, top=None, **more):
    body = {"criterion": "c", "gates": {"top": top or {"or": [*events]}}}
    document = {"basic-events": events, "criteria": {"c": criterion}, "fault-trees": {"t": body}}
    return load(document | {kind.replace("_", "-"): items for kind, items in more.items()})


def test_fixed_probabilities_for_one_hour_keep_their_verdict():
    workspace = tree({"a": {"probability": 1e-10}}, {"tolerable": 1e-9, "unit": "per-hour"})
    assert workspace.assess("t", {"options": {"mission_time": 1}})["verdict"] == "acceptable"
    found = workspace.assess("t")
    assert (found["value"], found["verdict"]) == (1e-10, "undetermined")


def test_a_fuzzy_class_inside_arithmetic_gives_a_number_and_no_verdict():
    classes = {"Q": {"triangle": [1e-4, 1e-3, 0.1]}}
    workspace = tree(
        {"a": {"expression": "2 * Q"}}, {"tolerable": 0.01}, probability_classes=classes
    )
    found = workspace.assess("t")["result"]["verdict"]
    assert (found["value"], found["band"]) == (approx(2e-3), "undetermined")
    assert "Q" in found["reason"]
    assert workspace.assess("t", {"set": {"Q": 1e-3}})["verdict"] == "acceptable"


@pytest.mark.parametrize("unit", ["per-year", "EUR", "fatalities per year", "per flight", "km"])
def test_a_probability_on_demand_meets_no_limit_in_another_dimension(unit):
    events = {"a": {"failure": {"model": "exponential", "rate": 1e-12}}, "b": {"probability": 1e-9}}
    found = tree(events, {"tolerable": 1, "unit": unit}).assess(
        "t", {"options": {"mission_time": 100}}
    )
    if unit == "per flight":  # the stated mission is the flight
        assert found["verdict"] == "acceptable"
    else:
        assert found["verdict"] == "undetermined"
        assert found["result"]["verdict"]["mend"]


def test_a_model_keeps_its_own_mission_time_unless_the_request_gives_one():
    document = {
        "basic-events": {"a": {"failure": {"model": "exponential", "rate": 1e-3}}},
        "criteria": {"c": {"tolerable": 0.5}},
        "fault-trees": {
            "own": {"criterion": "c", "mission_time": 10, "gates": {"top": "a"}},
            "none": {"criterion": "c", "gates": {"top": "a"}},
        },
    }
    cases = [
        ("own", {}, 10, False),
        ("own", {"mission_time": 20}, 20, False),
        ("none", {}, 8760, True),
    ]
    for model, options, hours, assumed in cases:
        found = load(document).assess(model, {"options": options})["result"]["verdict"]
        assert found["value"] == approx(1 - exp(-1e-3 * hours))
        assert (found["basis"]["mission_time"], found["basis"]["mission_time_assumed"]) == (
            hours,
            assumed,
        )


def test_a_rate_that_is_converted_by_hand_is_not_trusted():
    parameters = {"r": {"value": 0.876, "unit": "per-year"}}
    events = {"a": {"failure": {"model": "exponential", "rate": "r / 8760"}}}
    found = tree(events, {"tolerable": 0.01}, parameters=parameters).assess("t")
    assert found["verdict"] != "acceptable"


def test_a_frequency_is_never_read_as_a_probability():
    parameters = {"r": {"value": 1e-4, "unit": "failures per hour"}}
    found = tree({"a": {"expression": "r"}}, {"tolerable": 0.01}, parameters=parameters).assess("t")
    assert found["verdict"] == "undetermined"
    assert "does not fit a probability" in found["result"]["verdict"]["reason"]


def test_a_batch_row_does_not_undo_the_house_event_of_a_path():
    found = assess("house-event-through-from", "by-from", batch=[{"blackout": False}])["result"]
    assert found["batch"]["rows"][0][found["batch"]["columns"].index("melt")] == 1


def test_a_passed_event_before_and_after_a_house_event_gives_no_verdict():
    again = {"set": {"blackout": False}, "formula": "fed", "sequence": "melt"}
    body = {"criterion": "limit", "tree": {"formula": "fed", "then": again}}
    found = verdict("house-event-through-from", "twice", {"event-trees": {"twice": body}})
    assert found["band"] == "undetermined"
