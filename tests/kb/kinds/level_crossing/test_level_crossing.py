import copy
import json
from functools import cache

import pytest

from kb.errors import Invalid, TooLarge
from kb.kinds.level_crossing import KIND
from kb.kinds.level_crossing.crossing import Crossing
from kb.kinds.level_crossing.generate import net_of
from tests.support import fixture, load

examples = cache(lambda: fixture("crossing"))


def close(expected, rel=1e-5):
    return pytest.approx(expected, rel=rel, abs=0)


def siding(**changes):
    answer = examples().assess("factory-siding", {"set": changes})
    return answer["result"] | {"warnings": " ".join(answer["warnings"])}


def body(name="factory-siding"):
    found = copy.deepcopy(examples().model(name).body)
    del found["criterion"]
    return found


def workspace(table):
    return load({"level-crossings": {"x": table}})


@pytest.mark.parametrize(
    ("rule", "encounters", "accidents"),
    [("train-stays", 231.9466, 0.711261), ("train-removed", 210.8552, 0.646024)],
)
def test_factory_siding(rule, encounters, accidents):
    result = siding(encounter_rule=rule)
    assert result["states"] == 14
    assert result["encounters_per_year"] == close(encounters)
    assert result["accidents_per_year"] == close(accidents)
    assert result["closed_form"]["encounters_per_year"] == close(232.1260)
    assert result["closed_form"]["accidents_per_year"] == close(0.711787)
    assert max(result["lost_share"].values()) == pytest.approx(0.003, abs=5e-4)
    assert ("understates" in result["warnings"]) == (rule == "train-removed")


def test_horizons_under_the_rule_of_the_thesis():
    week, year = (
        siding(encounter_rule="train-removed", horizon_years=y)["horizon"] for y in (7 / 365, 1)
    )
    assert week["accidents"] == close(0.01229106)
    assert year["accidents"] == close(0.6459258)
    assert year["at_least_one_accident"] == close(0.4758064)


def test_people_and_fatality_equivalents():
    result = siding()
    car = next(pair for pair in result["pairs"] if pair["road"] == "car")
    each = {"killed": 0.075, "seriously_injured": 0.3, "slightly_injured": 0.7, "unhurt": 2.425}
    accidents = car["accidents_per_year"]
    assert car["people_per_year"] == close({k: n * accidents for k, n in each.items()})
    assert car["fatality_equivalents_per_year"] == close(0.112 * accidents)
    assert car["collision_energy_mj"] == close(1195.219 * (18.05556**2 + 11.11111**2) / 2e6)
    light = result["accidents_per_year"] - accidents
    assert result["fatality_equivalents_per_year"] == close(0.112 * accidents + 0.243 * light)


def test_the_choice_of_protection():
    result = siding()
    levels = result["protection_levels"]
    bands = ["unacceptable", "tolerable", "tolerable", "acceptable"]
    assert [level["band"] for level in levels] == bands
    assert (result["least_protection"], result["cheapest_protection"]) == (
        "lights",
        "half-barriers",
    )
    yearly = 0.08 * (3e6 * result["fatality_equivalents_per_year"] + 6e4 * 0.711261) + 4000
    total = 150_000 + sum(yearly / 1.03**year for year in range(1, 26))
    assert levels[1]["total_cost"] == close(total)
    # Solving the net with lights in place gives what scaling gave, and their cost is sunk.
    lights = siding(protection="lights")
    assert lights["horizon"]["accidents"] == close(25 * levels[1]["accidents_per_year"], 1e-4)
    assert lights["protection_levels"][1]["total_cost"] == close(total - 150_000)


def test_the_cheapest_level_may_fail_the_criterion():
    result = siding(fatality_cost=0, accident_cost=0)
    assert result["cheapest_protection"] == "lights"
    assert result["cheapest_regardless_of_criterion"] == "none"


def test_no_level_may_be_enough():
    result = siding(**{"road.car.occupants": 1000})
    assert result["least_protection"] is result["cheapest_protection"] is None
    assert "No protection level meets" in result["warnings"]


@pytest.mark.parametrize(
    ("changes", "probability"),
    [
        ({}, 0.004),
        ({"peak_hours": 12}, 0.0045),
        ({"weather": {"dry": {}, "wet": {"share": 0.25, "accident_factor": 3}}}, 0.006),
        ({"behaviour": {"a": {}, "b": {"share": 0.01, "accident_factor": 1000}}}, 0.01396),
        ({"congestion_share": 0.5, "congestion_factor": 3}, 0.006),
        ({"sight_lines": "poor", "poor_sight_addition": 0.001}, 0.005),
        ({"medium_sight_addition": 0.0005, "poor_sight_addition": 0.001}, 0.0045),
        ({"sight_lines": "good", "poor_sight_addition": 0.001}, 0.004),
        ({"junction_distance_m": 3, "near_junction_addition": 0.002}, 0.006),
        ({"junction_distance_m": 3.5, "near_junction_addition": 0.002}, 0.004),
    ],
)
def test_each_factor_moves_the_accident_probability_of_cars(changes, probability):
    pairs = workspace(body() | changes).assess()["result"]["pairs"]
    car = next(pair for pair in pairs if pair["road"] == "car")
    assert car["accidents_per_year"] / car["encounters_per_year"] == close(probability)


def test_traffic_that_gathers_at_peak_meets_more():
    peak = {f"{name}.peak_share": 1 for name in ("road.car", "road.light", "rail.freight")}
    assert siding(**peak)["encounters_per_year"] == close(3 * 232.126, 0.01)


def test_lost_arrivals_follow_erlang_and_are_warned_of():
    busy = {"road.car.per_day": 20_000, "rail.freight.per_day": 0}
    offered = 20_000 / 1440 * 0.006461538
    one, two = siding(**busy), siding(**busy, **{"road.car.max_inside": 2})
    assert one["lost_share"]["car"] == close(offered / (1 + offered))
    assert two["lost_share"]["car"] == close(offered**2 / 2 / (1 + offered + offered**2 / 2))
    assert "arrivals of 'car' are lost" in one["warnings"]
    assert not two["warnings"]
    assert (two["accidents_per_year"], two["horizon"]["at_least_one_accident"]) == (0, 0)


def test_the_busy_crossing():
    answer = examples().assess("busy-crossing", {"set": {"horizon_years": 2}})
    result = json.loads(json.dumps(answer["result"], allow_nan=False))
    assert not answer["warnings"]
    assert KIND.result().validate(result) == {}
    assert all(len(row) == len(t.columns) for t in KIND.tables(result) for row in t.rows)
    assert result["states"] == Crossing(body("busy-crossing")).states() == 10_863
    assert len(result["pairs"]) == 12
    assert 0.99 < result["closed_form"]["ratio"] < 1
    accidents = result["horizon"]["accidents"]
    assert accidents == close(2 * result["accidents_per_year"], 1e-3)
    assert result["horizon"]["at_least_one_accident"] == close(1 - 2.718281828**-accidents, 1e-3)


def test_the_generated_net_is_a_valid_net_whatever_the_names():
    text = (
        json.dumps(body()).replace('"car"', '"light-slow"').replace('"freight"', f'"{"x" * 200}"')
    )
    crossing = workspace(json.loads(text))
    net = load({"petri-nets": {"n": net_of(crossing.model())}})
    per_minute = net.assess()["result"]["steady_state"]["measures"]
    assert per_minute["encounters"] * 525_600 == close(231.9466)


def test_scenarios_change_inputs():
    result = examples().assess("factory-siding", {"scenarios": ["second-shift"]})["result"]
    assert result["closed_form"]["accidents_per_year"] == close(2 * 0.711787)


def test_a_batch_ranks_crossings():
    rows = [["a", 600, None], ["b", 6000, "lights"], ["c", 2000, "none"], ["d", None, None]]
    batch = {"columns": ["name", "road.car.per_day", "protection"], "rows": rows}
    found = examples().assess("factory-siding", {"batch": batch})["result"]["batch"]
    columns = dict(zip(found["columns"], zip(*found["rows"], strict=True), strict=True))
    assert columns["rank"] == (2, 4, 1, 2)
    assert columns["accidents_per_year"][0] == close(0.711261)
    assert columns["least_protection"][:2] == ("lights", "half-barriers")
    rows[2][2] = "light"
    with pytest.raises(Invalid, match=r"Row 3.*Did you mean 'lights'"):
        examples().assess("factory-siding", {"batch": batch})


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"road.car.speed_kmh": 0}, Invalid, "must lie between"),
        ({"speeds.light-slow.share": 1.2}, Invalid, "above 1"),
        ({"pairs.car-freight.killed": 0.9}, Invalid, "is 1.5, above 1"),
        ({"sight_lines": "poor"}, Invalid, "give `poor_sight_addition`"),
        ({"junction_distance_m": 2}, Invalid, "give `near_junction_addition`"),
        ({"road.light.max_inside": 1000}, TooLarge, "Lower `max_inside`"),
    ],
)
def test_bad_changes(changes, error, message):
    with pytest.raises(error, match=message):
        siding(**changes)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda b: b["pairs"].pop("car-freight"), "no row for 'car' with 'freight'"),
        (lambda b: b["pairs"]["car-freight"].update(road="cars"), "Did you mean 'car'"),
        (lambda b: b["pairs"]["car-freight"].pop("rail_killed"), "or none"),
        (lambda b: b["road"]["light"].update(speed_kmh=5), "either `speed_kmh`"),
        (lambda b: b["road"]["car"].pop("occupants"), "either `occupants`"),
        (lambda b: b["speeds"]["light-medium"].update(share=0.2), "add up to 0.9"),
        (lambda b: b.update(weather={"a": {}, "b": {}}), "Only one row"),
        (lambda b: b.update(congestion_share=0.1), "give `congestion_factor`"),
        (lambda b: b.update(protection="gates"), "no protection level 'gates'"),
    ],
)
def test_bad_tables(edit, message):
    table = body()
    edit(table)
    with pytest.raises(Invalid, match=message):
        workspace(table)
