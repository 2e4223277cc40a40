"""The analyses that `with` can ask of a Boolean model."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from kb.engines.boolean.bdd import Bdd
from kb.framework.case import Case
from kb.quantification.boolean_models import cut_sets, importance, truncation
from kb.quantification.boolean_models.options import LISTED
from kb.quantification.boolean_models.orthogonal_form import orthogonal_form, polynomial
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.boolean_models.result import Analyses
from kb.quantification.boolean_models.structure_function import StructureFunction
from kb.quantification.boolean_models.time_curve import time_curve
from kb.quantification.boolean_models.uncertainty import statistics
from kb.quantification.reliability_data import samples

_QUICK_NODES = 400
_QUICK_WORK = 2_000_000


def _uncertainty(quantifier: Quantifier, root: int, bdd: Bdd) -> Analyses:
    if not quantifier.structure.events.uncertain:
        quantifier.case.warn("No probability has a distribution, so every sample is the same.")
    return {"uncertainty": statistics(quantifier.case, quantifier.samples[root])}


def _time_curve(quantifier: Quantifier, root: int, bdd: Bdd) -> Analyses:
    if "mission_time" not in quantifier.point.assumptions:
        quantifier.case.warn("No probability depends on the mission time, so the curve is flat.")
    return {"time_curve": time_curve(quantifier.on(replace(quantifier.case, doubts=[])), root)}


class Analysis(NamedTuple):
    run: Callable[[Quantifier, int, Bdd], Analyses]
    adds: str
    needs_numbers: bool = True


_ANALYSES = {
    "cut-sets": Analysis(
        cut_sets.cut_sets,
        "Minimal cut sets: their count by order, the likeliest, and single points of failure.",
        needs_numbers=False,
    ),
    "approximations": Analysis(
        cut_sets.approximate, "The rare-event figure and the min-cut upper bound, to compare with."
    ),
    "importance": Analysis(
        importance.importance, "Birnbaum, FV, FC, RIF, RDF and sensitivity of events and classes."
    ),
    "uncertainty": Analysis(_uncertainty, "Mean, quantiles and a histogram, by Latin hypercube."),
    "time-curve": Analysis(_time_curve, "The probability over the mission time, and its mean."),
    "weights": Analysis(
        importance.weights, "Each event's weight, which needs no probability.", needs_numbers=False
    ),
    "significance": Analysis(importance.significance, "Each event's significance, dQ/dq."),
    "contribution": Analysis(importance.contribution, "Each event's contribution, q dQ/dq."),
    "dual": Analysis(
        cut_sets.dual, "The minimal sets whose absence prevents the hazard.", needs_numbers=False
    ),
    "orthogonal-form": Analysis(
        orthogonal_form, "The function as conjunctions that exclude each other.", False
    ),
    "polynomial": Analysis(
        polynomial, "The probability as a polynomial in Q and S = 1 - Q.", needs_numbers=False
    ),
}
ANALYSES = {name: analysis.adds for name, analysis in _ANALYSES.items()}


def analyse(quantifier: Quantifier, root: int = 0) -> Analyses:
    """What the case's analyses add to the result of one root."""
    result: Analyses = {}
    wanted = [name for name in _ANALYSES if name in quantifier.case.analyses]
    bdd = quantifier.bdd_of(root) if wanted and quantifier.bdd else None
    found = None
    if not quantifier.bdd and not set(wanted).isdisjoint(truncation.FROM_CUT_SETS):
        found = truncation.truncated(quantifier, root)
    for name in wanted:
        if found and name in truncation.FROM_CUT_SETS:
            result |= _ANALYSES[name].run(truncation.without_cutoff(quantifier), root, found[0])
            result["truncation"] = found[1]
            if name == "cut-sets":
                result["cut_sets"]["single_points"] = truncation.all_single_points(quantifier, root)
        elif bdd is None:
            quantifier.case.warn(f"`{name}` is left out: it needs the exact decision diagram.")
        elif _ANALYSES[name].needs_numbers and quantifier.probability(root) is None:
            quantifier.case.warn(f"`{name}` is left out: it needs a probability for every event.")
        else:
            result |= _ANALYSES[name].run(quantifier, root, bdd)
    return result


def is_quick(structure: StructureFunction, case: Case) -> bool:
    """Whether the probabilities, and the analyses of this module, surely take little time."""
    if (size := structure.quick_size) is None:
        return False
    if not case.analyses:
        return True
    return (
        size <= _QUICK_NODES
        and case.analyses.isdisjoint(("polynomial", "time-curve"))
        and case.options.keys().isdisjoint(("cutoff", "max_order"))
        and case.options.get("max_listed", LISTED) <= 10 * LISTED
        and ("uncertainty" not in case.analyses or size * samples(case) <= _QUICK_WORK)
    )
