"""Linguistic variables: a range and its named fuzzy terms. One can serve as a probability scale."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from kb.engines import EngineError
from kb.engines.inference.grid import outline
from kb.engines.inference.shapes import Curve, Linear, Polyline, Shape, Trapezoid
from kb.engines.inference.variables import Variable
from kb.errors import Invalid, Problem
from kb.items import Json
from kb.kinds.base import FuzzySet, Kind
from kb.kinds.schema import Body, Choice, Named, Number, Strict, Text, about

MAX_TERMS = 100
MAX_POINTS = 1_000
LARGEST = 1e100  # so that squares and areas stay finite

# Each shape's name in MATLAB and, unless it takes a list of corners, its parameters in that order.
_TWO_SIGMOIDS = ("left_slope", "left_centre", "right_slope", "right_centre")
SHAPES: dict[str, tuple[str, tuple[str, ...]]] = {
    "triangle": ("trimf", ()),
    "trapezoid": ("trapmf", ()),
    "rising": ("linsmf", ()),
    "falling": ("linzmf", ()),
    "s_curve": ("smf", ()),
    "z_curve": ("zmf", ()),
    "pi_curve": ("pimf", ()),
    "gaussian": ("gaussmf", ("sigma", "mean")),
    "two_gaussians": ("gauss2mf", ("left_sigma", "left_mean", "right_sigma", "right_mean")),
    "bell": ("gbellmf", ("width", "slope", "centre")),
    "sigmoid": ("sigmf", ("slope", "centre")),
    "sigmoid_difference": ("dsigmf", _TWO_SIGMOIDS),
    "sigmoid_product": ("psigmf", _TWO_SIGMOIDS),
}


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
                raise ValidationError("A membership lies in [0, 1].", "points")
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
            raise ValidationError("A log axis starts above 0.", "range")
        for name, term in data["terms"].items():
            try:
                if isinstance(shape_of(term, log=True), Linear):
                    raise ValidationError("Sugeno conclusions need a linear axis.", "axis")
            except ValueError:
                message = "On a log axis every corner and centre lies above 0."
                raise ValidationError({"terms": {name: [message]}}) from None


def is_sugeno(term: Json) -> bool:
    return "constant" in term or "linear" in term


def shape_of(term: Json, log: bool) -> Shape | Linear:
    """The term on its axis. On a log axis, widths are in decades and slopes per decade."""
    place = math.log10 if log else float
    if is_sugeno(term):
        return Linear(term.get("constant", 0.0), tuple(sorted(term.get("linear", {}).items())))
    if "points" in term:
        return Polyline(*zip(*((place(x), y) for x, y in term["points"]), strict=True))
    shape = next(key for key in term if key in SHAPES)
    matlab, names = SHAPES[shape]
    if names:
        given = [(name.endswith(("mean", "centre")), term[shape][name]) for name in names]
        return Curve(matlab, tuple(place(x) if on_axis else x for on_axis, x in given))
    p = tuple(map(place, term[shape]))
    match shape:
        case "triangle":
            return Trapezoid(p[0], p[1], p[1], p[2])
        case "trapezoid":
            return Trapezoid(*p)
        case "rising":
            return Trapezoid(p[0], p[1], math.inf, math.inf)
        case "falling":
            return Trapezoid(-math.inf, -math.inf, p[0], p[1])
    return Curve(matlab, p)


@lru_cache(maxsize=1024)
def _shared(variable: Variable) -> Variable:
    """One object for equal variables, so that what it derives is derived once."""
    return variable


def variable_of(body: Json) -> Variable:
    log = body.get("axis") == "log"
    terms = tuple((name, shape_of(body["terms"][name], log)) for name in sorted(body["terms"]))
    return _shared(Variable(body["range"][0], body["range"][1], terms, log))


def term_sets(body: Json, tolerance: float = 1e-6) -> dict[str, FuzzySet]:
    """Each term's membership over the range, lowest term first.

    Straight sides are exact. A curve is followed to `tolerance` of its width; 1e-3 suits a picture.
    """
    variable = variable_of(body)
    if len(variable.shapes) < len(variable.terms):
        raise Invalid("These terms are Sugeno conclusions, which have no membership functions.")
    # 10**log10(x) is not always x, so the corners are given back as they were written.
    written = {variable.position(x): x for x in _corners_of(body)}
    sets = {}
    for name in dict.fromkeys([*variable.typical, *variable.shapes]):
        x, y = outline(variable.shapes[name], *variable.ends, tolerance)
        values = sorted(written.get(p, variable.value(p)) for p in x.tolist())
        sets[name] = FuzzySet(tuple(values), tuple(y.tolist()), variable.log)
    return sets


def _corners_of(body: Json) -> Iterator[float]:
    yield from body["range"]
    for term in body["terms"].values():
        for shape, given in term.items():
            if isinstance(given, list):
                yield from (x for x, _ in given) if shape == "points" else given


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
