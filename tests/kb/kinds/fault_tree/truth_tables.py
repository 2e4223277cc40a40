"""An oracle that shares nothing with the engine: every state of the events, written out."""

import math
import random
from itertools import product

import numpy as np

MONOTONE = ["and", "or", "and", "or", "atleast"]
ANY = [*MONOTONE, "xor", "not", "nand", "nor", "iff", "imply", "between"]


def random_model(seed, coherent):
    """Up to ten events, some in a class, under gates that share some and keep others."""
    chance = random.Random(seed)
    events = {
        f"e{i}": {"class": "K"} if chance.random() < 0.3 else {"probability": chance.random() ** 2}
        for i in range(chance.randint(3, 10))
    }
    unused, gates = list(events), {}
    while len(unused) > 1 or not gates:
        form = chance.choice(MONOTONE if coherent else ANY)
        size = {"not": 1, "iff": 2, "imply": 2}.get(form) or chance.randint(2, 4)
        chance.shuffle(unused)
        of = [unused.pop() for _ in range(min(len(unused), chance.randint(1, size)))]
        others = [name for name in (*events, *gates) if name not in of]
        of += chance.sample(others, min(len(others), size - len(of)))
        k = chance.randint(1, len(of))
        unused.append(f"g{len(gates)}")
        gates[unused[-1]] = {
            "not": {"not": of[0]},
            "atleast": {"atleast": k, "of": of},
            "between": {"atleast": k - 1, "atmost": k, "of": of},
        }.get(form, {form: of})
    return {
        "probability-classes": {"K": {"probability": 0.15}},
        "basic-events": events,
        "fault-trees": {"t": {"top": unused[0], "gates": gates}},
    }


class TruthTable:
    def __init__(self, model):
        events, tree = model["basic-events"], model["fault-trees"]["t"]
        self.q = {name: body.get("probability", 0.15) for name, body in events.items()}
        states = np.array(list(product([False, True], repeat=len(events))))
        self.holds = dict(zip(events, states.T, strict=True))
        self.states = [frozenset(np.array(list(events))[state].tolist()) for state in states]
        for name, gate in tree["gates"].items():
            self.holds[name] = self._gate(gate)
        self.top = self.holds[tree["top"]]

    def _gate(self, gate):
        if "not" in gate:
            return ~self.holds[gate["not"]]
        form = "of" if "of" in gate else next(iter(gate))
        columns = [self.holds[name] for name in gate[form]]
        true, n = np.sum(columns, axis=0), len(columns)
        return {
            "and": true == n,
            "or": true > 0,
            "nand": true < n,
            "nor": true == 0,
            "xor": true % 2 == 1,
            "iff": true != 1,
            "imply": ~columns[0] | columns[-1],
            "of": (gate.get("atleast", 0) <= true) & (true <= gate.get("atmost", n)),
        }[form]

    def probability(self, holds=None, **changed):
        q = self.q | changed
        weights = math.prod(np.where(self.holds[e], p, 1 - p) for e, p in q.items())
        return math.fsum(weights[self.top if holds is None else holds])

    def product(self, events):
        return math.prod(self.q[event] for event in events)

    def cut_sets(self):
        return minimal(state for state, true in zip(self.states, self.top, strict=True) if true)

    def path_sets(self):
        cuts = self.cut_sets()
        return minimal(state for state in self.states if all(state & cut for cut in cuts))

    def union(self, sets):
        return self.probability(np.array([any(s <= state for s in sets) for state in self.states]))


def minimal(sets):
    found = []
    for candidate in sorted(sets, key=len):
        if not any(smaller <= candidate for smaller in found):
            found.append(candidate)
    return found
