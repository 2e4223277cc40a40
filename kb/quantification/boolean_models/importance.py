"""Importance of events and classes; Ryabinin's weight, significance and contribution.

With Q the probability of the top, and Q(x) the same when the event, or every event of the class,
has the probability x:

    Birnbaum = Q(1) - Q(0)      RIF = Q(1) / Q      RDF = Q / Q(0)      FC = 1 - Q(0) / Q
    FV = P(union of the cut sets that hold it) / P(union of all cut sets), which is Q if coherent
    sensitivity = Q(10 q) / Q(q / 10)

RIF is also called RAW, the risk achievement worth, and RDF is RRW, the risk reduction worth.
"""

import math
from contextlib import suppress

import numpy as np

from kb.engines import Floats
from kb.engines.boolean import zbdd
from kb.engines.boolean.bdd import Bdd
from kb.engines.boolean.decision_diagram import DecisionDiagram
from kb.engines.boolean.fussell_vesely import CutSetUnions
from kb.engines.boolean.importance import conditionals, gradient
from kb.engines.boolean.minimal_cut_sets import minimal_sets, union_of
from kb.engines.boolean.oxidd_bridge import OverBudget
from kb.framework.json_numbers import finite, ratio
from kb.items import Key
from kb.notation import shortlist
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.boolean_models.result import Analyses, ByName, Importance, ItemKind

FACTOR = 10


def _entry(
    of: tuple[ItemKind, str, float | None],
    top: float,
    slope: float,
    drop: float,
    given: list[float],
) -> Importance:
    """`of` is its kind, label and q. `drop` is Q - Q(0). `given` is Q at 1, 0, 10 q and q / 10."""
    (kind, label, q), (if_true, if_false, high, low) = of, given
    return {
        "kind": kind,
        "label": label,
        "probability": q,
        "birnbaum": slope + 0.0,
        "fc": ratio(drop, top),
        "rif": ratio(if_true, top),
        "rdf": ratio(top, if_false),
        "sensitivity": ratio(high, low),
        "high": high,
        "low": low,
    }


def _of_events(
    quantifier: Quantifier, diagram: DecisionDiagram, q: Floats, columns: list[int]
) -> dict[int, Importance]:
    found = conditionals(diagram, q)
    moved = (np.minimum(1.0, FACTOR * q), q / FACTOR)
    ends = (x * found.if_true + (1 - x) * found.if_false for x in moved)
    given = np.stack([found.if_true, found.if_false, *ends], axis=1).tolist()
    slope, own, labels = found.birnbaum.tolist(), q.tolist(), quantifier.structure.events.labels
    return {
        c: _entry(
            ("basic-event", labels[c], own[c]), found.top, slope[c], own[c] * slope[c], given[c]
        )
        for c in columns
    }


def _of_class(quantifier: Quantifier, diagram: DecisionDiagram, key: Key, top: float) -> Importance:
    """A class acts non-linearly, so Q is computed afresh for each of its four values."""
    columns = quantifier.point.classes[key]
    q = np.repeat(quantifier.point.values[:, None], 4, axis=1)
    own = q[columns, 0]
    q[columns, 0], q[columns, 1] = 1.0, 0.0
    q[columns, 2], q[columns, 3] = np.minimum(1.0, FACTOR * own), own / FACTOR
    given = diagram.probabilities(np.nan_to_num(quantifier.adjust(q)))[0].tolist()
    label = quantifier.structure.events.shared[key][0].body.get("label", "")
    same = finite(own[0]) if (own == own[0]).all() else None
    return _entry(
        ("probability-class", label, same), top, given[0] - given[1], top - given[1], given
    )


def _add_fussell_vesely(
    quantifier: Quantifier,
    bdd: Bdd,
    q: Floats,
    entries: list[tuple[list[int], Importance]],
    top: float,
) -> None:
    probability = top
    try:
        quantifier.case.progress("Fussell-Vesely importance", None)
        unions = CutSetUnions(bdd, q)
        if not minimal_sets(bdd).coherent:
            quantifier.case.warn("With negations, `fv` ignores what must not happen.")
            top = top and float(unions.cover[unions.root] if unions.holds_any else 1.0)
        of_events = unions.of_events().tolist()
        for columns, entry in entries:
            union = of_events[columns[0]] if len(columns) == 1 else unions.of_group(set(columns))
            entry["fv"] = ratio(min(union, top), top)
    except OverBudget:
        quantifier.case.warn(
            "The exact `fv` is out of reach, or too dear. It is estimated from the sum of the cut "
            "sets, and `fv_bounds` enclose it."
        )
        _bound_fussell_vesely(bdd, q, [e for e in entries if "fv" not in e[1]], probability)


def _bound_fussell_vesely(
    bdd: Bdd, q: Floats, entries: list[tuple[list[int], Importance]], top: float
) -> None:
    """An event's union is at most the sum of its cut sets, and at least what the union of all cut
    sets loses without it. That union is at least Q."""
    found = union = None
    with suppress(OverBudget):
        found = minimal_sets(bdd)
        union = union_of(bdd)
    sums = zbdd.sums_by_event(found.diagram, q) if found else q
    total = zbdd.total(found.diagram, q) if found else 0.0
    losses = np.zeros(len(q))
    if union:
        values = union.values(q)
        top, losses = top and float(values[union.roots[0]]), q * gradient(union, values)
    for columns, entry in entries:
        entry["fv"] = None
        if (upper := ratio(min(float(np.minimum(q, sums)[columns].sum()), top), top)) is None:
            continue
        loss = float(losses[columns[0]])
        if union and len(columns) > 1:
            without = q.copy()
            without[columns] = 0.0
            loss = top - float(union.probabilities(without)[0])
        entry["fv_bounds"] = [lower := min(max(0.0, loss / top), upper), upper]
        if total:
            entry["fv"] = min(max(float(sums[columns].sum()) / total, lower), upper)


def importance(quantifier: Quantifier, root: int, bdd: Bdd) -> Analyses:
    q = np.nan_to_num(quantifier.q)  # Q does not depend on an event that is still unknown
    columns = [c for c in quantifier.columns(root) if not math.isnan(quantifier.q[c])]
    top = float(bdd.diagram.probabilities(q)[0])
    events = _of_events(quantifier, bdd.diagram, q, columns)
    named = {quantifier.structure.names[c]: ([c], entry) for c, entry in events.items()}
    for key, members in sorted(quantifier.point.classes.items()):
        if present := [column for column in members.tolist() if column in events]:
            name = key.seen_from(quantifier.structure.project)
            entry = _of_class(quantifier, bdd.diagram, key, top)
            named[f"{key.kind}:{name}" if name in named else name] = present, entry
    if quantifier.case.options.get("fussell_vesely", True):
        _add_fussell_vesely(quantifier, bdd, q, list(named.values()), top)
    ranked = sorted(named, key=lambda name: (-float(f"{named[name][1]['fc'] or 0:.12g}"), name))
    result = {name: named[name][1] for name in ranked}
    _explain_nulls(quantifier, result, top)
    return {"importance": result}


def _explain_nulls(quantifier: Quantifier, entries: dict[str, Importance], top: float) -> None:
    if not top:
        quantifier.case.warn("The probability is 0, so the measures that divide by it are null.")
    for measure, why in (
        ("rdf", "The risk decrease factor is unbounded (null), as the top is impossible without"),
        ("rif", "The risk increase factor is too large for a number (null) for"),
        ("sensitivity", "The sensitivity is unbounded (null), as its low end is 0, for"),
    ):
        names = [name for name, entry in entries.items() if entry.get(measure) is None]
        if top and names:
            quantifier.case.warn(f"{why}: {shortlist(names)}.")


def _by_name(quantifier: Quantifier, root: int, values: Floats) -> ByName:
    found = {quantifier.structure.names[c]: finite(values[c]) for c in quantifier.columns(root)}
    return dict(sorted(found.items(), key=lambda entry: (-abs(entry[1] or 0), entry[0])))


def weights(quantifier: Quantifier, root: int, bdd: Bdd) -> Analyses:
    """An argument's weight is its Birnbaum importance with every probability at 0.5."""
    diagram = bdd.diagram
    values = diagram.values(np.full(diagram.variables, 0.5))
    return {
        "weights": _by_name(quantifier, root, gradient(diagram, values)),
        "function_weight": float(values[diagram.roots[0]]),
    }


def _slopes(quantifier: Quantifier, bdd: Bdd) -> Floats:
    return gradient(bdd.diagram, bdd.diagram.values(np.nan_to_num(quantifier.q)))


def significance(quantifier: Quantifier, root: int, bdd: Bdd) -> Analyses:
    """dQ/dq."""
    return {"significance": _by_name(quantifier, root, _slopes(quantifier, bdd))}


def contribution(quantifier: Quantifier, root: int, bdd: Bdd) -> Analyses:
    """q dQ/dq = Q - Q(0), and the same over the sum of all contributions' sizes."""
    found = _by_name(quantifier, root, np.nan_to_num(quantifier.q) * _slopes(quantifier, bdd))
    total = math.fsum(abs(value or 0) for value in found.values())
    relative = {name: ratio(value, total) for name, value in found.items()}
    return {"contribution": found, "relative_contribution": relative}
