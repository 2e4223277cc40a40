"""A stored linguistic variable as membership functions."""

import math
from collections.abc import Iterator
from functools import lru_cache

from kb.engines.inference.discretisation import outline
from kb.engines.inference.membership_functions import Curve, Linear, Polyline, Shape, Trapezoid
from kb.engines.inference.variables import Variable
from kb.errors import Invalid
from kb.framework.kind import FuzzySet
from kb.items import Json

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
