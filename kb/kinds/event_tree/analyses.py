"""What `with` adds to the sequences and outcomes."""

from copy import copy
from dataclasses import replace

import numpy as np

from kb.errors import Invalid, Problem, TooLarge, suggest
from kb.framework.case import Case
from kb.items import Json
from kb.kinds.event_tree.drawing import drawing
from kb.kinds.event_tree.formulas import formula_of
from kb.kinds.event_tree.initiating_event import frequency, frequency_of
from kb.kinds.event_tree.structure_function import TreeStructure
from kb.quantification.boolean_models import ANALYSES, Quantifier, analyse
from kb.quantification.boolean_models.uncertainty import statistics
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.options import hypercube, samples

MOST_ANALYSED = 500
_OF_CUT_SETS = frozenset({"cut-sets", "approximations"})


def focus(case: Case, model: TreeStructure) -> list[str]:
    """What the analyses are made for: by default the outcomes, or else the sequences."""
    names: list[str] = case.options.get("focus", list(model.outcomes or model.sequences))
    for index, name in enumerate(names):
        if name not in model.roots:
            message = f"There is no sequence or outcome {name!r}.{suggest(name, model.roots)}"
            raise Invalid(Problem(message, ("options", "focus", index)))
    return list(dict.fromkeys(names))


def add_analyses(quantifier: Quantifier, model: TreeStructure, result: Json) -> None:
    case = quantifier.case
    names = focus(case, model)
    if case.analyses.isdisjoint(ANALYSES):
        names = []
    elif len(names) > MOST_ANALYSED:
        message = f"At most {MOST_ANALYSED} sequences or outcomes are analysed. Choose by `focus`."
        raise TooLarge(Problem(message, ("options", "focus")))
    sampled = "uncertainty" in case.analyses and frequency_of(case.item) is not None
    if "uncertainty" in case.analyses and model.initiator is not None:
        case.warn("`uncertainty` covers the probabilities, and not the initiating fault tree.")
    rates = (
        frequency(Evaluation(case, draws=hypercube(case), samples=samples(case)))
        if sampled
        else None
    )
    cuts, others = _views(quantifier)
    names, told = names[case.share[0] :: case.share[1]], len(case.warnings)
    for done, name in enumerate(names):
        case.progress("analyses", done / len(names))
        entry = result["outcomes" if name in model.outcomes else "sequences"][name]
        entry |= analyse(cuts, model.roots[name]) | analyse(others, model.roots[name])
        if rates is not None and "uncertainty" in entry:
            sample = np.multiply(others.samples[model.roots[name]], rates)
            entry["frequency_uncertainty"] = statistics(case, sample)
    case.warnings[told:] = sorted(case.warnings[told:])
    if "formulas" in case.analyses:
        for title in ("sequences", "outcomes"):
            for name, entry in result[title].items():
                entry["formula"] = formula_of(quantifier, model, name)
    if "paths" in case.analyses:
        result |= drawing(quantifier, model)


def _views(quantifier: Quantifier) -> tuple[Quantifier, Quantifier]:
    """The quantifier for the cut sets, and for the other analyses.

    A cut set leaves out what must not happen, so a fork's state enters it with its own
    probability, and not with the conditional one that the diagram takes.
    """
    quantifier.bounds()  # so that the copies keep the probabilities already worked out
    cuts, others, case = copy(quantifier), copy(quantifier), quantifier.case
    cuts.q, cuts.case = (
        quantifier.point.values,
        replace(case, analyses=case.analyses & _OF_CUT_SETS),
    )
    others.case = replace(case, analyses=case.analyses - _OF_CUT_SETS)
    return cuts, others
