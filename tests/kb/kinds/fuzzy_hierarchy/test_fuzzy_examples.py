"""The example hierarchies behave as their sources describe."""

from itertools import combinations

import numpy as np
import pytest

from kb.kinds.fuzzy_hierarchy.wiring import hierarchy_of
from tests.support import fixture

CALM = dict.fromkeys(["weather", "technical_state", "operational_load", "human_load"], "optimal")
TROUBLE = {
    "weather": "bad",
    "technical_state": "inoperable",
    "operational_load": "overloaded",
    "human_load": "underloaded",
}


@pytest.fixture(scope="module")
def runway():
    return fixture("runway")


@pytest.fixture(scope="module")
def incident():
    return fixture("incident-344")


def level(runway, **changes):
    return runway.assess("fpalarp", {"set": CALM | changes})["result"]["outputs"]["level"]


@pytest.mark.parametrize(
    ("project", "model", "inputs", "nodes"),
    [
        ("runway", "fpalarp", 4, 1),
        ("runway", "fpalarp-full", 69, 1),
        ("runway", "fpac", 14, 21),
        ("incident", "collision-dynamics", 15, 10),
    ],
)
def test_examples_pass_the_rule_check_and_say_they_are_illustrative(
    request, project, model, inputs, nodes
):
    workspace = request.getfixturevalue(project)
    result = workspace.assess(model, {"with": ["rule-check"]})["result"]
    assert result["rule_check"]["findings"] == []
    assert (len(result["inputs"]), len(result["outputs"])) == (inputs, nodes)
    assert "illustrative" in workspace.model(model).body["source"]


def test_one_group_going_bad_raises_the_risk_but_never_forbids_the_flight(runway):
    for name, term in TROUBLE.items():
        assert level(runway)["value"] < level(runway, **{name: term})["value"] <= 0.6
    for pair in combinations(TROUBLE.items(), 2):
        assert level(runway, **dict(pair))["term"] == "near unacceptable"
    assert level(runway, **TROUBLE)["term"] == "unacceptable"


def test_underload_raises_the_risk_as_overload_does(runway):
    assert level(runway, human_load="underloaded") == level(runway, human_load="overloaded")


@pytest.mark.parametrize(
    ("model", "verdicts"),
    [
        ("fpalarp", {"quiet-morning": "may relax", "ordinary-day": "go", "stormy-rush": "tighten"}),
        ("fpalarp-full", {"fog-forecast": "tighten", "strained-turnaround": "tighten"}),
        ("fpac", {"empty-apron": "may relax", "routine-flight": "go", "fog-at-peak": "tighten"}),
    ],
)
def test_stored_scenarios(runway, model, verdicts):
    compared = runway.assess(model, {"compare": list(verdicts)})["result"]["comparison"]
    assert {name: found["verdict"]["name"] for name, found in compared.items()} == verdicts


def test_fpac_names_the_part_to_tighten_and_the_advice_holds(runway):
    request = {"scenarios": ["tired-captain"]}
    result = runway.assess("fpac", request | {"with": ["explain", "advice"]})["result"]
    path = [step["name"] for step in result["explain"]["path"]]
    assert path == ["CAPT_IND", "captain", "crew", "aircraft_human", "aircraft", "full"]
    changes = {name: change["to"] for name, change in result["advice"]["changes"].items()}
    assert list(changes) == ["CAPT_IND"]
    again = runway.assess("fpac", request | {"set": changes})["result"]["verdict"]
    assert (again["name"], again["value"]) == ("go", result["advice"]["value"])


@pytest.mark.parametrize("seed", range(4))
def test_advice_is_as_small_as_an_exhaustive_grid_finds(runway, seed):
    start = np.random.default_rng(seed).random(4)
    start[1:] = 0.5 + (start[1:] - 0.5) * (0.3 if seed % 4 == 0 else 1)
    given = dict(zip(CALM, start.tolist(), strict=True))
    advice = runway.assess("fpalarp", {"set": given, "with": ["advice"]})["result"]["advice"]
    grid = np.meshgrid(*(np.r_[np.linspace(0, 1, 41), x] for x in start[1:]))
    moved = {name: axis.ravel() for name, axis in zip(list(CALM)[1:], grid, strict=True)}
    network = hierarchy_of(runway.model("fpalarp"), runway.catalogue).network
    levels = network.over(given | moved, ["level"])["level"]
    sizes = sum(abs(moved[name] - given[name]) for name in moved)
    assert advice["status"] != "none-found"
    assert advice.get("size", 0) <= 1.02 * sizes[(levels > 0.4) & (levels <= 0.6)].min()


def test_in_fpac_no_input_getting_worse_lowers_the_level(runway):
    names = list(runway.model("fpac").body["inputs"])
    random = np.random.default_rng(0)
    rows = random.random((300, 14)) * random.random((300, 1))
    worse = np.minimum(rows + 0.3 * np.eye(14)[random.integers(14, size=300)], 1)
    batch = {"columns": names, "rows": np.r_[rows, worse].tolist()}
    levels = np.array(runway.assess("fpac", {"batch": batch})["result"]["batch"]["rows"])[:, 0]
    assert (levels[300:] >= levels[:300] - 1e-9).all()


def test_the_full_controller_holds_the_level_in_a_closed_loop(runway):
    run = runway.assess("fpalarp-full", {"with": ["simulation"]})["result"]["simulation"]
    assert [run["settings"][k] for k in ("gain", "time_constant", "delay")] == [1.2, 10, 1]
    assert run["closed_loop"]["share_in_band"] == 1
    assert run["closed_loop"]["rms_error"] < run["open_loop"]["rms_error"]


def test_collision_dynamics_subtracts_the_stages_and_answers_to_the_weather(incident):
    result = incident.assess("collision-dynamics", {"compare": ["icy-runway", "early-warning"]})[
        "result"
    ]
    found = {name: entry["value"] for name, entry in (result["inputs"] | result["outputs"]).items()}
    assert found["TR_B767"] == found["T_B767"] - found["ET2_B767"] - found["ET3_B767"]
    ratios = {name: compared["ratio"] for name, compared in result["comparison"].items()}
    assert ratios["early-warning"] < 1 < ratios["icy-runway"]


@pytest.mark.parametrize(
    ("cause", "effect"),
    [
        ("ATC_TECH", "tower_complexity"),
        ("ATC_TECH", "tower_human"),
        ("ATC_OPS", "tower_technical"),
        ("ATC_OPS", "tower_human"),
        ("GC_IND", "tower_complexity"),
        ("AD_TECH", "aerodrome_complexity"),
        ("AD_TECH", "aerodrome_human"),
        ("AD_OPS", "aerodrome_technical"),
        ("AD_OPS", "aerodrome_human"),
        ("AD_IND", "aerodrome_complexity"),
        ("AC_TECH", "aircraft_human"),
        ("AD_OPS", "aircraft_technical"),
    ],
)
def test_fpac_has_each_influence_of_table_6(runway, cause, effect):
    def found(changes):
        request = {"scenarios": ["empty-apron"], "set": changes}
        return runway.assess("fpac", request)["result"]["outputs"][effect]["value"]

    assert found({cause: 1}) > found({}) + 0.2
