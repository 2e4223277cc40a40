"""Linguistic variables: a range and its named fuzzy terms. One can serve as a probability scale."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from kb.engines import EngineError
from kb.engines.inference.membership_functions import Linear
from kb.errors import Problem
from kb.framework.kind import Kind
from kb.framework.schema import Body, Choice, Named, Number, Strict, Text, about
from kb.items import Json
from kb.quantification.linguistic_terms import SHAPES, is_sugeno, shape_of, variable_of

MAX_TERMS = 100
MAX_POINTS = 1_000
LARGEST = 1e100  # so that squares and areas stay finite


def bounded(least: float = -LARGEST, **kwargs: Any) -> Number:
    return Number(validate=validate.Range(least, LARGEST), **kwargs)


def _in_order(values: list[float]) -> None:
    if any(a > b for a, b in pairwise(values)):
        raise ValidationError(f"Give these from left to right: {sorted(values)[:8]}.")


def _rises(ends: list[float]) -> None:
    if len(ends) != 2 or not ends[1] - ends[0] > max(1e-9 * abs(ends[0]), 1 / LARGEST):
        raise ValidationError("Give [lowest, highest], with the lowest clearly below the highest.")


def interval(description: str, **kwargs: Any) -> fields.List[float]:
    return fields.List(bounded(), validate=_rises, metadata=about(description), **kwargs)


def _corners(count: int, description: str) -> fields.List[float]:
    checks: list[Any] = [validate.Length(equal=count, error="Give {equal} numbers."), _in_order]
    return fields.List(bounded(), validate=checks, metadata=about(description))


def _parameters(shape: str, description: str) -> fields.Nested:
    def least(name: str) -> float:
        positive = name.endswith("sigma") or (shape == "bell" and name != "centre")
        return 1 / LARGEST if positive else -LARGEST

    names = {name: bounded(least(name), required=True) for name in SHAPES[shape][1]}
    title = shape.title().replace("_", "") + "Shape"
    return fields.Nested(Strict.from_dict(dict(names), name=title), metadata=about(description))


class Term(Strict):
    triangle = _corners(3, "[foot, peak, foot]")
    trapezoid = _corners(4, "[foot, shoulder, shoulder, foot]")
    rising = _corners(2, "[foot, shoulder]: 0 before, 1 after.")
    falling = _corners(2, "[shoulder, foot]: 1 before, 0 after.")
    points = fields.List(
        fields.List(bounded(), validate=validate.Length(equal=2, error="Give [x, membership].")),
        validate=validate.Length(2, MAX_POINTS),
        metadata=about("[x, membership] pairs, joined by straight lines and level beyond."),
    )
    s_curve = _corners(2, "[foot, shoulder], joined by two parabolas.")
    z_curve = _corners(2, "[shoulder, foot], joined by two parabolas.")
    pi_curve = _corners(4, "[foot, shoulder, shoulder, foot]: an S curve, then a Z curve.")
    gaussian = _parameters("gaussian", "exp(-(x - mean)² / 2 sigma²)")
    two_gaussians = _parameters("two_gaussians", "1 between the means, a Gaussian on each side.")
    bell = _parameters("bell", "1 / (1 + |(x - centre) / width|^(2 slope))")
    sigmoid = _parameters("sigmoid", "1 / (1 + exp(-slope (x - centre)))")
    sigmoid_difference = _parameters("sigmoid_difference", "|left sigmoid - right sigmoid|")
    sigmoid_product = _parameters("sigmoid_product", "left sigmoid × right sigmoid")
    constant = bounded(metadata=about("A Sugeno conclusion, or the constant part of one."))
    linear = Named(bounded(), metadata=about("A Sugeno conclusion: each input's coefficient."))
    label = Text()

    @validates_schema
    def _one_shape(self, data: Json, **_: Any) -> None:
        given = data.keys() - {"label"}
        if len(given) != 1 and given != {"linear", "constant"}:
            raise ValidationError("Give one shape, such as `triangle: [0, 5, 10]`.")
        if "points" in data:
            _in_order([x for x, _ in data["points"]])
            if any(not 0 <= membership <= 1 for _, membership in data["points"]):
                raise ValidationError("A membership must lie in [0, 1].", "points")
        for shape in given & {"s_curve", "z_curve", "pi_curve"}:
            if data[shape][0] == data[shape][1] or data[shape][-2] == data[shape][-1]:
                raise ValidationError("A curved side needs a width. Use a trapezoid.", shape)


class VariableBody(Body):
    range = interval("[lowest, highest]. A value outside it is refused.", required=True)
    axis = Choice(
        "linear", "log", metadata=about("On `log`, sides are straight in log x. Default: linear.")
    )
    unit = Text()
    terms = Named(
        fields.Nested(Term),
        required=True,
        validate=validate.Length(max=MAX_TERMS),
        metadata=about("Each term's membership function."),
    )

    @validates_schema
    def _fits_the_axis(self, data: Json, **_: Any) -> None:
        if len({is_sugeno(term) for term in data["terms"].values()}) > 1:
            raise ValidationError("Sugeno conclusions and shapes cannot be mixed.", "terms")
        if data.get("axis") != "log":
            return
        if data["range"][0] <= 0:
            raise ValidationError("A log axis must start above 0.", "range")
        for name, term in data["terms"].items():
            try:
                if isinstance(shape_of(term, log=True), Linear):
                    raise ValidationError("Sugeno conclusions need a linear axis.", "axis")
            except ValueError:
                message = "On a log axis every corner and centre must lie above 0."
                raise ValidationError({"terms": {name: [message]}}) from None


class LinguisticVariable(Kind):
    schema = VariableBody

    def check_alone(self, body: Json) -> Iterator[Problem]:
        variable = variable_of(body)
        try:
            outside = variable.shapes.keys() - variable.typical.keys()
        except EngineError as error:
            yield Problem(str(error), ("terms",))
            return
        for name in sorted(outside):
            message = f"The term lies outside the range, {variable.low:g} to {variable.high:g}."
            yield Problem(message, ("terms", name), warning=True)

    def holds_figures(self, body: Json) -> bool:
        return True


KIND = LinguisticVariable()
