"""Guaranteed bounds, where the exact diagram is out of reach.

Each gate gets a lower and an upper diagram, which `pruning` keeps small. That is done in several
passes, with rising caps, and the narrowest pair wins.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from kb.engines import Floats, Progress
from kb.engines.boolean.bdd import Bdd, add_product, leaf_codes, values_at_rest
from kb.engines.boolean.bdd_construction import ModuleBdd
from kb.engines.boolean.boolean_formula import Formula
from kb.engines.boolean.decision_diagram import DecisionDiagram, DiagramAssembler, variable_code
from kb.engines.boolean.modularisation import Module, split
from kb.engines.boolean.oxidd_bridge import Manager, NodeTable, OverBudget, natively
from kb.engines.boolean.preprocessing import simplify
from kb.engines.boolean.pruning import FlowPruner, Pruner
from kb.engines.boolean.variable_ordering import VariableOrders

MOST_NODES = 14_000_000
_NARROW = 0.009


class Method(NamedTuple):
    pruner: type[Pruner]
    # For each pass, the nodes that a gate keeps, and that the top does. The top's cap halves with
    # each gate below it, because what is lost near the top counts most.
    caps: tuple[tuple[int, int], ...]
    # No pass follows one that has made so many nodes; or so many, with a gap within _NARROW.
    too_dear: int
    dear: int
    cache: int


_CAPS = ((30, 3000), (100, 200_000), (100, 1_000_000), (150, 1_500_000), (1500, 1_500_000))
METHOD = Method(Pruner, _CAPS, MOST_NODES * 2 // 3, 2_000_000, 2**22)
_EARLIER_CAPS = ((30, 3000), (300, 200_000), (1500, 200_000))
_EARLIER = Method(FlowPruner, _EARLIER_CAPS, MOST_NODES // 3, MOST_NODES // 3, 2**19)


def method_of(release: str) -> Method:
    """Other bounds would be as true, but a replay could not tell them from a changed result."""
    return _EARLIER if release in ("0.1.0", "0.2.0") else METHOD


class Enclosure(NamedTuple):
    diagram: DecisionDiagram  # a lower and an upper root for each root, equal where exact
    upper: Bdd | None  # with one root: its upper function


def enclose(formula: Formula, q: Floats, progress: Progress, method: Method) -> Enclosure:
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
        table = _tightest(formula, rest, leaves, chances, progress, method)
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
    method: Method,
) -> NodeTable:
    depth = dict.fromkeys(module.gates, 0)
    for gate in reversed(module.gates):
        for x in map(abs, formula.nodes[gate][2]):
            depth[x] = max(depth.get(x, 0), depth[gate] + 1)

    def attempt(cap: int, at_top: int) -> tuple[NodeTable, int]:
        pruner = method.pruner(Manager(MOST_NODES, len(leaves), cache=method.cache), chances)
        made = {leaf: pruner.leaf(level) for level, leaf in enumerate(leaves)}
        for gate in module.gates:
            pruner.cap = max(cap, at_top >> depth[gate])
            operator, k, literals = formula.nodes[gate]
            made[gate] = pruner.gate(
                operator, k, [made[x] if x > 0 else -made[-x] for x in literals]
            )
        table = pruner.manager.export([f for gate in module.outputs for f in made[gate][:2]])
        return table, pruner.manager.dd.num_inner_nodes()

    found = []
    for done, cap in enumerate(method.caps):
        progress("bounds", done / len(method.caps))
        try:
            table, nodes = natively(len(leaves), partial(attempt, *cap))
        except OverBudget:
            break
        if table.roots[::2] == table.roots[1::2]:
            return table
        found.append((width := _width(table, chances), table))
        if nodes > (method.dear if width <= _NARROW else method.too_dear):
            break
    if not found:
        raise OverBudget
    return min(found, key=lambda pair: pair[0])[1]


def _width(table: NodeTable, chances: Floats) -> float:
    """The roots' relative gaps, summed. A higher cap does not always narrow them."""
    assembler = DiagramAssembler(len(chances))
    roots = assembler.table(table, list(map(variable_code, range(len(chances)))))
    ends = assembler.diagram(roots).probabilities(chances).reshape(-1, 2).tolist()
    return sum((upper - lower) / min(upper, 1 - lower) for lower, upper in ends if lower < upper)
