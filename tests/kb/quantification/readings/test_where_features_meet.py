"""Models in which two ways of counting meet. The right figures are worked out by hand."""

from math import expm1

import pytest
from pytest import approx

from tests.kb.quantification.readings.test_fault_rows import OPEN, A, U, mended, sawtooth, verdict
from tests.kb.quantification.systems import FLYING, checked, exponential, repaired

YEARLY = {"tolerable": 1e-3, "unit": "per-year"}
FED = {"u": {"from": {"model": "inner"}}}


def chance(p, per=None, **more):
    return {"probability": p, **({"per": per} if per else {}), **more}


def tree(events, top, criterion, use=None, inner=None, **body):
    """`use` is an exposure, as (value, unit). `inner` is the body of a second tree."""
    body = {"criterion": "c", "gates": {"top": top}, **body}
    written = {"basic-events": events, "criteria": {"c": criterion}, "fault-trees": {"m": body}}
    if use:
        written["parameters"] = {"use": {"value": use[0], "unit": use[1]}}
        body["exposure"] = ["use"]
    written["fault-trees"] |= {"inner": inner} if inner else {}
    return written


def either(*names, **body):
    return {"gates": {"top": {"or": [*names]}}, **body}


def barrier(event, **body):
    start = {"name": "i", "frequency": 1e-5, "unit": "per flight hour"}
    table = [{"sequence": "bad", "states": "1"}]
    body |= {"criterion": "c", "initiating_event": start, "functional_events": [{"name": "b"}]}
    return {
        "basic-events": {"b": event},
        "criteria": {"c": FLYING},
        "event-trees": {"m": body | {"table": table, "flight_time": 2}},
    }


FLIGHTS, DEMANDS = (1e4, "flights per year"), (100, "demands per year")
JOURNEY = {"tolerable": 3e-6, "unit": "per journey"}
RUNS = {"failure": {"model": "exponential", "rate": 1e-6, "time": 2}}
WEIBULL = {"failure": {"model": "weibull", "scale": 1e5, "shape": 3}}


@pytest.mark.parametrize(
    ("written", "right", "band"),
    [
        (
            tree(
                {"a": chance(1e-6)} | FED,
                "u",
                YEARLY,
                FLIGHTS,
                either("a", per="flight"),
                per="year",
            ),
            1e-6 * 1e4,
            U,
        ),
        (
            tree(
                {"a": chance(0.5, "year"), "b": {"frequency": 1, "unit": "per-year"}},
                {"or": ["a", "b"]},
                YEARLY,
            ),
            1.5,
            U,
        ),
        (
            tree(
                {"a": chance(1e-6, "year"), "b": chance(1e-3)}, {"or": ["a", "b"]}, YEARLY, DEMANDS
            ),
            0.1,
            U,
        ),
        (tree({"a": RUNS | {"per": "flight"}}, "a", YEARLY, FLIGHTS), 2e-6 * 1e4, U),
        (tree({"a": exponential(1e-6)}, "a", JOURNEY, (10, "hours per journey")), 1e-5, U),
        (
            tree(
                {"a": chance(1e-7, "movement")},
                "a",
                {"tolerable": 1e-6, "unit": "per flight"},
                (2, "movements per flight"),
            ),
            2e-7,
            A,
        ),
        (tree({"a": chance(1e-4, "operation")}, "a", {"tolerable": 1e-3}), 1e-4, A),
    ],
)
def test_the_occasions_are_counted(written, right, band):
    found = verdict(written, "m")
    assert (found["value"], found["band"]) == (approx(right, rel=0.01), band)


@pytest.mark.parametrize(
    ("written", "right"),
    [
        (tree({"a": repaired(1e-6, 1)}, "a", JOURNEY, (10, "hours per journey")), 1e-5),
        (tree({"a": RUNS}, "a", YEARLY | {"tolerable": 0.01}, FLIGHTS), 0.02),
        (barrier(exponential(1e-6, enabler=True)), 1e-5 * sawtooth(1)),
        (barrier(WEIBULL), None),
        (
            tree(
                {"i": {"frequency": 1, "unit": "per-year"}, "b": exponential(5e-5, enabler=True)},
                {"and": ["i", "b"]},
                YEARLY,
                mission_time=24,
            ),
            -expm1(-24 * 5e-5),
        ),
    ],
)
def test_a_second_reading_is_not_passed_over(written, right):
    found = verdict(written, "m")
    assert found["band"] == OPEN
    followed = [verdict(mended(written, mend), "m") for mend in found["mends"]]
    beyond = [one["value"] for one in followed if one["band"] == U]
    assert beyond
    assert right is None or approx(right, rel=0.01) in beyond


def latent(event, **more):
    events = {"a": exponential(1e-5), "b": event | {"enabler": True}, "x": exponential(1e-6)}
    return tree(events, {"and": ["a", "b"]}, FLYING, flight_time=2, mission_time=6e4, **more)


@pytest.mark.parametrize(
    "written",
    [
        tree(
            {"a": exponential(1e-9), "z": chance(1e-7, "flight hour")} | FED,
            "u",
            FLYING | {"tolerable": 5e-8},
            None,
            either("a", "z"),
            flight_time=10,
        ),
        tree(
            {"a": chance(1e-6, "year"), "z": chance(1e-4)} | FED,
            "u",
            YEARLY,
            DEMANDS,
            either("a", "z"),
        ),
        tree(
            {"a": chance(1e-4, "year"), "z": chance(1e-4, "month")} | FED,
            "u",
            YEARLY,
            None,
            either("a", "z"),
        ),
        tree({"a": {"expression": "k + y"}}, "a", YEARLY, FLIGHTS)
        | {"probability-classes": {"k": chance(1e-6, "flight"), "y": chance(1e-5, "year")}},
        latent(repaired(1e-6, 0)),
        latent({"expression": "exponential(rate=1e-6)"}),
        latent(FED["u"], inner=either("x")),
        tree(
            {"a": {"expression": "1 - exp(-(mission_time / 1e5) ^ 3)"}},
            "a",
            FLYING,
            flight_time=2,
            mission_time=6e4,
        ),
        tree({"a": checked(1e-6, 8760)}, "a", YEARLY | {"tolerable": 0.1}, DEMANDS),
        tree(
            {
                "i": {"frequency": 0.5, "unit": "per-year"},
                "a": chance(4e-3, enabler=True),
                "b": chance(0.9, enabler=True),
            },
            {"or": [{"and": ["i", "a"]}, {"and": ["a", "b"]}]},
            YEARLY,
        ),
    ],
)
def test_what_may_be_far_beyond_its_limit_fits_no_reading(written):
    found = verdict(written, "m")
    assert (found["band"], bool(found["mend"])) == (OPEN, True)


@pytest.mark.parametrize("criterion", [{"unit": "PFDavg"}, {"unit": "per-hour"}])
def test_the_mean_over_time_and_over_a_shared_rate(criterion):
    """For a gamma distribution of shape 1, E[λ²] is twice E[λ]², and its median is ln 2 E[λ]."""
    written = tree({n: checked("r", 1000) for n in "ab"}, {"and": ["a", "b"]}, {})
    written["parameters"] = {"r": {"distribution": {"type": "gamma", "shape": 1, "scale": 1e-6}}}
    point = 1e-6 / 3 if criterion["unit"] == "PFDavg" else 1e-9
    written["criteria"]["c"] = criterion | {"tolerable": 1.5 * point}
    found = verdict(written, "m")
    assert (found["value"], found["band"]) == (approx(2 * point, rel=0.01), U)
    written["criteria"]["c"] |= {"confidence": 0.5}
    found = verdict(written, "m")
    assert (found["value"], found["band"]) == (approx(0.693**2 * point, rel=0.01), A)
