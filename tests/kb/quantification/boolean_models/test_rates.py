"""Rates with the other features, against closed formulas; and what is refused."""

from math import exp, expm1

import pytest
from pytest import approx
from scipy.integrate import quad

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
from tests.support import fixture

SIL = [{"name": f"SIL {4 - k}", "below": 10.0 ** (k - 8)} for k in range(4)] + [{"name": "none"}]


def mean_over(function, end):
    return quad(function, 0, end, epsabs=0, epsrel=1e-11)[0] / end


def test_a_demand_at_a_frequency_meets_a_barrier_that_is_down():
    events = {
        "demand": {"frequency": 2, "unit": "per-year"},
        "barrier": checked(1e-5, 876, enabler=True),
    }
    found = ask(system(events), "cut-sets", "frequency")
    expected = 2 / 8760 * mean_over(lambda t: -expm1(-1e-5 * t), 876)
    assert found["frequency"]["mean"] == approx(expected, rel=1e-8)
    assert found["frequency"]["initiators"] == {
        "demand": {"frequency": approx(expected), "share": approx(1)}
    }
    assert found["cut_sets"]["top"][0]["frequency"] == approx(expected)


def test_a_hazard_function_has_a_frequency_too():
    events = {
        "bird": {"frequency": 1e-3},
        "wet": {"probability": 0.2},
        "dark": {"probability": 0.5},
    }
    hazard = {"h": {"rows": [["bird", "wet"], ["bird", "dark"]]}}
    found = ask(system(events, hazard_functions=hazard), "frequency", model="h")
    assert found["frequency"]["mean"] == approx(1e-3 * 0.6)


def test_a_common_cause_takes_its_share_of_the_rate():
    group = {"g": {"members": ["a", "b"], "model": "beta-factor", "factors": [0.1]}}
    found = ask(system({"a": repaired(1e-5), "b": repaired(1e-5)}, ccf_groups=group), "frequency")
    q = 1e-5 / (1e-5 + 0.1)
    w = 1e-5 * (1 - q)
    common, both = 0.1 * w * (1 - (0.9 * q) ** 2), 2 * 0.9 * w * 0.9 * q * (1 - 0.1 * q)
    assert found["frequency"]["at_end"] == approx(common + both, rel=1e-9)
    assert next(iter(found["frequency"]["initiators"])) == "[a b]"


@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_a_part_that_is_never_repaired_fails_at_most_once(shape):
    events = {"a": {"failure": {"model": "weibull", "scale": 1e5, "shape": shape}}}
    found = ask(system(events), "frequency")
    assert found["frequency"]["expected_failures"] == approx(-expm1(-(0.0876**shape)), rel=1e-7)


def test_a_tested_part_with_a_repair_time_fails_at_its_rate_while_it_works():
    events = {"a": checked(1e-4, 720)}
    events["a"]["failure"]["repair_rate"] = 0.05
    found = ask(system(events), "frequency", "time-curve")
    assert found["frequency"]["mean"] == approx(1e-4 * (1 - found["time_curve"]["mean"]), rel=1e-7)


def test_scenarios_and_batches_give_the_frequency_of_each_case():
    events = {"demand": {"frequency": "r"}, "barrier": {"probability": 0.01}}
    more = {
        "parameters": {"r": {"value": 8.76, "unit": "per-year"}},
        "scenarios": {"s": {"multiply": {"r": 100}}},
    }
    workspace = system(events, criterion={"tolerable": 1e-4, "unit": "per-hour"}, **more)
    compared = workspace.assess("t", {"compare": "all"})["result"]["comparison"]["s"]
    assert (compared["ratio"], compared["verdict"]["band"]) == (approx(100), "unacceptable")
    rows = [{"r": 17.52}, {"barrier": 0.5}, {"demand": 1e-6}]
    batch = workspace.assess("t", {"batch": rows, "with": ["frequency"]})["result"]["batch"]
    column = batch["columns"].index("frequency.mean")
    assert [row[column] for row in batch["rows"]] == approx([2e-5, 5e-4, 1e-8])


def test_the_uncertainty_of_a_frequency():
    parameters = {"r": {"distribution": {"type": "uniform", "min": 1e-6, "max": 3e-6}}}
    events = {"demand": {"frequency": "r"}, "barrier": {"probability": 0.1}}
    found = ask(system(events, parameters=parameters), "frequency", "uncertainty")["frequency"]
    assert found["uncertainty"]["mean"] == approx(2e-7, rel=1e-3)
    assert found["uncertainty"]["quantiles"]["0.95"] == approx(2.9e-7, rel=1e-3)


@pytest.mark.parametrize(
    ("limit", "band"), [(1e-8, "unacceptable"), (1e-6, "undetermined"), (1e-5, "acceptable")]
)
def test_a_fuzzy_enabler_gives_a_range_of_frequencies(limit, band):
    events = {"demand": {"frequency": 1e-4}, "barrier": {"triangle": [1e-3, 2e-3, 0.05]}}
    found = ask(system(events, criterion={"tolerable": limit, "unit": "per-hour"}))["verdict"]
    assert (found["range"], found["band"]) == (approx([1e-7, 5e-6]), band)


@pytest.mark.parametrize(
    ("criterion", "options", "figure"),
    [
        (HOURLY, {}, "frequency.mean"),
        (FLYING, {"flight_time": 2}, "per_flight_hour.mean"),
        (HOURLY, {"flight_time": 2}, "per_flight_hour.mean"),
        ({"tolerable": 1e-3, "unit": "PFDavg"}, {}, "pfd_avg.mean"),
        ({"tolerable": 1e-3, "figure": "pfd_avg.mean"}, {}, "pfd_avg.mean"),
        ({"tolerable": 1e-3}, {"mission_time": 876}, "probability"),
    ],
)
def test_the_criterion_chooses_its_figure(criterion, options, figure):
    found = system({"a": checked(1e-6, 876)}, criterion=criterion).assess("t", {"options": options})
    assert found["figure"] == found["result"]["verdict"]["figure"] == figure
    if figure == "pfd_avg.mean":
        assert found["value"] == approx(1 + expm1(-876e-6) / 876e-6)


@pytest.mark.parametrize("hours", [0, 1, 10, 100])
def test_a_mission_too_short_to_settle_never_gets_the_better_band(hours):
    events = {"a": checked(1e-5, 8760), "b": checked(1e-5, 8760)}  # 8.3e-7 an hour in the long run
    found = ask(system(events, criterion=HOURLY | {"bands": SIL}), mission_time=hours)
    assert found["frequency"]["long_run"] == approx(expm1(-0.0876) ** 2 / 8760, rel=1e-6)
    assert found["verdict"]["band"] == "undetermined"
    assert found["verdict"]["level"] in (None, "SIL 4 to SIL 2", "SIL 3 to SIL 2", "SIL 4 to none")


@pytest.mark.parametrize(("rate", "level"), [(9e-9, "SIL 4"), (1e-8, "SIL 3"), (1e-5, "none")])
def test_a_criterion_names_its_bands_and_certifies_nothing(rate, level):
    found = ask(system({"a": {"frequency": rate}}, criterion=HOURLY | {"bands": SIL}))["verdict"]
    assert found["level"] == level
    assert "no certification" in found["reason"]


def test_single_failures_and_pairs_with_a_latent_member_are_listed():
    events = {n: exponential(1e-5) for n in "abc"} | {"monitor": checked(1e-6, 1000)}
    top = {"or": ["a", {"and": ["b", "c"]}, {"and": ["b", "monitor"]}]}
    found = ask(system(events, top), "per-flight-hour", flight_time=5)["per_flight_hour"]
    assert found["single_failures"] == ["a"]
    mean = sum(expm1(-5e-5) * expm1(-5e-6 * k) for k in range(1, 201)) / 1000
    assert found["latent_pairs"] == [
        {"events": ["b", "monitor"], "latent": ["monitor"], "mean": approx(mean)}
    ]


def test_the_longest_check_interval_meets_the_limit_and_one_flight_more_does_not():
    def mean(flights):
        return sum(expm1(-2e-5) * expm1(-2e-6 * k) for k in range(1, flights + 1)) / (2 * flights)

    workspace = system({"a": exponential(1e-5), "monitor": checked(1e-6, 1000)}, criterion=FLYING)
    found = ask(workspace, flight_time=2, longest_interval="monitor")["longest_interval"]
    assert mean(found["flights"]) <= 1e-9 < mean(found["flights"] + 1)
    assert (found["hours"], found["value"]) == (
        2 * found["flights"],
        approx(mean(found["flights"])),
    )


def test_the_longest_test_interval_for_a_limit_on_demand():
    criterion = {"tolerable": 1e-3, "figure": "pfd_avg.mean"}
    workspace = system({"a": checked(1e-6, 8760)}, criterion=criterion)
    found = ask(workspace, mission_time=87600, longest_interval="a")["longest_interval"]
    assert found["hours"] == approx(2001.3, rel=1e-3)  # where 1 - (1 - exp(-x)) / x is 1e-3
    assert found["value"] <= 1e-3


@pytest.mark.parametrize(("rate", "hours", "unlimited"), [(1, None, False), (1e-15, 200_000, True)])
def test_an_interval_that_cannot_help_or_cannot_matter(rate, hours, unlimited):
    workspace = system({"a": exponential(rate), "m": checked(1e-6, 1000)}, criterion=FLYING)
    found = ask(workspace, flight_time=10, longest_interval="m")["longest_interval"]
    assert (found["hours"], found["unlimited"]) == (hours, unlimited)


def leak(events, starts, barrier):
    tree = {
        "initiating_event": {"name": "leak", "tree": "t", "unit": "per-year"},
        "functional_events": [{"name": "barrier", "formula": barrier}],
        "table": [{"sequence": "held", "states": "0"}, {"sequence": "release", "states": "1"}],
    }
    return system(events, starts, event_trees={"e": tree})


def test_a_fault_tree_starts_an_event_tree_and_shares_an_enabler_with_it():
    events = {"surge": {"frequency": 3, "unit": "per-year"}}
    events |= {n: {"probability": p} for n, p in (("power", 0.01), ("relief", 0.1), ("pump", 0.02))}
    workspace = leak(
        events, {"and": ["surge", {"or": ["power", "relief"]}]}, {"or": ["power", "pump"]}
    )
    found = ask(workspace, model="e")
    assert found["initiating_event"]["frequency"] == approx(3 * (1 - 0.99 * 0.9))
    assert found["sequences"]["release"]["frequency"] == approx(3 * (0.01 + 0.99 * 0.1 * 0.02))
    assert found["sequences"]["held"]["frequency"] == approx(3 * 0.99 * 0.1 * 0.98)


def test_a_barrier_is_read_at_the_time_of_the_initiating_event():
    events = {"pipe": exponential(1e-4), "valve": exponential(2e-5)}
    found = ask(leak(events, "pipe", "valve"), model="e")
    expected = mean_over(lambda t: 1e-4 * exp(-1e-4 * t) * -expm1(-2e-5 * t), 8760) * 8760
    assert found["sequences"]["release"]["frequency"] == approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("events", "top", "words"),
    [
        ({"a": {"frequency": 1e-3}, "b": {"frequency": 1e-3}}, None, "two initiators"),
        ({"a": {"probability": 1e-9}}, None, "no initiator"),
        ({"a": repaired(1e-12, enabler=True)}, None, "no initiator"),
        (
            {"a": repaired(1e-3, enabler=True), "b": exponential(1e-9)},
            {"or": ["a", {"and": ["a", "b"]}]},
            "no initiator",
        ),
        ({"a": exponential(1e-12), "b": {"probability": 0.1}}, {"or": ["a", "b"]}, "only fixed"),
        (
            {"a": exponential(1e-12), "b": {"probability": True}},
            {"or": ["a", "b"]},
            "always open",
        ),
        ({"a": repaired(1e-9), "b": repaired(1e-3)}, {"and": ["a", {"not": "b"}]}, "negation"),
    ],
)
def test_a_frequency_that_would_be_a_quiet_zero_gives_no_verdict(events, top, words):
    found = ask(system(events, top, HOURLY))["verdict"]
    assert found["band"] == "undetermined"
    assert words in found["reason"]


def test_a_frequency_does_not_pass_for_a_probability():
    events = {"a": {"frequency": 1e-3}, "b": {"probability": 0.5}}
    found = ask(system(events, criterion={"tolerable": 1e-3}))["verdict"]
    assert (found["band"], "given as a frequency: a" in found["reason"]) == ("undetermined", True)
    with pytest.raises(Invalid, match="needs a probability"):
        ask(leak(events | {"c": exponential(1e-4)}, "c", "a"), model="e")
    fed = events | {"fed": {"from": {"model": "inner"}}}
    workspace = system(
        fed, "fed", {"tolerable": 1e-3}, fault_trees={"inner": {"gates": {"top": "a"}}}
    )
    with pytest.raises(Invalid, match="gives no probability"):
        ask(workspace)


@pytest.mark.parametrize(
    ("event", "options", "words"),
    [
        (checked(1e-6, 2), {"flight_time": 5}, "shorter than a flight"),
        (exponential(1e-6), {}, "flight_time"),
        (repaired(1e-6), {"flight_time": 5}, "no repair rate"),
        ({"failure": {"model": "weibull", "scale": 1e5, "shape": 2}}, {"flight_time": 5}, "life"),
    ],
)
def test_what_has_no_probability_per_flight_hour_is_refused(event, options, words):
    with pytest.raises(Invalid, match=words):
        ask(system({"a": event}), "per-flight-hour", **options)


def test_the_signalling_example_agrees_with_the_formula_for_two_channels():
    found = fixture("signalling").assess("barriers-stay-open", {"compare": "all"})["result"]
    undetected, detected = 2e-8 * 0.95, 1.98e-6
    expected = 2e-9 + 0.05 * 2e-8 + 2 * undetected * (undetected * 8760 / 2 + detected * 8)
    assert (found["verdict"]["value"], found["verdict"]["level"]) == (
        approx(expected, rel=1e-4),
        "SIL 4",
    )
    assert found["comparison"]["weak-diagnostics"]["verdict"]["level"] == "SIL 3"


def test_the_aircraft_example_agrees_with_the_mean_exposure_times():
    found = fixture("aircraft").assess("trim-runaway", {"compare": "all"})["result"]
    expected = 2.5e-6 * (8e-7 * (500 + 2) / 2 + 5e-8 * (4000 + 2) / 2)
    assert found["verdict"]["value"] == approx(expected, rel=1e-3)
    assert found["verdict"]["level"] == "extremely improbable"
    assert found["comparison"]["rare-checks"]["verdict"]["band"] == "unacceptable"
