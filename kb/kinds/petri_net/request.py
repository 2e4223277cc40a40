"""What a request asks of a net, with the options checked against each other."""

from kb.errors import Invalid, Problem, suggest
from kb.framework.case import Case

SIMULATION_OPTIONS = ("duration", "warm_up", "runs", "seed", "confidence")
_FEW_TRANSITIONS = 50


def refuse(message: str, option: str) -> Invalid:
    return Invalid(Problem(message, ("options", option)))


def check_options(case: Case) -> None:
    """No option is accepted that would have no effect."""
    options = case.options
    if options.get("method") == "simulation":
        if "max_states" in options:
            raise refuse("A simulation lists no markings, so it has no such limit.", "max_states")
        if "first-passage" in case.analyses:
            raise refuse(
                "A run of limited length cannot give the mean time to an event. Give `times` for "
                "the probability of at least one, or use the exact method.",
                "method",
            )
        if "warm_up" in options and options["warm_up"] >= options.get("duration", 0):
            raise refuse("Give a `duration` that is longer than `warm_up`.", "warm_up")
    elif idle := [name for name in SIMULATION_OPTIONS if name in options]:
        raise refuse("This applies only with method=simulation.", idle[0])
    if "targets" in options and not (times(case) or "first-passage" in case.analyses):
        case.warn("The option `targets` applies only with `times`, or with first-passage.")


def times(case: Case) -> list[float]:
    if "times" in case.options:
        return sorted(set(case.options["times"]))
    if "transient" not in case.analyses:
        return []
    if "mission_time" not in case.item.body:
        raise refuse("Give the times of the transient, as in --option times=[1,24].", "times")
    return [case.item.body["mission_time"]]


def targets(case: Case, *, costly: bool = False) -> list[str]:
    """The events whose first occurrence is wanted. Each takes a solution of its own."""
    measures, transitions = case.item.body.get("measures", {}), case.item.body["transitions"]
    for name in case.options.get("targets", ()):
        if name not in measures and name not in transitions:
            hint = suggest(name, [*measures, *transitions])
            raise refuse(f"The net has no measure or transition {name!r}.{hint}", "targets")
    if chosen := case.options.get("targets", measures):
        return list(dict.fromkeys(chosen))
    if len(transitions) <= _FEW_TRANSITIONS and not costly:
        return list(transitions)
    advice = "name the transitions that matter, as in --option targets=[a,b]."
    if "first-passage" in case.analyses:
        raise refuse(f"The net is large and has no measures: {advice}", "targets")
    case.warn(f"For the probability of at least one firing in a net of this size, {advice}")
    return []
