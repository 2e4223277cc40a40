"""What a net's figures are measured in, and whether its parameters' units fit."""

from collections.abc import Iterator
from dataclasses import replace

from kb.engines.expressions.syntax import Variable, variables
from kb.errors import Problem
from kb.framework.case import Case
from kb.framework.figure import PROBABILITY, Figure, Measure, Reading
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json
from kb.kinds.petri_net import structure
from kb.quantification.boolean_models import misfits
from kb.quantification.boolean_models.readings import LONGEST_FLIGHT, occasion_in
from kb.quantification.reliability_data.checks import check_use, mixed_units, units_of_time
from kb.quantification.reliability_data.expression import NAMEABLE, node_of
from kb.quantification.reliability_data.facts import DEMAND, MISSION, Facts
from kb.units import HOURS, TIME, parse, split_counted, time_unit


def check_units(item: Item, knowledge: Knowledge) -> Iterator[Problem]:
    body, project = item.body, item.key.project
    names = {ref.text for ref in structure.references(body)}
    # With no unit to convert to, a rate per hour and one per year would be taken as alike.
    if "time_unit" not in body and (mixed := mixed_units(names, project, knowledge)):
        yield Problem(f"Its parameters are in {mixed}: give `time_unit`.", ("time_unit",))
    for name, transition in body["transitions"].items():
        node = node_of(transition.get("rate", 0.0))
        if isinstance(node, Variable) and node.name in names:
            for message in check_use(node, "a rate", -1, project, knowledge):
                yield Problem(message, ("transitions", name, "rate"))


def measure_of(body: Json, figure: str) -> tuple[Json | None, str]:
    """The measure behind a figure, if there is one, and which of its mission figures it is."""
    measures = body.get("measures", {})
    name, _, part = (figure, "", "") if figure in measures else figure.rpartition(".")
    if name in measures and (not part or part in structure.MISSION_FIGURES):
        return measures[name], part
    return None, ""


def counts_firings(body: Json, figure: str) -> bool:
    """Whether the figure is so many firings in a unit of time."""
    measure, part = measure_of(body, figure)
    if measure is None:
        return figure.startswith("throughput.")
    return bool(measure.get("firings")) and part in ("", "at_mission_time")


def clock_of(item: Item, knowledge: Knowledge) -> str | None:
    """The net's unit of time: its own, or else the one that all its parameters are in."""
    if "time_unit" in item.body:
        return str(item.body["time_unit"])
    names = {ref.text for ref in structure.references(item.body)}
    found = list(units_of_time(names, item.key.project, knowledge))
    if len(found) != 1:
        return None
    return next(
        (name for name, x in HOURS.items() if x == found[0] >= 24), f"{found[0]:.15g} hours"
    )


def measure_in(item: Item, knowledge: Knowledge, figure: str, limit: str | None = None) -> Measure:
    """A reward may be a level, as of tokens, or earned by the hour: the `limit`'s unit tells."""
    (measure, part), clock = measure_of(item.body, figure), clock_of(item, knowledge)
    per_time = clock and f"per {clock.removesuffix('s') if clock in HOURS else clock}"
    if measure is None:
        is_rate = counts_firings(item.body, figure)
        return Measure("frequency", per_time, operating=True) if is_rate else Measure("level")
    earns = measure.keys() & {"reward", "tokens", "firings"}
    if part == "at_least_one" or not (earns or part == "accumulated"):
        return PROBABILITY
    wanted, counts = parse(limit or ""), _what_it_counts(item, knowledge, measure)
    if part == "accumulated":
        is_time = not measure.get("firings") and (not earns or wanted.power(TIME) > 0)
        unit = clock if is_time else counts or "1"
        return Measure("total", unit, operating=True, unnamed=bool(earns) and not counts)
    if measure.get("firings") or wanted.is_rate:
        unit = per_time and f"{counts} {per_time}".strip()
        return Measure("total", unit, operating=True, unnamed=not counts)
    return Measure("level", counts or "1", unnamed=not counts)


def with_other_readings(case: Case, figure: Figure, limit: str) -> Figure:
    """What the net leaves unsaid, where the limit is for hours in use, or in kEUR or the like."""
    project, wanted = case.item.key.project, parse(limit)
    named = (
        case.knowledge.find(project, r.kinds, r.text) for r in structure.references(case.item.body)
    )
    clocks = (parse(item.body.get("unit", "")) for item in named)
    if misfits.limit_is_in_use(case) and any(u.by_calendar and u.is_rate for u in clocks):
        doubts = misfits.of_the_calendar(case, Facts(by_calendar=True))
        figure = replace(figure, doubts=(*figure.doubts, *doubts))
    if figure.measure == PROBABILITY:
        doubts = misfits.of_one_occasion(case, figure.mission_time)
        figure = replace(figure, doubts=(*figure.doubts, *doubts))
        long = (figure.mission_time or 0.0) > LONGEST_FLIGHT and not figure.doubts
        if long and figure.value and occasion_in(limit) not in (None, DEMAND, MISSION):
            words = "The mission holds many of the limit's occasions, so one of them has less."
            figure = replace(figure, others=(Reading(words, (0.0, figure.value)),))
    time = time_unit(limit)
    scale = wanted.scale / (time.hours**time.power if time else 1.0)
    if figure.measure.unnamed and wanted.has("currency") and figure.value is not None:
        low, high = figure.range or (figure.value,) * 2
        words = "The plain rewards have no multiplier. Make them parameters with a unit."
        figure = replace(figure, others=(Reading(words, (low / scale, high / scale)),))
    return figure


def _what_it_counts(item: Item, knowledge: Knowledge, measure: Json) -> str:
    """The money, dose or harm in the units of a measure's parameters, as in `EUR per hour`."""
    weights = (*measure.get("tokens", {}).values(), *measure.get("firings", {}).values())
    names = {name for w in (*weights, measure.get("reward", 0.0)) for name in variables(node_of(w))}
    names -= item.body.get("constants", {}).keys()
    texts = (knowledge.find(item.key.project, NAMEABLE, n).body.get("unit", "") for n in names)
    counted = {split_counted(text)[0] or text for text in texts}
    families = ("currency", "physical", "harm")
    return " and ".join(sorted(text for text in counted if any(map(parse(text).has, families))))
