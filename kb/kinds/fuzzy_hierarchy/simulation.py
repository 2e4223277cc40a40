"""The hierarchy in a closed loop, with random inputs.

The level's error drives a PI law, whose command passes through the plant. The plant's output is the
effort in force: at 1 each controllable input stands at its safest value, at 0 it is left alone, and
at -1 it stands at the limit that lies away from the safest.
"""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from kb.engines.inference.closed_loop import ControlLaw, Plant, simulate
from kb.engines.inference.membership_functions import Array
from kb.engines.inference.network import Network
from kb.engines.inference.variables import Variable
from kb.errors import Invalid, Problem, TooLarge
from kb.framework.case import Case
from kb.items import Json
from kb.kinds.fuzzy_hierarchy.coverage import warn_of_rows
from kb.kinds.fuzzy_hierarchy.inputs import clamps
from kb.kinds.fuzzy_hierarchy.levers import Lever, levers_of
from kb.kinds.fuzzy_hierarchy.options import MAX_STEPS, SIMULATION
from kb.kinds.fuzzy_hierarchy.values import plain_list, row_of
from kb.kinds.fuzzy_hierarchy.verdict import worse_way
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy
from kb.quantification.verdicts.bands import is_go

_PATH = ("options", "simulation")


def simulation(case: Case, hierarchy: Hierarchy, start: Mapping[str, float], figure: str) -> Json:
    settings: Json = SIMULATION | case.options.get("simulation", {})
    steps = math.floor(settings["duration"] / settings["step"] + 1e-9)
    if steps > MAX_STEPS:
        message = f"That is {steps:,} steps, and the limit is {MAX_STEPS:,}. Lengthen the step."
        raise TooLarge(Problem(message, (*_PATH, "step")))
    if not (levers := levers_of(case, hierarchy, figure)):
        message = f"The simulation needs a controllable input that feeds {figure}."
        raise Invalid(Problem(message, ("options", "controllable")))
    span, network = hierarchy.spans[figure], hierarchy.network.feeding(figure)
    settings["setpoint"] = _setpoint(case, span)
    times = np.array([float(f"{k * settings['step']:.12g}") for k in range(steps + 1)])
    disturbed = _disturbed(hierarchy, start, times, settings)
    safest = [_safest(case, hierarchy, network, start, figure, lever) for lever in levers]
    scale = worse_way(case.criterion) / ((span.ends[1] - span.ends[0]) or 1)
    levels = np.empty(len(times))
    steered = disturbed | {lever.name: np.empty(len(times)) for lever in levers}

    def error_at(k: int, effort: float) -> float:
        if k % 100 == 0:
            case.progress("simulation", k / len(times))
        inputs = row_of(disturbed, k)
        for lever, best in zip(levers, safest, strict=True):
            inputs[lever.name] = _moved(lever, inputs[lever.name], best, effort)
            steered[lever.name][k] = inputs[lever.name]
        levels[k] = level = network.at(inputs, clamps(case)).values[figure]
        return scale * (span.position(level) - span.position(settings["setpoint"]))

    plant = Plant(settings["gain"], settings["time_constant"], settings["delay"])
    law = ControlLaw(settings["proportional"], settings["integral"])
    commands, efforts = simulate(error_at, plant, law, settings["step"], len(times))
    if missing := np.count_nonzero(np.isnan(levels)):
        case.warn(f"In the simulation {figure} has no value at {missing} of {len(times)} moments.")
    for loop, course in (
        (("closed", steered), ("open", disturbed)) if hierarchy.watched[figure] else ()
    ):
        values = course | network.over(course, list(network.makers), clamps(case))
        warn_of_rows(case, hierarchy, values, [figure], partial(_moment, loop, times))
    left_alone = network.over(disturbed, [figure], clamps(case))[figure]
    return {
        "figure": figure,
        "settings": settings,
        "safest": {v.name: v.variable.value(x) for v, x in zip(levers, safest, strict=True)},
        "times": times.tolist(),
        "command": commands,
        "effort": efforts,
        "closed_loop": _course(case, levels, settings["setpoint"]),
        "open_loop": _course(case, left_alone, settings["setpoint"]),
    }


def _moment(loop: str, times: Array, row: int) -> str:
    return f"at time {times[row]:g} of the {loop} loop"


def _setpoint(case: Case, span: Variable) -> float:
    band = case.criterion.body if case.criterion else {}
    setpoint: float | None = case.options.get("simulation", {}).get("setpoint")
    if setpoint is None and "acceptable" in band:
        ends = np.clip([band["acceptable"], band["tolerable"]], span.low, span.high)
        setpoint = span.value(float(span.positions(ends).mean()))
    if setpoint is None or not span.low <= setpoint <= span.high:
        message = f"Give a level to hold, from {span.low:g} to {span.high:g}, or an ALARP band."
        raise Invalid(Problem(message, (*_PATH, "setpoint")))
    return setpoint


def _disturbed(
    hierarchy: Hierarchy, start: Mapping[str, float], times: Array, settings: Json
) -> dict[str, Array]:
    """Each input, drawn evenly within ± noise of its start, anew after every `hold`."""
    draw = np.unique(np.floor(times / settings["hold"] + 1e-9), return_inverse=True)[1]
    shape = (draw[-1] + 1, len(hierarchy.inputs))
    offsets = np.random.default_rng(settings["seed"]).uniform(-1, 1, shape) * settings["noise"]
    return {
        name: variable.values(
            variable.position(start[name]) + np.ptp(variable.ends) * offsets[draw, k]
        )
        for k, (name, variable) in enumerate(hierarchy.inputs.items())
    }


def _safest(
    case: Case,
    hierarchy: Hierarchy,
    network: Network,
    start: Mapping[str, float],
    figure: str,
    lever: Lever,
) -> float:
    """The position within its limits at which the input does least harm."""
    way = worse_way(case.criterion)
    direction = hierarchy.item.body["inputs"][lever.name].get("monotonic")
    if direction and figure == hierarchy.outputs[0]:
        return lever.ends[(direction == "increasing") != (way > 0)]
    scan = np.linspace(*lever.ends, 101)
    inputs: Json = {**start, lever.name: lever.variable.values(scan)}
    harm = np.nan_to_num(way * network.over(inputs, [figure], clamps(case))[figure], nan=np.inf)
    best = scan[np.isclose(harm, harm.min(), rtol=1e-9, atol=0)]
    return float(best[len(best) // 2])


def _moved(lever: Lever, value: float, safest: float, effort: float) -> float:
    (low, high), now = lever.ends, lever.variable.position(value)
    away = max(high, now) if now > safest or safest == low else min(low, now)
    goal = safest if effort > 0 else away
    return lever.variable.value(now + min(abs(effort), 1) * (goal - now))


def _course(case: Case, levels: Array, setpoint: float) -> Json:
    known = levels[~np.isnan(levels)]
    rms = math.hypot(*(known - setpoint)) / math.sqrt(len(known)) if len(known) else None
    share = float(is_go(case.criterion.body, levels).mean()) if case.criterion else None
    return {"levels": plain_list(levels), "rms_error": rms, "share_in_band": share}
