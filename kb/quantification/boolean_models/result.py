"""The result of a Boolean model, as OpenAPI shows it."""

from typing import Any

from marshmallow import Schema, fields

from kb.framework.schema import Choice, about
from kb.quantification.boolean_models.quantifier import BOUNDS, EXACT, QUALITATIVE
from kb.quantification.reliability_data import Assumptions


def number(description: str, required: bool = True) -> fields.Float:
    """A number that may be null."""
    return fields.Float(required=required, allow_none=True, metadata=about(description))


def by_name(description: str) -> fields.Dict:
    return fields.Dict(fields.String(), fields.Float(allow_none=True), metadata=about(description))


def _names(description: str) -> fields.List[Any]:
    return fields.List(fields.String(), required=True, metadata=about(description))


def _numbers(description: str, required: bool = True) -> fields.List[Any]:
    return fields.List(fields.Float(), required=required, metadata=about(description))


class PathSet(Schema):
    events = _names("Sorted by name.")
    order = fields.Integer(required=True, metadata=about("The number of events."))
    probability = number("That all of a cut set happen, or that none of a path set does.")


class CutSet(PathSet):
    share = number("Its probability over the top's. Cut sets overlap, so shares sum to over 1.")
    frequency = fields.Float(metadata=about("With `frequency`: its mean, per hour."))


class LeftOut(Schema):
    max_order = fields.Integer()
    cutoff = fields.Float()
    count = number("How many cut sets the limits leave out.")
    probability_sum = number("The sum of their probabilities.")
    share = number("That sum, over the sum for all cut sets.")


class PathSets(Schema):
    count = number("How many there are. Exact below 2^53.")
    by_order = by_name("The count for each number of events.")
    top = fields.List(fields.Nested(PathSet), required=True, metadata=about("The likeliest."))


class CutSets(PathSets):
    top = fields.List(fields.Nested(CutSet), required=True, metadata=about("The likeliest."))
    single_points = _names("The events that are a cut set by themselves, whatever the limits.")
    left_out = fields.Nested(LeftOut, metadata=about("With `max_order` or `cutoff`."))


class Truncation(Schema):
    cutoff = fields.Float(required=True, metadata=about("No cut set above it is missing."))
    count = fields.Integer(required=True)
    probability = fields.Float(required=True, metadata=about("That one of those happens."))


class Approximations(Schema):
    rare_event = number("The sum of the cut sets' probabilities. It can pass 1.")
    min_cut_upper_bound = number("1 - product of (1 - p) over the cut sets.")
    note = fields.String(required=True)


class Importance(Schema):
    kind = Choice("basic-event", "probability-class", required=True)
    label = fields.String(required=True)
    probability = number("Its own probability, q.")
    birnbaum = fields.Float(required=True, metadata=about("Q(1) - Q(0)."))
    fv = number(
        "Fussell-Vesely: P(union of the cut sets that hold it) / P(of all).", required=False
    )
    fv_bounds = _numbers("Guaranteed bounds, where `fv` is an estimate or null.", required=False)
    fc = number("Fractional contribution: 1 - Q(0) / Q.")
    rif = number("Risk increase factor: Q(1) / Q.")
    rdf = number("Risk decrease factor: Q / Q(0). Null where it is unbounded.")
    sensitivity = number("high / low.")
    high = fields.Float(required=True, metadata=about("Q(10 q), with 10 q capped at 1."))
    low = fields.Float(required=True, metadata=about("Q(q / 10)."))


class Histogram(Schema):
    axis = Choice("linear", "log", required=True, metadata=about("On which the bins are equal."))
    edges = _numbers("One more than there are bins.")
    counts = fields.List(fields.Integer(), required=True)


class Uncertainty(Schema):
    method = Choice("latin-hypercube", required=True)
    samples = fields.Integer(required=True)
    seed = fields.Integer(required=True)
    mean = fields.Float(required=True)
    standard_deviation = fields.Float(required=True)
    standard_error = fields.Float(required=True, metadata=about("The mean's sampling error."))
    confidence_interval = _numbers("Of the mean, at 95 %.")
    error_factor = number("The 95 % quantile over the median.")
    quantiles = by_name("By level, such as 0.05.")
    histogram = fields.Nested(Histogram, required=True)


class TimeCurve(Schema):
    time_unit = fields.String(required=True)
    times = _numbers("Evenly spaced, and on both sides of each periodic test.")
    probabilities = _numbers("One for each time.")
    mean = fields.Float(required=True, metadata=about("Over the mission time, by quadrature."))
    mean_error = fields.Float(required=True, metadata=about("An estimate of the mean's error."))
    maximum = fields.Float(required=True, metadata=about("The highest value that was met."))


class Conjunction(Schema):
    happen = _names("The events that happen.")
    absent = _names("The events that do not.")


class OrthogonalForm(Schema):
    terms = fields.List(fields.Nested(Conjunction), required=True)
    text = fields.String(required=True)
    latex = fields.String(required=True)


class Polynomial(Schema):
    terms = fields.Integer(required=True)
    text = fields.String(required=True, metadata=about("Q_x is x's probability; S_x is 1 - Q_x."))
    latex = fields.String(required=True)


class BooleanResult(Schema):
    probability = number("Exact, or null where `method` is not `exact`.")
    method = Choice(
        EXACT,
        BOUNDS,
        QUALITATIVE,
        required=True,
        metadata=about("`qualitative` while an event has no probability."),
    )
    bounds = _numbers("Guaranteed lower and upper bounds, with the method `bounds`.", False)
    assumptions = fields.Nested(Assumptions)
    truncation = fields.Nested(Truncation, metadata=about("With `bounds`: the cut sets in use."))
    cut_sets = fields.Nested(CutSets)
    approximations = fields.Nested(Approximations)
    importance = fields.Dict(
        fields.String(), fields.Nested(Importance), metadata=about("Of events and classes.")
    )
    uncertainty = fields.Nested(Uncertainty)
    time_curve = fields.Nested(TimeCurve)
    weights = by_name("Birnbaum importance with every probability at 0.5.")
    function_weight = fields.Float(metadata=about("The probability with every event at 0.5."))
    significance = by_name("dQ/dq.")
    contribution = by_name("q dQ/dq.")
    relative_contribution = by_name("Each contribution over the sum of their sizes.")
    dual = fields.Nested(PathSets, metadata=about("Minimal sets whose absence prevents the top."))
    orthogonal_form = fields.Nested(OrthogonalForm)
    polynomial = fields.Nested(Polynomial)
