"""The fuzzy analysis of a model: the α-cuts of its probability, and the result in words."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from marshmallow import validate

from kb.engines import Floats
from kb.engines.boolean.decision_diagram import DecisionDiagram
from kb.engines.fuzzy_numbers import alpha_cuts
from kb.engines.fuzzy_numbers.alpha_cuts import AlphaCuts
from kb.engines.fuzzy_numbers.inputs import FuzzyInput, FuzzyInputs
from kb.errors import Invalid, Problem
from kb.framework.case import Case
from kb.framework.kind import Options, Table
from kb.framework.schema import Choice, Whole, about
from kb.items import Item
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.boolean_models.result import Spread
from kb.quantification.fuzzy_probability.scale import SCALE, Fuzzy, scales_in_use, words
from kb.quantification.reliability_data import PointValues

ANALYSIS = {"fuzzy": "α-cuts and the result in words. Always given if a probability is fuzzy."}
LEVELS = 11
MAX_LEVELS = 201
NO_CUTS = "There are no α-cuts. The bounds cover the fuzzy probabilities' supports."


class FuzzyOptions(Options):
    alpha_levels = Whole(
        validate=validate.Range(2, MAX_LEVELS),
        metadata=about(f"How many α-cuts, evenly spaced from 0 to 1. Default: {LEVELS}."),
    )
    arithmetic = Choice(
        "exact",
        "corner",
        metadata=about("`corner` multiplies trapezoids corner by corner. Default: exact."),
    )
    axis = Choice(
        "linear", "log", metadata=about("The axis of Jaccard's similarity. Default: the scale's.")
    )


def is_wanted(case: Case, point: PointValues) -> bool:
    return bool(point.fuzzy) or "fuzzy" in case.analyses


def levels(case: Case) -> Floats:
    count = case.options.get("alpha_levels", LEVELS)
    return np.arange(count) / (count - 1)  # type: ignore[no-any-return]


def by_corners(case: Case) -> bool:
    return case.options.get("arithmetic") == "corner"


def inputs_of(
    point: PointValues,
    adjust: Callable[[Floats], Floats] | None = None,
    mixed: Sequence[Sequence[int]] = (),
) -> FuzzyInputs:
    groups = [FuzzyInput(group.number, group.columns, group.factors) for group in point.fuzzy]
    return FuzzyInputs(point.values, groups, adjust, mixed)


def fuzzy_results(
    case: Case, diagram: DecisionDiagram, inputs: FuzzyInputs, roots: Sequence[int]
) -> list[Fuzzy]:
    """`fuzzy` for each of these roots, none of which may depend on an unknown probability."""
    alpha = levels(case)
    if by_corners(case):
        trapezoids = alpha_cuts.corners(diagram, inputs)
        return [reported(case, alpha_cuts.straight_cuts(trapezoids[r], alpha)) for r in roots]
    return [reported(case, cuts) for cuts in alpha_cuts.exact_cuts(diagram, roots, inputs, alpha)]


def fuzzy_part(quantifier: Quantifier, root: int = 0) -> Spread:
    """`fuzzy`, if it is wanted; with no exact diagram, `bounds` over the inputs' supports."""
    case = quantifier.case
    if not is_wanted(case, quantifier.point) or quantifier.bounds(root) is None:
        return {}
    inputs = inputs_of(quantifier.point)
    if not quantifier.is_exact(root):
        bounds = support_bounds(quantifier, inputs, root)
        case.warn(NO_CUTS)
        return {"bounds": bounds}
    place = root if quantifier.bdd else 2 * root
    return {"fuzzy": fuzzy_results(case, quantifier.diagram, inputs, [place])[0]}


def support_bounds(quantifier: Quantifier, inputs: FuzzyInputs, root: int) -> list[float]:
    low, high = fuzzy_results(quantifier.case, quantifier.diagram, inputs, [2 * root, 2 * root + 1])
    return [low["support"][0], high["support"][1]]


def ranges_of(parts: Mapping[str, Spread]) -> dict[str, list[float]]:
    """The bounds or the support of each part of a result that is not one exact number."""
    return {
        name: part["bounds"] if "bounds" in part else part["fuzzy"]["support"]
        for name, part in parts.items()
        if "bounds" in part or "fuzzy" in part
    }


def reported(case: Case, found: AlphaCuts) -> Fuzzy:
    """Cuts as a result holds them, with their words and their warnings."""
    alpha, low, high = found.alpha.tolist(), found.low.tolist(), found.high.tolist()
    if found.method == "enclosure":
        case.warn("Some α-cuts are enclosing bounds, not exact: the true range may be narrower.")
    if found.method == "corner":
        case.warn("Corner arithmetic treats P and 1 - P as unrelated, and overstates the spread.")
    if high[0] > 1 + 1e-12:
        case.warn("Corner arithmetic gives a probability above 1.")
    result: Fuzzy = {
        "arithmetic": "corner" if found.method == "corner" else "exact",
        "method": found.method,
        "exact": found.method in alpha_cuts.EXACT_METHODS,
        "support": [low[0], high[0]],
        "core": [low[-1], high[-1]],
        "alpha_cuts": [
            {"alpha": a, "low": b, "high": c} for a, b, c in zip(alpha, low, high, strict=True)
        ],
    }
    if scale := _scale(case):
        # A trapezoid is its four corners, which matters where they are joined on a log axis.
        step = len(alpha) - 1 if found.method == "corner" else 1
        outline = alpha[::step], low[::step], high[::step]
        result["words"] = words(outline, scale, case.knowledge, case.options.get("axis"))
    return result


def _scale(case: Case) -> Item | None:
    project = case.item.key.project
    if "scale" in case.item.body:
        return case.knowledge.find(project, SCALE, case.item.body["scale"])
    scales = scales_in_use(case.knowledge, project)
    if len(scales) == 1:
        return scales[0]
    message = "To have the result in words, name a linguistic variable in the model's `scale`."
    if "axis" in case.options:
        raise Invalid(Problem(message, ("options", "axis")))
    if scales or "fuzzy" in case.analyses:
        case.warn(message)
    return None


_NOTES = {
    "monotonicity": "Exact, by monotonicity.",
    "search": "Exact, by a search.",
    "enclosure": "Enclosing bounds: the true range may be narrower.",
    "corner": "By corner arithmetic, which overstates the spread.",
}
_BASES = {
    "jaccard": "Jaccard's similarity on a {axis} axis",
    "membership": "The result has no width, so these are the terms' memberships at it",
    "nearest": "The result meets no term, so the nearest is taken",
}


def fuzzy_tables(name: str, fuzzy: Fuzzy) -> Iterator[Table]:
    rows = [[cut["alpha"], cut["low"], cut["high"]] for cut in fuzzy["alpha_cuts"]]
    yield Table(f"α-cuts of {name}", ["α", "low", "high"], rows, _NOTES[fuzzy["method"]])
    if said := fuzzy.get("words"):
        note = f"{_BASES[said['basis']].format(**said)}. Scale: {said['scale']}."
        terms = list(said["similarity"].items())
        yield Table(f"{name} in words: {said['term']}", ["term", "similarity"], terms, note)
