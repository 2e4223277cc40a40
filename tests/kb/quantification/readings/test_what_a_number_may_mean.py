"""Plain numbers, negations and inherited occasions. The right figures are worked out by hand."""

import pytest
from pytest import approx

from tests.kb.quantification.readings.test_fault_rows import OPEN, A, U, mended, sawtooth, verdict
from tests.kb.quantification.readings.test_where_features_meet import (
    FED,
    FLIGHTS,
    YEARLY,
    chance,
    either,
    tree,
)
from tests.kb.quantification.systems import FLYING, checked, exponential, repaired

NOT_OK = {"or": [{"not": "ok"}, "b"]}
SELDOM = {"frequency": 1e-4, "unit": "per-year"}
MOVEMENTS, A_FLIGHT = (2, "movements per flight"), {"tolerable": 1.9e-6, "unit": "per flight"}


def formula(text, criterion, parameters, **body):
    written = tree({"a": {"expression": text}}, "a", criterion, **body)
    return written | {"parameters": parameters}


def value(number, unit=None):
    return {"value": number, **({"unit": unit} if unit else {})}


def offers(written, right):
    """Whether one of the mends leads to the right figure."""
    found = verdict(written, "m")
    assert found["band"] == OPEN
    return approx(right, rel=2e-3) in [
        verdict(mended(written, mend), "m")["value"] for mend in found["mends"]
    ]


@pytest.mark.parametrize("per", ["flight", "year", None])
@pytest.mark.parametrize("other", [SELDOM, exponential(1e-8)])
def test_a_negated_chance_that_starts_the_top_is_not_dropped(per, other):
    written = tree({"ok": chance(0.99, per), "b": other}, NOT_OK, YEARLY, FLIGHTS)
    assert verdict(written, "m")["band"] in (OPEN, U)


def test_a_negated_chance_may_follow_an_initiator():
    events = {"ok": chance(0.9, "flight"), "b": SELDOM}
    found = verdict(tree(events, {"and": [{"not": "ok"}, "b"]}, YEARLY, FLIGHTS), "m")
    assert (found["value"], found["band"]) == (approx(1e-5), A)


def test_a_negated_chance_is_not_repeated_within_a_flight():
    events = {"ok": chance(1 - 1e-6, "movement"), "b": exponential(1e-12)}
    written = tree(events, NOT_OK, A_FLIGHT, MOVEMENTS, flight_time=2)
    assert verdict(written, "m")["band"] == OPEN


@pytest.mark.parametrize("text", ["p * 2", "p * k", "p / 0.5", "p * 1.5 + p * 0.5"])
@pytest.mark.parametrize(
    ("limit", "body", "right"),
    [
        (FLYING | {"tolerable": 1e-7}, {"flight_time": 4}, 2e-7),
        (YEARLY, {"mission_time": 8760}, 2e-7 * 8760),
    ],
)
def test_a_number_that_multiplies_a_rate_may_be_a_factor(text, limit, body, right):
    written = formula(text, limit, {"p": value(1e-7, "per hour"), "k": value(2)}, **body)
    assert offers(written, right)


def test_a_rate_times_the_hours_of_a_year_is_for_that_year():
    written = formula("p * 8760", YEARLY, {"p": value(1e-7, "per hour")}, mission_time=8760)
    assert verdict(written, "m")["band"] == A


@pytest.mark.parametrize("target", ["u", "b"])
def test_set_keeps_the_occasion_of_an_inner_model(target):
    inner = either("b", per="movement")
    written = tree({"b": chance(1e-9)} | FED, "u", A_FLIGHT, MOVEMENTS, inner)
    found = verdict(written, "m", set={target: 1e-6})
    assert (found["value"], found["band"]) == (approx(2e-6), U)


@pytest.mark.parametrize("target", ["a", "q"])
def test_set_keeps_the_unit_of_a_formula(target):
    parameters = {"p": value(1e-7, "per flight hour"), "q": {"expression": "p"}}
    written = formula("q", FLYING | {"tolerable": 1e-7}, parameters, flight_time=4)
    assert verdict(written, "m", set={target: 3e-7})["band"] == OPEN


def event_tree(*events, unit="per-year", **body):
    return body | {
        "initiating_event": {"name": "i", "frequency": 1, "unit": unit},
        "functional_events": [{"name": "f", "formula": {"or": [*events]}}],
        "table": [{"sequence": "good", "states": "0"}, {"sequence": "bad", "states": "1"}],
        "outcomes": {"o": {"sequences": ["bad"]}},
    }


@pytest.mark.parametrize(("used", "band"), [("b", U), ("bd", OPEN)])
def test_an_event_tree_passes_on_the_occasion_of_its_events(used, band):
    events = {"b": chance(1e-6, "movement"), "d": chance(1e-9)}
    events["a"] = {"from": {"model": "inner", "output": "o"}}
    written = tree(events, "a", A_FLIGHT, MOVEMENTS) | {"event-trees": {"inner": event_tree(*used)}}
    assert verdict(written, "m")["band"] == band


def test_a_branch_that_is_passed_twice_a_flight_is_not_counted_once():
    written = tree(
        {"b": chance(1e-6, "movement")}, "b", A_FLIGHT | {"figure": "o.frequency"}, MOVEMENTS
    )
    written["event-trees"] = {
        "m": event_tree("b", unit="per flight", criterion="c", exposure=["use"])
    }
    del written["fault-trees"]
    assert verdict(written, "m")["band"] == OPEN


@pytest.mark.parametrize(("text", "right"), [("2 * d", 0.1), ("1 - d", 0.95), ("d / 0.5", 0.1)])
def test_a_percentage_that_is_made_of_plain_numbers_has_two_readings(text, right):
    parameters = {"d": value(0.05), "beta": {"expression": text, "unit": "%"}}
    assert offers(formula("beta", {"tolerable": 0.05}, parameters), right)


@pytest.mark.parametrize("text", ["100 * d", "exponential(rate=1e-3, time=51.2933)"])
def test_a_percentage_that_is_clear_gets_its_verdict(text):
    parameters = {"d": value(0.05), "beta": {"expression": text, "unit": "%"}}
    found = verdict(formula("beta", {"tolerable": 0.051}, parameters), "m")
    assert (found["value"], found["band"]) == (approx(0.05, rel=1e-4), A)


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("0.02 * (1 - min(c, 90))", 2e-3),
        ("0.02 * (1 - if(c > 90, 90, c))", 2e-3),
        ("0.02 * (1 - min(c, 0.9))", 2e-3),
        ("0.2 * (1 - c)", 2e-3),
        ("0.01 * (1 - c)", 1e-4),
    ],
)
def test_a_number_beside_a_percentage(text, right):
    written = formula(text, {"tolerable": 0.96 * right}, {"c": value(99, "%")})
    found = verdict(written, "m")
    assert found["value"] == approx(right)
    assert found["band"] == U or offers(written, right)


def test_the_mend_for_a_life_says_that_it_is_no_run_time():
    written = {
        "basic-events": {"b": exponential(1e-6)},
        "criteria": {"c": YEARLY | {"figure": "o.frequency"}},
        "event-trees": {"m": event_tree("b", criterion="c")},
    }
    x = 1e-6 * 175_200
    assert offers(written, x / 2 - x**2 / 6 + x**3 / 24)


def test_the_mends_of_an_enabler_leave_the_choice_open_and_hold_for_any_flight():
    events = {"a": exponential(1e-5), "b": exponential(1e-6) | {"enabler": True}}
    written = tree(events, {"and": ["a", "b"]}, FLYING)
    mends = verdict(written, "m")["mends"]
    assert {mend["band"] for mend in mends} == {A, U}
    each = mended(written, next(mend for mend in mends if "before each flight" in mend["text"]))
    for hours in (0.5, 10):
        each["fault-trees"]["m"]["flight_time"] = hours
        assert verdict(each, "m")["value"] == approx(1e-11 * hours, rel=1e-3)


def test_chances_for_different_occasions_do_not_hide_each_other():
    events = {"a": chance(0.01, "day"), "b": chance(0.3, "year")}
    found = verdict(tree(events, {"or": ["a", "b"]}, YEARLY | {"tolerable": 3.3}), "m")
    assert (found["value"], found["band"]) == (approx(3.65 + 0.3), U)


@pytest.mark.parametrize("start", [chance(0.01, "day"), {"frequency": 3.65, "unit": "per-year"}])
def test_nor_do_they_where_they_start_an_event_tree(start):
    events = {"a": start, "b": chance(0.3, "year"), "t": checked(1e-6, 1000)}
    written = tree(events, "a", YEARLY | {"figure": "o.frequency"}, inner=either("a", "b"))
    del written["fault-trees"]["m"]
    start = {"initiating_event": {"name": "i", "tree": "inner", "unit": "per-year"}}
    written["event-trees"] = {"m": event_tree("t", criterion="c") | start}
    assert verdict(written, "m")["value"] == approx(3.95 * 5e-4, rel=0.021)


@pytest.mark.parametrize("said", [{}, {"initiators": "recur"}])
def test_a_failed_part_does_not_hide_the_demands_on_a_barrier(said):
    events = {"c": chance(1e-3), "f": SELDOM | {"frequency": 1}, "x": exponential(0.2 / 8760)}
    top, limit = {"and": ["c", {"or": ["f", "x"]}]}, YEARLY | {"tolerable": 1.15e-3}
    found = verdict(tree(events, top, limit, mission_time=87600, **said), "m")
    assert found["band"] == OPEN
    assert approx(1.2e-3, rel=1e-3) in [one["value"] for one in found["readings"]]


def test_a_chance_per_year_is_not_for_a_mission_of_twenty():
    written = tree({"a": chance(0.01, "year")}, "a", {"tolerable": 0.17}, mission_time=175_200)
    assert offers(written, 1 - 0.99**20)


def test_a_chance_per_year_need_not_last_for_a_year():
    events = {"a": chance(0.1, "year"), "b": repaired(1e-4, 0.1)}
    assert offers(tree(events, {"and": ["a", "b"]}, YEARLY), 0.1 * 1e-4 / (0.1 + 1e-4))


def test_an_interval_of_one_beside_a_rate_per_year_may_be_a_year():
    written = tree({"a": checked("r", 1)}, "a", {"tolerable": 9e-4, "unit": "PFDavg"})
    assert offers(written | {"parameters": {"r": value(0.002, "per year")}}, 1e-3 * (1 - 0.002 / 3))


@pytest.mark.parametrize(("unit", "band"), [("nm", OPEN), ("NM", U), ("nautical miles", U)])
def test_nm_is_not_taken_for_nanometres(unit, band):
    parameters = {"r": value(1e-6, "per km"), "d": value(500, unit)}
    found = verdict(formula("r * d", {"tolerable": 8.7e-4}, parameters), "m")
    assert found["band"] == band
    assert band == OPEN or found["value"] == approx(500 * 1.852e-6)


def net(rate, criterion, **body):
    moves = {
        "fail": {"rate": rate, "inputs": {"up": 1}, "outputs": {"down": 1}},
        "repair": {"rate": 1e4, "inputs": {"down": 1}, "outputs": {"up": 1}},
    }
    body = {"criterion": "c", "main": "throughput.fail", "transitions": moves} | body
    return {
        "parameters": {"use": value(3000, "flight hours per year"), "r": value(0.3, "per year")},
        "criteria": {"c": criterion},
        "petri-nets": {"m": body | {"places": {"up": {"tokens": 1}, "down": {}}}},
    }


@pytest.mark.parametrize("unit", ["per flight hour", "per operating hour", "per hour"])
@pytest.mark.parametrize(
    ("rate", "clock"),
    [
        (0.3, {"time_unit": "years"}),
        (0.3 / 365, {"time_unit": "days"}),
        ("r", {"time_unit": "years"}),
        ("r", {"time_unit": "hours"}),
        ("r", {}),
    ],
)
def test_the_year_of_a_net_holds_only_its_hours_in_use(rate, clock, unit):
    def band(limit, **more):
        return verdict(net(rate, {"tolerable": limit, "unit": unit}, **clock, **more), "m")["band"]

    assert [band(x * 0.3 / 3000, exposure=["use"]) for x in (0.99, 1.01)] == [U, A]
    assert band(5e-5) == (A if unit == "per hour" else OPEN)


@pytest.mark.parametrize(
    ("limit", "unit", "band"),
    [(5, "kEUR per year", OPEN), (160, "kEUR per year", A), (140, "EUR per year", U)],
)
def test_a_plain_reward_may_lack_the_multiplier_of_the_limit(limit, unit, band):
    cost = {"main": "cost", "measures": {"cost": {"firings": {"repair": 500}}}}
    written = net(0.3, {"tolerable": limit, "unit": unit}, time_unit="years", **cost)
    assert verdict(written, "m")["band"] == band


def test_a_life_of_no_hours_passes_nothing():
    written = tree({"a": exponential(1e-3)}, "a", {"tolerable": 1e-3}, mission_time=0)
    assert verdict(written, "m")["band"] == OPEN


@pytest.mark.parametrize("per", [None, "demand", "operation"])
@pytest.mark.parametrize(("count", "band"), [(4, U), (0.01, A)])
def test_the_demands_of_a_flight_are_counted(per, count, band):
    use = (count, f"{per or 'demand'}s per flight")
    found = verdict(tree({"a": chance(1e-6, per)}, "a", A_FLIGHT, use), "m")
    assert (found["value"], found["band"]) == (approx(count * 1e-6), band)


def test_a_chance_per_flight_is_shared_among_its_demands():
    limit = A_FLIGHT | {"unit": "per demand"}
    found = verdict(tree({"a": chance(4e-6, "flight")}, "a", limit, (4, "demands per flight")), "m")
    assert (found["value"], found["band"]) == (approx(1e-6), A)


@pytest.mark.parametrize("use", ["demands per flight", "demands per flight hour"])
@pytest.mark.parametrize("other", [chance(1e-12, "flight"), exponential(1e-12)])
@pytest.mark.parametrize("unit", ["per flight", "per flight hour"])
def test_demands_are_not_passed_over_among_other_events(use, other, unit):
    events, limit = {"a": chance(1e-6), "b": other}, A_FLIGHT | {"unit": unit}
    written = tree(events, {"or": ["a", "b"]}, limit, (4, use), flight_time=2)
    assert verdict(written, "m")["band"] in (OPEN, U)


@pytest.mark.parametrize(("hours", "band"), [(1, OPEN), (5, U), (1000, OPEN)])
def test_a_mission_is_one_flight_only_if_it_lasts_as_long(hours, band):
    limit, use = A_FLIGHT | {"tolerable": 4.7e-5}, (5, "hours per flight")
    measures = {"dn": {"when": {"up": {"exactly": 0}}}}
    written = net(1e-5, limit, time_unit="hours", mission_time=hours, exposure=["use"])
    written["petri-nets"]["m"] |= {"main": "dn.at_least_one", "measures": measures}
    written["parameters"]["use"] = value(*use)
    assert verdict(written, "m")["band"] == band
    written = tree({"a": exponential(1e-5)}, "a", limit, use, mission_time=hours)
    assert verdict(written, "m")["band"] in (band, U)


@pytest.mark.parametrize("months", [1, 24])
def test_an_interval_that_is_a_parameter_with_no_unit_may_be_months(months):
    written = tree({"a": checked("r", "i")}, "a", {"tolerable": 5e-5, "unit": "PFDavg"})
    parameters = {"r": value(0.002, "per year"), "i": value(months)}
    assert offers(written | {"parameters": parameters}, 1e-3 * months / 12)


def test_the_mend_for_a_run_time_reaches_the_parts_of_an_inner_model():
    events = {"a": SELDOM | {"frequency": 1}, "x": exponential(1e-3)} | FED
    limit, inner = YEARLY | {"tolerable": 0.0223}, either("x", mission_time=24)
    assert offers(tree(events, {"and": ["a", "u"]}, limit, inner=inner), 0.02371)


IN_USE = {"h": value(2000, "operating hours per year"), "year": value(1, "year")}


@pytest.mark.parametrize("what", ["cycle", "flight", "km"])
@pytest.mark.parametrize(
    ("event", "unit", "right"),
    [
        (repaired("l", 0.1), "per year", 0.1),
        (repaired("l", 0.1), "per operating hour", 0.1 / 2000),
        (checked("l", "year"), "PFDavg", sawtooth(0.1)),
    ],
)
def test_the_cycles_of_a_year_fall_in_its_hours_in_use(what, event, unit, right):
    written = tree({"a": event}, "a", {"tolerable": 1, "unit": unit}, exposure=["n", "h"])
    written["parameters"] = IN_USE | {"l": value(1e-4, f"per {what}")}
    written["parameters"]["n"] = value(1000, f"{what.replace('km', 'kilometre')}s per year")
    assert verdict(written, "m")["value"] == approx(right, rel=0.021)


@pytest.mark.parametrize(
    ("event", "right"),
    [
        ({"expression": "l * year"}, 0.02),
        ({"failure": {"model": "exponential", "rate": "l", "time": "year"}}, 0.0198),
        (checked("l", "year"), sawtooth(0.02)),
    ],
)
def test_a_rate_per_hour_in_use_counts_only_those_of_a_year(event, right):
    written = tree({"a": event}, "a", {"tolerable": 0.0212}, exposure=["h"])
    written["parameters"] = IN_USE | {"l": value(1e-5, "per operating hour")}
    found = verdict(written, "m")
    assert (found["value"], found["band"]) == (approx(right, rel=0.01), A)


@pytest.mark.parametrize(
    ("seen", "unit", "band"),
    [
        ((50, "years"), "per-hour", OPEN),
        ((1e5, "hours"), "per-year", OPEN),
        ((50, "years"), "per-year", U),
    ],
)
def test_a_learnt_rate_keeps_the_clock_of_its_observations(seen, unit, band):
    written = tree({"a": repaired("l", 0.1)}, "a", YEARLY | {"tolerable": 0.066}, exposure=["h"])
    written["parameters"] = IN_USE | {"l": {"prior": "jeffreys", "evidence": ["o"], "unit": unit}}
    written["observations"] = {"o": {"events": 3, "exposure": seen[0], "unit": seen[1]}}
    assert verdict(written, "m")["band"] == band


def test_a_frequency_that_is_set_may_be_in_the_unit_of_its_parameter():
    events, limit = {"a": {"frequency": "f"}, "b": chance(0.1)}, YEARLY | {"tolerable": 0.53}
    written = tree(events, {"and": ["a", "b"]}, limit) | {"parameters": {"f": value(2, "per-year")}}
    found = verdict(written, "m", set={"a": 5})
    assert found["band"] == OPEN
    assert [mend["value"] for mend in found["mends"]] == approx([0.5 * 8760, 0.5])
