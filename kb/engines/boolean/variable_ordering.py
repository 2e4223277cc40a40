"""Orders of a module's leaves. The size of a decision diagram hangs on it, and none suits all."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from kb.engines.boolean.boolean_formula import AND, Formula
from kb.engines.boolean.modularisation import Module

# Sets of leaves are bit masks, whose total size grows with the square of the module's.
_MOST_LEAVES_IN_MASKS = 4000
_WIDEST_GATE_RANKED_AFRESH = 40
_FORCE_ROUNDS = 20


class VariableOrders:
    """Each method gives the leaves from the top of the diagram down."""

    def __init__(self, formula: Formula, module: Module) -> None:
        self.formula, self.module = formula, module
        self.below = {g: [abs(x) for x in formula.nodes[g][2]] for g in module.gates}
        self.uses = Counter(x for below in self.below.values() for x in below)

    def candidates(self) -> list[Callable[[], list[int]]]:
        """The orders to try, the likeliest to succeed first."""
        if len(self.module.leaves) > _MOST_LEAVES_IN_MASKS:
            return [self.shallow_first, self.by_force, self.heavy_first, self.deep_first]
        return [self.overlap_first, self.by_force, self.heavy_first, self.deep_first]

    def _depth_first(
        self, visit: Callable[[int], Iterator[int]], tops: Sequence[int] = ()
    ) -> Iterator[int]:
        seen = set()
        stack = [iter(tops or self.module.outputs)]
        while stack:
            for node in stack[-1]:
                if node not in seen:
                    seen.add(node)
                    if node in self.below:
                        stack.append(visit(node))
                        break
                    yield node
            else:
                stack.pop()

    def _ranked(self, key: Callable[[int], tuple[float, ...]], tops_too: bool = False) -> list[int]:
        tops = sorted(self.module.outputs, key=key) if tops_too else ()
        return list(self._depth_first(lambda gate: iter(sorted(self.below[gate], key=key)), tops))

    @cached_property
    def _depth(self) -> dict[int, int]:
        depth = dict.fromkeys(self.module.leaves, 0)
        for gate, below in self.below.items():
            depth[gate] = 1 + max(depth[x] for x in below)
        return depth

    def shallow_first(self) -> list[int]:
        return self._ranked(lambda x: (self._depth[x], -self.uses[x]))

    def deep_first(self, tops_too: bool = False) -> list[int]:
        return self._ranked(lambda x: (-self._depth[x], -self.uses[x]), tops_too)

    def for_sequences(self) -> list[int]:
        """Forks that share nothing with the bulk come first.

        Sequences that differ only there then share all their other nodes.
        """
        nodes, paths = self.formula.nodes, set(self.module.outputs)
        linked: dict[int, list[int]] = defaultdict(list)
        for gate, below in reversed(self.below.items()):
            if gate in paths and nodes[gate][0] == AND:
                paths.update(x for x in nodes[gate][2] if x in self.below)
            else:
                linked[gate] += below
                for x in below:
                    linked[x].append(gate)
        order = self.deep_first(tops_too=True)
        bulk, waiting = set(), [max(order, key=lambda leaf: len(linked[leaf]))]
        for node in waiting:
            if node not in bulk:
                bulk.add(node)
                waiting += linked[node]
        apart = [leaf for leaf in order if leaf not in bulk]
        return sorted(order, key=bulk.__contains__) if 2 * len(apart) < len(order) else order

    def heavy_first(self) -> list[int]:
        """Each gate shares its weight equally among its arguments (after Minato, 1990)."""
        weight = dict.fromkeys([*self.module.leaves, *self.below], 0.0)
        weight.update(dict.fromkeys(self.module.outputs, 1.0))
        for gate, below in reversed(self.below.items()):
            for x in below:
                weight[x] += weight[gate] / len(below)
        return self._ranked(lambda x: (-weight[x],))

    def overlap_first(self) -> list[int]:
        """Next comes the argument with the largest share of its leaves already placed."""
        leaves = {leaf: 1 << bit for bit, leaf in enumerate(self.module.leaves)}
        for gate, below in self.below.items():
            leaves[gate] = 0
            for x in below:
                leaves[gate] |= leaves[x]
        placed = 0

        def rank(x: int) -> tuple[float, int, int]:
            size = leaves[x].bit_count()
            return -(leaves[x] & placed).bit_count() / size, -self.uses[x], size

        def visit(gate: int) -> Iterator[int]:
            waiting = self.below[gate]
            while waiting := sorted((x for x in waiting if leaves[x] & ~placed), key=rank):
                yield from waiting[: 1 + len(waiting) // _WIDEST_GATE_RANKED_AFRESH]

        order = []
        for leaf in self._depth_first(visit):
            order.append(leaf)
            placed |= leaves[leaf]
        return order

    def by_force(self) -> list[int]:
        """FORCE (Aloul, Markov and Sakallah, 2003): pull each node to the centre of its gates."""
        leaves = self.shallow_first()
        position = {leaf: float(i) for i, leaf in enumerate(leaves)}
        for gate, below in self.below.items():
            position[gate] = sum(position[x] for x in below) / len(below)
        index = {node: i for i, node in enumerate(position)}
        members = np.array([index[x] for g, below in self.below.items() for x in (g, *below)])
        sizes = [len(below) + 1 for below in self.below.values()]
        gates = np.repeat(np.arange(len(sizes)), sizes)
        degrees = np.bincount(members)
        places = np.array(list(position.values()))
        for _ in range(_FORCE_ROUNDS):
            centres = np.bincount(gates, places[members]) / sizes
            pulled = np.bincount(members, centres[gates]) / degrees
            places[np.argsort(pulled, kind="stable")] = np.arange(len(places))
        return [leaves[i] for i in np.argsort(places[: len(leaves)])]
