"""The longest check or test interval of one event at which the model still meets its limit."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from kb.errors import Invalid, Problem, suggest
from kb.framework.case import Case
from kb.items import Item
from kb.quantification.boolean_models.result import LongestInterval
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.event_columns import class_item
from kb.quantification.reliability_data.facts import Survey
from kb.quantification.reliability_data.missions import with_times
from kb.quantification.verdicts.schema import Verdict
from kb.units import HOURS

LONGEST = 200_000.0  # hours, which is some 23 years
_SHORTEST = 1.0
_PRECISION = 1e-4
_PATH = ("options", "longest_interval")


def longest_interval(
    case: Case, judged: Callable[[Case], Verdict], flight: float | None
) -> LongestInterval:
    """By bisection, in whole flights where the figure is per flight hour. Each step is assessed."""
    event = _tested_event(case)
    unit = flight or _SHORTEST

    @cache
    def verdict(steps: float) -> Verdict:
        case.progress("longest interval", None)
        return judged(_with_interval(case, event, steps * unit))

    def meets(steps: float) -> bool:
        return verdict(steps)["band"] in ("acceptable", "tolerable")

    # Many flights and short intervals are dear to assess, so the search starts at the other end.
    most = float(max(1, math.floor(LONGEST / unit)))
    low = high = 1.0 if flight else most
    while flight and high < most and meets(high):
        low, high = high, min(2 * high, most)
    least = max(1.0, 2 * _test_duration(case, event))
    while not flight and low > least and not meets(low):
        low, high = max(low / 4, least), low
    low = high if meets(high) else low
    found: Any = {"event": case.options["longest_interval"], "hours": None, "unlimited": False}
    while meets(low) and high - low > (1 if flight else _PRECISION * low):
        middle = (low + high) // 2 if flight else float(f"{(low + high) / 2:.6g}")
        low, high = (middle, high) if meets(middle) else (low, middle)
    last = verdict(low)
    if meets(low):
        found |= {"hours": low * unit, "unlimited": low == most}
    if flight:
        found["flights"] = int(low) if meets(low) else None
    found |= {name: last.get(name) for name in ("figure", "value", "unit", "band")}
    return found  # type: ignore[no-any-return]


def _tested_event(case: Case) -> Item:
    name, knowledge = case.options["longest_interval"], case.knowledge
    if case.criterion is None:
        raise Invalid(Problem("It needs a criterion, whose limit the interval must meet.", _PATH))
    if (event := knowledge.lookup(case.item.key.project, "basic-event", name)) is None:
        known = (key.name for key in knowledge.all if key.kind == "basic-event")
        raise Invalid(Problem(f"The model has no event {name!r}.{suggest(name, known)}", _PATH))
    owner = class_item(event, knowledge) if "class" in event.body else event
    overrides = (case.overrides.get(item.key) for item in (event, owner))
    if owner.body.get("failure", {}).get("model") != "periodic-test":
        raise Invalid(Problem(f"{name} has no `periodic-test` failure model.", _PATH))
    if any(o and o.value is not None for o in overrides) or (
        owner is not event
        and (owner.key in case.overrides or owner.key.project != event.key.project)
    ):
        message = f"{name} is changed by the request, or its class is in another project."
        raise Invalid(Problem(message, _PATH))
    body = {k: v for k, v in event.body.items() if k != "class"}
    return Item(event.key, body | {"failure": owner.body["failure"]})


def _test_duration(case: Case, event: Item) -> float:
    facts = Survey(Evaluation(case.afresh())).of(event)
    return max((test.duration for test in facts.tests), default=0.0)


def _with_interval(case: Case, event: Item, hours: float) -> Case:
    failure = event.body["failure"]
    failure = failure | {"interval": hours / HOURS[failure.get("time_unit", "hours")]}
    changed = Item(event.key, event.body | {"failure": failure})
    options = {k: v for k, v in case.options.items() if k != "longest_interval"}
    knowledge = case.knowledge.with_items(changed)
    return with_times(case.afresh(knowledge=knowledge, options=options, analyses=frozenset()))
