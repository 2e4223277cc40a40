"""A proof that a net is unbounded: a firing sequence that adds tokens and can repeat for ever.

This is Karp and Miller's test, made safe for inhibitors, capacities and priorities, with which more
tokens can disable a transition. It never accuses a bounded net, but may miss an unbounded one.
"""

from itertools import pairwise

import numpy as np

from kb.engines.petri.arrays import Flags, Ints
from kb.engines.petri.net import FiringRule

_ENDS = 8  # markings whose history is searched
_HISTORY = 500
_CANDIDATES = 4


def growing_places(
    rule: FiringRule, markings: Ints, origin: Ints
) -> tuple[list[int], list[int]] | None:
    """The places that grow and the transitions that make them, if a proof is found.

    `origin` holds, for each marking, the marking and the transition that first led to it.
    """
    recent = np.arange(max(len(markings) // 2, len(markings) - 10_000), len(markings))
    fullest = recent[np.argsort(markings[recent].sum(axis=1), kind="stable")[-_ENDS:]]
    for end in fullest.tolist():
        history = [end]
        while history[-1] and len(history) < _HISTORY:
            history.append(int(origin[history[-1], 0]))
        covered = np.flatnonzero((markings[history] <= markings[end]).all(axis=1))
        for back in covered[1 : _CANDIDATES + 1]:
            grown = markings[end] > markings[history[back]]
            steps = [(a, int(origin[b, 1])) for a, b in pairwise(history[back::-1])]
            if all(_stays_fireable(rule, markings[at], fired, grown) for at, fired in steps):
                return np.flatnonzero(grown).tolist(), list(dict.fromkeys(t for _, t in steps))
    return None


def _stays_fireable(rule: FiringRule, marking: Ints, fired: int, grown: Flags) -> bool:
    """Whether the transition may still fire, however many tokens the grown places gain."""
    if any(c.below and grown[c.place] for c in rule.conditions[fired]):
        return False

    def may_be_enabled(rival: int) -> bool:
        return rule.net.transitions[rival].active and all(
            marking[c.place] < c.tokens
            if c.below
            else grown[c.place] or marking[c.place] >= c.tokens
            for c in rule.conditions[rival]
        )

    rivals = np.flatnonzero(rule.priority > rule.priority[fired]).tolist()
    return not any(map(may_be_enabled, rivals))
