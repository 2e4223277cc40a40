"""Minimal cut sets, the approximations made from them, and minimal path sets."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import islice

import numpy as np

from kb.engines import Floats
from kb.engines.boolean import approximations, cut_set_search, cutoff, zbdd
from kb.engines.boolean.bdd import Bdd
from kb.engines.boolean.decision_diagram import DecisionDiagram
from kb.engines.boolean.minimal_cut_sets import minimal_sets
from kb.engines.boolean.oxidd_bridge import OverBudget
from kb.errors import Invalid, Problem, TooLarge
from kb.framework.json_numbers import finite, ratio, whole
from kb.notation import natural
from kb.quantification.boolean_models.options import LISTED
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.boolean_models.result import (
    Analyses,
    ByName,
    CutSets,
    Limits,
    PathSet,
)
from kb.quantification.reliability_data.evaluation import Evaluation

MOST_NAMES_LISTED = 2_000_000
_HIGHEST_ORDER_TALLIED = 1000


def cut_set_family(
    quantifier: Quantifier, bdd: Bdd, paths: bool = False
) -> tuple[DecisionDiagram, bool]:
    quantifier.case.progress("minimal sets", None)
    try:
        found = minimal_sets(bdd, paths)
    except OverBudget:
        raise TooLarge(
            "The minimal sets of this model are out of reach: their diagram is too large. Ask "
            "for a part of the model."
        ) from None
    return found.diagram, found.coherent


def _cut_sets(quantifier: Quantifier, bdd: Bdd) -> DecisionDiagram:
    family, coherent = cut_set_family(quantifier, bdd)
    if not coherent:
        quantifier.case.warn(
            "The model has negations. A cut set lists only the events that must happen, so its "
            "probability and its share leave out those that must not, and may be too high."
        )
    return family


@dataclass(frozen=True)
class _Within:
    """The sets within the limits."""

    counts: Floats  # for each order from 0, then for all higher ones
    total: float  # the sum of their probabilities
    left_out: float  # and of the others'
    upper_bound: float | None = None  # where a cut-off had them visited


def _limit(quantifier: Quantifier, family: DecisionDiagram) -> int | None:
    """The limit on the order, if it leaves anything out."""
    limit: int | None = quantifier.case.options.get("max_order")
    if limit is None or limit >= zbdd.greatest_order(family):
        return None
    if limit > (widest := zbdd.widest_tally(family)):
        raise TooLarge(Problem(f"This model allows at most {widest}.", ("options", "max_order")))
    return limit


def _within(
    quantifier: Quantifier, family: DecisionDiagram, q: Floats, limit: int | None
) -> _Within:
    """The cut sets and the approximations ask the same, one after the other."""
    last = quantifier.derived.get("within")
    if not (last and last[0] is family and np.array_equal(last[1], q)):
        quantifier.derived["within"] = last = family, q, _search(quantifier, family, q, limit)
    return last[2]


def _search(
    quantifier: Quantifier, family: DecisionDiagram, q: Floats, limit: int | None
) -> _Within:
    if least := quantifier.case.options.get("cutoff"):
        if math.isnan(zbdd.total(family, q)):
            message = "A cut-off needs a probability for every event in the cut sets."
            raise Invalid(Problem(message, ("options", "cutoff")))
        try:
            kept = cutoff.above(family, q, least, limit or math.inf)
        except OverBudget:
            message = f"Counting the cut sets above it takes over {cutoff.MOST_STEPS:,} steps."
            raise TooLarge(Problem(f"{message} Raise it.", ("options", "cutoff"))) from None
        return _Within(np.append(kept.counts, 0.0), kept.total, kept.left_out, kept.upper_bound)
    if limit is None:
        return _Within(_counts(family), zbdd.total(family, q), 0.0)
    counts, sums = (zbdd.by_order(family, x, limit) for x in (np.ones(len(q)), q))
    counts[-1] = 0.0
    return _Within(counts, float(sums[:-1].sum()), float(sums[-1]))


def _counts(family: DecisionDiagram) -> Floats:
    highest = min(zbdd.greatest_order(family), zbdd.widest_tally(family), _HIGHEST_ORDER_TALLIED)
    return zbdd.by_order(family, np.ones(family.variables), max(highest, 1))


def _tally(quantifier: Quantifier, counts: Floats) -> tuple[float | None, ByName]:
    total = whole(counts.sum())
    if total is None:
        quantifier.case.warn("There are more than 1e308 minimal sets, too many to count.")
    orders = {str(order): whole(n) for order, n in enumerate(counts[:-1].tolist()) if n}
    higher = {f"over {len(counts) - 2}": whole(counts[-1])} if counts[-1] else {}
    return total, orders | higher


def _listed(
    quantifier: Quantifier, family: DecisionDiagram, q: Floats, limit: int | None
) -> list[PathSet]:
    """The likeliest sets or, while a probability is unknown, the smallest."""
    ranks = np.full(len(q), 0.5) if math.isnan(zbdd.total(family, q)) else np.nan_to_num(q)
    for column in quantifier.structure.events.given_as_frequency:  # by the chance in one hour
        if column not in quantifier.house and not q[column]:
            event = quantifier.structure.events.items[column]
            ranks[column] = min(1.0, float(Evaluation(quantifier.case).frequency(event)))
    found = cut_set_search.likeliest(family, ranks, limit or math.inf)
    key = cache(lambda event: natural(quantifier.structure.names[event]))
    letters, entries = 0, []
    try:
        for events in islice(found, quantifier.case.options.get("max_listed", LISTED)):
            if (letters := letters + len(events)) > MOST_NAMES_LISTED:
                raise OverBudget
            # Sorted factors round alike, so that equally likely sets tie exactly.
            rank, p = (math.prod(sorted(x[events].tolist()), start=1.0) for x in (ranks, q))
            entries.append((-rank, len(events), sorted(key(e) for e in events), finite(p)))
    except OverBudget:
        message = f"Listing so many sets passes the limit. Ask for {len(entries):,} at most."
        raise TooLarge(Problem(message, ("options", "max_listed"))) from None
    return [
        {"events": [name for _, name in keys], "order": order, "probability": p}
        for _, order, keys, p in sorted(entries)
    ]


def cut_sets(quantifier: Quantifier, root: int, bdd: Bdd) -> Analyses:
    family, q, options = _cut_sets(quantifier, bdd), quantifier.q, quantifier.case.options
    limit = _limit(quantifier, family)
    within = _within(quantifier, family, q, limit)
    floor, top = options.get("cutoff", 0.0) * cut_set_search.SLACK, quantifier.probability(root)
    count, by_order = _tally(quantifier, within.counts)
    result: CutSets = {
        "count": count,
        "by_order": by_order,
        "top": [
            {"events": s["events"], "order": s["order"], "probability": p, "share": ratio(p, top)}
            for s in _listed(quantifier, family, q, limit)
            if ((p := s["probability"]) or 0) >= floor
        ],
        "single_points": single_points(quantifier, family),
    }
    limits: Limits = {}
    for name in ("max_order", "cutoff"):
        if name in options:
            limits[name] = options[name]
    if limits:
        result["left_out"] = {
            **limits,
            "count": whole(max(0.0, zbdd.count(family) - within.counts.sum())),
            "probability_sum": finite(within.left_out),
            "share": ratio(within.left_out, within.left_out + within.total),
        }
    return {"cut_sets": result}


def single_points(quantifier: Quantifier, family: DecisionDiagram) -> list[str]:
    return sorted((quantifier.structure.names[e] for e in zbdd.singles(family)), key=natural)


def approximate(quantifier: Quantifier, root: int, bdd: Bdd) -> Analyses:
    """Rare event: the sum of the cut sets' p. Min-cut upper bound: 1 - product of (1 - p)."""
    family, q = _cut_sets(quantifier, bdd), np.nan_to_num(quantifier.q)
    limit = _limit(quantifier, family)
    within = _within(quantifier, family, q, limit)
    try:
        if (bound := within.upper_bound) is None:
            bound = approximations.upper_bound(family, q, limit)
    except OverBudget:
        raise TooLarge("The min-cut upper bound is out of reach under this `max_order`.") from None
    used = "the cut sets within the limits" if within.left_out else "all minimal cut sets"
    note = f"Approximations from {used}, for comparison. `probability` is exact."
    return {
        "approximations": {
            "rare_event": finite(within.total),
            "min_cut_upper_bound": finite(bound),
            "note": note if quantifier.bdd else "Approximations from the cut sets above a cut-off.",
        }
    }


def dual(quantifier: Quantifier, root: int, bdd: Bdd) -> Analyses:
    """The minimal sets of events whose absence prevents the top. The likeliest to hold lead."""
    family, coherent = cut_set_family(quantifier, bdd, paths=True)
    if not coherent:
        quantifier.case.warn(
            "The model has negations. The dual lists the sets whose absence prevents it whatever "
            "else happens, and no way of preventing it by making an event happen."
        )
    listed = _listed(quantifier, family, 1 - quantifier.q, None)
    count, by_order = _tally(quantifier, _counts(family))
    return {"dual": {"count": count, "by_order": by_order, "top": listed}}
