"""Failure models, against their Markov chains solved by a matrix exponential."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

from kb.engines import EngineError
from kb.engines.reliability.failure_models import exponential, glm, periodic_test, weibull
from tests.support import load


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (exponential(1e-20, 10), 1e-19),
        (glm(1e-20, 0.0, 10), 1e-19),
        (glm(1e-20, 0.1, 1e6), 1e-19),
        (glm(0.0, 0.0, 10, on_demand=0.25), 0.25),
        (weibull(1e10, 2, 10), 1e-18),
        (weibull(100, 2, 5, shift=10), 0),
        (periodic_test(1e-20, 100, 250), 5e-19),
        (periodic_test(1e-20, 100, 300), 1e-18),  # just before the third test
        (
            periodic_test(1e-20, 100, 250, repair_rate=0.02),
            5e-19 + 1e-18 / math.e * (1 + math.exp(-2)),
        ),
    ],
)
def test_tiny_rates_and_edges(value, expected):
    assert value == pytest.approx(expected, rel=1e-12, abs=0)


def test_weibull_is_scipys():
    times = np.array([0, 50, 120, 4000.0])
    expected = stats.weibull_min(1.7, loc=60, scale=900).cdf(times)
    assert weibull(900, 1.7, times, 60) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("time", [0, 3, 40, 5000])
def test_glm_is_the_two_state_chain(time):
    expected = np.array([0.98, 0.02]) @ expm(np.array([[-1e-3, 1e-3], [0.05, -0.05]]) * time)
    assert glm(1e-3, 0.05, time, 0.02) == pytest.approx(expected[1], rel=1e-10)


@pytest.mark.parametrize("repair", [0.0, 1e-3, 0.05])
def test_periodic_test_with_repair_is_the_three_state_chain(repair):
    generator = np.array([[-1e-3, 1e-3, 0], [0, 0, 0], [repair, 0, -repair]])

    def stepped(time):
        state, now, test = np.array([1.0, 0, 0]), 0, 30
        while test < time:
            working, hidden, repairing = state @ expm(generator * (test - now))
            state, now, test = np.array([working, 0, hidden + repairing]), test, test + 100
        return 1 - (state @ expm(generator * (time - now)))[0]

    times = np.array([0, 10, 30, 31, 130, 477, 2222.0])
    found = periodic_test(1e-3, 100, times, 30, repair_rate=repair)
    assert found == pytest.approx([stepped(t) for t in times], rel=1e-9)


def test_a_test_that_finds_nothing_leaves_the_exponential_law():
    found = periodic_test(1e-4, 100, 1234, repair_rate=1, coverage=0, test_duration=5)
    assert found == pytest.approx(1 - math.exp(-0.1234), rel=1e-12)


def test_a_component_may_be_out_of_use_in_its_test():
    times = np.array([99.0, 102, 106])
    found = periodic_test(0.0, 100, times, repair_rate=1, test_duration=5, available_in_test=0)
    assert found.tolist() == [0, 1, 0]


def test_a_test_cannot_outlast_its_interval():
    with pytest.raises(EngineError, match="longer than the interval"):
        periodic_test(1e-4, 10, 50, repair_rate=1, test_duration=11)


@pytest.mark.parametrize(
    "test",
    [
        {"coverage": 0.6},
        {"bad_restart": 0.3},
        {"on_demand": 0.2, "coverage": 0.7, "bad_restart": 0.1},
        {"test_duration": 20.0, "rate_in_test": 0.01, "coverage": 0.8},
        {"test_duration": 20.0, "available_in_test": 0.0},
    ],
)
def test_an_imperfect_test_with_repair_at_once_agrees_with_a_simulation(test):
    rate, interval, runs = 0.004, 100.0, 100_000
    draw, duration = np.random.default_rng(1), test.get("test_duration", 0.0)

    def happens(probability):
        return draw.random(runs) < probability

    def fails(rate, hours):
        return draw.exponential(1 / rate, runs) < hours

    failed = fails(rate, interval)
    for number in range(1, 6):
        failed |= happens(test.get("on_demand", 0)) | fails(
            test.get("rate_in_test", rate), duration
        )
        failed &= ~happens(test.get("coverage", 1)) | happens(test.get("bad_restart", 0))
        for since in (0.5, 1.0):
            failed |= fails(rate, (interval - duration) / 2)
            time = number * interval + duration + since * (interval - duration)
            expected = pytest.approx(failed.mean(), abs=4 * 0.5 / math.sqrt(runs))
            assert periodic_test(rate, interval, time, **test) == expected


def test_a_part_that_its_test_takes_out_of_use_is_back_when_the_test_ends():
    times = np.array([0.31, 0.32, 0.3201])
    found = periodic_test(0.5, 0.1, times, test_duration=0.02, available_in_test=0.0)
    assert found == pytest.approx([1, 1, -math.expm1(-0.5e-4)])


def test_a_coverage_needs_no_repair_rate():
    """A failure is still there if it came in one interval, and each later test missed it."""
    failure = {"model": "periodic-test", "rate": 5e-6, "interval": 8760, "coverage": 0.9}
    tree = {"mission_time": 3 * 8760, "gates": {"top": {"or": ["v"]}}}
    found = load({"basic-events": {"v": {"failure": failure}}, "fault-trees": {"t": tree}}).assess()
    survives = math.exp(-5e-6 * 8760)
    expected = (1 - survives) * sum((0.1 * survives) ** tests for tests in range(3))
    assert found["result"]["probability"] == pytest.approx(expected, rel=1e-12)
