"""Importance of events and classes; Ryabinin's weight, significance and contribution.

With Q the probability of the top, and Q(x) the same when the event, or every event of the class,
has the probability x:

    Birnbaum = Q(1) - Q(0)      RIF = Q(1) / Q      RDF = Q / Q(0)      FC = 1 - Q(0) / Q
    FV = P(union of the cut sets that hold it) / Q      sensitivity = Q(10 q) / Q(q / 10)
"""

import math

import numpy as np

from kb.engines.boolean import families
from kb.engines.boolean.circuit import Circuit, Floats
from kb.engines.boolean.diagram import Diagram
from kb.engines.boolean.importance import conditionals, gradient
from kb.engines.boolean.minimal import minimal_sets
from kb.engines.boolean.native import OverBudget
from kb.engines.boolean.unions import Unions
from kb.items import Json, Key
from kb.kinds.logic.numbers import finite, ratio
from kb.kinds.logic.study import Study, some

FACTOR = 10


def _entry(top: float, birnbaum: float, drop: float, given: list[float]) -> Json:
    """`given` is Q(1), Q(0), Q(10 q) and Q(q / 10). `drop` is Q - Q(0)."""
    if_true, if_false, high, low = given
    return {
        "birnbaum": birnbaum + 0.0,
        "fc": ratio(drop, top),
        "rif": ratio(if_true, top),
        "rdf": ratio(top, if_false),
        "sensitivity": ratio(high, low),
        "high": high,
        "low": low,
    }


def _of_events(study: Study, circuit: Circuit, q: Floats, columns: list[int]) -> dict[int, Json]:
    found = conditionals(circuit, q)
    moved = (np.minimum(1.0, FACTOR * q), q / FACTOR)
    ends = (x * found.if_true + (1 - x) * found.if_false for x in moved)
    given = np.stack([found.if_true, found.if_false, *ends], axis=1).tolist()
    slopes, own = found.birnbaum.tolist(), q.tolist()
    return {
        c: {"kind": "basic-event", "label": study.logic.events.labels[c], "probability": own[c]}
        | _entry(found.top, slopes[c], own[c] * slopes[c], given[c])
        for c in columns
    }


def _of_class(study: Study, circuit: Circuit, key: Key, top: float) -> Json:
    """A class acts non-linearly, so Q is computed afresh for each of its four values."""
    columns = study.point.classes[key]
    q = np.repeat(study.point.values[:, None], 4, axis=1)
    own = q[columns, 0]
    q[columns, 0], q[columns, 1] = 1.0, 0.0
    q[columns, 2], q[columns, 3] = np.minimum(1.0, FACTOR * own), own / FACTOR
    given = circuit.probabilities(np.nan_to_num(study.adjust(q)))[0].tolist()
    return {
        "kind": key.kind,
        "label": study.logic.events.shared[key][0].body.get("label", ""),
        "probability": finite(own[0]) if (own == own[0]).all() else None,
    } | _entry(top, given[0] - given[1], top - given[1], given)


def _add_fussell_vesely(
    study: Study, diagram: Diagram, q: Floats, entries: list[tuple[list[int], Json]], top: float
) -> None:
    try:
        study.case.progress("Fussell-Vesely importance", None)
        if not minimal_sets(diagram).coherent:
            study.case.warn("With negations, `fv` ignores what must not happen, and may pass 1.")
        unions = Unions(diagram, q)
        of_events = unions.of_events().tolist()
        for columns, entry in entries:
            union = of_events[columns[0]] if len(columns) == 1 else unions.of_group(set(columns))
            entry["fv"] = ratio(union, top)
    except OverBudget:
        study.case.warn("The exact `fv` is out of reach for this model. `fv_bounds` enclose it.")
        _bound_fussell_vesely(diagram, q, [e for e in entries if "fv" not in e[1]], top)


def _bound_fussell_vesely(
    diagram: Diagram, q: Floats, entries: list[tuple[list[int], Json]], top: float
) -> None:
    """The union is at least Q - Q(0) and at most the sum of its cut sets' probabilities."""
    found = diagram.derived.get("cut sets")
    sums = np.minimum(q, families.sums_by_event(found.circuit, q)) if found else q
    for columns, entry in entries:
        coherent = found is not None and found.coherent
        most = min(float(sums[columns].sum()), top if coherent else 1.0)
        upper = ratio(most, top)
        lower = min(max(0.0, entry["fc"] or 0.0), upper or 0.0) if coherent else 0.0
        entry.update({"fv": None} if upper is None else {"fv": None, "fv_bounds": [lower, upper]})


def importance(study: Study, root: int, diagram: Diagram) -> Json:
    q = np.nan_to_num(study.q)  # Q does not depend on an event that is still unknown
    columns = [c for c in study.columns(root) if not math.isnan(study.q[c])]
    top = float(diagram.circuit.probabilities(q)[0])
    events = _of_events(study, diagram.circuit, q, columns)
    named = {study.logic.names[column]: ([column], entry) for column, entry in events.items()}
    for key, members in sorted(study.point.classes.items()):
        if present := [column for column in members.tolist() if column in events]:
            name = key.seen_from(study.logic.project)
            entry = _of_class(study, diagram.circuit, key, top)
            named[f"{key.kind}:{name}" if name in named else name] = present, entry
    if study.case.options.get("fussell_vesely", True):
        _add_fussell_vesely(study, diagram, q, list(named.values()), top)
    ranked = sorted(named, key=lambda name: (-float(f"{named[name][1]['fc'] or 0:.12g}"), name))
    result = {name: named[name][1] for name in ranked}
    _explain_nulls(study, result, top)
    return {"importance": result}


def _explain_nulls(study: Study, entries: Json, top: float) -> None:
    if not top:
        study.case.warn("The probability is 0, so the measures that divide by it are null.")
    for measure, why in (
        ("rdf", "The risk decrease factor is unbounded (null), as the top is impossible without"),
        ("rif", "The risk increase factor is too large for a number (null) for"),
        ("sensitivity", "The sensitivity is unbounded (null), as its low end is 0, for"),
    ):
        if top and (names := [name for name, entry in entries.items() if entry[measure] is None]):
            study.case.warn(f"{why}: {some(names)}.")


def _by_name(study: Study, root: int, values: Floats) -> Json:
    found = {study.logic.names[c]: finite(values[c]) for c in study.columns(root)}
    return dict(sorted(found.items(), key=lambda entry: (-abs(entry[1] or 0), entry[0])))


def weights(study: Study, root: int, diagram: Diagram) -> Json:
    """An argument's weight is its Birnbaum importance with every probability at 0.5."""
    circuit = diagram.circuit
    values = circuit.values(np.full(circuit.variables, 0.5))
    return {
        "weights": _by_name(study, root, gradient(circuit, values)),
        "function_weight": float(values[circuit.roots[0]]),
    }


def _slopes(study: Study, diagram: Diagram) -> Floats:
    return gradient(diagram.circuit, diagram.circuit.values(np.nan_to_num(study.q)))


def significance(study: Study, root: int, diagram: Diagram) -> Json:
    """dQ/dq."""
    return {"significance": _by_name(study, root, _slopes(study, diagram))}


def contribution(study: Study, root: int, diagram: Diagram) -> Json:
    """q dQ/dq = Q - Q(0), and the same over the sum of all contributions' sizes."""
    found = _by_name(study, root, np.nan_to_num(study.q) * _slopes(study, diagram))
    total = math.fsum(map(abs, found.values()))
    relative = {name: ratio(value, total) for name, value in found.items()}
    return {"contribution": found, "relative_contribution": relative}
