"""Guaranteed bounds, where the exact diagram is out of reach.

Each gate gets two diagrams, with lower => gate => upper. When one grows past a cap, its least
likely parts are replaced by false, in the lower one, or by true, in the upper one. The
probabilities only steer that choice: the two functions enclose the top for any probabilities.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from kb.engines import Floats, Progress
from kb.engines.boolean.bdd import Bdd, add_product, leaf_codes, values_at_rest
from kb.engines.boolean.bdd_construction import ModuleBdd, in_pairs, leaf_diagrams
from kb.engines.boolean.boolean_formula import AND, XOR, Formula
from kb.engines.boolean.decision_diagram import DecisionDiagram, DiagramAssembler, variable_code
from kb.engines.boolean.modularisation import Module, split
from kb.engines.boolean.oxidd_bridge import ONE, ZERO, Manager, NodeTable, OverBudget, natively
from kb.engines.boolean.preprocessing import simplify
from kb.engines.boolean.variable_ordering import VariableOrders

# The nodes that a gate keeps, and that the top does. The top's cap halves with each gate below
# it, because what is lost near the top counts most.
CAPS = ((30, 3000), (300, 200_000), (1500, 200_000))
MOST_NODES = 14_000_000
_GROWTH = 3  # of the work from one cap to the next, at the least


class BoundingPair(NamedTuple):
    """One object twice, for as long as it is exact."""

    lower: Any
    upper: Any

    def __neg__(self) -> "BoundingPair":
        lower = ~self.upper
        return BoundingPair(lower, lower if self.lower is self.upper else ~self.lower)


class Enclosure(NamedTuple):
    diagram: DecisionDiagram  # a lower and an upper root for each root, equal where exact
    upper: Bdd | None  # with one root: its upper function


def enclose(formula: Formula, q: Floats, progress: Progress) -> Enclosure:
    """Raises OverBudget."""
    formula = simplify(formula)
    assembler = DiagramAssembler(formula.variables)
    codes = leaf_codes(formula)
    products, rest = _all_but_products(formula, assembler, codes)
    ends = {node: (code, code) for node, code in codes.items()}
    if rest.gates:
        leaves = VariableOrders(formula, rest).candidates()[0]()
        tests = [codes[leaf] for leaf in leaves]
        chances = assembler.diagram(tests).probabilities(q)
        table = _tightest(formula, rest, leaves, chances, progress)
        roots = assembler.table(table, tests)
        ends.update(zip(rest.outputs, zip(roots[::2], roots[1::2], strict=True), strict=True))
    pairs = (ends[x] if x > 0 else (ends[-x][1] ^ 1, ends[-x][0] ^ 1) for x in formula.roots)
    diagram = assembler.diagram([code for pair in pairs for code in pair])
    if not rest.gates or len(formula.roots) > 1:
        return Enclosure(diagram, None)
    at_rest = values_at_rest(formula)
    swapped = np.array([at_rest[leaf] for leaf in leaves])[table.level]
    high, low = np.where(swapped, [table.low, table.high], [table.high, table.low])
    upper = NodeTable(table.level, high, low, (table.roots[formula.roots[0] > 0],))
    solved = ModuleBdd(tuple(-x if at_rest[x] else x for x in leaves), upper)
    modules = [*((module, None) for module in products), (rest, solved)]
    return Enclosure(
        diagram, Bdd(formula, at_rest, modules, replace(diagram, roots=diagram.roots[1:]))
    )


def _all_but_products(
    formula: Formula, assembler: DiagramAssembler, codes: dict[int, int]
) -> tuple[list[Module], Module]:
    """Solve the products of events and of other such products, and join the other modules."""
    products, rest = [], Module()
    for module in split(formula):
        if module.is_product(formula) and all(leaf in codes for leaf in module.leaves):
            add_product(formula, module, assembler, codes)
            products.append(module)
        else:
            rest.gates += module.gates
            rest.leaves += [leaf for leaf in module.leaves if leaf in codes]
    rest.outputs = sorted({abs(root) for root in formula.roots} - codes.keys(), reverse=True)
    return products, rest


def _tightest(
    formula: Formula,
    module: Module,
    leaves: list[int],
    chances: Floats,
    progress: Progress,
) -> NodeTable:
    depth = dict.fromkeys(module.gates, 0)
    for gate in reversed(module.gates):
        for x in map(abs, formula.nodes[gate][2]):
            depth[x] = max(depth.get(x, 0), depth[gate] + 1)

    def attempt(cap: int, at_top: int) -> tuple[NodeTable, int]:
        pruner = _Pruner(Manager(MOST_NODES, len(leaves), cache=2**19), chances, cap)
        made = {
            leaf: BoundingPair(f, f) for leaf, f in leaf_diagrams(pruner.manager, leaves).items()
        }
        for gate in module.gates:
            pruner.cap = max(cap, at_top >> depth[gate])
            operator, k, literals = formula.nodes[gate]
            made[gate] = pruner.gate(
                operator, k, [made[x] if x > 0 else -made[-x] for x in literals]
            )
        table = pruner.manager.export([f for gate in module.outputs for f in made[gate]])
        return table, pruner.manager.dd.num_inner_nodes()

    found = []
    for done, cap in enumerate(CAPS):
        progress("bounds", done / len(CAPS))
        try:
            table, nodes = natively(len(leaves), partial(attempt, *cap))
        except OverBudget:
            break
        if table.roots[::2] == table.roots[1::2]:
            return table
        found.append(table)
        if _GROWTH * nodes > MOST_NODES:
            break
    if not found:
        raise OverBudget
    return min(found, key=lambda table: _width(table, chances))


def _width(table: NodeTable, chances: Floats) -> float:
    """The roots' relative gaps, summed. A higher cap does not always narrow them."""
    assembler = DiagramAssembler(len(chances))
    roots = assembler.table(table, list(map(variable_code, range(len(chances)))))
    ends = assembler.diagram(roots).probabilities(chances).reshape(-1, 2).tolist()
    return sum((upper - lower) / min(upper, 1 - lower) for lower, upper in ends if lower < upper)


class _Pruner:
    def __init__(self, manager: Manager, chances: Floats, cap: int) -> None:
        self.manager = manager
        self.chances = chances
        self.cap = cap
        self.variables = [manager.dd.var(level) for level in range(len(chances))]

    def gate(self, operator: int, k: int, arguments: list[BoundingPair]) -> BoundingPair:
        if operator == AND:
            return in_pairs(self._both, arguments)
        if operator == XOR:
            return in_pairs(
                lambda a, b: self._either(self._both(a, -b), self._both(-a, b)), arguments
            )
        true = self.manager.dd.true()
        reached = [BoundingPair(true, true)] + [-BoundingPair(true, true)] * k
        for seen, argument in enumerate(arguments, 1):
            for j in range(min(k, seen), max(0, k - 1 - len(arguments) + seen), -1):
                reached[j] = self._either(reached[j], self._both(argument, reached[j - 1]))
        return reached[k]

    def _either(self, a: BoundingPair, b: BoundingPair) -> BoundingPair:
        return -self._both(-a, -b)

    def _both(self, a: BoundingPair, b: BoundingPair) -> BoundingPair:
        lower = a.lower & b.lower
        upper = lower if a.lower is a.upper and b.lower is b.upper else a.upper & b.upper
        if self.manager.dd.gc_count():
            raise OverBudget
        if lower is upper and lower.node_count() <= 2 * self.cap:
            return BoundingPair(lower, lower)
        return BoundingPair(self._below(lower), ~self._below(~upper))

    def _below(self, f: Any) -> Any:
        """A function that implies f. It keeps the nodes through which most of P(f) flows."""
        if f.node_count() <= 2 * self.cap:
            return f
        table = self.manager.export([f])
        flow = _flow(table, self.chances)
        flow[[ONE, ZERO]] = 0.0
        kept = np.sort(np.argsort(-flow, kind="stable")[: self.cap])
        kept = kept[flow[kept] > 0]
        rows, signs = (kept >> 1) - 1, kept & 1
        columns = kept, table.level[rows], table.high[rows] ^ signs, table.low[rows] ^ signs
        never = self.manager.dd.false()
        made = {ONE: self.manager.dd.true()}
        for code, level, high, low in zip(*(column.tolist() for column in columns), strict=True):
            made[code] = self.variables[level].ite(made.get(high, never), made.get(low, never))
        return made.get(table.roots[0], never)


def _flow(table: NodeTable, chances: Floats) -> Floats:
    """For each code, the probability of the paths to true that pass through it."""
    value = np.zeros(2 * len(table.level) + 2)
    reach = np.zeros(len(value))
    value[ONE] = reach[table.roots[0]] = 1.0
    high, low = ((codes[:, None] ^ [0, 1]).reshape(-1) for codes in (table.high, table.low))
    spans = [(2 * a, 2 * b, chances.item(table.level[a])) for a, b in table.spans()]
    for a, b, p in spans:
        value[a + 2 : b + 2] = p * value[high[a:b]] + (1 - p) * value[low[a:b]]
    for a, b, p in reversed(spans):
        np.add.at(reach, high[a:b], p * reach[a + 2 : b + 2])
        np.add.at(reach, low[a:b], (1 - p) * reach[a + 2 : b + 2])
    return reach * value
