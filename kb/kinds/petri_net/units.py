"""What a net's figures are measured in, and whether its parameters' units fit."""

from collections.abc import Iterator

from kb.engines.expressions.syntax import Variable
from kb.errors import Problem
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json
from kb.kinds.petri_net import structure
from kb.quantification.reliability_data.checks import check_use, mixed_units
from kb.quantification.reliability_data.expression import node_of
from kb.quantification.reliability_data.judging import Measured
from kb.quantification.reliability_data.units import split_unit


def check_units(item: Item, knowledge: Knowledge) -> Iterator[Problem]:
    body, project = item.body, item.key.project
    names = {ref.text for ref in structure.references(body)}
    # With no unit to convert to, a rate per hour and one per year would be taken as alike.
    if "time_unit" not in body and (mixed := mixed_units(names, project, knowledge)):
        yield Problem(f"Its parameters are in {mixed}: give `time_unit`.", ("time_unit",))
    for name, transition in body["transitions"].items():
        node = node_of(transition.get("rate", 0.0))
        if isinstance(node, Variable) and node.name in names:
            for message, warning in check_use(node, "a rate", -1, project, knowledge):
                yield Problem(message, ("transitions", name, "rate"), warning=warning)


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


def measured(body: Json, figure: str, wanted: str | None) -> Measured:
    """A reward may be a level, as of tokens, or earned by the hour: the criterion's unit tells."""
    unit, (measure, part) = body.get("time_unit"), measure_of(body, figure)
    asked = split_unit(wanted)[1]
    power = asked.power if asked else 0
    rewarded = measure is not None and bool(measure.keys() & {"reward", "tokens"})
    if counts_firings(body, figure) or (rewarded and power < 0 and part in ("", "at_mission_time")):
        return Measured(-1, unit and f"per-{unit.removesuffix('s')}")
    if measure is not None and part == "accumulated" and power > 0 and not measure.get("firings"):
        return Measured(1, unit)
    return Measured(0)
