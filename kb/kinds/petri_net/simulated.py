"""The result of a net from seeded runs: every figure is an estimate, with its interval."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from kb.engines import Floats
from kb.engines.petri.confidence_intervals import (
    FEWEST_RUNS,
    Estimate,
    drift,
    mean_of,
    proportion_of,
    rarely_seen,
)
from kb.engines.petri.simulation import simulate
from kb.framework.case import Case
from kb.items import Json
from kb.kinds.petri_net import request, vanishing
from kb.kinds.petri_net.build import BuiltNet
from kb.notation import quoted

_STEADY = {"mean_tokens": "places", "throughput": "transitions", "measures": "measures"}
_GROWTH = 1.1  # from one half of the window to the other


def estimate(case: Case, built: BuiltNet) -> Json:
    options, times, mission = case.options, request.times(case), built.body.get("mission_time")
    if not (times or mission or "duration" in options):
        message = "Give the length of a run, as in --option duration=1000, or give `times`."
        raise request.refuse(message, "duration")
    settings = {"runs": 200, "seed": 0, "confidence": 0.95}
    settings |= {k: options[k] for k in request.SIMULATION_OPTIONS if k in options}
    window = []
    if duration := settings.get("duration"):
        start = settings.setdefault("warm_up", duration / 5)
        window = [start, (start + duration) / 2, duration]
    targets = request.targets(case) if times else []
    measures = list(built.body["measures"]) if mission else []
    stops = sorted({*times, *window, *([mission] if mission else [])})
    runs = _Runs(case, built, settings, stops, list(dict.fromkeys(targets + measures)))

    case.warn(
        f"These figures are estimates from {settings['runs']:,} simulated runs, each with a "
        f"{100 * settings['confidence']:g} % confidence interval."
    )
    result: Json = {
        **vanishing.noted(case, list(compress(built.rewards, runs.found.fleeting))),
        "method": "simulation",
        "states": None,
        "simulation": settings | {"firings": runs.found.firings},
        "steady_state": runs.steady_state(*window) if window else None,
    }
    if mission:
        result["mission"] = runs.moment(mission, measures)
    if times:
        result["transient"] = [runs.moment(time, targets) for time in times]
    return result


class _Runs:
    def __init__(
        self, case: Case, built: BuiltNet, settings: Json, stops: list[float], events: list[str]
    ) -> None:
        self.case, self.built, self.stops, self.events = case, built, stops, events
        self.confidence = settings["confidence"]
        self.found = simulate(
            built.net,
            built.values,
            list(built.rewards.values()),
            [built.event(name) for name in events],
            stops,
            settings["runs"],
            settings["seed"],
            lambda done: case.progress("simulation", done),
        )

    def _means(self, start: float, end: float) -> dict[str, Floats]:
        """Each run's time averages between two stops."""
        total, a, b = self.found.total, self.stops.index(start), self.stops.index(end)
        sums = zip(_STEADY, (total.tokens, total.firings, total.rewards), strict=True)
        return {field: (values[b] - values[a]) / (end - start) for field, values in sums}

    def steady_state(self, start: float, middle: float, end: float) -> Json:
        block: Json = {"intervals": {}}
        whole, early, late = (
            self._means(start, end),
            self._means(start, middle),
            self._means(middle, end),
        )
        for field, section in _STEADY.items():
            self._put(block, field, section, whole[field])
            moves = drift(early[field], late[field])
            rises = np.abs(late[field].mean(axis=0)) > _GROWTH * np.abs(early[field].mean(axis=0))
            index = self.built.index[section]
            if growing := [name for name, i in index.items() if moves[i] and rises[i]]:
                for name in growing:
                    _withhold(block, field, name)
                self.case.warn(
                    f"No long-run {field} is given for {quoted(growing)}: still growing at the end "
                    "of the runs. Either there is no steady state, or they are too short."
                )
            if unsettled := [name for name, i in index.items() if moves[i] and not rises[i]]:
                self.case.doubt(
                    f"The {field} of {quoted(unsettled)} had not settled, and may lie outside the "
                    "interval.",
                    "Lengthen the runs.",
                )
        return block

    def moment(self, time: float, targets: Sequence[str]) -> Json:
        block: Json = {"time": time, "intervals": {}}
        at, total, stop = self.found.at, self.found.total, self.stops.index(time)
        for field, section, samples in (
            ("mean_tokens", "places", at.tokens),
            ("expected_firings", "transitions", total.firings),
            ("measures", "measures", at.rewards),
            ("accumulated", "measures", total.rewards),
        ):
            self._put(block, field, section, samples[stop])
        for column, (name, reward) in enumerate(self.built.rewards.items()):
            if reward.firings:  # a run shows no rate of firing at one moment
                _withhold(block, "measures", name)
            elif reward.constant == 1 and not reward.tokens:
                held = proportion_of(at.rewards[stop][:, [column]] == 1, self.confidence)
                block["intervals"]["measures"][name] = _interval(held, 0)
        seen = proportion_of(self.found.first <= time, self.confidence)
        columns = {name: self.events.index(name) for name in targets}
        block["at_least_one"] = {name: float(seen.mean[i]) for name, i in columns.items()}
        block["intervals"]["at_least_one"] = {n: _interval(seen, i) for n, i in columns.items()}
        return block

    def _put(self, block: Json, field: str, section: str, samples: Floats) -> None:
        index, found = self.built.index[section], mean_of(samples, self.confidence)
        block[field] = means = self.built.by_name(section, found.mean)
        block["intervals"][field] = {name: _interval(found, index[name]) for name in means}
        at_one_moment = "time" in block and field == "measures"
        rare = rarely_seen(samples)
        names = [name for name, i in index.items() if rare[i]]
        if names and section != "places" and not at_one_moment:
            self.case.warn(
                f"Fewer than {FEWEST_RUNS} runs saw {quoted(names)}: too few for a mean with an "
                "interval. An estimate of 0 does not rule it out."
            )


def _interval(found: Estimate, index: int) -> list[float] | None:
    low, high = float(found.low[index]), float(found.high[index])
    return None if math.isnan(low) else [low, high]


def _withhold(block: Json, field: str, name: str) -> None:
    block[field][name] = block["intervals"][field][name] = None
