"""A condition that holds only in a vanishing marking happens, though it takes no time."""

import math

import pytest
from pytest import approx

from tests.support import load

SIMULATION = {"method": "simulation", "runs": 2000, "confidence": 0.9999}


def assess(request=None, start="ok", skipped=0, hazard=None, limit=None, **more):
    """Failures come at rate 1. One in 1 + `skipped` passes through `unprotected`."""

    def move(source, target, **speed):
        return {"inputs": {source: 1}, "outputs": {target: 1}, **speed}

    places = {name: {} for name in ("ok", "failed", "unprotected", "safe")}
    net = {
        "mission_time": 2,
        "places": places | {start: {"tokens": 1}},
        "transitions": {
            "fail": move("ok", "failed", rate=1),
            "expose": move("failed", "unprotected", weight=1),
            "skip": move("failed", "ok", weight=skipped),
            "switch": move("unprotected", "safe", weight=1),
            "repair": move("safe", "ok", rate=1),
        },
        "measures": {
            "hazard": hazard or {"when": {"unprotected": {"at_least": 1}}},
            "down": {"when": {"ok": {"exactly": 0}}},
            "never": {"when": {"ok": {"at_least": 2}}},
        },
    }
    answer = load(
        {"petri-nets": {"n": net | more}, "criteria": {"c": limit} if limit else {}}
    ).assess("n", request or {})
    return answer["result"], [
        w for w in answer["warnings"] if "vanishing" in w or "'hazard' may" in w
    ]


@pytest.mark.parametrize("hazard", [None, {"tokens": {"unprotected": 1}}])
@pytest.mark.parametrize("skipped", [0, 3])
def test_the_wait_is_exponential(skipped, hazard):
    request = {"with": ["first-passage"], "options": {"times": [0, 0.5]}}
    result, (warning,) = assess(request, skipped=skipped, hazard=hazard)
    rate = 1 / (1 + skipped)
    assert result["first_passage"]["hazard"] == approx({"probability": 1, "mean_time": 1 / rate})
    moments = [*result["transient"], result["mission"]]
    chances = [-math.expm1(-rate * time) for time in (0, 0.5, 2)]
    assert [moment["at_least_one"]["hazard"] for moment in moments] == approx(chances)
    assert (
        result["steady_state"]["measures"]["hazard"] == result["mission"]["measures"]["hazard"] == 0
    )
    assert "meets 'hazard' only in vanishing markings" in warning


@pytest.mark.parametrize(("start", "at_once"), [("unprotected", 1), ("failed", 0.25)])
def test_a_net_that_starts_in_a_vanishing_marking(start, at_once):
    result, _ = assess({"with": ["first-passage"], "options": {"times": [0]}}, start, skipped=3)
    assert result["transient"][0]["at_least_one"]["hazard"] == approx(at_once)
    assert result["first_passage"]["hazard"]["mean_time"] == approx(4 * (1 - at_once))
    result, _ = assess({"options": SIMULATION | {"times": [0]}}, start, skipped=3)
    low, high = result["transient"][0]["intervals"]["at_least_one"]["hazard"]
    assert low <= at_once <= high < low + 0.1


def test_the_simulation_sees_it_and_warns():
    result, (warning,) = assess({"options": SIMULATION}, skipped=3)
    low, high = result["mission"]["intervals"]["at_least_one"]["hazard"]
    assert low < 1 - math.exp(-0.5) < high < low + 0.1
    assert "meets 'hazard' only in vanishing markings" in warning


def test_the_mean_tokens_of_such_a_place_warn_when_they_are_the_main_figure():
    _, (warning,) = assess(main="mean_tokens.failed")
    assert "meets 'hazard', 'mean_tokens.failed' only" in warning


@pytest.mark.parametrize(
    ("figure", "band"),
    [("hazard", "undetermined"), ("hazard.at_least_one", "unacceptable"), ("never", "acceptable")],
)
def test_its_share_of_time_earns_no_verdict(figure, band):
    result, _ = assess(limit={"tolerable": 1e-3, "figure": figure}, criterion="c")
    assert result["verdict"]["band"] == band
