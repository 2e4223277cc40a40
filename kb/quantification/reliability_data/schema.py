"""The fields that events, classes and parameters share."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from marshmallow import ValidationError, fields, pre_load, validate, validates_schema

from kb.engines import EngineError
from kb.engines.expressions.functions import DISTRIBUTIONS, FAILURE_MODELS
from kb.engines.expressions.syntax import Node
from kb.framework.schema import Body, Choice, Reference, Strict, Text, about
from kb.items import Json
from kb.quantification.evidence.posterior import CONSTRAINED, JEFFREYS
from kb.quantification.reliability_data.expression import Quantity, law_of, prior_law
from kb.units import HOURS, Unit, parse

_OCCASIONS = ([("count", 1)], [("time", 1)])
BINS = 1000
NOTES = frozenset(Body().fields)


def occasion_of(text: str) -> Unit:
    """`year`, `a year` and `per year` are one occasion."""
    unit = parse(re.sub(r"\boperation\b", "operations", text))  # units pass the singular over
    if any(power < 0 for _, power in unit.powers):
        return replace(unit.uncounted**-1, by_calendar=unit.by_calendar)
    return unit


def _quantity(description: str) -> Quantity:
    return Quantity(metadata=about(description))


class _Law(Strict):
    def law(self, data: Json) -> Node:
        return law_of(data)

    @validates_schema
    def _complete(self, data: Json, **_: Any) -> None:
        try:
            self.law(data)
        except EngineError as error:
            raise ValidationError(str(error)) from None


class Failure(_Law):
    model = Choice(*FAILURE_MODELS, required=True)
    time_unit = Choice(*HOURS, metadata=about("Of the rates and times here. Default: hours."))
    time = _quantity("How long the component is exposed. Default: the mission time.")
    rate = _quantity("The failure rate, λ.")
    repair_rate = _quantity("glm, periodic-test: the repair rate, μ.")
    on_demand = _quantity("glm, periodic-test: the probability of failing at a start or a test.")
    scale = _quantity("weibull: the characteristic life, α.")
    shape = _quantity("weibull: β.")
    shift = _quantity("weibull: the time before which nothing fails. Default: 0.")
    interval = _quantity("periodic-test: the time from test to test, τ.")
    first_test = _quantity("periodic-test: the time of the first test. Default: the interval.")
    test_duration = _quantity("periodic-test: how long a test lasts. Default: 0.")
    rate_in_test = _quantity("periodic-test: the failure rate in a test. Default: `rate`.")
    available_in_test = _quantity("periodic-test: 0 if a test takes it out of use. Default: 1.")
    coverage = _quantity("periodic-test: the probability that a test finds a failure. Default: 1.")
    bad_restart = _quantity("periodic-test: the probability that a repair fails. Default: 0.")


class Distribution(_Law):
    type = Choice(*DISTRIBUTIONS, "histogram", required=True)
    min = _quantity("uniform: the least value.")
    max = _quantity("uniform: the greatest value.")
    mean = _quantity("normal, lognormal.")
    sd = _quantity("normal: the standard deviation.")
    median = _quantity("lognormal: in place of the mean.")
    error_factor = _quantity("lognormal: the quantile at `level`, over the median.")
    level = _quantity("lognormal: the level of the error factor. Default: 0.95.")
    mu = _quantity("lognormal: the mean of the logarithm.")
    sigma = _quantity("lognormal: the standard deviation of the logarithm.")
    alpha = _quantity("beta: α.")
    beta = _quantity("beta: β.")
    shape = _quantity("gamma: k.")
    scale = _quantity("gamma: θ. The mean is kθ.")
    bounds = fields.List(Quantity(), metadata=about("histogram: the ends of the bins, rising."))
    weights = fields.List(
        Quantity(),
        validate=validate.Length(min=1, max=BINS),
        metadata=about("histogram: each bin's share of the probability."),
    )


class Prior(Distribution):
    type = Choice(JEFFREYS, CONSTRAINED, *DISTRIBUTIONS, "histogram", required=True)
    mean = _quantity("constrained-noninformative, normal, lognormal.")

    @pre_load
    def _from_name(self, data: Any, **_: Any) -> Any:
        return {"type": data} if isinstance(data, str) else data

    def law(self, data: Json) -> Node:
        return prior_law(data)


def _check_occasion(text: str) -> None:
    if [(d.family, power) for d, power in occasion_of(text).powers] not in _OCCASIONS:
        raise ValidationError("Name one occasion or period, such as demand, flight or year.")


class LearningFields(Strict):
    """Mixed into the bodies of classes and parameters."""

    prior = fields.Nested(Prior, metadata=about("What was believed before the evidence."))
    evidence = fields.List(Reference(), metadata=about("Observations, by name."))
    evidence_tags = fields.List(
        Reference(), metadata=about("Every observation with one of these tags, also a later one.")
    )

    @validates_schema
    def _has_a_prior(self, data: Json, **_: Any) -> None:
        for name in ("evidence", "evidence_tags"):
            if name in data and "prior" not in data:
                raise ValidationError("Evidence needs a `prior`, such as jeffreys.", name)


class OccasionField(Strict):
    """Mixed into events and classes, and into models for those of their chances that state none."""

    per = Text(
        validate=_check_occasion,
        metadata=about(
            "The occasion that a chance is for, such as flight or year. Default: demand."
        ),
    )


class FormulaBody(Body):
    expression = _quantity("A formula over parameters and classes, such as `1 - (1 - p) ^ 2`.")
    distribution = fields.Nested(
        Distribution, metadata=about("An uncertain value. A point result takes its mean.")
    )


def one_form(data: Json, forms: Sequence[str], *, required: bool) -> None:
    given = [form for form in forms if form in data]
    if len(given) > 1:
        raise ValidationError(f"Give only one of `{given[0]}` and `{given[1]}`.", given[1])
    if required and not given:
        raise ValidationError(f"Give one of: {', '.join(forms)}.")


def without_notes(body: Json) -> Json:
    return {name: value for name, value in body.items() if name not in NOTES}
