"""Reads a knowledge file as docs/readings.md says, and simulates each reading that it leaves open.

It knows the part of the format that the random models and their mends use, and fails on the rest.
"""

import math
from dataclasses import replace

import numpy as np

from tests.kb.quantification.readings import simulation as sim
from tests.kb.quantification.readings.documents import model_of

YEAR = 8760
PERIODS = {"hour": 1, "day": 24, "month": 730, "year": YEAR}
RATES = {f"per{gap}{name}": hours for name, hours in PERIODS.items() for gap in " -"}
PROBABILITIES = {None: 1, "%": 100, "PFDavg": 1, "PFD": 1, "per demand": 1}
LONGEST_RUN_TIME = 720
AGES = (100, 30_000)  # two of the ages at which a verdict with no mission must hold


def simulated(document, seed=0):
    """The figures of model `m`, in the unit of its criterion: one for each plausible reading."""
    return Reader(document, seed).figures()


class Reader:
    def __init__(self, document, seed):
        self.document, self.model = document, model_of(document)
        self.criterion = document["criteria"][self.model["criterion"]]
        self.random, self.drawn = np.random.default_rng(seed), {}
        self.mission, self.flight_time = map(self.model.get, ("mission_time", "flight_time"))
        named = (document["parameters"][name] for name in self.model.get("exposure", ()))
        self.exposure = {parameter["unit"]: parameter["value"] for parameter in named}
        self.parts, self.occasion = {}, None

    def figures(self):
        unit = self.criterion.get("unit")
        if "initiating_event" in self.model:
            return [figure.times(RATES[unit.removeprefix("EUR ")]) for figure in self.demand()]
        top = self.top(self.model)
        if unit in PROBABILITIES:
            return [figure.times(PROBABILITIES[unit]) for figure in self.probability(top, unit)]
        if unit not in RATES or (self.flight_time and not self.mission):
            return self.flights(top, unit)
        still = not (self.has(sim.Restored) or self.has(sim.Initiator) or self.occasion)
        if still and self.mission in (1, RATES[unit]):
            return [self.period(top).times(RATES[unit])]
        return [figure.times(RATES[unit]) for figure in self.frequency(self.parts, top)]

    def probability(self, top, unit):
        figure, restored = self.criterion.get("figure"), self.has(sim.Restored)
        ageing = self.has(sim.NeverRestored)
        if figure:
            at_end, mean = figure == "probability", figure == "pfd_avg.mean"
        elif restored:
            at_end, mean = unit in (None, "%") and self.mission, True
        else:
            at_end, mean = unit != "PFDavg" or not ageing, ageing and unit not in (None, "%")
        ends = [self.mission] if self.mission else AGES if ageing or restored else [1]
        found = [sim.probability(self.parts, top, t, self.random) for t in ends if at_end]
        timelines = self.timelines(self.parts, self.mission) if mean else ()
        return found + [sim.mean(timeline, [(top, 1)]) for timeline in timelines]

    def timelines(self, parts, life):
        """The life, and the long run."""
        ageing = any(isinstance(part, sim.NeverRestored) for part in parts.values())
        restored = any(isinstance(part, sim.Restored) for part in parts.values())
        if life:
            yield sim.Timeline(parts, life, self.random)
        if not ageing and (restored or not life):
            yield sim.Timeline(parts, sim.cycle_of(parts) or 3000, self.random, settled=True)
        elif ageing and (restored or not life):
            for span in [life] if life else AGES:
                yield sim.Timeline(parts, span, self.random, settled=True)

    def frequency(self, parts, top, weights=((True, 1),), run_time=False):
        ways = {"once": sim.frequency, "recur": sim.recurring_frequency}
        if stated := self.model.get("initiators"):
            ways = {stated: ways[stated]}
        elif all(p.enabler or isinstance(p, sim.Chance | sim.Initiator) for p in parts.values()):
            del ways["recur"]
        occasions = 0
        if self.occasion in PERIODS:
            occasions = 1 / PERIODS[self.occasion]
        elif self.occasion:
            occasions = self.exposure[f"{self.occasion}s per year"] / YEAR
        return [
            count(timeline, top, occasions=occasions, weights=weights)
            for timeline in self.timelines(parts, None if run_time else self.mission)
            for count in ways.values()
        ]

    def period(self, top):
        if self.model.get("initiators") != "recur":
            at_end = sim.probability(self.parts, top, self.mission, self.random)
            return at_end.times(1 / self.mission)
        chances = {
            name: part if isinstance(part, sim.Chance) else sim.Chance(0)
            for name, part in self.parts.items()
        }
        by_chance = sim.probability(chances, top, 0, self.random).times(1 / self.mission)
        (failing,) = self.frequency(self.parts, top)
        error = math.hypot(by_chance.error, failing.error)
        return sim.Estimate(by_chance.value + failing.value, error)

    def flights(self, top, unit):
        flight, life = self.flight_time, self.mission
        if not flight:
            flight, life = life, None
        factor = {"per flight": 1, "per flight hour": 1 / flight, "per-hour": 1 / flight}[unit]
        return [sim.per_flight(self.parts, top, flight, life, self.random).times(factor)]

    def demand(self):
        start, weights = self.model["initiating_event"], self.weights()
        if "tree" in start:
            top = self.top(self.document["fault-trees"][start["tree"]])
        else:
            top = "the initiating event"
            self.parts[top] = sim.Initiator(start["frequency"] / RATES[start["unit"]])
        meant = self.model.get("mission_is")
        if not self.mission:
            meant = "life"
        elif not meant and self.mission <= LONGEST_RUN_TIME:
            meant = "run-time"
        found = []
        for reading in [meant] if meant else ["run-time", "life"]:
            parts = dict(self.parts)
            for name, part in parts.items():
                if reading == "run-time" and isinstance(part, sim.NeverRestored):
                    parts[name] = sim.Exposed(part, self.mission)
                if name not in _names(top):  # what is only in a branch starts nothing
                    parts[name] = replace(parts[name], enabler=True)
            found += self.frequency(parts, top, weights, reading == "run-time")
        return found

    def weights(self):
        """What a demand counts for, by the path that it takes."""
        columns = [self.formula(column["formula"]) for column in self.model["functional_events"]]
        paths = {}
        for row in self.model["table"]:
            steps = zip(columns, row["states"], strict=True)
            path = [
                step if state == "1" else {"not": step} for step, state in steps if state != "-"
            ]
            paths.setdefault(row["sequence"], []).append({"and": path})
        outcomes = self.model["outcomes"]
        for name, outcome in outcomes.items():
            paths[name] = [path for sequence in outcome["sequences"] for path in paths[sequence]]
        if self.criterion["figure"] == "expected_loss":
            return [({"or": paths[name]}, outcome["loss"]) for name, outcome in outcomes.items()]
        return [({"or": paths[self.criterion["figure"].removesuffix(".frequency")]}, 1)]

    def has(self, role):
        return any(isinstance(part, role) for part in self.parts.values())

    def top(self, model):
        if "rows" in model:
            return self.formula({"or": [{"and": row} for row in model["rows"]]})
        return self.formula(model["gates"]["top"])

    def formula(self, node):
        """With inner trees written out. Each event that it meets becomes a part."""
        if isinstance(node, list):
            return [self.formula(argument) for argument in node]
        if isinstance(node, int):
            return node
        if isinstance(node, dict):
            if "tree" in node:
                return self.top(self.document["fault-trees"][node["tree"]])
            return {key: self.formula(value) for key, value in node.items()}
        body = self.document["basic-events"][node]
        if "from" in body:
            return self.formula({"tree": body["from"]["model"]})
        if isinstance(body.get("probability"), bool):
            return body["probability"]
        self.parts[node] = replace(self.part(node, body), enabler=body.get("enabler", False))
        return node

    def part(self, name, body):
        if "class" in body:
            name, body = body["class"], self.document["probability-classes"][body["class"]] | body
        if "frequency" in body:
            return sim.Initiator(body["frequency"] / RATES[body.get("unit", "per-hour")])
        if "failure" in body:
            return self.failure_model(**body["failure"])
        occasion = body.get("per") or self.model.get("per") or "demand"
        counted = occasion != "demand" or "demands per year" in self.exposure
        counted &= self.criterion.get("unit") in RATES and not body.get("enabler")
        self.occasion = occasion if counted else self.occasion
        return sim.Chance(self.number(name, body), counted)

    def failure_model(self, model, rate=None, scale=None, shape=1, time=None, **more):
        if isinstance(rate, str):
            parameter = self.document["parameters"][rate]
            in_use = self.exposure.get("flight hours per year", YEAR)
            hours = {"per-hour": 1, "per-year": in_use}[parameter["unit"]]
            rate = self.number(rate, parameter) / hours
        if model in ("glm", "periodic-test"):
            return sim.Restored(rate, **more)
        assert not more
        part = sim.NeverRestored(scale or 1 / rate, shape)
        return sim.Exposed(part, time) if time else part

    def number(self, name, body):
        """A distribution has one value in each history, for all that use it.

        With a `confidence` it is taken at that quantile. That gives the figure's own quantile if
        the model is coherent and has no other distribution.
        """
        if "distribution" not in body:
            return body.get("probability", body.get("value"))
        if name not in self.drawn:
            self.drawn[name] = _sample(self.random, **body["distribution"])
        if confidence := self.criterion.get("confidence"):
            assert len(self.drawn) == 1
            return np.quantile(self.drawn[name], confidence)
        return self.drawn[name]


def _sample(random, type, **given):
    size = 10 * sim.HISTORIES  # so that a quantile adds little to the sampling error
    if type == "lognormal":
        sigma = math.log(given["error_factor"]) / 1.6449
        return random.lognormal(math.log(given["mean"]) - sigma**2 / 2, sigma, size)
    return getattr(random, type)(*given.values(), size)


def _names(formula):
    if isinstance(formula, dict | list):
        parts = formula.values() if isinstance(formula, dict) else formula
        return {name for part in parts for name in _names(part)}
    return {formula}
