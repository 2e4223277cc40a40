"""How the probability Q of a function depends on each event.

See docs/methods.md, "Importance".
"""

from dataclasses import dataclass

import numpy as np

from kb.engines import Floats
from kb.engines.boolean.decision_diagram import DecisionDiagram

# A difference this small beside its terms keeps about ten digits; a smaller one is recomputed.
_CANCELLED = 1e-6


@dataclass(frozen=True)
class ConditionalProbabilities:
    """Q, and for each event Q(1), Q(0) and Birnbaum's importance Q(1) - Q(0)."""

    top: float
    birnbaum: Floats
    if_true: Floats
    if_false: Floats


def gradient(diagram: DecisionDiagram, values: Floats, root: int = 0) -> Floats:
    """dQ/dq for every event, which is its Birnbaum importance, by one sweep down.

    `values` are `diagram.values(q)`, with or without columns.
    A node passes its own derivative on to its high branch
    times P(test), to its low branch times P(not test), and to its test times P(high) - P(low).
    """
    code = diagram.roots[root]
    slope = np.zeros((diagram.size, *values.shape[1:]))
    slope[code >> 1] = -1.0 if code & 1 else 1.0
    if values.ndim == 1 and diagram.is_narrow:
        return _one_by_one(diagram, values.tolist(), slope.tolist())
    flat, columns = slope.reshape(-1), np.arange(slope[0].size)
    for nodes, codes, signs, layers in diagram.blocks:
        yes, high, low, no, not_high, not_low = values.take(codes, axis=0)
        # Of P(high) - P(low) and P(not low) - P(not high), the one with smaller terms is precise.
        shares = np.stack([np.where(high <= 0.5, high - low, not_low - not_high), yes, no])
        shares *= signs if values.ndim == 1 else signs[..., None]
        mine = slope[nodes]
        for rows, targets in layers:
            if values.ndim > 1:  # add.at is quick only on one axis
                targets = (targets[:, None] * len(columns) + columns).reshape(-1)
            np.add.at(flat, targets, (shares[:, rows] * mine[rows]).reshape(-1))
    return slope[1 : diagram.first]


def _one_by_one(diagram: DecisionDiagram, values: list[float], slope: list[float]) -> Floats:
    node = diagram.size
    for test, high, low in reversed(diagram.rows):
        node -= 1
        if mine := slope[node]:
            if values[high] <= 0.5:
                gap = mine * (values[high] - values[low])
            else:
                gap = mine * (values[low ^ 1] - values[high ^ 1])
            yes, no = mine * values[test], mine * values[test ^ 1]
            slope[test >> 1] += -gap if test & 1 else gap
            slope[high >> 1] += -yes if high & 1 else yes
            slope[low >> 1] += -no if low & 1 else no
    return np.array(slope[1 : diagram.first])


def conditionals(diagram: DecisionDiagram, q: Floats, root: int = 0) -> ConditionalProbabilities:
    """Q is linear in each q, so Q(1) = Q + (1 - q) B and Q(0) = Q - q B.

    Those cancel for an event on which nearly all of Q hangs, and such a one gets its own sweep.
    """
    values = diagram.values(q)
    top = float(values[diagram.roots[root]])
    birnbaum = gradient(diagram, values, root)
    given = np.stack([top - q * birnbaum, top + (1 - q) * birnbaum])
    states, events = np.nonzero(given < _CANCELLED * top)
    step = diagram.columns_at_once
    for start in range(0, len(events), step):
        state, event = states[start : start + step], events[start : start + step]
        columns = np.repeat(q[:, None], len(event), axis=1)
        columns[event, np.arange(len(event))] = state
        given[state, event] = diagram.probabilities(columns)[root]
    given = np.clip(given, 0.0, 1.0)
    return ConditionalProbabilities(top, birnbaum, given[1], given[0])
