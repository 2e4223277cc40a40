"""Periods of the day and traffic situations, against the reference case and sums made by hand."""

import copy
from functools import cache

import pytest

from kb.errors import Invalid
from kb.kinds.level_crossing.generate import net_of
from tests.support import fixture, load

examples = cache(lambda: fixture("crossing"))

# 3, 6, 4 and 11 hours
DAY = {
    "morning": {"start_hour": 6, "peak": True},
    "midday": {"start_hour": 9},
    "evening": {"start_hour": 15, "peak": True},
    "night": {"start_hour": 19},
}
WEATHER = {"dry": {}, "wet": {"share": 0.25, "accident_factor": 3}}
BEHAVIOUR = {"normal": {}, "tired": {"share": 0, "accident_factor": 5}}


def close(expected, rel=1e-5):
    return pytest.approx(expected, rel=rel, abs=0)


def crossing(car=None, train=None, **more):
    """A car stays 0.01 minutes and a train 0.1. With these counts, hardly an arrival is lost."""
    road = {"per_day": 144, "speed_kmh": 60, "occupants": 1} | (car or {})
    rail = {"per_day": 1.44, "speed_kmh": 60, "occupants": 0} | (train or {})
    road, rail = ({k: v for k, v in row.items() if v is not None} for row in (road, rail))
    pair = {"road": "car", "rail": "train", "accident_probability": 0.01}
    return {
        "road_width_m": 5,
        "track_width_m": 5,
        "road": {"car": road | {"length_m": 5, "max_inside": 3}},
        "rail": {"train": rail | {"length_m": 95, "max_inside": 2}},
        "pairs": {"p": pair | {"killed": 1, "seriously_injured": 0, "slightly_injured": 0}},
        "periods": DAY,
        **more,
    }


EVEN = 525_600 * 0.1 * 0.001 * 0.11  # encounters a year with even traffic


def assess(table, **request):
    return load({"level-crossings": {"x": table}}).assess("x", request)["result"]


def counted(*rows, **more):
    situations = {f"s{i}": {"vehicle": "car"} | row for i, row in enumerate(rows)}
    return crossing({"per_day": None}, situations=situations, **more)


def test_the_reference_case_as_periods_and_situations():
    table = copy.deepcopy(examples().model("factory-siding").body)
    for name in ("criterion", "peak_hours", "speeds"):
        del table[name]
    del table["road"]["light"]["per_day"]
    table["periods"] = {"work": {"start_hour": 7, "peak": True}, "rest": {"start_hour": 15}}
    table["situations"] = {
        f"{speed}-{period}": {"vehicle": "light", "period": period, "speed_kmh": speed}
        | {"per_day": count * share, "accident_factor": factor}
        for speed, count, factor in ((20, 280, 1), (65, 120, 2))
        for period, share in (("work", 1 / 3), ("rest", 2 / 3))
    }
    result = assess(table)
    assert result["states"] == 14
    assert result["encounters_per_year"] == close(231.9466)
    assert result["accidents_per_year"] == close(0.711261)
    year = assess(table | {"encounter_rule": "train-removed", "horizon_years": 1})["horizon"]
    assert year["at_least_one_accident"] == close(0.4758064)


@pytest.mark.parametrize(
    ("changes", "factor"),
    [
        ({"periods": {"always": {"start_hour": 5}}}, 1),
        ({"periods": DAY | {"midday": {"start_hour": 9, "accident_factor": 3}}}, 36 / 24),
        (
            {"periods": DAY | {"night": {"start_hour": 19, "dark_share": 0.5}}}
            | {"darkness_factor": 3},
            35 / 24,
        ),
        (  # in the dark the probability stops at 1
            {"periods": {"always": {"start_hour": 0, "dark_share": 0.1}}, "darkness_factor": 500},
            0.9 + 0.1 * 100,
        ),
        ({"congestion_share": 0.5, "congestion_factor": 3}, 31 / 24),
        ({"behaviour": BEHAVIOUR | {"t": {"share": 0.5, "accident_factor": 3, "period": "peak"}}},
         31 / 24),
        ({"behaviour": {"a": {}, "t": {"share": 1, "accident_factor": 2, "period": "evening"}}},
         28 / 24),
        ({"periods": {}, "behaviour": {"a": {"period": "off-peak"},
                                       "b": {"period": "peak", "accident_factor": 4}}}, 2),
    ],
)  # fmt: skip
def test_what_holds_in_a_period_counts_for_its_hours(changes, factor):
    result = assess(crossing(**changes))
    assert result["encounters_per_year"] == close(EVEN, 1e-3)
    assert result["accidents_per_year"] / result["encounters_per_year"] == close(0.01 * factor)


def test_speed_shares_by_period():
    speeds = {
        "usual": {"vehicle": "car", "speed_kmh": 60},
        "jam": {"vehicle": "car", "speed_kmh": 6, "share": 0.5, "period": "morning"},
        "jam-again": {"vehicle": "car", "speed_kmh": 6, "share": 0.25, "period": "evening"},
    }
    result = assess(crossing({"speed_kmh": None}, speeds=speeds))
    slow = (0.5 * 3 + 0.25 * 4) / 24  # these stay 0.1 minutes
    expected = EVEN * (1 - slow + slow * 0.2 / 0.11)
    assert result["closed_form"]["encounters_per_year"] == close(expected)
    assert result["encounters_per_year"] == close(expected, 1e-3)
    assert result["states"] == (10 + 3 - 1) * 4  # both jams share one place


def test_traffic_meets_only_the_trains_of_its_period():
    def encounters(cars, trains):
        table = counted({"per_day": 144, "period": cars})
        del table["rail"]["train"]["per_day"]
        table["situations"]["t"] = {"vehicle": "train", "per_day": 1.44, "period": trains}
        return assess(table)["encounters_per_year"]

    assert encounters("morning", "morning") == close(EVEN * 24 / 3, 2e-3)
    assert encounters("morning", "peak") == close(EVEN * 24 / 7, 2e-3)
    assert encounters("morning", "evening") < 1e-5 * EVEN


def test_the_people_of_a_situation_count_as_often_as_its_accidents():
    rows = {"per_day": 108}, {"per_day": 36, "occupants": 4, "behaviour": "tired"}
    result = assess(counted(*rows, behaviour=BEHAVIOUR))
    met = result["encounters_per_year"]
    assert result["accidents_per_year"] == close(met * 0.01 * (0.75 + 0.25 * 5))
    assert result["people_per_year"]["killed"] == close(met * 0.01 * (0.75 + 0.25 * 5 * 4))


def test_a_situation_in_one_weather_keeps_its_yearly_count():
    table = counted({"per_day": 72}, {"per_day": 72, "weather": "wet"}, weather=WEATHER)
    result = assess(table)
    assert result["encounters_per_year"] == close(EVEN, 1e-3)
    assert result["accidents_per_year"] == close(EVEN * 0.01 * (0.5 * 1.5 + 0.5 * 3), 1e-3)
    assert result["lost_share"]["car"] < 1e-6
    net = net_of(load({"level-crossings": {"x": table}}).model())
    per_minute = load({"petri-nets": {"n": net}}).assess()["result"]["steady_state"]["measures"]
    assert per_minute["accidents"] * 525_600 == close(result["accidents_per_year"])


def test_the_horizon_begins_in_the_period_of_midnight():
    periods = DAY | {"night": {"start_hour": 19, "accident_factor": 7}}
    horizon = assess(crossing(periods=periods, horizon_years=2e-6))["horizon"]
    assert horizon["accidents"] / horizon["encounters"] == close(0.07, 1e-3)


def test_the_new_figures_are_inputs():
    rows = [[None, None], [288, None], [None, 18]]
    batch = {"columns": ["situations.s0.per_day", "periods.night.start_hour"], "rows": rows}
    table = counted({"per_day": 144}, congestion_share=1, congestion_factor=25)
    found = assess(table, batch=batch)["batch"]
    accidents = [row[found["columns"].index("accidents_per_year")] for row in found["rows"]]
    assert accidents == close([EVEN * 0.01 * times for times in (8, 16, 7)], 1e-3)


def test_the_school_lane():
    answer = examples().assess("school-lane", {"compare": ["street-lamps"]})
    assert not answer["warnings"]
    assert 0.99 < answer["result"]["closed_form"]["ratio"] < 1
    assert answer["result"]["comparison"]["street-lamps"]["ratio"] < 1


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (crossing(peak_hours=8), "either `peak_hours`"),
        (crossing(periods=DAY | {"dawn": {"start_hour": 6}}), "begins at the same time"),
        (crossing(periods=DAY | {"peak": {"start_hour": 1}}), "all peak periods together"),
        (crossing(periods={"a": {"start_hour": 0, "dark_share": 1}}), "give `darkness_factor`"),
        (crossing({"peak_share": 0.5}, periods={"a": {"start_hour": 0}}), "needs both"),
        (crossing(periods={"a": {"start_hour": 0}}, congestion_share=1), "no period is a peak"),
        (crossing(sight_lines="medium"), "give `medium_sight_addition`"),
        (crossing({"per_day": None}), "either `per_day`"),
        (crossing(situations={"s": {"vehicle": "car", "per_day": 1}}), "either `per_day`"),
        (crossing(behaviour={"a": {"period": "peak"}}), "no row in the period 'night'"),
        (crossing(behaviour={"a": {}, "b": {"period": "night"}}), "Only one row in the period"),
        (counted({"per_day": 1, "period": "nihgt"}), "Did you mean 'night'"),
        (counted({"per_day": 1, "behaviour": "drunk"}), "no behaviour 'drunk'"),
        (counted({"per_day": 1, "weather": "a"}, weather={"a": {"share": 0}, "b": {}}), "is 0"),
        (counted({"per_day": 1, "vehicle": "train", "behaviour": "tired"}), "Only road users"),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises(Invalid, match=message):
        load({"level-crossings": {"x": table}})
