"""Fussell-Vesely's numerator: the exact probability of the union of the cut sets that hold x.

Every such cut set passes through the same chain of modules, which are independent. So

    P(union for x) = q(x) * product over the chain of P(the rest of a cut set | the leaf)

and each factor comes from a decision diagram over one module's leaves.

See docs/methods.md, "Importance".
"""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

import numpy as np

from kb.engines import Floats
from kb.engines.boolean.approximations import either
from kb.engines.boolean.bdd import Bdd
from kb.engines.boolean.boolean_formula import VARIABLE
from kb.engines.boolean.decision_diagram import DecisionDiagram, DiagramAssembler, variable_code
from kb.engines.boolean.diagram_cache import remembered
from kb.engines.boolean.minimal_cut_sets import ModuleCutSets, minimal_sets
from kb.engines.boolean.oxidd_bridge import Manager, NodeTable, OverBudget, budgets, within

MOST_STEPS = 6_000_000
MOST_WORK = 8e9  # steps times nodes, for a step can cost as much as its diagrams are large
MOST_NODES = 6_000_000
# An event tree has dozens of such functions, and for each the bounds are tight and far cheaper.
MOST_ROWS_WITH_NEGATIONS = 500

Row = tuple[int, int, int]


def _rows(family: NodeTable) -> list[Row]:
    """Level, high and low as indices into [ONE, ZERO, row 0, row 1, ...]."""
    high, low = (np.where(c > 1, (c >> 1) + 1, c).tolist() for c in (family.high, family.low))
    return list(zip(family.level.tolist(), high, low, strict=True))


def _covers(manager: Manager, rows: list[Row], happens: Sequence[Any]) -> list[Any]:
    """For each node, the function "all events of some set of it happen"."""
    cover = [manager.dd.true(), manager.dd.false()]
    for level, high, low in rows:
        cover.append(happens[level].ite(cover[high] | cover[low], cover[low]))
    return cover


def _diagram(
    family: NodeTable, levels: int, make: Callable[[Manager], list[Any]]
) -> DecisionDiagram:
    def work(budget: int) -> NodeTable:
        # These ORs mostly find nodes that exist, so their cost lies in the cache's misses.
        manager = Manager(budget, levels, cache=min(2**22, budget + len(family.level) ** 2 // 4))
        return manager.export(make(manager))

    table = within(budgets(500 * len(family.level), MOST_NODES), levels, work)
    assembler = DiagramAssembler(levels)
    return assembler.diagram(assembler.table(table, list(map(variable_code, range(levels)))))


def _rests(family: NodeTable, levels: int) -> DecisionDiagram:
    """A root for each leaf: the rest of some set that holds it happens. Then one for any set."""
    spans = family.spans()
    steps = sum(len(family.level) - start for start, _ in spans)
    if steps > MOST_STEPS or steps * len(family.level) > MOST_WORK:
        raise OverBudget
    rows = _rows(family)

    def make(manager: Manager) -> list[Any]:
        happens = [manager.dd.var(level) for level in range(levels)]
        cover = _covers(manager, rows, happens)
        never = cover[1]
        rests = [never] * levels
        for start, stop in spans:
            manager.check()
            rest = [never] * (start + 2) + [cover[high] for _, high, _ in rows[start:stop]]
            for level, high, low in rows[stop:]:
                yes, no = rest[high], rest[low]
                rest.append(no if yes is never else happens[level].ite(yes | no, no))
            rests[rows[start][0]] = rest[-1]
        return [*rests, cover[-1]]

    return _diagram(family, levels, make)


class CutSetUnions:
    """For one diagram and one set of probabilities. Raises OverBudget."""

    def __init__(self, bdd: Bdd, q: Floats) -> None:
        found = minimal_sets(bdd)
        self.parts = found.parts
        rows = max((len(part.table.level) for part in self.parts if part.table), default=0)
        if rows > MOST_ROWS_WITH_NEGATIONS and not found.coherent:
            raise OverBudget
        self.root = abs(bdd.formula.roots[0])
        self.holds_any = found.diagram.roots[0] > 1
        self.events = {n: x[1] for n, x in enumerate(bdd.formula.nodes) if x[0] == VARIABLE}
        self.q = q
        # For each node, the probability that one of its cut sets happens.
        self.cover = np.zeros(len(bdd.formula.nodes))
        self.cover[list(self.events)] = q[list(self.events.values())]
        self.rests = [self._rests_of(part) for part in self.parts]

    def _rests_of(self, part: ModuleCutSets) -> Floats:
        leaves = self.cover[part.leaves]
        if part.table is not None:
            key = part.table.key, len(leaves), "rests"
            found = remembered(key, partial(_rests, part.table, len(leaves))).probabilities(leaves)
            self.cover[part.node] = found[-1]
            return found[:-1]
        if not part.together:
            self.cover[part.node] = either(leaves)
            return np.ones(len(leaves))
        self.cover[part.node] = leaves.prod()
        before, after = np.cumprod([1.0, *leaves[:-1]]), np.cumprod([1.0, *leaves[:0:-1]])
        return np.asarray(before * after[::-1])

    def of_events(self) -> Floats:
        chain = np.zeros(len(self.cover))
        chain[self.root] = self.holds_any
        for part, rests in zip(self.parts[::-1], self.rests[::-1], strict=True):
            chain[part.leaves] = chain[part.node] * rests
        unions = np.zeros(len(self.q))
        unions[list(self.events.values())] = (chain * self.cover)[list(self.events)]
        return unions

    def of_group(self, members: Collection[int]) -> float:
        """The probability of the union of the cut sets that hold any of these events."""
        # For each node: given that one of its cut sets happens, one with a member does.
        marked = np.zeros(len(self.cover))
        marked[[node for node, event in self.events.items() if event in members]] = 1.0
        for part in self.parts:
            leaves, shares = self.cover[part.leaves], marked[part.leaves]
            if not shares.any() or not self.cover[part.node]:
                continue
            if part.table is not None:
                union = _marked_union(part.table, leaves, shares)
            elif part.together:
                union = self.cover[part.node] * either(shares)
            else:
                union = either(leaves * shares)
            marked[part.node] = min(1.0, union / self.cover[part.node])
        return float(marked[self.root] * self.cover[self.root] * self.holds_any)


def _marked_union(family: NodeTable, leaves: Floats, shares: Floats) -> float:
    """Each leaf gets a second variable: it happens by a cut set with a member."""
    if len(family.level) ** 2 * 30 > MOST_WORK:
        raise OverBudget
    rows = _rows(family)

    def make(manager: Manager) -> list[Any]:
        happens = [manager.dd.var(2 * level) for level in range(len(leaves))]
        cover = _covers(manager, rows, happens)
        ends = {1.0: cover[0], 0.0: cover[1]}
        marks = [ends[x] if x in ends else manager.dd.var(2 * i + 1) for i, x in enumerate(shares)]
        union = [cover[1], cover[1]]
        for level, high, low in rows:
            held = marks[level].ite(cover[high], union[high])
            union.append(happens[level].ite(held | union[low], union[low]))
        return [union[-1]]

    q = np.stack([leaves, shares], axis=1).reshape(-1)
    return float(_diagram(family, len(q), make).probabilities(q)[0])
