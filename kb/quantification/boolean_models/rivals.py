"""Events that can be meant in two ways. The other way is a mend, which is then assessed too."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from kb.framework.case import Case
from kb.framework.figure import Mend, Role
from kb.items import Item
from kb.quantification.boolean_models.misfits import events_with, for_each, names_of
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.reliability_data import mends
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.facts import (
    Facts,
    Survey,
)
from kb.quantification.reliability_data.options import LONGEST_LIFE


def _stored(case: Case, test: Callable[[Item], object]) -> list[tuple[Item, Facts]]:
    """These events, also those of inner models, with their facts."""
    survey = Survey(Evaluation(replace(case, warnings=[], doubts=[])))
    events = (item for key, item in case.knowledge.all.items() if key.kind == "basic-event")
    return [(event, survey.of(event)) for event in events if test(event)]


def doubt_factors(quantifier: Quantifier, root: int, most: float) -> None:
    """In `rate * 2`, the 2 may be hours or a factor. A number above `most` is hours."""
    case, facts = quantifier.case, quantifier.facts(root)
    if facts.hours > most:
        return
    events = [e for e, f in _stored(case, lambda e: "from" not in e.body) if f.hours <= most]
    named = events_with(quantifier, lambda f: f.hours <= most, root)
    reason = f"{names_of(named)} is a rate times a plain number, which may be hours or a factor."
    if any(event.key not in case.knowledge.all for event in named) or not events:
        case.doubt(reason, "Make the number a parameter in hours, or the event a `frequency`.")
        return
    hour = "flight hour" if facts.flying else "hour"
    say = partial(for_each, case, events, "per")
    (hours,) = say("demand", "If the number is hours, give {} `per: demand`.")
    (factor,) = say(hour, f"If the number is a factor, give {{}} `per: {hour}`.")
    case.doubt(reason, "", None, hours, factor._replace(rival="The number is a factor."))


def doubt_checks(case: Case, flight: float, life: float | None) -> None:
    """An enabler does nothing that anybody notices, so it may never be found."""
    marked = _stored(case, lambda event: event.body.get("enabler"))
    if not (enablers := [e for e, f in marked if Role.NEVER_RESTORED in f.roles and not _never(f)]):
        return
    reason = f"Nothing says whether {names_of(enablers)} is checked before each flight, or never."
    if any(mends.failure_of(e, case.knowledge).get("model") != "exponential" for e in enablers):
        text = "Remove `enabler` from {}, if it is checked before each flight."
        words = "Give it a `periodic-test` model, or remove `enabler`."
        case.doubt(reason, words, math.inf, *for_each(case, enablers, "enabler", None, text))
        return

    def checked(interval: float | str, when: str, ask: str = "") -> Mend:
        changes = {"model": "periodic-test", "interval": interval}
        edits = (x for e in enablers for x in mends.with_failure(e, case.knowledge, ask, **changes))
        left = " It then leaves its class." * any("class" in e.body for e in enablers)
        text = f"Make {names_of(enablers)} a `periodic-test`, checked {when}.{left}"
        return Mend(text, tuple(edits))

    each = checked(flight, "before each flight")
    if "flight_time" in case.options and all(
        e.key.project == case.item.key.project for e in enablers
    ):
        name, made = mends.one_flight(case.item.key.project, case.knowledge)
        when = "before each flight. Any other model that uses it then needs a `flight_time` too"
        each = checked(name, when)  # which holds for any other flight time
        each = each._replace(edits=(*made, *each.edits))

    longest = life or flight * (LONGEST_LIFE // flight)
    never = checked(longest, f"only after {longest:.10g} hours, which is never")
    offered = [each, never._replace(rival="It is never checked.")]
    offered.append(checked(500 * flight, "at an interval that you give", "the interval"))
    case.doubt(reason, "", None, *offered)


def _never(facts: Facts) -> bool:
    """Whether its author has said that it is never checked."""
    return any(test.interval > LONGEST_LIFE for test in facts.tests)
