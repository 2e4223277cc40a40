"""Definite changes to events, parameters and models, which doubts offer."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from kb.engines.expressions.syntax import Node, unparse
from kb.engines.fuzzy_numbers.fuzzy_number import FuzzyNumber
from kb.errors import Path
from kb.framework import registry
from kb.framework.figure import Doubt, Edit, Mend
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json, Key
from kb.quantification import fuzzy_probability
from kb.quantification.reliability_data.expression import Formula, node_of
from kb.quantification.reliability_data.formula_units import Answer, Question, swap
from kb.quantification.reliability_data.schema import occasion_of
from kb.units import HOUR, HOURS, parse

LIFE = 175_200.0  # hours: the example of a life that a mend offers, which is 20 years


def stating(item: Item, field: str, value: Any, why: str, ask: str = "") -> Mend:
    """`why` ends the sentence. With `ask`, the value is only an example."""
    shown = f"{value:g}" if isinstance(value, float) else str(value).lower()
    change = f"Remove `{field}` from" if value is None else f"Give `{field}: {shown}` to"
    if ask:
        change = f"Give {ask} as `{field}`, such as {shown}, to"
    text = f"{change} {item.key.name}{', ' * bool(why)}{why}."
    return Mend(text, (Edit(item.key, (field,), value, ask),))


def life(model: Item) -> Mend:
    return mission(model, LIFE, "life")


def mission(model: Item, example: float, meant: str) -> Mend:
    """A model whose mission may be a life or a run time is also told which it is."""
    mend = stating(model, "mission_time", example, "", f"the {meant.replace('-', ' ')} in hours")
    asks = "mission_is" in registry.model(model.key.kind).schema._declared_fields
    return mend._replace(edits=(*mend.edits, *[Edit(model.key, ("mission_is",), meant)] * asks))


def one_flight(project: str, knowledge: Knowledge) -> tuple[str, tuple[Edit, ...]]:
    """The name of a parameter for that interval, and the change that makes it."""
    name = _new_name("one-flight", project, knowledge)
    return name, (Edit(Key(project, "parameter", name), (), {"value": 1.0, "unit": "flights"}),)


def exposure(model: Item, unit: str, example: float, knowledge: Knowledge) -> Mend:
    name = _new_name(f"{model.key.name}-{unit}".replace(" ", "-"), model.key.project, knowledge)
    key = Key(model.key.project, "parameter", name)
    edits = (
        Edit(key, (), {"unit": unit}),
        Edit(key, ("value",), example, f"the {unit}"),
        Edit(model.key, ("exposure",), [*model.body.get("exposure", ()), name]),
    )
    return Mend(f"State the {unit}, such as {example:g}, as an `exposure` of the model.", edits)


def failure_of(event: Item, knowledge: Knowledge) -> Json:
    """Its own failure model, or its class's if that can be written in the event."""
    if "class" not in event.body:
        return dict(event.body.get("failure", {}))
    shared = knowledge.find(event.key.project, "probability-class", event.body["class"])
    return dict(shared.body.get("failure", {})) if shared.key.project == event.key.project else {}


def with_failure(event: Item, knowledge: Knowledge, ask: str = "", **fields: Any) -> list[Edit]:
    """Changes its failure model, and not that of its class. Times are given in hours."""
    failure = failure_of(event, knowledge)
    hours = HOURS[unit := failure.get("time_unit", "hours")]
    own = [Edit(event.key, ("class",), None), Edit(event.key, ("failure",), failure)]
    return own * ("class" in event.body) + [
        Edit(event.key, ("failure", name), x / hours, ask and f"{ask} in {unit}")
        if isinstance(x, float)
        else Edit(event.key, ("failure", name), x)
        for name, x in fields.items()
    ]


def exposed(events: Iterable[Item], hours: float, knowledge: Knowledge) -> tuple[Edit, ...]:
    """Gives those that are never restored a `time` of their own."""
    found = ((event, failure_of(event, knowledge)) for event in events)
    return tuple(
        edit
        for event, failure in found
        if failure.get("model") in ("exponential", "weibull") and "time" not in failure
        for edit in with_failure(event, knowledge, time=hours)
    )


def _periodic(events: Iterable[Item]) -> Iterator[tuple[Item, float, list[Edit]]]:
    """Those that are a number per period, with its hours, and the changes that clear them."""
    for event in events:
        p, per = event.body.get("probability"), event.body.get("per")
        if per and isinstance(p, float) and p < 1 and (unit := occasion_of(per)).has("time"):
            yield event, unit.scale, [Edit(event.key, (f,), None) for f in ("probability", "per")]


def at_their_rates(events: Iterable[Item]) -> tuple[Edit, ...]:
    edits: list[Edit] = []
    for event, hours, cleared in _periodic(events):
        rate = -math.log1p(-event.body["probability"]) / hours
        edits += [*cleared, Edit(event.key, ("failure",), {"model": "exponential", "rate": rate})]
    return tuple(edits)


def as_frequencies(events: Iterable[Item]) -> tuple[Edit, ...]:
    edits: list[Edit] = []
    for event, _, cleared in _periodic(events):
        per = event.body["per"].removeprefix("per").lstrip(" -")
        edits += [*cleared, Edit(event.key, ("frequency",), event.body["probability"])]
        edits.append(Edit(event.key, ("unit",), f"per {per}"))
    return tuple(edits)


def short_interval(item: Item, named: Mapping[str, Item]) -> Iterator[Doubt]:
    """Beside a rate by the calendar, `interval: 1` is hardly one hour."""
    failure = item.body.get("failure", {})
    interval = failure.get("interval")
    if interval in named and "unit" not in named[interval].body:
        interval = named[interval].body.get("value")
    if "time_unit" not in failure and isinstance(interval, int | float) and interval <= 120:
        offered = (
            Mend(
                f"If it is in {unit}, give {item.key.name} `time_unit: {unit}`.",
                (Edit(item.key, ("failure", "time_unit"), unit),),
                f"It is in {unit}." * (unit != "hours"),
            )
            for unit in ("hours", "months", "years")
        )
        reason = f"The test interval of {item.key.name}, {interval:g}, has no unit."
        yield Doubt(reason, "", None, tuple(offered))


def set_frequency(event: Item, named: Mapping[str, Item]) -> Iterator[Doubt]:
    """An event with no unit is per hour, but whoever sets it may have its parameter's in mind."""
    units = sorted({item.body.get("unit", "") for item in named.values()})
    if others := [unit for unit in units if parse(unit).is_rate and parse(unit) != HOUR**-1]:
        say = partial(stating, event, "unit", why="if that is the unit of the value that is set")
        rivals = (say(unit)._replace(rival=f"It is {unit}.") for unit in others)
        reason = f"The value that is set for {event.key.name} has no unit."
        yield Doubt(reason, "", None, (say("per-hour"), *rivals))


def fuzzy_in(formula: Formula, used: Item, number: FuzzyNumber) -> Doubt:
    reason = f"{used.key} is fuzzy, and {formula.owner} takes only its central value."
    words = "Give the fuzzy probability to an event itself, or `set` the class to each end."
    fields = used.body.keys() & {*fuzzy_probability.FORMS, "scale", "from", "expression"}
    edits = [Edit(used.key, (name,), None) for name in sorted(fields)]
    edits.append(Edit(used.key, ("probability",), highest := float(number.corners[3])))
    mend = Mend(f"Give {used.key.name} its highest value, {highest:.6g}.", tuple(edits))
    return Doubt(reason, words, None, (mend,))


def doubt_on(question: Question, formula: Formula, knowledge: Knowledge) -> Doubt:
    """Where there are several answers, each but the first is a rival reading."""
    found = [_answer(question, answer, formula, knowledge) for answer in question.answers]
    mends = [mend if index else mend._replace(rival="") for index, mend in enumerate(found)]
    words = "" if mends else "Give each value its unit, or name the `exposure` that converts it."
    reason = f"In {formula.owner}: {question.reason}"
    return Doubt(reason, words, None, tuple(mend for mend in mends if mend.edits))


def _answer(question: Question, answer: Answer, formula: Formula, knowledge: Knowledge) -> Mend:
    project, edits = formula.owner.project, []
    owner = knowledge.get(formula.owner)
    # A probability that is written in a model has no item of its own.
    models = (item for kind in registry.MODELS for item in knowledge.items(project, kind))
    for item in [owner] if owner else models:
        for path, node in _quantities(item):
            if (changed := swap(node, question.node, answer.node)) != node:
                edits.append(Edit(item.key, path, unparse(changed)))
    for name, body in answer.parameters.items() if edits else ():
        known = knowledge.get(key := Key(project, "parameter", name))
        edits += [Edit(key, (), body)] * (known is None)
    made = "".join(f", with {n} = {b['value']:g} {b['unit']}" for n, b in answer.parameters.items())
    text = f"If the number {answer.words}, write `{unparse(answer.node)}`{made.removesuffix(' 1')}."
    return Mend(text, tuple(edits), f"The number in {unparse(question.node)} {answer.words}.")


def _quantities(item: Item) -> Iterator[tuple[Path, Node]]:
    for path in dict.fromkeys(r.path for r in registry.references(item) if "parameter" in r.kinds):
        value: Any = item.body
        for step in path:
            value = value[step]
        if path[0] != "exposure":
            yield path, node_of(value)


def _new_name(wish: str, project: str, knowledge: Knowledge) -> str:
    names = (wish + f"-{n}" * (n > 1) for n in range(1, 1000))
    return next(name for name in names if not knowledge.get(Key(project, "parameter", name)))
