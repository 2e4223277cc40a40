"""The fuzzy probability of each sequence and outcome."""

import numpy as np

from kb.engines.fuzzy_numbers.alpha_cuts import corners, straight_cuts
from kb.errors import TooLarge
from kb.items import Json
from kb.kinds.event_tree.structure_function import TreeStructure
from kb.quantification.boolean_models import Quantifier
from kb.quantification.boolean_models import fuzzy_analysis as fuzzy

MOST_FIGURES = 2_000


def add_fuzzy(quantifier: Quantifier, model: TreeStructure, result: Json) -> None:
    case = quantifier.case
    entries: list[tuple[Json, int, list[int] | None]] = [
        (result[title][name], model.roots[name], group.routes)
        for title, groups in (("sequences", model.sequences), ("outcomes", model.outcomes))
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
        case.warn("There are no α-cuts. The bounds cover the fuzzy probabilities' supports.")
        for entry, root, _ in entries:
            low, high = fuzzy.fuzzy_results(
                case, quantifier.diagram, inputs, [2 * root, 2 * root + 1]
            )
            entry["bounds"] = [low["support"][0], high["support"][1]]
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
