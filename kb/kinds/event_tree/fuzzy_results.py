"""The fuzzy probability of each sequence and outcome."""

from collections.abc import Mapping

import numpy as np

from kb.engines.fuzzy_numbers.alpha_cuts import corners, straight_cuts
from kb.errors import TooLarge
from kb.kinds.event_tree.outcomes import PathGroup
from kb.kinds.event_tree.result import EventTreeResult, Figures
from kb.kinds.event_tree.structure_function import TreeStructure
from kb.quantification.boolean_models import Quantifier
from kb.quantification.boolean_models import fuzzy_analysis as fuzzy

MOST_FIGURES = 2_000


def add_fuzzy(quantifier: Quantifier, model: TreeStructure, result: EventTreeResult) -> None:
    case = quantifier.case
    named: list[tuple[Mapping[str, Figures], Mapping[str, PathGroup]]] = [
        (result["sequences"], model.sequences),
        (result["outcomes"], model.outcomes),
    ]
    entries: list[tuple[Figures, int, list[int] | None]] = [
        (parts[name], model.roots[name], group.routes)
        for parts, groups in named
        for name, group in groups.items()
    ]
    if not model.tree.complete and model.remainder is not None:
        entries.append((result["remainder"], model.remainder, None))
    entries = [entry for entry in entries if quantifier.bounds(entry[1])]
    if len(entries) > MOST_FIGURES:
        raise TooLarge(f"A fuzzy tree has at most {MOST_FIGURES:,} sequences and outcomes.")
    mixed = [fork.columns for fork in model.exclusive]
    inputs = fuzzy.inputs_of(quantifier.point, model.adjust if mixed else None, mixed)
    if quantifier.bdd is None:
        case.warn(fuzzy.NO_CUTS)
        for entry, root, _ in entries:
            entry["bounds"] = fuzzy.support_bounds(quantifier, inputs, root)
    elif fuzzy.by_corners(case):
        # The paper adds up the scenarios, so the sum must follow the tree and not the diagram.
        trapezoids = corners(quantifier.diagram, inputs)
        of_paths = trapezoids[[roots[-1] for roots in model.along]]
        for entry, root, routes in entries:
            if model.tree.doubtful or np.isnan(of_paths[routes or slice(None)]).any():
                trapezoid = trapezoids[root]
            elif routes is None:
                trapezoid = np.maximum(1 - of_paths.sum(axis=0)[::-1], 0)
            else:
                trapezoid = of_paths[routes].sum(axis=0)
            entry["fuzzy"] = fuzzy.reported(case, straight_cuts(trapezoid, fuzzy.levels(case)))
    else:
        found = fuzzy.fuzzy_results(
            case, quantifier.diagram, inputs, [root for _, root, _ in entries]
        )
        for (entry, _, _), cut in zip(entries, found, strict=True):
            entry["fuzzy"] = cut
