"""Seeded random models that mix all the features. A new feature joins `RandomModel`.

SAFETYKB_PROPERTY_SEEDS=2000 makes a long run. A failure names its seed.
"""

import copy
import os
import random
from typing import NamedTuple

import pytest

from kb.errors import Invalid
from tests.support import load

SEEDS = range(int(os.environ.get("SAFETYKB_PROPERTY_SEEDS", "24")))
HOURS = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1, "days": 24, "weeks": 168}
HOURS |= {"months": 730, "years": 8760}
RATE_UNITS = {"per-hour": 1, "1/h": 1, "failures per year": 8760, "per day": 24, "FIT": 1e9}
RATE_UNITS |= {"yr^-1": 8760, "per million hours": 1e6, "per week": 168, "/min": 1 / 60}
ORDER = ["acceptable", "tolerable", "undetermined", "unacceptable"]


class Rate(float):
    """Per hour, until `written` gives it a unit."""


class Time(float):
    """In hours, likewise."""


class Answer(NamedTuple):
    figure: str
    value: float | None  # a rate is per hour
    range: tuple | None
    band: str

    @property
    def ends(self):
        return self.range or (self.value, self.value)


class RandomModel:
    """Model `m`, with criterion `limit`. `document` is what a knowledge file would hold."""

    def __init__(self, seed, *, fuzzy=0.3, negations=0.0, chains=0.4, kinds=None, judged=None):
        self.draw = draw = random.Random(seed)
        self.seed, self.negations = seed, negations
        self.kind = draw.choice(kinds or ["fault-trees"] * 3 + ["hazard-functions", "event-trees"])
        self.judged = draw.choice(judged or ["probability"] * 3 + ["rate"] * 2 + ["flight", "pfd"])
        if self.kind == "event-trees":
            self.judged = "sequence"
        self.fuzzy, self.timed = draw.random() < fuzzy, draw.random() < 0.75
        self.timed |= self.judged in ("rate", "flight", "pfd")
        parameters = {f"r{i}": {"value": self.rate()} for i in range(2)}
        parameters |= {"t0": {"value": self.interval()}, "k": {"value": draw.uniform(0.2, 2)}}
        self.document = {"parameters": parameters, "fault-trees": {}}
        self.classes = self.document["probability-classes"] = {"c0": self.fixed()}
        self.classes |= {"c1": self.source(), "c2": self.source()}
        self.events = self.document["basic-events"] = {f"e{i}": self.event() for i in range(5)}
        self.events["house"] = {"probability": draw.random() < 0.5}
        self.usable = list(self.events)
        if draw.random() < 0.5:
            self.add_group()
        if draw.random() < chains:
            self.add_inner_tree()
        self.model = getattr(self, self.kind.replace("-", "_"))() | {"criterion": "limit"}
        self.document.setdefault(self.kind, {})["m"] = self.model
        self.options = {}
        self.add_posteriors(random.Random(f"posteriors {seed}"))
        self.add_times()
        self.add_criterion()

    def probability(self):
        return 10 ** self.draw.uniform(-4, -1.3)

    def rate(self):
        return Rate(10 ** self.draw.uniform(-8, -5.5))

    def interval(self):
        return Time(self.draw.choice([730, 876, 1460, 2920, 4380]))

    def fixed(self):
        p = self.probability()
        if self.fuzzy and self.draw.random() < 0.6:
            return self.draw.choice([{"interval": [p / 3, p]}, {"triangle": [p / 4, p / 2, p]}])
        return {"probability": p}

    def source(self):
        draw = self.draw
        if not self.timed or draw.random() < 0.3:
            return self.fixed()
        rate = draw.choice([self.rate(), "r0", "r1", "k * r0"])
        tested = {"model": "periodic-test", "interval": draw.choice([self.interval(), "t0"])}
        laws = [{"model": "exponential", "rate": rate}, tested | {"rate": rate}] * 2
        if self.judged != "flight":
            laws.append({"model": "glm", "rate": rate, "repair_rate": Rate(draw.uniform(0.01, 1))})
            laws.append({"model": "weibull", "scale": Time(3e5), "shape": draw.uniform(1, 3)})
        return {"failure": draw.choice(laws)}

    def event(self):
        other = [{"class": self.draw.choice([*self.classes])}, {"expression": "k * c0"}]
        body = self.draw.choices([self.source(), *other], [5, 4, 1])[0]
        return body | ({"enabler": True} if self.draw.random() < 0.1 else {})

    def add_group(self):
        draw = self.draw
        members = [f"g{i}" for i in range(draw.randint(2, 4))]
        self.events |= {name: {"class": "c1"} for name in members}
        factors = {"beta-factor": [0.1], "mgl": [0.1, 0.3], "alpha-factor": [0.9, 0.07, 0.03]}
        model = draw.choice([*factors][: 1 if len(members) == 2 else 3])
        group = {"members": members, "model": model, "factors": factors[model]}
        self.document["ccf-groups"] = {"group": group}
        self.usable += members[:3] * 2

    def add_posteriors(self, draw):
        """A class and a rate are learnt from counts, and stay near the values that they had."""
        observations, parameters = {}, self.document["parameters"]
        if (p := self.classes["c0"].get("probability")) and draw.random() < 0.5:
            priors = ["jeffreys", {"type": "constrained-noninformative", "mean": p}]
            priors.append({"type": "lognormal", "mean": p, "error_factor": 3})
            self.classes["c0"] = {"prior": draw.choice(priors), "evidence_tags": ["starts"]}
            for x in (0, 3):
                observations[f"o{x}"] = {"events": x, "demands": round(2 / p), "tags": ["starts"]}
        if draw.random() < 0.5:
            rate, x = float(parameters["r0"]["value"]), draw.choice([0, 4, 10**6])
            prior = draw.choice(["jeffreys", {"type": "uniform", "min": 0, "max": 5 * rate}])
            parameters["r0"] = {"prior": prior, "evidence": ["run"], "unit": "per-hour"}
            observations["run"] = {"events": x, "exposure": Time((x + 0.5) / rate)}
        self.document |= {"observations": observations} if observations else {}

    def add_inner_tree(self):
        """It shares no event, class or group with the outer model."""
        self.events |= {f"i{i}": self.source() for i in range(3)}
        self.events["inner-house"] = {"probability": self.draw.random() < 0.5}
        top = self.formula(["i0", "i1", "i2", "inner-house"], 1)
        self.document["fault-trees"]["inner"] = {"gates": {"top": {"or": ["i0", top]}}}
        self.events["fed"] = {"from": {"model": "inner"}}
        self.usable += ["fed"] * 4

    def formula(self, names, depth):
        draw = self.draw
        leaves = [*dict.fromkeys(draw.sample(names, 3))]
        args = [
            self.formula(names, depth - 1) if depth and draw.random() < 0.6 else n for n in leaves
        ]
        args = [{"not": arg} if draw.random() < self.negations else arg for arg in args]
        gates = [{"and": args[:2]}, {"or": args}]
        return draw.choice(gates + [{"atleast": 2, "of": args}] * (len({*map(repr, args)}) == 3))

    def fault_trees(self):
        return {"gates": {"top": self.formula(self.usable, 2)}}

    def hazard_functions(self):
        rows = {tuple(sorted({*self.draw.sample(self.usable, 2)})) for _ in range(3)}
        return {"rows": [list(row) for row in sorted(rows)]}

    def event_trees(self):
        draw = self.draw
        for name in "AB":
            self.document["fault-trees"][name] = {"gates": {"top": self.formula(self.usable, 1)}}
        second = {"fork": "B", "paths": [_path(False, sequence="saved"), _path(sequence="lost")]}
        if draw.random() < 0.5:
            houses = [name for name in self.events if "house" in name]
            second["set"] = {name: draw.random() < 0.5 for name in houses}
        return {
            "initiating_event": {
                "name": "start",
                "frequency": draw.choice([self.rate(), "2 * r1"]),
            },
            "functional_events": [{"name": name, "formula": {"tree": name}} for name in "AB"],
            "tree": {"fork": "A", "paths": [_path(False, sequence="fine"), _path(**second)]},
        }

    def add_times(self):
        times = {"mission_time": self.draw.choice([1, 100, 3504, 8760, 12000])}
        if self.judged == "flight":
            times = {"flight_time": self.draw.choice([2, 5, 7.3])}
        self.draw.choice([self.model, self.options, self.options]).update(times)

    def add_criterion(self):
        """Its limits lie near the figure, so that every verdict turns up."""
        named = {"pfd": {"figure": "pfd_avg.mean"}, "sequence": {"figure": "lost.frequency"}}
        named["flight"] = {"unit": "per flight hour"}
        number = Rate if self.judged in ("rate", "sequence") else float
        criterion = named.get(self.judged, {}) | {"tolerable": number(1)}
        self.document["criteria"] = {"limit": criterion}
        found = self.answer()
        limit = ((found and found.value) or 1e-6) * 10 ** self.draw.uniform(-0.5, 1)
        criterion |= {"tolerable": number(limit), "acceptable": number(limit / 2.1)}

    def written(self, document=None, units=None):
        """In hours or, with `units`, in other units at random."""
        return _written(document or self.document, units)

    def request(self, **more):
        return {"options": self.options} | more

    def answer(self, document=None, units=None, **request):
        """None where the combination is refused."""
        try:
            return answer_of(
                load(self.written(document, units)).assess("m", self.request(**request))
            )
        except Invalid:
            return None

    def copy(self):
        return copy.deepcopy(self.document)

    def reached(self):
        """The events, classes and parameters that the model names, through any chain."""
        bodies = {n: b for kind in self.document.values() for n, b in kind.items()}
        found, waiting = set(), ["m"]
        while waiting:
            words = set(repr(bodies[waiting.pop()]).replace("'", " ").split())
            waiting += (new := sorted(words & bodies.keys() - found))
            found.update(new)
        kinds = ("basic-events", "probability-classes", "parameters")
        return {name: kind for kind in kinds for name in self.document[kind] if name in found}


def _path(happened=True, **node):
    return {"happened": happened, **node}


def _written(node, units):
    if isinstance(node, list):
        return [_written(part, units) for part in node]
    if not isinstance(node, dict):
        return node
    kinds = {type(value) for value in node.values()}
    if "rate" in node or "scale" in node:
        unit = units.choice([*HOURS]) if units else "hours"
        factors, more = {Rate: HOURS[unit], Time: 1 / HOURS[unit]}, {"time_unit": unit}
    elif Rate in kinds or "frequency" in node:
        unit = units.choice([*RATE_UNITS]) if units else "per-hour"
        factors, more = {Rate: RATE_UNITS[unit]}, {"unit": unit}
    elif Time in kinds:
        unit = units.choice([*HOURS]) if units else "hours"
        factors, more = {Time: 1 / HOURS[unit]}, {"unit": unit}
    else:
        factors = more = {}
    return {
        key: value * factors[type(value)] if type(value) in factors else _written(value, units)
        for key, value in node.items()
    } | more


def answer_of(assessment):
    return answer_in(assessment["result"]["verdict"])


def answer_in(verdict):
    hours = RATE_UNITS.get(verdict.get("unit"), 1)
    value = None if verdict["value"] is None else verdict["value"] / hours
    ends = tuple(end / hours for end in verdict["range"]) if "range" in verdict else None
    return Answer(verdict["figure"], value, ends, verdict["band"])


def assert_same(one, other, rel=1e-9):
    assert (one is None) == (other is None)
    if one:
        assert other.value == pytest.approx(one.value, rel=rel)
        assert other.ends == pytest.approx(one.ends, rel=rel)
        assert other.band == one.band
