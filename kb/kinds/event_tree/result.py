"""The options and the result of an event tree, as OpenAPI shows them."""

from marshmallow import Schema, fields, validate

from kb.framework.result_schema import schema_of
from kb.framework.schema import Choice, Text, about
from kb.quantification.boolean_models import result as logic
from kb.quantification.boolean_models.fuzzy_analysis import Fuzzy
from kb.quantification.boolean_models.model import TopOptions
from kb.quantification.boolean_models.quantifier import BOUNDS, EXACT, QUALITATIVE
from kb.quantification.boolean_models.result import by_name, number
from kb.quantification.reliability_data import Assumptions
from kb.quantification.verdicts.schema import Verdict


class EventTreeOptions(TopOptions):
    focus = fields.List(
        Text(),
        validate=validate.Length(min=1),
        metadata=about("The sequences and outcomes to analyse. Default: the outcomes, if any."),
    )


class ClosedFormula(Schema):
    text = fields.String(required=True, metadata=about("A name stands for its probability."))
    latex = fields.String(required=True)
    closed = fields.Boolean(required=True, metadata=about("If false, it is P(...) of the gates."))


class _Figures(Schema):
    probability = number("Given the initiating event. With fuzzy inputs, at their central values.")
    frequency = number("The probability times the initiating frequency.", required=False)
    long_run = fields.Float(metadata=about("The mean probability once tests and repairs settle."))
    bounds = fields.List(fields.Float(), metadata=about("Where it is not known exactly."))
    fuzzy = fields.Nested(Fuzzy, metadata=about("Of the probability."))


class Remainder(_Figures):
    cases = fields.List(fields.String(), metadata=about("The rows that a table lacks, if few."))


class SequenceResult(_Figures):
    label = fields.String()
    formula = fields.Nested(ClosedFormula)
    truncation = fields.Nested(logic.Truncation)
    cut_sets = fields.Nested(logic.CutSets)
    approximations = fields.Nested(logic.Approximations)
    importance = fields.Dict(fields.String(), fields.Nested(logic.Importance))
    uncertainty = fields.Nested(logic.Uncertainty, metadata=about("Of the probability."))
    frequency_uncertainty = fields.Nested(logic.Uncertainty)
    time_curve = fields.Nested(logic.TimeCurve)


class OutcomeResult(SequenceResult):
    severity = fields.String()
    loss = fields.Float()
    expected_loss = number("The loss times the frequency, or the probability.", required=False)
    verdict = fields.Nested(schema_of(Verdict), metadata=about("From a risk matrix."))


class InitiatingEventResult(Schema):
    name = fields.String()
    label = fields.String()
    frequency = fields.Float()
    tree = fields.String(metadata=about("The fault tree whose mean frequency it is."))
    initiators = by_name("With a tree: each initiator's share of it.")
    unit = fields.String(metadata=about("Of every frequency in the result."))


class TreeColumn(Schema):
    name = fields.String(required=True)
    label = fields.String(required=True)


class PathStep(Schema):
    event = fields.String(required=True)
    state = fields.String(required=True)
    probability = number("Given the steps before it.")


class PathResult(Schema):
    sequence = fields.String(required=True)
    outcomes = fields.List(fields.String(), required=True)
    probability = number("Given the initiating event.")
    steps = fields.List(fields.Nested(PathStep), required=True)


class EventTreeResult(Schema):
    method = Choice(EXACT, BOUNDS, QUALITATIVE, required=True)
    initiating_event = fields.Nested(InitiatingEventResult)
    sequences = fields.Dict(fields.String(), fields.Nested(SequenceResult), required=True)
    outcomes = fields.Dict(fields.String(), fields.Nested(OutcomeResult), required=True)
    remainder = fields.Nested(Remainder, required=True, metadata=about("What no path covers."))
    expected_loss = number("The sum over the outcomes that have a loss.", required=False)
    expected_loss_bounds = fields.List(
        fields.Float(), metadata=about("They enclose it, where it is fuzzy or only bounded.")
    )
    loss_unit = fields.String()
    main = fields.String(metadata=about("The headline figure, if the model makes one clear."))
    ranking = fields.List(fields.String(), metadata=about("The sequences, the likeliest first."))
    assumptions = fields.Nested(Assumptions)
    functional_events = fields.List(fields.Nested(TreeColumn), metadata=about("With `paths`."))
    paths = fields.List(fields.Nested(PathResult), metadata=about("From the top down."))
    verdict = fields.Nested(schema_of(Verdict), metadata=about("The worst, if there are several."))
