"""The simulation itself, against closed formulas. It is the yardstick for the tests beside it."""

import subprocess
import sys
from math import exp

import numpy as np
import pytest

from tests.kb.quantification.readings import simulation as sim
from tests.kb.quantification.readings.simulation import Chance, Initiator, NeverRestored, Restored
from tests.support import ROOT

RATE, HOURS = 4e-4, 1000
X = RATE * HOURS
Q = 1 - exp(-X)
MEAN_Q = 1 - Q / X  # over one test interval, or over one life
MEAN_Q2 = 1 - 2 * Q / X + (1 - exp(-2 * X)) / (2 * X)  # the same for Q²
DOWN = RATE / (RATE + 1e-3)
WORN, TESTED, REPAIRED = NeverRestored(1 / RATE), Restored(RATE, None, HOURS), Restored(RATE, 1e-3)
BOTH, EITHER = {"and": ["a", "b"]}, {"or": ["a", "b"]}


@pytest.fixture
def random():
    return np.random.default_rng(1)


def assert_close(estimate, exact):
    assert estimate.admits(exact)
    assert estimate.error < 0.025 * exact


def test_it_imports_nothing_from_the_product():
    check = f"import sys, {sim.__name__}; assert not {{'kb', 'api', 'loaders'}} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=ROOT, check=False).returncode == 0


@pytest.mark.parametrize(
    ("part", "time", "exact"),
    [
        (Chance(0.3), 1, 0.3),
        (WORN, HOURS, Q),
        (NeverRestored(2000, 2), HOURS, 1 - exp(-0.25)),
        (sim.Exposed(WORN, HOURS), 5, Q),
        (REPAIRED, 500, DOWN * (1 - exp(-0.7))),
        (Restored(RATE, 1e-3, on_demand=0.2), 500, DOWN + (0.2 - DOWN) * exp(-0.7)),
        (TESTED, 2 * HOURS, Q),
        (TESTED, 2.5 * HOURS, 1 - exp(-X / 2)),
        (Restored(RATE, None, HOURS, first_test=250), HOURS, 1 - exp(-0.75 * X)),
    ],
)
def test_the_probability_of_a_part(part, time, exact, random):
    assert_close(sim.probability({"a": part}, "a", time, random), exact)


def test_votes_and_negations(random):
    top = {"atleast": 2, "of": ["a", "b", {"not": "c"}]}
    parts = {"a": Chance(0.3), "b": Chance(0.3), "c": Chance(0.7)}
    assert_close(sim.probability(parts, top, 1, random), 3 * 0.3**2 - 2 * 0.3**3)


def test_a_shared_distribution_gives_the_second_moment(random):
    part = Chance(random.uniform(0, 1, sim.HISTORIES))
    assert_close(sim.probability({"a": part, "b": part}, BOTH, 1, random), 1 / 3)


@pytest.mark.parametrize(
    ("a", "b", "span", "settled", "exact"),
    [
        (WORN, Chance(1), HOURS, False, MEAN_Q),
        (TESTED, TESTED, HOURS, True, MEAN_Q2),
        (TESTED, TESTED, 100 * HOURS, False, MEAN_Q2),
        (REPAIRED, REPAIRED, HOURS, True, DOWN**2),
        (Restored(RATE, 1e-3, on_demand=0.2), Chance(1), HOURS, True, 1 - 0.8 * (1 - DOWN)),
    ],
)
def test_the_mean_of_a_pair(a, b, span, settled, exact, random):
    timeline = sim.Timeline({"a": a, "b": b}, span, random, settled=settled)
    assert_close(sim.mean(timeline, [(BOTH, 1)]), exact)


@pytest.mark.parametrize(
    ("count", "a", "b", "top", "exact"),
    [
        (sim.frequency, WORN, Chance(0.5), BOTH, 0.5 * Q / HOURS),
        (sim.frequency, TESTED, TESTED, BOTH, Q**2 / HOURS),
        (sim.frequency, REPAIRED, REPAIRED, BOTH, 2 * DOWN * RATE * (1 - DOWN)),
        (sim.frequency, REPAIRED, REPAIRED, EITHER, 2 * RATE * (1 - DOWN) ** 2),
        (sim.frequency, Initiator(3), Restored(RATE, None, HOURS, enabler=True), BOTH, 3 * MEAN_Q),
        (sim.recurring_frequency, WORN, REPAIRED, EITHER, 2 * RATE),
        (sim.recurring_frequency, NeverRestored(2000, 2), Chance(0.5), BOTH, 0.5 * 0.25 / HOURS),
        (sim.recurring_frequency, WORN, NeverRestored(1 / RATE, enabler=True), BOTH, RATE * MEAN_Q),
    ],
)
def test_the_frequency_of_a_pair(count, a, b, top, exact, random):
    assert_close(count(sim.Timeline({"a": a, "b": b}, HOURS, random, settled=True), top), exact)


def test_counted_chances_happen_together_on_one_occasion(random):
    timeline = sim.Timeline({"a": Chance(0.5, True), "b": Chance(0.4, True)}, HOURS, random)
    assert_close(sim.frequency(timeline, BOTH, occasions=7), 7 * 0.2)


def test_a_demand_meets_the_state_that_let_it_through(random):
    parts = {"a": Initiator(2), "b": Restored(RATE, 1e-3, enabler=True), "c": Chance(0.5)}
    timeline = sim.Timeline(parts, HOURS, random, settled=True)
    loss = sim.frequency(timeline, BOTH, weights=[({"and": ["b", "c"]}, 100)])
    assert_close(loss, 2 * DOWN * 0.5 * 100)


def test_flights_with_an_active_and_a_latent_part(random):
    parts = {"a": NeverRestored(20), "b": Restored(0.02, None, 45)}  # checked after four flights
    exact = (1 - exp(-0.5)) * sum(1 - exp(-0.2 * k) for k in range(1, 5)) / 4
    assert_close(sim.per_flight(parts, BOTH, 10, None, random), exact)


def test_flights_of_a_part_that_ages(random):
    exact = sum(1 - exp(((k - 1) ** 2 - k**2) / 25) for k in range(1, 7)) / 6
    assert_close(sim.per_flight({"a": NeverRestored(50, 2)}, "a", 10, 60, random), exact)
