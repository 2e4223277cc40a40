"""How a figure over time changes from sample to sample, for all samples at once.

The samples and the point values are averaged over the same few moments. Their ratio hardly depends
on which moments those are, and it scales the figure that was worked out in full.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from kb.engines import Floats
from kb.framework import registry
from kb.framework.case import Draws
from kb.quantification.boolean_models.mission import Curve, Mission
from kb.quantification.boolean_models.per_flight_hour import FlightCycle
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.model_chains.outputs import FollowsTime
from kb.quantification.reliability_data.assumptions import dependencies_of
from kb.quantification.reliability_data.clocks import Clock, Flights, LongRun
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.exposure import exposure_parameters
from kb.quantification.reliability_data.facts import AGEING

Over = Literal["end", "life", "long run", "run", "flights"]

_MOMENTS = 34
_MOST_WORK = 1_000_000_000  # nodes times samples times moments


def _clocks(quantifier: Quantifier, over: Over, size: int) -> Iterator[Clock]:
    mission, ones = Mission(quantifier), np.ones(size)
    count = _MOMENTS if over != "end" and mission.facts.roles & AGEING else 1
    evenly = (np.arange(count) + 0.5) / count
    scattered = np.mod(evenly * count * (5**0.5 - 1) / 2, 1)  # in step with no test
    cycle = FlightCycle(quantifier) if over == "flights" else None
    for even, place in zip(evenly, scattered, strict=True):
        if cycle:
            number = cycle.counted[int(place * len(cycle.counted))] + 1
            yield Flights(cycle.hours, numbers=number * ones)
        elif over in ("long run", "run") and mission.facts.restores:
            age, phase = mission.end * (1 if over == "run" else even), place * mission.cycle
            yield LongRun(age * ones, phases=phase * ones)
        else:
            yield Clock(mission.end * (1 if over in ("end", "run") else place) * ones)


def point_and_samples(
    quantifier: Quantifier, curve: Curve, over: Over, draws: Draws, size: int
) -> tuple[Floats, Floats] | None:
    """Each row of the curve, with one column and with one for each sample. None if out of reach."""
    case = quantifier.case
    inner = ((registry.model(link["kind"]), link["result"]) for link in case.chain.values())
    if not all(isinstance(model, FollowsTime) and r["method"] == "exact" for model, r in inner):
        return None
    if not quantifier.bdd or dependencies_of(exposure_parameters(case), case.knowledge).uncertain:
        return None
    points = [Evaluation(case, clock) for clock in _clocks(quantifier, over, 1)]
    if quantifier.diagram.size * size * len(points) > _MOST_WORK:
        return None
    sampled = Evaluation(case, draws=draws, samples=size, samples_models=True)
    samples = (replace(sampled, clock=clock) for clock in _clocks(quantifier, over, size))
    point, sample = (sum(np.atleast_2d(curve(e)) for e in each) for each in (points, samples))
    return np.asarray(point), np.asarray(sample)
