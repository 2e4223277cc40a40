"""A net's structure, and its firing rule applied to many markings at once.

The semantics are those of Ajmone Marsan et al., "Modelling with Generalized Stochastic Petri
Nets" (1995). Rates and weights are kept apart from the structure, as one array by transition.

See docs/methods.md, "Petri nets".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kb.engines import EngineError
from kb.engines.petri.arrays import Flags, Ints

Arcs = tuple[tuple[int, int], ...]  # (place, multiplicity)
INFINITE_SERVERS = 2**31 - 1
TIMED = -1  # the priority of a timed transition: below every immediate one


class LimitExceeded(EngineError):
    """The work would pass a stated limit."""


class TooManyStates(LimitExceeded):
    """The markings cannot all be listed, though the net can still be simulated."""


@dataclass(frozen=True)
class Transition:
    name: str
    inputs: Arcs = ()
    outputs: Arcs = ()
    inhibitors: Arcs = ()
    priority: int = TIMED
    servers: int = 1
    active: bool = True  # False for a rate or weight of 0: it is never enabled


@dataclass(frozen=True)
class Net:
    places: tuple[str, ...]
    initial: tuple[int, ...]
    transitions: tuple[Transition, ...]
    capacities: Arcs = ()


class Condition(NamedTuple):
    """The place holds at least these tokens, or with `below`, fewer."""

    place: int
    tokens: int
    below: bool


def _padded(rows: Sequence[Sequence[int]], filler: int | None = None) -> Ints:
    """Rows of one length. By default a row repeats its first entry, which AND and min ignore."""
    width = max(map(len, rows), default=1)
    full = [[*row, *[row[0] if filler is None else filler] * (width - len(row))] for row in rows]
    return np.array(full, dtype=np.int64).reshape(len(rows), width)


class FiringRule:
    """Which transitions may fire, and what they change."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.change = np.zeros((len(net.transitions), len(net.places)), dtype=np.int32)
        for row, transition in zip(self.change, net.transitions, strict=True):
            for place, count in transition.inputs:
                row[place] -= count
            for place, count in transition.outputs:
                row[place] += count
        self.priority = np.array([t.priority for t in net.transitions])
        self.servers = np.array(
            [t.servers if t.inputs and t.priority == TIMED else 1 for t in net.transitions]
        )
        capacity = dict(net.capacities)
        self.conditions = [self._conditions(i, capacity) for i in range(len(net.transitions))]

        active = [i for i, t in enumerate(net.transitions) if t.active]
        self._immediate = _Enabling(self, [i for i in active if self.priority[i] != TIMED])
        self._timed = _Enabling(self, [i for i in active if self.priority[i] == TIMED])
        inputs = [t.inputs or ((0, 1),) for t in net.transitions]
        self._input_places = _padded([[place for place, _ in arcs] for arcs in inputs])
        self._input_counts = _padded([[count for _, count in arcs] for arcs in inputs])

    def _conditions(self, index: int, capacity: dict[int, int]) -> list[Condition]:
        transition, change = self.net.transitions[index], self.change[index]
        return [
            *(Condition(place, count, False) for place, count in transition.inputs),
            *(Condition(place, count, True) for place, count in transition.inhibitors),
            *(
                Condition(place, capacity[place] - int(change[place]) + 1, True)
                for place, _ in transition.outputs
                if place in capacity and change[place] > 0
            ),
        ] or [Condition(0, 0, False)]

    def firings(self, markings: Ints) -> tuple[Ints, Ints, Flags]:
        """The (row, transition) pairs that may fire, and whether each marking is vanishing."""
        vanishing = np.zeros(len(markings), dtype=bool)
        if not len(self._immediate.members):
            return *self._timed.pairs(markings), vanishing
        rows, fired = self._immediate.pairs(markings)
        vanishing[rows] = True
        highest = np.full(len(markings), TIMED)
        np.maximum.at(highest, rows, self.priority[fired])
        first = self.priority[fired] == highest[rows]
        tangible = np.flatnonzero(~vanishing)
        timed_rows, timed = self._timed.pairs(markings[tangible])
        rows = np.concatenate([rows[first], tangible[timed_rows]])
        return rows, np.concatenate([fired[first], timed]), vanishing

    def busy_servers(self, markings: Ints, rows: Ints, fired: Ints) -> Ints:
        """min(servers, enabling degree), where the degree is min ⌊tokens / multiplicity⌋."""
        busy = np.ones(len(rows), dtype=np.int32)
        many = np.flatnonzero(self.servers[fired] > 1)
        if len(many):
            which = fired[many]
            tokens = markings[rows[many, None], self._input_places[which]]
            degree = (tokens // self._input_counts[which]).min(axis=1)
            busy[many] = np.minimum(degree, self.servers[which])
        return busy


class _Enabling:
    """The enabling test of some transitions. A condition that they share is tested once."""

    def __init__(self, rule: FiringRule, members: list[int]) -> None:
        self.members = np.array(members, dtype=np.int64)
        number: dict[Condition, int] = {}
        needs = [[number.setdefault(c, len(number)) for c in rule.conditions[t]] for t in members]
        self._needs = _padded(needs).T
        self._places = np.array([c.place for c in number], dtype=np.int64)
        counts = np.array([max(c.tokens, 0) for c in number], dtype=np.int64)
        self._counts = counts.astype(np.min_scalar_type(-int(counts.max(initial=0)) - 1))[:, None]
        self._below = np.array([c.below for c in number], dtype=bool)[:, None]

    def pairs(self, markings: Ints) -> tuple[Ints, Ints]:
        holds = (markings.T[self._places] >= self._counts) ^ self._below
        enabled = holds[self._needs[0]]
        for need in self._needs[1:]:
            enabled &= holds[need]
        which, rows = np.divmod(np.flatnonzero(enabled), max(len(markings), 1))
        return rows, self.members[which]
