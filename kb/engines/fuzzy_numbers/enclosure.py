"""Interval sweeps over a decision diagram: bounds on a probability, and on its slopes, in a box."""

from typing import NamedTuple

import numpy as np

from kb.engines.boolean.circuit import Circuit
from kb.engines.fuzzy_numbers.number import Floats


class Range(NamedTuple):
    low: Floats
    high: Floats


def below(circuit: Circuit, root: int) -> tuple[Circuit, np.ndarray]:
    """The circuit of one root alone, and the events that it tests."""
    used = np.zeros(circuit.size, dtype=bool)
    used[[0, circuit.roots[root] >> 1]] = True
    for start, stop in reversed(circuit.layers):
        rows = start + np.flatnonzero(used[circuit.first + start : circuit.first + stop])
        if rows.size:
            for codes in (circuit.test, circuit.high, circuit.low):
                used[codes[rows] >> 1] = True
    renamed = (2 * (np.cumsum(used) - 1)[:, None] + [0, 1]).reshape(-1).astype(np.int32)
    rows_used, events = used[circuit.first :], np.flatnonzero(used[1 : circuit.first])
    before = np.concatenate([[0], np.cumsum(rows_used)]).tolist()
    layers = tuple((before[a], before[b]) for a, b in circuit.layers if before[a] < before[b])
    test, high, low = (renamed[c[rows_used]] for c in (circuit.test, circuit.high, circuit.low))
    top = int(renamed[circuit.roots[root]])
    return Circuit(len(events), test, high, low, layers, (top,)), events


def enclose(circuit: Circuit, q: Range) -> Range:
    """Bounds on every code, with a column for each box of event probabilities.

    P(node) = p P(high) + (1 - p) P(low) is linear in p, so each node takes whichever end of p
    suits it. That encloses the true range, and is the true range if all the nodes that test an
    event choose alike, as they do wherever the function is monotone in it.
    """
    low, high = (np.empty((2 * circuit.size, q.low.shape[1])) for _ in range(2))
    for values, own, other in ((low, q.low, q.high), (high, q.high, q.low)):
        values[0], values[1] = 1.0, 0.0
        values[2 : 2 * circuit.first : 2], values[3 : 2 * circuit.first : 2] = own, 1 - other
    for codes, test, if_true, if_false in _layers(circuit):
        least, most = (low[test], high[test ^ 1]), (high[test], low[test ^ 1])
        for values, pick in ((low, np.minimum), (high, np.maximum)):
            a, b = values[if_true], values[if_false]
            values[codes] = pick(least[0] * a + least[1] * b, most[0] * a + most[1] * b)
    return Range(low, high)


def slopes(circuit: Circuit, values: Range) -> Range:
    """Bounds on dQ/dq for each event in each box, by one sweep down from the only root.

    A code hands its slope to its high branch times p, to its low branch times 1 - p, and to its
    test times P(high) - P(low).
    """
    slope = Range(np.zeros_like(values.low), np.zeros_like(values.low))
    slope.low[circuit.roots[0]] = slope.high[circuit.roots[0]] = 1.0
    columns = np.arange(values.low.shape[1])

    def at(codes: np.ndarray | slice, of: Range = values) -> Range:
        return Range(of.low[codes], of.high[codes])

    def hand(codes: np.ndarray, share: Range) -> None:
        places = np.broadcast_to(codes[:, None] * len(columns) + columns, share.low.shape).ravel()
        for total, part in zip(slope, share, strict=True):
            np.add.at(total.reshape(-1), places, part.ravel())

    for codes, test, if_true, if_false in reversed(_layers(circuit)):
        mine = at(codes, slope)
        hand(if_true, _times(mine, at(test)))
        hand(if_false, _times(mine, at(test ^ 1)))
        hand(test, _times(mine, _less(at(if_true), at(if_false))))
    events = 2 * circuit.first
    return _less(at(slice(2, events, 2), slope), at(slice(3, events, 2), slope))


def _layers(circuit: Circuit) -> list[tuple[slice, np.ndarray, np.ndarray, np.ndarray]]:
    """Each layer's codes, a node and its complement in turn, with the test and branches of each."""
    test = circuit.test.repeat(2)
    high, low = ((codes[:, None] ^ [0, 1]).reshape(-1) for codes in (circuit.high, circuit.low))
    shift = 2 * circuit.first
    spans = (slice(2 * start, 2 * stop) for start, stop in circuit.layers)
    return [(slice(shift + s.start, shift + s.stop), test[s], high[s], low[s]) for s in spans]


def _less(a: Range, b: Range) -> Range:
    return Range(a.low - b.high, a.high - b.low)


def _times(a: Range, b: Range) -> Range:
    products = np.array([x * y for x in a for y in b])
    return Range(products.min(axis=0), products.max(axis=0))
