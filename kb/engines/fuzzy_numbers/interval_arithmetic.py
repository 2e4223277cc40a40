"""Interval sweeps over a decision diagram: bounds on a probability, and on its slopes, in a box."""

from typing import NamedTuple

import numpy as np

from kb.engines import Floats
from kb.engines.boolean.decision_diagram import DecisionDiagram


class Interval(NamedTuple):
    low: Floats
    high: Floats


def below(diagram: DecisionDiagram, root: int) -> tuple[DecisionDiagram, np.ndarray]:
    """The diagram of one root alone, and the events that it tests."""
    used = np.zeros(diagram.size, dtype=bool)
    used[[0, diagram.roots[root] >> 1]] = True
    for start, stop in reversed(diagram.layers):
        rows = start + np.flatnonzero(used[diagram.first + start : diagram.first + stop])
        if rows.size:
            for codes in (diagram.test, diagram.high, diagram.low):
                used[codes[rows] >> 1] = True
    renamed = (2 * (np.cumsum(used) - 1)[:, None] + [0, 1]).reshape(-1).astype(np.int32)
    rows_used, events = used[diagram.first :], np.flatnonzero(used[1 : diagram.first])
    before = np.concatenate([[0], np.cumsum(rows_used)]).tolist()
    layers = tuple((before[a], before[b]) for a, b in diagram.layers if before[a] < before[b])
    test, high, low = (renamed[c[rows_used]] for c in (diagram.test, diagram.high, diagram.low))
    top = int(renamed[diagram.roots[root]])
    return DecisionDiagram(len(events), test, high, low, layers, (top,)), events


def enclose(diagram: DecisionDiagram, q: Interval) -> Interval:
    """Bounds on every code, with a column for each box of event probabilities.

    P(node) = p P(high) + (1 - p) P(low) is linear in p, so each node takes whichever end of p
    suits it. That encloses the true range, and is the true range if all the nodes that test an
    event choose alike, as they do wherever the function is monotone in it.
    """
    low, high = (np.empty((2 * diagram.size, q.low.shape[1])) for _ in range(2))
    for values, own, other in ((low, q.low, q.high), (high, q.high, q.low)):
        values[0], values[1] = 1.0, 0.0
        values[2 : 2 * diagram.first : 2], values[3 : 2 * diagram.first : 2] = own, 1 - other
    for codes, test, if_true, if_false in _layers(diagram):
        least, most = (low[test], high[test ^ 1]), (high[test], low[test ^ 1])
        for values, pick in ((low, np.minimum), (high, np.maximum)):
            a, b = values[if_true], values[if_false]
            values[codes] = pick(least[0] * a + least[1] * b, most[0] * a + most[1] * b)
    return Interval(low, high)


def slopes(diagram: DecisionDiagram, values: Interval) -> Interval:
    """Bounds on dQ/dq for each event in each box, by one sweep down from the only root.

    A code hands its slope to its high branch times p, to its low branch times 1 - p, and to its
    test times P(high) - P(low).
    """
    slope = Interval(np.zeros_like(values.low), np.zeros_like(values.low))
    slope.low[diagram.roots[0]] = slope.high[diagram.roots[0]] = 1.0
    columns = np.arange(values.low.shape[1])

    def at(codes: np.ndarray | slice, of: Interval = values) -> Interval:
        return Interval(of.low[codes], of.high[codes])

    def hand(codes: np.ndarray, share: Interval) -> None:
        places = np.broadcast_to(codes[:, None] * len(columns) + columns, share.low.shape).ravel()
        for total, part in zip(slope, share, strict=True):
            np.add.at(total.reshape(-1), places, part.ravel())

    for codes, test, if_true, if_false in reversed(_layers(diagram)):
        mine = at(codes, slope)
        hand(if_true, _times(mine, at(test)))
        hand(if_false, _times(mine, at(test ^ 1)))
        hand(test, _times(mine, _less(at(if_true), at(if_false))))
    events = 2 * diagram.first
    return _less(at(slice(2, events, 2), slope), at(slice(3, events, 2), slope))


def _layers(diagram: DecisionDiagram) -> list[tuple[slice, np.ndarray, np.ndarray, np.ndarray]]:
    """Each layer's codes, a node and its complement in turn, with the test and branches of each."""
    test = diagram.test.repeat(2)
    high, low = ((codes[:, None] ^ [0, 1]).reshape(-1) for codes in (diagram.high, diagram.low))
    shift = 2 * diagram.first
    spans = (slice(2 * start, 2 * stop) for start, stop in diagram.layers)
    return [(slice(shift + s.start, shift + s.stop), test[s], high[s], low[s]) for s in spans]


def _less(a: Interval, b: Interval) -> Interval:
    return Interval(a.low - b.high, a.high - b.low)


def _times(a: Interval, b: Interval) -> Interval:
    products = np.array([x * y for x in a for y in b])
    return Interval(products.min(axis=0), products.max(axis=0))
