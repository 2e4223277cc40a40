"""A value in another unit, scale or percentage changes nothing, in formulas too.

Each model is written twice: with plain numbers that Python works out, and with formulas over
parameters in units that are drawn at random.
"""

import math
import random

import pytest

from tests.kb.quantification.properties.models import SEEDS
from tests.kb.quantification.readings.documents import verdict_of

# How many base units each is: hours, per hour, a plain number, metres.
HOURS = {"s": 1 / 3600, "minutes": 1 / 60, "hours": 1, "h": 1}
CALENDAR = {"days": 24, "weeks": 168, "months": 730, "years": 8760, "yr": 8760}
PER_HOUR = {"per-hour": 1, "1/h": 1, "h⁻¹": 1, "FIT": 1e-9, "per million hours": 1e-6}
PER_HOUR |= {"1e-6/h": 1e-6, "per 1000 hours": 1e-3, "per minute": 60, "failures per hour": 1}
PER_CALENDAR = {"per-year": 1 / 8760, "a year": 1 / 8760, "per day": 1 / 24, "per month": 1 / 730}
PER_CALENDAR |= {"per 100 years": 1 / 876_000}
SHARES = {None: 1, "%": 0.01, "percent": 0.01, "ppm": 1e-6}
CHANCES = SHARES | {"per demand": 1, "per 1000 demands": 1e-3}
LENGTHS = {"m": 1, "km": 1000, "mm": 1e-3, "ft": 0.3048}

# The names are those of `Quantities`. Each formula is also Python, with `choose` for `if`.
PROBABILITIES = [
    "p1 + p2",
    "share * p1",
    "p1 * 0.5",
    "(1 - share) * p2",
    "1 - (1 - p1) * (1 - share * p2)",
    "max(p1, p2)",
    "r1 * t1 / 2",
    "p1 + r2 * t2 / 2",
    "(r1 + r2) * t1",
    "1 - exp(-r1 * (t1 + t2))",
    "t1 / (t1 + mttf)",
    "share * r1 / (r1 + r2)",
    "p1 * d1 / (d1 + d2)",
    "if(d1 < d2, p1, p2)",
    "if(t1 > t2, p1, share)",
    "if(r1 >= r2, share, p2)",
    "if(p1 < p2, r1, r2) * t2",
    "if(r1 * mttf > share, p1, p2)",
]
RATES = ["r1", "r1 + r2", "r2 * (1 - share)", "1 / mttf", "r1 + 1 / mttf", "min(r1, r2)"]
RATES += ["p1 / t1", "2 * r1", "r2 * d1 / d2", "if(t1 < t2, r1, r2)"]
INTERVALS = ["t1", "t2", "max(t1, t2)", "t1 + t2"]


class Quantities:
    def __init__(self, seed, calendar):
        self.draw = draw = random.Random(seed)
        self.times = HOURS | (CALENDAR if calendar else {})
        self.rates = PER_HOUR | (PER_CALENDAR if calendar else {})
        t1, t2 = draw.sample([730, 1460, 2190], 2)
        values = {"t1": (t1, self.times), "t2": (t2, self.times)}
        values["mttf"] = 10 ** draw.uniform(5, 6), self.times
        values["share"] = draw.uniform(0.002, 0.3), SHARES
        for i in "12":
            values["p" + i] = 10 ** draw.uniform(-3, -1.5), CHANCES
            values["r" + i] = 10 ** draw.uniform(-6.5, -5), self.rates
            values["d" + i] = draw.uniform(500, 2000), LENGTHS
        self.values = {name: value for name, (value, _) in values.items()}
        self.parameters = {name: self.written("value", *pair) for name, pair in values.items()}

    def written(self, field, value, units):
        unit = self.draw.choice([*units])
        return {field: value / units[unit]} | ({"unit": unit} if unit else {})

    def worked_out(self, node):
        """With a number in place of each formula."""
        if isinstance(node, list):
            return [self.worked_out(part) for part in node]
        if isinstance(node, dict):
            kept = {key: value for key, value in node.items() if key != "time_unit"}
            return {key: self.worked_out(value) for key, value in kept.items()}
        if node not in PROBABILITIES + RATES + INTERVALS + ["share"]:
            return node
        functions = {"exp": math.exp, "choose": lambda condition, a, b: a if condition else b}
        return eval(node.replace("if(", "choose("), functions, self.values)

    def failure(self, model, **times):
        """The time unit of a failure model changes nothing, since every value in it is named."""
        rate, unit = self.draw.choice(RATES), self.draw.choice(["hours", "minutes"])
        unit = self.draw.choice([unit, "years"]) if "years" in self.times else unit
        return {"failure": {"model": model, "rate": rate, "time_unit": unit, **times}}

    def chance(self):
        return {"expression": self.draw.choice(PROBABILITIES)}

    def tested(self):
        return self.failure("periodic-test", interval=self.draw.choice(INTERVALS))


def fault_tree(a, b, c, **fields):
    model = {"criterion": "limit", "gates": {"top": {"and": ["a", {"or": ["b", "c"]}]}}, **fields}
    return {"basic-events": {"a": a, "b": b, "c": c}, "fault-trees": {"m": model}}


def probability(q):
    return fault_tree(q.chance(), q.chance(), q.chance()), {}, CHANCES


def mission(q):
    parts = q.failure("exponential"), q.failure("exponential", time="t1"), q.chance()
    return fault_tree(*parts, mission_time=5000), {}, SHARES


def mean(q):
    pair = q.tested()
    document = fault_tree(pair, pair, q.chance())
    group = {"members": ["a", "b"], "model": "beta-factor", "factors": ["share"]}
    return document | {"ccf-groups": {"pair": group}}, {}, CHANCES | {"PFDavg": 1}


def frequency(q):
    start = q.failure("glm", repair_rate="p1 / t1")
    return fault_tree(start, q.tested(), q.chance(), initiators="once"), {}, q.rates


def flights(q):
    """A rate by the calendar would need the flight hours a year, so there is none."""
    document = fault_tree(q.failure("exponential"), q.tested(), q.chance(), flight_time=10)
    units = {"per flight hour": 1, "1/FH": 1, "per million flight hours": 1e-6, "per flight": 0.1}
    return document, {}, units


def demand(q):
    model = {
        "criterion": "limit",
        "initiating_event": {
            "name": "start",
            "frequency": q.draw.choice(RATES),
            "unit": "per-hour",
        },
        "functional_events": [
            {"name": "a"},
            {"name": "b", "probability": q.chance()["expression"]},
        ],
        "table": [{"sequence": "lost", "states": "11"}],
    }
    document = {"basic-events": {"a": q.tested()}, "event-trees": {"m": model}}
    return document, {"figure": "lost.frequency"}, q.rates


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("build", [probability, mission, mean, frequency, flights, demand])
def test_other_units_and_formulas_give_the_same_figure_and_verdict(build, seed):
    q = Quantities(f"{build.__name__} {seed}", calendar=build is not flights)
    document, criterion, units = build(q)
    base = criterion | q.written("tolerable", 1, dict([*units.items()][:1]))
    figure = verdict_of(q.worked_out(document) | {"criteria": {"limit": base}})["value"]
    ratio = q.draw.choice([0.99, 1.01])
    limit = criterion | q.written("tolerable", figure * ratio, units)
    verdict = verdict_of(document | {"parameters": q.parameters, "criteria": {"limit": limit}})
    assert verdict["value"] == pytest.approx(limit["tolerable"] / ratio, rel=1e-6)
    assert verdict["band"] == ("acceptable" if ratio > 1 else "unacceptable")
