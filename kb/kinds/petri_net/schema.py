"""A generalized stochastic Petri net as an expert writes it, and the options of its analyses."""

from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from kb.framework.kind import Options
from kb.framework.schema import Choice, ModelBody, Name, Named, Number, Strict, Text, Whole, about
from kb.items import Json
from kb.quantification.reliability_data import Quantity

TIME_UNITS = ("seconds", "minutes", "hours", "days", "years")
ARCS = ("inputs", "outputs", "inhibitors")
INFINITE = "infinite"
MOST_PLACES = 2_000
MOST_TRANSITIONS = 10_000
MOST_MEASURES = 200
DEFAULT_STATES = 1_000_000
MOST_STATES = 5_000_000
MOST_TIMES = 100

MOST_TIME = 1e30

_POSITIVE = validate.Range(min=0, max=MOST_TIME, min_inclusive=False)


class Node(Strict):
    label = Text()
    position = fields.List(
        Number(), validate=validate.Length(equal=2), metadata=about("x and y in a drawing, pixels.")
    )


class Constant(Strict):
    label = Text()
    value = Quantity(metadata=about("Without one, it is a template: each request must set it."))


class Place(Node):
    tokens = Quantity(metadata=about("Tokens at the start. Default: 0."))
    capacity = Quantity(metadata=about("A firing that would leave more tokens here is disabled."))


class Transition(Node):
    rate = Quantity(metadata=about("Makes it timed: the rate of its exponential delay."))
    servers = Quantity(metadata=about("Of a timed one: a count, or `infinite`. Default: 1."))
    weight = Quantity(metadata=about("Makes it immediate: its odds among those enabled."))
    priority = Whole(
        validate=validate.Range(min=0, max=10**9),
        metadata=about("Of an immediate one: the highest fire first. Default: 1."),
    )
    inputs = Named(Quantity(), metadata=about("Tokens taken, by place."))
    outputs = Named(Quantity(), metadata=about("Tokens added, by place."))
    inhibitors = Named(Quantity(), metadata=about("It is disabled from this many tokens on."))

    @validates_schema
    def _timed_or_immediate(self, data: Json, **_: Any) -> None:
        if ("rate" in data) == ("weight" in data):
            raise ValidationError("Give either `rate` (timed) or `weight` (immediate).")
        if "rate" in data and "priority" in data:
            raise ValidationError("Only an immediate transition has a priority.", "priority")
        if "weight" in data and "servers" in data:
            raise ValidationError("Only a timed transition has servers.", "servers")


class Tokens(Strict):
    at_least = Quantity()
    at_most = Quantity()
    exactly = Quantity()

    @validates_schema
    def _one_way(self, data: Json, **_: Any) -> None:
        if not data or ("exactly" in data and len(data) > 1):
            raise ValidationError("Give `exactly`, or `at_least`, `at_most` or both.")


def _condition(**kwargs: Any) -> Named:
    return Named(fields.Nested(Tokens), validate=validate.Length(min=1), **kwargs)


class Measure(Strict):
    label = Text()
    when = _condition(metadata=about("The markings that earn: all these places must match."))
    when_any = fields.List(
        _condition(),
        validate=validate.Length(min=1, max=100),
        metadata=about("Alternatives, of which one must match too."),
    )
    reward = Quantity(
        metadata=about("Earned per unit of time. Default: 1 with a condition and no `tokens`.")
    )
    tokens = Named(Quantity(), metadata=about("Earned per token and unit of time, by place."))
    firings = Named(Quantity(), metadata=about("Earned per firing, by transition, in any marking."))

    @validates_schema
    def _earns(self, data: Json, **_: Any) -> None:
        if not ("reward" in data or any(map(data.get, ("when", "when_any", "tokens", "firings")))):
            raise ValidationError("Give `when`, `when_any`, `reward`, `tokens` or `firings`.")


def _count(least: int, most: int) -> validate.Length:
    return validate.Length(min=least, max=most, error="Give {min} to {max} of these.")


class NetBody(ModelBody):
    time_unit = Choice(
        *TIME_UNITS, metadata=about("Of all rates and times. Parameters are converted to it.")
    )
    mission_time = Number(
        validate=_POSITIVE, metadata=about("Measures are always given at this time too.")
    )
    constants = Named(
        fields.Nested(Constant),
        validate=_count(0, 1000),
        metadata=about("The net's own named numbers. A request can set them."),
    )
    places = Named(fields.Nested(Place), required=True, validate=_count(1, MOST_PLACES))
    transitions = Named(
        fields.Nested(Transition), required=True, validate=_count(1, MOST_TRANSITIONS)
    )
    measures = Named(
        fields.Nested(Measure),
        validate=_count(0, MOST_MEASURES),
        metadata=about("Named rewards on markings and on firings."),
    )
    main = Text(metadata=about("The figure that comes first, and that a criterion judges."))


class OneOrMany(fields.List[Any]):
    """A list, for which a single value may stand."""

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> list[Any]:
        many = value if isinstance(value, list) else [value]
        return super()._deserialize(many, attr, data, **kwargs)


class StateOptions(Options):
    max_states = Whole(
        validate=validate.Range(min=1, max=MOST_STATES),
        metadata=about(f"The most markings to explore. Default: {DEFAULT_STATES:,}."),
    )


class NetOptions(StateOptions):
    times = OneOrMany(
        Number(validate=validate.Range(min=0, max=MOST_TIME)),
        validate=_count(1, MOST_TIMES),
        metadata=about("The times of the transient results, in the net's time unit."),
    )
    targets = OneOrMany(
        Name(),
        validate=_count(1, MOST_MEASURES),
        metadata=about("The measures or transitions whose first occurrence is wanted."),
    )
    method = Choice("exact", "simulation", metadata=about("Default: exact."))
    duration = Number(
        validate=_POSITIVE, metadata=about("Simulation: the length of a run, for long-run means.")
    )
    warm_up = Number(
        validate=validate.Range(min=0),
        metadata=about("Simulation: the start of a run that is left out. Default: a fifth."),
    )
    runs = Whole(
        validate=validate.Range(min=10, max=100_000),
        metadata=about("Simulation: independent runs. Default: 200."),
    )
    seed = Whole(validate=validate.Range(min=0), metadata=about("Simulation. Default: 0."))
    confidence = Number(
        validate=validate.Range(min=0.5, max=0.9999),
        metadata=about("Simulation: the level of the intervals. Default: 0.95."),
    )
