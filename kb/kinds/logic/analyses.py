"""The analyses that `with` can ask of a Boolean model."""

from collections.abc import Callable
from typing import NamedTuple

from kb.engines.boolean.diagram import Diagram
from kb.items import Json
from kb.kinds.case import Case
from kb.kinds.logic import cut_sets, importance
from kb.kinds.logic.builder import Logic
from kb.kinds.logic.options import LISTED
from kb.kinds.logic.polynomial import orthogonal_form, orthogonal_terms, polynomial
from kb.kinds.logic.study import Study
from kb.kinds.logic.time_curve import time_curve
from kb.kinds.logic.uncertainty import statistics
from kb.kinds.quantities import samples

_QUICK_NODES = 400
_QUICK_WORK = 2_000_000


def _uncertainty(study: Study, root: int, diagram: Diagram) -> Json:
    if not study.logic.events.uncertain:
        study.case.warn("No probability has a distribution, so every sample is the same.")
    return {"uncertainty": statistics(study.case, study.samples[root])}


def _time_curve(study: Study, root: int, diagram: Diagram) -> Json:
    if not study.logic.events.timed:
        study.case.warn("No probability depends on the mission time, so the curve is flat.")
    return {"time_curve": time_curve(study, root)}


def _orthogonal_form(study: Study, root: int, diagram: Diagram) -> Json:
    terms = orthogonal_terms(diagram.circuit)
    return {"orthogonal_form": orthogonal_form(terms, study.logic.names)}


def _polynomial(study: Study, root: int, diagram: Diagram) -> Json:
    return {"polynomial": polynomial(orthogonal_terms(diagram.circuit), study.logic.names)}


class Analysis(NamedTuple):
    run: Callable[[Study, int, Diagram], Json]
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
        _orthogonal_form, "The function as conjunctions that exclude each other.", False
    ),
    "polynomial": Analysis(
        _polynomial, "The probability as a polynomial in Q and S = 1 - Q.", needs_numbers=False
    ),
}
ANALYSES = {name: analysis.adds for name, analysis in _ANALYSES.items()}


def analyse(study: Study, root: int = 0) -> Json:
    """What the case's analyses add to the result of one root."""
    result: Json = {}
    wanted = [name for name in _ANALYSES if name in study.case.analyses]
    diagram = study.diagram_of(root) if wanted and study.diagram else None
    for name in wanted:
        if diagram is None:
            study.case.warn(f"`{name}` is left out: it needs the exact decision diagram.")
        elif _ANALYSES[name].needs_numbers and study.probability(root) is None:
            study.case.warn(f"`{name}` is left out: it needs a probability for every event.")
        else:
            result |= _ANALYSES[name].run(study, root, diagram)
    return result


def is_quick(logic: Logic, case: Case) -> bool:
    """Whether the probabilities, and the analyses of this module, surely take little time."""
    if (size := logic.quick_size) is None:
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
