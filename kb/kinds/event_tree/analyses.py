"""What `with` adds to the sequences and outcomes."""

from copy import copy
from dataclasses import replace

import numpy as np

from kb.errors import Invalid, Problem, TooLarge, suggest
from kb.items import Json
from kb.kinds.case import Case
from kb.kinds.event_tree.drawing import drawing
from kb.kinds.event_tree.formulas import formula_of
from kb.kinds.event_tree.frequency import frequency, frequency_of
from kb.kinds.event_tree.logic import TreeLogic
from kb.kinds.logic import ANALYSES, Study, analyse
from kb.kinds.logic.uncertainty import statistics
from kb.kinds.quantities.sweeps import Sampled

MOST_ANALYSED = 500
_OF_CUT_SETS = frozenset({"cut-sets", "approximations"})


def focus(case: Case, model: TreeLogic) -> list[str]:
    """What the analyses are made for: by default the outcomes, or else the sequences."""
    names: list[str] = case.options.get("focus", list(model.outcomes or model.sequences))
    for index, name in enumerate(names):
        if name not in model.roots:
            message = f"There is no sequence or outcome {name!r}.{suggest(name, model.roots)}"
            raise Invalid(Problem(message, ("options", "focus", index)))
    return list(dict.fromkeys(names))


def add_analyses(study: Study, model: TreeLogic, result: Json) -> None:
    case = study.case
    names = focus(case, model)
    if case.analyses.isdisjoint(ANALYSES):
        names = []
    elif len(names) > MOST_ANALYSED:
        message = f"At most {MOST_ANALYSED} sequences or outcomes are analysed. Choose by `focus`."
        raise TooLarge(Problem(message, ("options", "focus")))
    sampled = "uncertainty" in case.analyses and frequency_of(case.item) is not None
    rates = frequency(Sampled(case)) if sampled else None
    cuts, others = _views(study)
    for done, name in enumerate(names):
        case.progress("analyses", done / len(names))
        entry = result["outcomes" if name in model.outcomes else "sequences"][name]
        entry |= analyse(cuts, model.roots[name]) | analyse(others, model.roots[name])
        if rates is not None and "uncertainty" in entry:
            sample = np.multiply(others.samples[model.roots[name]], rates)
            entry["frequency_uncertainty"] = statistics(case, sample)
    if "formulas" in case.analyses:
        for title in ("sequences", "outcomes"):
            for name, entry in result[title].items():
                entry["formula"] = formula_of(study, model, name)
    if "paths" in case.analyses:
        result |= drawing(study, model)


def _views(study: Study) -> tuple[Study, Study]:
    """The study for the cut sets, and for the other analyses.

    A cut set leaves out what must not happen, so a fork's state enters it with its own
    probability, and not with the conditional one that the diagram takes.
    """
    study.bounds()  # so that the copies keep the probabilities already worked out
    cuts, others, case = copy(study), copy(study), study.case
    cuts.q, cuts.case = study.point.values, replace(case, analyses=case.analyses & _OF_CUT_SETS)
    others.case = replace(case, analyses=case.analyses - _OF_CUT_SETS)
    return cuts, others
