"""The shape of a hierarchy's result, for OpenAPI."""

from typing import Any

from marshmallow import Schema, fields

from kb.engines.inference.rule_check import CHECKS
from kb.framework.result_schema import schema_of
from kb.framework.schema import Choice, about
from kb.kinds.fuzzy_hierarchy.options import SimulationOption
from kb.kinds.fuzzy_hierarchy.schema import NumberOrText
from kb.quantification.verdicts.schema import Verdict


def _by_name(values: Any, **kwargs: Any) -> fields.Dict:
    return fields.Dict(keys=fields.String(), values=values, **kwargs)


def _levels() -> fields.List[float]:
    return fields.List(fields.Float(allow_none=True))


class FuzzyValue(Schema):
    value = fields.Float(required=True, allow_none=True)
    term = fields.String(required=True, allow_none=True, metadata=about("The term that fits best."))


class FuzzyOutputValue(FuzzyValue):
    unit = fields.String()
    reason = fields.String(metadata=about("Why there is no value."))


class FuzzyInputValue(FuzzyValue):
    default = fields.Boolean(metadata=about("True if the request left it at its default."))


class RiskStep(FuzzyValue):
    name = fields.String()
    effect = fields.Float(
        allow_none=True,
        metadata=about("How far the next step would improve if this one alone were at its best."),
    )


class NodeInput(Schema):
    source = fields.String()
    value = fields.Float(allow_none=True)
    memberships = _by_name(fields.Float())


class FiredRule(Schema):
    number = fields.Integer(metadata=about("Counted from 1, through `rules` and then `table`."))
    text = fields.String()
    strength = fields.Float()


class ExplainedNode(Schema):
    level = fields.Integer()
    outputs = fields.List(fields.String())
    formula = fields.String()
    rule_base = fields.String()
    inputs = _by_name(fields.Nested(NodeInput))
    rules = fields.List(fields.Nested(FiredRule), metadata=about("Strongest first."))


class Explanation(Schema):
    path = fields.List(fields.Nested(RiskStep), metadata=about("From an input up to the top."))
    nodes = _by_name(fields.Nested(ExplainedNode))


class InputChange(Schema):
    start = fields.Float(data_key="from")
    to = fields.Float()
    term = fields.String(allow_none=True)


class AdvisedChange(Schema):
    changes = _by_name(fields.Nested(InputChange))
    size = fields.Float(metadata=about("Σ cost × |change| / range."))
    value = fields.Float(metadata=about("The level, evaluated with the changes."))
    term = fields.String(allow_none=True)
    verdict = fields.String()


class Advice(AdvisedChange):
    status = Choice("found", "not-needed", "none-found", required=True)
    message = fields.String(required=True)
    alternatives = fields.List(
        fields.Nested(AdvisedChange), metadata=about("Other inputs that suffice alone.")
    )


class Moment(Schema):
    time = NumberOrText()
    value = fields.Float(allow_none=True)


class LevelOverTime(Schema):
    figure = fields.String()
    times = fields.List(NumberOrText())
    outputs = _by_name(_levels())
    verdicts = fields.List(fields.String())
    first_breach = fields.Nested(Moment, allow_none=True)
    first_below_band = fields.Nested(Moment, allow_none=True)
    first_without_value = fields.Nested(Moment, allow_none=True)
    worst = fields.Nested(Moment, metadata=about("The rest of the result is for this moment."))


class LoopCourse(Schema):
    levels = _levels()
    rms_error = fields.Float(allow_none=True)
    share_in_band = fields.Float(allow_none=True)


class LoopSimulation(Schema):
    figure = fields.String()
    settings = fields.Nested(SimulationOption)
    safest = _by_name(fields.Float(), metadata=about("Where full effort takes each input."))
    times = fields.List(fields.Float())
    command = fields.List(fields.Float())
    effort = fields.List(fields.Float(), metadata=about("The plant's output."))
    closed_loop = fields.Nested(LoopCourse)
    open_loop = fields.Nested(LoopCourse, metadata=about("The same inputs, with no control."))


class SurfaceAxis(Schema):
    input = fields.String()
    values = fields.List(fields.Float())
    log = fields.Boolean()


class ResponseSurface(Schema):
    output = fields.String()
    x = fields.Nested(SurfaceAxis)
    y = fields.Nested(SurfaceAxis)
    values = fields.List(_levels(), metadata=about("A list for each y, with a value for each x."))


class RuleFinding(Schema):
    check = Choice(*CHECKS)
    rule_base = fields.String(allow_none=True, metadata=about("Null for the hierarchy itself."))
    message = fields.String()
    rules = fields.List(fields.Integer())
    example = _by_name(fields.Float(), allow_none=True)


class RuleCheck(Schema):
    passed = fields.Boolean()
    rule_bases = fields.List(fields.String())
    findings = fields.List(fields.Nested(RuleFinding))


class HierarchyResult(Schema):
    method = Choice(
        "exact",
        "numerical",
        required=True,
        metadata=about("Numerical: smooth output terms are defuzzified to 1e-6 of their range."),
    )
    main = fields.String(required=True, metadata=about("The name of the main output."))
    outputs = _by_name(
        fields.Nested(FuzzyOutputValue), required=True, metadata=about("Every node's.")
    )
    inputs = _by_name(fields.Nested(FuzzyInputValue), required=True)
    verdict = fields.Nested(
        schema_of(Verdict), metadata=about("go, tighten, may relax or undetermined.")
    )
    explain = fields.Nested(Explanation)
    advice = fields.Nested(Advice)
    time_series = fields.Nested(LevelOverTime)
    simulation = fields.Nested(LoopSimulation)
    surface = fields.Nested(ResponseSurface)
    rule_check = fields.Nested(RuleCheck)
