"""Conditions that hold only in vanishing markings: they happen, yet their share of time is 0."""

from kb.engines.petri.reachability import ReachabilityGraph
from kb.engines.petri.rewards import Reward
from kb.framework.case import Case
from kb.items import Json
from kb.kinds.petri_net.build import BuiltNet
from kb.notation import quoted


def fleeting(case: Case, built: BuiltNet, graph: ReachabilityGraph) -> list[str]:
    """Among the measures, and the places whose mean tokens are the main or the judged figure."""
    if not graph.vanishing.any():
        return []
    chosen = (built.body.get("main"), case.criterion and case.criterion.body.get("figure"))
    watched = built.rewards | {
        figure: Reward(tokens=((index, 1.0),))
        for place, index in built.index["places"].items()
        if (figure := f"mean_tokens.{place}") in chosen
    }
    rates = ((name, reward.rate(graph.markings)) for name, reward in watched.items())
    return [name for name, rate in rates if rate.any() and not rate[~graph.vanishing].any()]


def noted(case: Case, names: list[str]) -> Json:
    """What the result says of them."""
    if names:
        case.warn(
            f"The net meets {quoted(names)} only in vanishing markings, where no time passes. "
            "A value of 0 in the long run or at a time does not mean that it never happens. "
            "Use `at_least_one` or first-passage, or count the firings that lead to it."
        )
    return {"only_vanishing": names} if names else {}
