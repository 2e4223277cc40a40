"""A graph without cycles, in layers (Sugiyama, Tagawa and Toda 1981).

An edge that passes a layer gets a waypoint there, so that it never runs behind a node.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

_SWEEPS = 4
_WAYPOINT = 14.0


class Slot(NamedTuple):
    """A node in its own layer, or a waypoint of its edges in a later one."""

    node: str
    layer: int


def layered(
    layers: Mapping[str, int], sources: Mapping[str, Sequence[str]], room: Mapping[str, float]
) -> dict[Slot, float]:
    """The middle of each slot across its layer, from 0. Each node takes its `room`."""
    before: dict[Slot, list[Slot]] = {Slot(*pair): [] for pair in layers.items()}
    for node, layer in layers.items():
        for source in sources.get(node, ()):
            way = [Slot(source, k) for k in range(layers[source], layer)] + [Slot(node, layer)]
            for earlier, later in pairwise(way):
                if earlier not in before.setdefault(later, []):
                    before[later].append(earlier)
    after: dict[Slot, list[Slot]] = {slot: [] for slot in before}
    for later, earliers in before.items():
        for earlier in earliers:
            after[earlier].append(later)

    sizes = {
        slot: room[slot.node] if slot.layer == layers[slot.node] else _WAYPOINT for slot in before
    }
    place = _as_a_tree(before, [slot for slot in before if not after[slot]], sizes)
    columns: dict[int, list[Slot]] = {}
    for slot in sorted(place, key=lambda slot: slot.layer):
        columns.setdefault(slot.layer, []).append(slot)
    order = list(columns.values())
    for _ in range(_SWEEPS):
        for sweep, neighbours in ((order[::-1], after), (order, before)):
            for column in sweep:
                wanted = {s: fmean(place[n] for n in neighbours[s] or [s]) for s in column}
                column.sort(key=lambda slot: (wanted[slot], place[slot]))
                spread = _apart([wanted[s] for s in column], [sizes[s] for s in column])
                place.update(zip(column, spread, strict=True))
    least = min(place[slot] - sizes[slot] / 2 for slot in place)
    return {slot: value - least for slot, value in place.items()}


def _as_a_tree(
    before: Mapping[Slot, list[Slot]], roots: list[Slot], sizes: Mapping[Slot, float]
) -> dict[Slot, float]:
    """A first order, depth first. It has no crossings if the graph is a tree."""
    place: dict[Slot, float] = {}
    stack, reached = roots[::-1], 0.0
    while stack:
        if (slot := stack.pop()) not in place:
            place[slot] = reached
            reached += 0 if before[slot] else sizes[slot]
            stack += reversed(before[slot])
    return place


def _apart(wanted: list[float], sizes: list[float]) -> list[float]:
    """The nearest places that keep the order and do not overlap: pool adjacent violators."""
    offsets = [0.0]
    for a, b in pairwise(sizes):
        offsets.append(offsets[-1] + (a + b) / 2)
    pools: list[tuple[float, int]] = []
    for value, offset in zip(wanted, offsets, strict=True):
        total, count = value - offset, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            more, others = pools.pop()
            total, count = total + more, count + others
        pools.append((total, count))
    means = (total / count for total, count in pools for _ in range(count))
    return [mean + offset for mean, offset in zip(means, offsets, strict=True)]
