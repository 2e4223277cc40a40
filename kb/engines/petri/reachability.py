"""The reachability graph, found breadth first, thousands of markings at a time.

A marking's key is Σ tokens · salt (mod 2^64), so firing a transition adds a constant to the key.
Keys only find candidates: every firing is then checked against the marking that it led to.
"""

import threading
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kb.engines import EngineError
from kb.engines.petri.arrays import Flags, Ints
from kb.engines.petri.net import FiringRule, Net, TooManyStates
from kb.engines.petri.unboundedness import growing_places
from kb.notation import quoted

MOST_FIRINGS = 40_000_000
MOST_MARKING_BYTES = 2**29
MOST_STEPS = 250_000  # of the search; a long thin graph takes one for each marking
_CELLS_PER_STEP = 2**23
_KEPT_GRAPHS = 8
_KEPT_BYTES = 2**25  # each


@dataclass(frozen=True)
class ReachabilityGraph:
    """Marking 0 is the initial one. The last four arrays have one entry per possible firing."""

    net: Net
    markings: Ints
    vanishing: Flags
    source: Ints
    target: Ints
    fired: Ints
    busy: Ints  # servers at work


class _Markings:
    """The markings found so far, in the narrowest integers that hold their successors."""

    def __init__(self, rule: FiringRule) -> None:
        initial = np.array([rule.net.initial], dtype=np.int64)
        salt = np.random.PCG64(0).random_raw(initial.size) | np.uint64(1)
        self.key_change = (rule.change.astype(np.uint64) * salt).sum(axis=1)
        self.keys: NDArray[np.uint64] = (initial.astype(np.uint64) * salt).sum(axis=1)
        self.index = {int(self.keys[0]): 0}
        self.origin = np.zeros((1, 2), dtype=np.int32)  # the marking and transition that led here
        self._stride = int(np.abs(rule.change).max())
        self.tokens: Ints = initial.astype(self._type_for(initial))
        self.change: Ints = rule.change.astype(self.tokens.dtype)

    def __len__(self) -> int:
        return len(self.index)

    def _type_for(self, tokens: Ints) -> np.dtype[np.int64]:
        return np.min_scalar_type(-int(tokens.max(initial=0)) - self._stride - 1)

    def successors(self, source: Ints, fired: Ints) -> Ints:
        """The number of the marking that each firing leads to. New ones are added."""
        keys, first, same = np.unique(
            self.keys[source] + self.key_change[fired], return_index=True, return_inverse=True
        )
        order = np.argsort(first)  # neighbours get near numbers, which the solvers profit from
        known, index = len(self), self.index
        found = np.empty(len(keys), dtype=np.int32)
        found[order] = [index.setdefault(key, len(index)) for key in keys[order].tolist()]
        reached = self.tokens.take(source, axis=0) + self.change.take(fired, axis=0)
        new = order[found[order] >= known]
        by = first[new]
        self._store(known, reached[by], keys[new], source[by], fired[by])
        target = found[same]
        if not (self.tokens.take(target, axis=0) == reached).all():
            raise EngineError("Two markings share a 64-bit key. Rename a place and try again.")
        return target

    def _store(
        self, at: int, tokens: Ints, keys: NDArray[np.uint64], source: Ints, fired: Ints
    ) -> None:
        end = at + len(tokens)
        if end > len(self.keys):
            self.keys = np.resize(self.keys, 2 * end)
            self.origin = np.resize(self.origin, (2 * end, 2))
            self.tokens = np.resize(self.tokens, (2 * end, tokens.shape[1]))
        if (wider := self._type_for(tokens)).itemsize > self.tokens.itemsize:
            self.tokens, self.change = self.tokens.astype(wider), self.change.astype(wider)
        self.tokens[at:end], self.keys[at:end] = tokens, keys
        self.origin[at:end, 0], self.origin[at:end, 1] = source, fired


_kept: dict[tuple[Net, int], ReachabilityGraph] = {}
_lock = threading.Lock()


def graph_of(net: Net, most_markings: int) -> ReachabilityGraph:
    """`explore`, remembered for small nets, so that new rates need no new search."""
    with _lock:
        graph = _kept.pop((net, most_markings), None)
    graph = graph or explore(net, most_markings)
    if 4 * graph.source.nbytes + graph.markings.nbytes <= _KEPT_BYTES:
        with _lock:
            _kept[net, most_markings] = graph
            if len(_kept) > _KEPT_GRAPHS:
                del _kept[next(iter(_kept))]
    return graph


def explore(net: Net, most_markings: int) -> ReachabilityGraph:
    """Raises TooManyStates for an unbounded net, and beyond the limits."""
    rule = FiringRule(net)
    found = _Markings(rule)
    parts: list[list[Ints]] = [[], [], [], []]
    vanishing = []
    batch = max(1, _CELLS_PER_STEP // (len(net.transitions) + 8 * len(net.places)))
    done = firings = 0
    next_check = 32
    while done < len(found):
        markings = found.tokens[done : min(len(found), done + batch)]
        rows, fired, flags = rule.firings(markings)
        busy = rule.busy_servers(markings, rows, fired)
        source = rows + done
        target = found.successors(source, fired)
        for part, array in zip(parts, (source, target, fired, busy), strict=True):
            part.append(array.astype(np.int32, copy=False))
        vanishing.append(flags)
        done += len(markings)
        firings += len(rows)

        passed = _limit_passed(found, most_markings, firings, len(vanishing))
        if passed or len(found) >= next_check:
            next_check = 4 * len(found)
            _refuse_growth(rule, found, passed)
    source, target, fired, busy = (np.concatenate(parts.pop(0)) for _ in range(4))
    tokens = found.tokens[:done].copy()
    return ReachabilityGraph(net, tokens, np.concatenate(vanishing), source, target, fired, busy)


def _limit_passed(found: _Markings, most_markings: int, firings: int, steps: int) -> str | None:
    if len(found) > most_markings:
        return f"more than {most_markings:,} markings (max_states)"
    if firings > MOST_FIRINGS:
        return f"more than {MOST_FIRINGS:,} firings between its markings"
    if len(found) * found.tokens[0].nbytes > MOST_MARKING_BYTES:
        return f"more than {MOST_MARKING_BYTES >> 20} MB of markings"
    if steps > MOST_STEPS:
        return f"markings more than {MOST_STEPS:,} firings from the start"
    return None


def _refuse_growth(rule: FiringRule, found: _Markings, passed: str | None) -> None:
    tokens, places = found.tokens[: len(found)], rule.net.places
    if proof := growing_places(rule, tokens, found.origin):
        grown, cycle = proof
        raise TooManyStates(
            f"The net is unbounded: the tokens in {quoted(places[p] for p in grown)} grow without "
            f"limit, by firing {quoted(rule.net.transitions[t].name for t in cycle)} again and "
            "again. Give the place a capacity, or count firings with a measure."
        )
    if passed:
        most, earlier = tokens.max(axis=0), tokens[: len(tokens) // 2].max(axis=0)
        rising = quoted(places[p] for p in np.flatnonzero(most > earlier))
        hint = f" The tokens in {rising} were still growing." if rising else ""
        raise TooManyStates(f"The net has {passed}.{hint}")
