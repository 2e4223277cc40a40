"""The result of a net: its schema, its figures and its tables."""

from collections.abc import Iterator
from typing import Any

from marshmallow import Schema, fields

from kb.framework.kind import Table
from kb.framework.result_schema import schema_of
from kb.framework.schema import Choice, about
from kb.items import Json
from kb.kinds.petri_net.structure import MISSION_FIGURES
from kb.quantification.verdicts.schema import Verdict


def _by_name(description: str) -> fields.Dict:
    values = fields.Float(allow_none=True)
    return fields.Dict(fields.String(), values, required=True, metadata=about(description))


class NetEstimates(Schema):
    solver = fields.String(metadata=about("Of the exact method."))
    intervals = fields.Dict(
        fields.String(),
        fields.Dict(fields.String(), fields.List(fields.Float(), allow_none=True)),
        metadata=about(
            "Of a simulation: [low, high] by field and name; null if the runs give none."
        ),
    )


class NetSteadyState(NetEstimates):
    mean_tokens = _by_name("By place.")
    throughput = _by_name("Firings per unit of time, by transition.")
    measures = _by_name("Earned per unit of time; for a condition, its probability.")
    closed_classes = fields.Integer()
    transient_states = fields.Integer(metadata=about("The markings that it leaves for good."))
    absorbed = fields.Float(metadata=about("The chance of ending in a marking that is never left."))


class NetMoment(NetEstimates):
    time = fields.Float(required=True)
    mean_tokens = _by_name("At this time.")
    expected_firings = _by_name("Up to this time.")
    measures = _by_name("At this time.")
    accumulated = _by_name("What each measure has earned up to this time.")
    at_least_one = _by_name("The probability that the target has happened by this time.")


class NetPassage(Schema):
    probability = fields.Float(required=True, metadata=about("That it ever happens."))
    mean_time = fields.Float(required=True, allow_none=True)


class NetSimulation(Schema):
    runs = fields.Integer(required=True)
    seed = fields.Integer(required=True)
    confidence = fields.Float(required=True)
    duration = fields.Float()
    warm_up = fields.Float()
    firings = fields.Integer(required=True, metadata=about("In all runs together."))


class NetResult(Schema):
    method = Choice("exact", "simulation", required=True)
    states = fields.Integer(required=True, allow_none=True, metadata=about("Tangible markings."))
    vanishing_states = fields.Integer()
    only_vanishing = fields.List(fields.String(), metadata=about("Measures that take no time."))
    time_unit = fields.String()
    constants = fields.Dict(fields.String(), fields.Float())
    main = fields.String(metadata=about("The name of the main figure."))
    steady_state = fields.Nested(NetSteadyState, required=True, allow_none=True)
    mission = fields.Nested(NetMoment, metadata=about("At the net's mission time."))
    transient = fields.List(fields.Nested(NetMoment))
    first_passage = fields.Dict(fields.String(), fields.Nested(NetPassage))
    simulation = fields.Nested(NetSimulation)
    verdict = fields.Nested(schema_of(Verdict))


def by_figure(steady: Json, mission: Json) -> dict[str, Any]:
    """The entries of the two blocks, or of their intervals, under the names of the figures."""
    found = dict(sorted(steady.get("measures", {}).items()))
    for name in sorted(mission.get("measures", ())):
        fields_ = zip(MISSION_FIGURES, ("measures", "accumulated", "at_least_one"), strict=True)
        found |= {f"{name}.{part}": mission[field][name] for part, field in fields_}
    for field in ("mean_tokens", "throughput"):
        found |= {f"{field}.{name}": value for name, value in sorted(steady.get(field, {}).items())}
    return found


def figures(result: Json) -> dict[str, float | None]:
    main = {result["main"]: None} if "main" in result else {}
    return main | by_figure(result["steady_state"] or {}, result.get("mission", {}))


def ranges(result: Json) -> dict[str, list[float]]:
    """The confidence interval of each simulated figure that has one."""
    blocks = result["steady_state"] or {}, result.get("mission", {})
    found = by_figure(*(block.get("intervals", {}) for block in blocks))
    return {name: ends for name, ends in found.items() if ends}


_STEADY = (
    ("measures", "Measures in the long run", "measure", "value"),
    ("mean_tokens", "Places in the long run", "place", "mean tokens"),
    ("throughput", "Transitions in the long run", "transition", "throughput"),
)
_OVER_TIME = (
    ("measures", "Measures", "measure", "value"),
    ("accumulated", "Measures, accumulated", "measure", "total"),
    ("at_least_one", "At least one", "target", "probability"),
    ("mean_tokens", "Places", "place", "mean tokens"),
    ("expected_firings", "Transitions", "transition", "expected firings"),
)


def tables(result: Json) -> Iterator[Table]:
    unit = f" ({result['time_unit']})" if "time_unit" in result else ""
    runs = result.get("simulation")
    note = f"Simulated, with {100 * runs['confidence']:g} % intervals." if runs else ""
    ends = ["low", "high"] if runs else []
    facts = {k: result.get(k) for k in ("method", "states", "vanishing_states", "time_unit")}
    facts |= runs or {}
    rows: list[list[Any]] = [[k.replace("_", " "), v] for k, v in facts.items() if v is not None]
    yield Table("Net", ["", "value"], rows + [[*c] for c in result.get("constants", {}).items()])

    for field, title, name, value in _STEADY:
        if rows := _rows(result["steady_state"] or {}, field):
            yield Table(title, [name, value, *ends], rows, note)
    mission = [result["mission"]] if "mission" in result else []
    for moments, when, parts in (
        (mission, "at the mission time", _OVER_TIME[:3]),
        (result.get("transient", []), "over time", _OVER_TIME),
    ):
        for field, title, name, value in parts:
            if rows := [[m["time"], *row] for m in moments for row in _rows(m, field)]:
                yield Table(f"{title} {when}", [f"time{unit}", name, value, *ends], rows, note)
    if passages := result.get("first_passage"):
        rows = [[name, p["probability"], p["mean_time"]] for name, p in passages.items()]
        yield Table("First passage", ["target", "probability, ever", f"mean time{unit}"], rows)


def _rows(block: Json, field: str) -> list[list[Any]]:
    values = block.get(field, {}).items()
    if "intervals" not in block:
        return [[name, value] for name, value in values]
    intervals = block["intervals"][field]
    return [[name, value, *(intervals[name] or (None, None))] for name, value in values]
