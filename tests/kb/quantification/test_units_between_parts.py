"""Units where parts meet: parameters, a model's clock, a criterion, and a model that is fed."""

import math

import pytest

from kb.errors import Invalid
from tests.support import FIXTURES, load

PARAMETERS = {
    "yearly": {"value": 1, "unit": "per-year"},
    "hourly": {"value": 0.001, "unit": "per-hour"},
    "twice": {"expression": "2 * yearly"},
    "repair": {"value": 8, "unit": "hours"},
    "each-flight": {"value": 0.01, "unit": "per flight"},
}


def tree(frequency, unit=None):
    body = {
        "initiating_event": {"frequency": frequency, **({"unit": unit} if unit else {})},
        "functional_events": [{"name": "a", "probability": 0.1}],
        "table": [{"sequence": "S", "states": "1"}],
        "outcomes": {"bad": {"sequences": ["S"], "loss": 1000}},
        "loss_unit": "EUR",
    }
    return {"parameters": PARAMETERS, "event-trees": {"m": body}}


def net(rate="yearly", **more):
    """Up half of the time, so it fails 0.5 times a year."""
    body = {
        "mission_time": 10,
        "places": {"up": {"tokens": 1}, "down": {}},
        "transitions": {
            "fail": {"rate": rate, "inputs": {"up": 1}, "outputs": {"down": 1}},
            "mend": {"rate": "yearly", "inputs": {"down": 1}, "outputs": {"up": 1}},
        },
        "measures": {
            "low-throughput": {"when": {"down": {"exactly": 1}}},
            "fails": {"firings": {"fail": 1}},
            "cost": {"tokens": {"down": 2}},
        },
    }
    return {"parameters": PARAMETERS, "petri-nets": {"m": body | more}}


def judged(document, model="m", **criterion):
    workspace = load(document, {"criteria": {"c": criterion}})
    return workspace.assess(model, {"options": {"criterion": "c"}})


@pytest.mark.parametrize("frequency", ["yearly + hourly", "twice", "hourly * yearly * repair"])
def test_a_frequency_never_mixes_units(frequency):
    with pytest.raises(Invalid, match="Give a `unit`"):
        load(tree(frequency))


def test_a_frequency_is_converted_to_a_unit_that_says_what_it_counts():
    result = load(tree("yearly + hourly", "fires a year")).assess()["result"]
    assert result["initiating_event"]["frequency"] == pytest.approx(9.76)


@pytest.mark.parametrize(
    "document", [tree("hourly", "per reactor-year"), tree("each-flight", "per-year")]
)
def test_a_frequency_that_cannot_be_converted_says_so(document):
    assert any("is not converted" in str(w) for w in load(document).warnings)


@pytest.mark.parametrize("document", [tree("repair", "per-year"), net("repair", time_unit="hours")])
def test_a_time_is_no_rate(document):
    with pytest.raises(Invalid, match="repair is a time"):
        load(document)


def test_a_net_with_no_unit_never_mixes_hours_in_through_a_parameter():
    with pytest.raises(Invalid, match="give `time_unit`"):
        load(net("twice"))
    result = load(net("twice", time_unit="years")).assess()["result"]
    assert result["steady_state"]["measures"]["low-throughput"] == pytest.approx(2 / 3)


def test_an_hourly_loss_is_judged_by_the_year():
    answer = judged(tree("hourly"), tolerable=100, unit="EUR per year")
    assert answer["result"]["verdict"]["value"] == pytest.approx(0.001 * 8760 * 0.1 * 1000)
    assert (answer["verdict"], answer["warnings"]) == ("unacceptable", [])
    assert judged(tree("hourly"), tolerable=1e9, unit="USD a year")["verdict"] == "undetermined"


@pytest.mark.parametrize(
    ("figure", "unit", "value"),
    [
        ("throughput.fail", "per-year", 0.5),
        ("fails", "failures a day", 0.5 / 365),
        ("cost", "EUR per year", 8760),
        ("low-throughput.accumulated", "seconds", 3600 * 10**2 / 2 / 8760),
    ],
)
def test_a_nets_figure_meets_limits_in_another_unit(figure, unit, value):
    for limit, verdict in ((1.01 * value, "acceptable"), (0.99 * value, "unacceptable")):
        answer = judged(net(time_unit="hours"), figure=figure, tolerable=limit, unit=unit)
        assert (answer["verdict"], answer["warnings"]) == (verdict, [])


def test_a_limit_on_a_rate_does_not_judge_a_nets_probability():
    answer = judged(net(time_unit="hours"), figure="low-throughput", tolerable=1, unit="per-year")
    assert answer["verdict"] == "undetermined"


def test_a_crossing_chooses_its_protection_by_limits_in_any_time():
    siding = FIXTURES / "crossing" / "factory-siding.yaml"
    yearly = judged(siding, "factory-siding", tolerable=0.01)["result"]
    hourly = judged(siding, "factory-siding", tolerable=0.01 / 8760, unit="per-hour")["result"]
    assert hourly["verdict"]["tolerable"] == pytest.approx(0.01)
    assert hourly["least_protection"] == yearly["least_protection"] is not None
    other = judged(siding, "factory-siding", tolerable=1, unit="accidents a year")
    assert (other["verdict"], other["result"]["least_protection"]) == ("undetermined", None)


def test_a_hierarchy_meets_limits_in_another_unit():
    body = {
        "inputs": {"x": {"range": [0, 100], "default": 45}},
        "nodes": {"wait": {"formula": "2 * x", "unit": "s"}},
    }
    document = {"fuzzy-hierarchies": {"m": body}}
    assert judged(document, tolerable=2, unit="minutes")["verdict"] == "go"
    assert judged(document, tolerable=1, unit="minutes")["verdict"] == "tighten"
    assert judged(document, tolerable=1, unit="metres")["verdict"] == "undetermined"


def fed(output):
    return net(time_unit="hours") | {
        "basic-events": {"e": {"from": {"model": "m", "output": output}}},
        "fault-trees": {"t": {"gates": {"top": {"or": ["e"]}}}},
    }


@pytest.mark.parametrize("output", ["fails", "fails.at_mission_time", "low-throughput.accumulated"])
def test_a_nets_rates_and_totals_are_no_probabilities(output):
    with pytest.raises(Invalid, match="not a probability"):
        load(fed(output))


def test_a_net_that_feeds_a_tree_says_that_it_keeps_its_mission_time():
    assert load(fed("low-throughput")).assess("t")["result"]["probability"] == pytest.approx(0.5)
    workspace = load(fed("fails.at_least_one"))
    assert not workspace.assess("t", {"options": {"mission_time": 10}})["warnings"]
    (warning,) = workspace.assess("t", {"options": {"mission_time": 1000}})["warnings"]
    assert "its own mission time, 10 hours" in warning


def test_a_limit_per_hour_judges_the_frequency_unless_the_mission_is_one_hour():
    model = load(
        {
            "basic-events": {"A": {"failure": {"model": "exponential", "rate": 1e-5}}},
            "criteria": {"c": {"tolerable": 1e-4, "unit": "per-hour"}},
            "fault-trees": {"t": {"criterion": "c", "gates": {"top": "A"}}},
        }
    )
    verdict = model.assess()["result"]["verdict"]
    assert verdict["figure"] == "frequency.mean"
    assert verdict["value"] == pytest.approx(-math.expm1(-1e-5 * 8760) / 8760)
    assert model.assess(None, {"options": {"mission_time": 1}})["verdict"] == "acceptable"
