"""What a request may ask of a fuzzy hierarchy."""

from datetime import datetime
from itertools import pairwise
from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from kb.framework.kind import Options
from kb.framework.schema import Flag, Name, Named, Number, Strict, Whole, about
from kb.items import Json
from kb.kinds.fuzzy_hierarchy.schema import NumberOrText

MAX_MOMENTS = 100_000
MAX_STEPS = 20_000
MAX_SURFACE_POINTS = 301
SURFACE_POINTS = 21

ANALYSES = {
    "explain": "The rules that fired, how strongly, and the path by which risk spread to the top.",
    "advice": "The smallest change found in the controllable inputs that meets the criterion.",
    "time-series": "The level over the look-ahead window in `series`, and the first breach.",
    "simulation": "A seeded closed loop that holds the level through a first-order plant.",
    "surface": "An output over a grid of two inputs.",
    "rule-check": "Gaps, contradictions, repeats, unused terms and breaches of monotonicity.",
}
SIMULATION = {
    "duration": 120.0,
    "step": 0.25,
    "seed": 0,
    "noise": 0.1,
    "hold": 20.0,
    "gain": 1.2,
    "time_constant": 10.0,
    "delay": 1.0,
    "proportional": 3.0,
    "integral": 0.3,
}


class SeriesOption(Strict):
    times = fields.List(
        NumberOrText(),
        required=True,
        validate=validate.Length(1, MAX_MOMENTS),
        metadata=about("Rising numbers, or ISO 8601 times."),
    )
    inputs = Named(
        fields.List(NumberOrText(), validate=validate.Length(max=MAX_MOMENTS)),
        required=True,
        validate=validate.Length(min=1),
        metadata=about("For each input that changes, a number or a term for every time."),
    )

    @validates_schema
    def _aligned(self, data: Json, **_: Any) -> None:
        times = data["times"]
        try:
            moments: list[Any] = [
                datetime.fromisoformat(t) if isinstance(t, str) else t for t in times
            ]
            rising = all(a < b for a, b in pairwise(moments))
        except (ValueError, TypeError):
            message = "Give numbers, or times such as 2027-01-31T14:30Z, all in one form."
            raise ValidationError(message, "times") from None
        if not rising:
            raise ValidationError("Each time must be later than the one before.", "times")
        for name, values in data["inputs"].items():
            if len(values) != len(times):
                message = f"There are {len(times)} times, but {len(values)} values."
                raise ValidationError({"inputs": {name: [message]}})


def _setting(name: str, description: str, least: float = 0, most: float = 1e9) -> Number:
    return Number(
        validate=validate.Range(least, most),
        metadata=about(f"{description} Default: {SIMULATION[name]:g}."),
    )


class SimulationOption(Strict):
    duration = _setting("duration", "In the plant's unit of time.", 1e-9)
    step = _setting("step", "The time between evaluations.", 1e-9)
    seed = Whole(validate=validate.Range(min=0), metadata=about("Default: 0."))
    noise = _setting("noise", "How far each input strays, as a share of its range.", most=1)
    hold = _setting("hold", "How long each random draw of the inputs lasts.", 1e-9)
    setpoint = Number(metadata=about("The level to hold. Default: the middle of the ALARP band."))
    gain = _setting("gain", "The plant's gain.")
    time_constant = _setting("time_constant", "The plant's time constant.", 1e-9)
    delay = _setting("delay", "The plant's dead time.")
    proportional = _setting("proportional", "The command for an error of the whole range.")
    integral = _setting("integral", "What such an error adds to the command in a unit of time.")


class SurfaceOption(Strict):
    x = Name(metadata=about("An input. Not needed if the model has just two."))
    y = Name(metadata=about("Another input."))
    output = Name(metadata=about("Default: the judged or main output."))
    points = Whole(
        validate=validate.Range(2, MAX_SURFACE_POINTS),
        metadata=about(f"Along each axis. Default: {SURFACE_POINTS}."),
    )


class HierarchyOptions(Options):
    clamp = Flag(metadata=about("Take a value outside its range at the nearest end, and warn."))
    controllable = fields.List(
        Name(),
        metadata=about("The inputs that advice and the simulation may change, for this request."),
    )
    series = fields.Nested(SeriesOption, metadata=about("The inputs over a look-ahead window."))
    simulation = fields.Nested(SimulationOption, metadata=about("Runs the simulation."))
    surface = fields.Nested(SurfaceOption, metadata=about("Draws the response surface."))
