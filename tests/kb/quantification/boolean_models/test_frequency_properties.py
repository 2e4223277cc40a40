"""The failure frequency of random systems, against enumeration and against the Petri engine."""

import math
import random
from itertools import product

import pytest
from pytest import approx

from tests.kb.quantification.properties.models import SEEDS
from tests.support import load

seeded = pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
NAMES = "abcde"


def random_formula(draw, depth=2):
    args = [
        random_formula(draw, depth - 1) if depth and draw.random() < 0.5 else n
        for n in draw.sample(NAMES, 3)
    ]
    gates = [{"and": args[:2]}, {"or": args[:2]}]
    return draw.choice(gates + [{"atleast": 2, "of": args}] * (len({*map(repr, args)}) == 3))


def holds(formula, failed):
    if isinstance(formula, str):
        return formula in failed
    args = formula.get("of") or formula.get("and") or formula["or"]
    needed = formula.get("atleast", len(args) if "and" in formula else 1)
    return sum(holds(arg, failed) for arg in args) >= needed


def states():
    for flags in product((False, True), repeat=len(NAMES)):
        yield frozenset(name for name, flag in zip(NAMES, flags, strict=True) if flag)


def critical(top):
    """Each state in which the top is false, with each event whose failure then makes it true."""
    return [(s, n) for s in states() for n in NAMES if not holds(top, s) and holds(top, s | {n})]


def random_component(draw, time):
    """Its body, its probability at that time, and its rate of failing while it works."""
    rate, repair, shape = 10 ** draw.uniform(-4, -2.5), draw.uniform(0.002, 0.1), draw.uniform(1, 3)
    settled = rate / (rate + repair)
    laws = [
        ({"model": "exponential", "rate": rate}, 1 - math.exp(-rate * time), rate),
        (
            {"model": "glm", "rate": rate, "repair_rate": repair},
            settled * (1 - math.exp(-(rate + repair) * time)),
            rate,
        ),
        (
            {"model": "periodic-test", "rate": rate, "interval": 90},
            1 - math.exp(-rate * (time % 90)),
            rate,
        ),
        (
            {"model": "weibull", "scale": 900, "shape": shape},
            1 - math.exp(-((time / 900) ** shape)),
            shape / 900 * (time / 900) ** (shape - 1),
        ),
    ]
    law, q, hazard = draw.choice(laws)
    others = [
        ({"failure": law, "enabler": True}, q, 0),
        ({"probability": 0.2}, 0.2, 0),
        ({"frequency": rate}, 0, rate),
    ]
    return draw.choice([({"failure": law}, q, hazard)] * 5 + others)


def frequency(events, top, **options):
    document = {"basic-events": events, "fault-trees": {"t": {"gates": {"top": top}}}}
    return load(document).assess("t", {"with": ["frequency"], "options": options})["result"][
        "frequency"
    ]


@seeded
def test_the_intensity_is_the_flow_into_the_failed_states(seed):
    draw = random.Random(seed)
    top, time = random_formula(draw), draw.uniform(20, 500)
    parts = {name: random_component(draw, time) for name in NAMES}
    flow = sum(
        parts[name][2] * math.prod(q if n in state else 1 - q for n, (_, q, _) in parts.items())
        for state, name in critical(top)
    )
    found = frequency({name: part[0] for name, part in parts.items()}, top, mission_time=time)
    assert (found["at_end"] or 0) == approx(flow, rel=1e-9)
    if flow:
        assert sum(part["share"] for part in found["initiators"].values()) == approx(1)


@seeded
def test_a_repairable_system_fails_as_often_as_its_petri_net_fires(seed):
    draw = random.Random(seed)
    top = random_formula(draw)
    rates = {name: (10 ** draw.uniform(-4, -2), draw.uniform(0.01, 0.2)) for name in NAMES}

    def place(state):
        return "s" + "".join(sorted(state))

    transitions = {
        f"{place(state)}-{name}": {
            "rate": rates[name][name in state],
            "inputs": {place(state): 1},
            "outputs": {place(state ^ {name}): 1},
        }
        for state in states()
        for name in NAMES
    }
    places = {place(state): {"tokens": int(not state)} for state in states()}
    net = {"places": places, "transitions": transitions, "mission_time": 300}
    net["measures"] = {"new": {"tokens": {"s": 1}}}
    solved = load({"petri-nets": {"n": net}}).assess("n")["result"]
    failing = [f"{place(state)}-{name}" for state, name in critical(top)]

    events = {
        n: {"failure": {"model": "glm", "rate": a, "repair_rate": b}} for n, (a, b) in rates.items()
    }
    found = frequency(events, top, mission_time=300)
    assert found["long_run"] == approx(
        sum(solved["steady_state"]["throughput"][t] for t in failing)
    )
    assert found["expected_failures"] == approx(
        sum(solved["mission"]["expected_firings"][t] for t in failing)
    )


@seeded
def test_the_probability_per_flight_hour_is_the_sum_over_flights_and_states(seed):
    draw = random.Random(seed)
    top, flight = random_formula(draw), draw.choice([1, 2.5, 7])
    parts = {name: (10 ** draw.uniform(-5, -3), draw.choice([1, 1, 4, 6, 10])) for name in NAMES}
    each = []
    for number in range(60):
        q = {
            n: -math.expm1(-rate * flight * (number % every + 1))
            for n, (rate, every) in parts.items()
        }
        failed = (s for s in states() if holds(top, s))
        each.append(
            sum(math.prod(q[n] if n in s else 1 - q[n] for n in NAMES) for s in failed) / flight
        )
    events = {
        name: {
            "failure": {"rate": rate}
            | (
                {"model": "periodic-test", "interval": every * flight}
                if every > 1
                else {"model": "exponential"}
            )
        }
        for name, (rate, every) in parts.items()
    }
    document = {
        "basic-events": events,
        "fault-trees": {"t": {"gates": {"top": top}, "flight_time": flight}},
    }
    found = load(document).assess("t", {"with": ["per-flight-hour"]})["result"]["per_flight_hour"]
    assert (found["mean"], found["worst"]) == approx((sum(each) / 60, max(each)), rel=1e-9)
