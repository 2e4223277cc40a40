"""The result of a net from its Markov chain."""

from collections.abc import Callable
from functools import cache

import numpy as np

from kb.engines.petri.first_passage import FirstPassage
from kb.engines.petri.reachability import ReachabilityGraph, graph_of
from kb.engines.petri.solution import Solution
from kb.errors import Problem, TooLarge
from kb.framework.case import Case
from kb.items import Json
from kb.kinds.petri_net import request, vanishing
from kb.kinds.petri_net.build import BuiltNet
from kb.kinds.petri_net.schema import DEFAULT_STATES
from kb.notation import quoted

MOST_SOLUTIONS = 2_000
MOST_SOLVED_STATES = 20_000_000
_FEW_STATES = 2_000


def solve(case: Case, built: BuiltNet) -> Json:
    times, mission = request.times(case), built.body.get("mission_time")
    case.progress("markings", None)
    graph = graph_of(built.net, case.options.get("max_states", DEFAULT_STATES))
    states = int(np.count_nonzero(~graph.vanishing))
    passage = "first-passage" in case.analyses
    targets = request.targets(case, costly=states > _FEW_STATES) if times or passage else []
    at_mission = 1 + len(built.rewards) if mission else 0
    _limit_work(len(times) * (1 + len(targets)) + passage * len(targets) + at_mission, states)

    solution = Solution(graph, built.values, list(built.rewards.values()))
    case.progress("steady state", None)
    result = {
        "method": "exact",
        "states": states,
        "vanishing_states": len(graph.vanishing) - states,
        "steady_state": _steady_state(case, built, solution),
    }
    _warn_of_idle(case, graph)
    result |= vanishing.noted(case, vanishing.fleeting(case, built, graph))
    moment = cache(lambda time: _moment(built, solution, time))
    if mission:
        result["mission"] = moment(mission) | {"at_least_one": {}}
    if times:
        result["transient"] = [moment(time) | {"at_least_one": {}} for time in times]
    _add_passages(case, built, graph, targets, result)
    return result


def _limit_work(solutions: int, states: int) -> None:
    most = min(MOST_SOLUTIONS, MOST_SOLVED_STATES // max(states, 1))
    if solutions > most:
        message = (
            f"These times and targets take {solutions:,} solutions, and at most {most:,} are made "
            f"for a net of {states:,} states. Ask for fewer."
        )
        raise TooLarge(Problem(message, ("options",)))


def _steady_state(case: Case, built: BuiltNet, solution: Solution) -> Json:
    figures, found = solution.long_run()
    classes = len(found.class_probabilities)
    if classes > 1:
        case.warn(
            f"The net ends in one of {classes:,} closed classes of markings. The steady state "
            "weighs each by the chance of ending there, and so depends on the initial marking."
        )
    if found.dead:
        case.warn(
            f"With probability {found.dead:.6g}, the net ends in a marking that it never leaves."
        )
    return {
        "mean_tokens": built.by_name("places", figures.tokens),
        "throughput": built.by_name("transitions", figures.firings),
        "measures": built.by_name("measures", figures.rewards),
        "closed_classes": classes,
        "absorbed": found.dead,
        "transient_states": int(np.count_nonzero(found.distribution == 0)),
        "solver": found.solver,
    }


def _warn_of_idle(case: Case, graph: ReachabilityGraph) -> None:
    transitions = graph.net.transitions
    fired = np.bincount(graph.fired, minlength=len(transitions))
    if idle := [
        t.name for t, count in zip(transitions, fired, strict=True) if t.active and not count
    ]:
        case.warn(f"These transitions can never fire: {quoted(idle)}.")


def _moment(built: BuiltNet, solution: Solution, time: float) -> Json:
    found = solution.at(time)
    return {
        "time": time,
        "mean_tokens": built.by_name("places", found.at.tokens),
        "expected_firings": built.by_name("transitions", found.total.firings),
        "measures": built.by_name("measures", found.at.rewards),
        "accumulated": built.by_name("measures", found.total.rewards),
        "solver": found.method,
    }


def _add_passages(
    case: Case, built: BuiltNet, graph: ReachabilityGraph, targets: list[str], result: Json
) -> None:
    """One target at a time, since each has a chain of its own."""
    measures = built.body["measures"] if "mission" in result else ()
    wanted = list(dict.fromkeys([*targets, *measures]))
    for done, name in enumerate(wanted):
        case.progress("first passage", done / len(wanted))
        passage = FirstPassage(graph, built.values, built.event(name))
        by: Callable[[float], float] = cache(passage.by)
        if name in measures:
            result["mission"]["at_least_one"][name] = by(result["mission"]["time"])
        if name not in targets:
            continue
        for moment in result.get("transient", ()):
            moment["at_least_one"][name] = by(moment["time"])
        if "first-passage" in case.analyses:
            ever, mean_time = passage.ever()
            if mean_time is None:
                case.warn(f"{name!r} may never happen, so the mean time to it is unbounded.")
            entry = {"probability": ever, "mean_time": mean_time}
            result.setdefault("first_passage", {})[name] = entry
