"""Cut sets above a cut-off, and what follows from them, where the exact diagram is out of reach."""

import math
from dataclasses import replace

import numpy as np

from kb.engines.boolean.bdd import Bdd, compiled
from kb.engines.boolean.bdd_construction import ROUNDS
from kb.engines.boolean.oxidd_bridge import OverBudget
from kb.engines.boolean.truncation import likeliest_cut_sets, single_points, union_formula
from kb.notation import natural
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.boolean_models.result import Truncation

FROM_CUT_SETS = ("cut-sets", "approximations", "importance")


def truncated(quantifier: Quantifier, root: int) -> tuple[Bdd, Truncation] | None:
    """The union of the cut sets that can be found, and what the result must say of it."""
    case, q = quantifier.case, np.nan_to_num(quantifier.q)
    if quantifier.bounds(root) is None or (upper := quantifier.upper_bound_of(root)) is None:
        return None
    case.progress("cut sets above a cut-off", None)
    try:
        sets, cutoff = likeliest_cut_sets(upper, q, case.options.get("cutoff", 0.0))
    except OverBudget:
        return None
    bdd = None
    while sets and not (bdd := compiled(union_formula(sets, len(q)), ROUNDS[:2], case.progress)):
        chances = [math.prod(sorted(q[list(events)].tolist())) for events in sets]
        cutoff = chances[len(sets) // 2]
        sets = [events for events, p in zip(sets, chances, strict=True) if p > cutoff]
    if bdd is None:
        return None
    case.warn(
        "The exact diagram is out of reach. Cut sets and importance are approximations from the "
        f"{len(sets):,} minimal cut sets above {cutoff:.3g}, of which none is missing."
    )
    union = float(bdd.diagram.probabilities(q)[0])
    return bdd, {"cutoff": cutoff, "count": len(sets), "probability": union}


def all_single_points(quantifier: Quantifier, root: int) -> list[str]:
    names = (quantifier.structure.names[c] for c in single_points(quantifier.alone(root)))
    return sorted(names, key=natural)


def without_cutoff(quantifier: Quantifier) -> Quantifier:
    """The sets below it are not known, so nothing can be said of what it leaves out."""
    options = {name: value for name, value in quantifier.case.options.items() if name != "cutoff"}
    return quantifier.on(replace(quantifier.case, options=options))
