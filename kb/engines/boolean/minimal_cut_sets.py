"""Minimal cut sets and minimal path sets, as zero-suppressed decision diagrams.

A minimal cut set is a smallest set of events that makes the function true while no other event
happens. With negations, those are the minimal sets of the function's monotone hull, the least
monotone function above it. A minimal path set is a smallest set that meets every cut set: if
none of its events happens, the function is false whatever the others do.

See docs/methods.md, "Minimal cut sets".
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from kb.engines.boolean import minimal_solutions
from kb.engines.boolean.bdd import Bdd, leaf_codes
from kb.engines.boolean.bdd_construction import in_pairs
from kb.engines.boolean.decision_diagram import DecisionDiagram, DiagramAssembler
from kb.engines.boolean.diagram_cache import remembered
from kb.engines.boolean.monotonicity import Monotonicity, monotonicity
from kb.engines.boolean.oxidd_bridge import (
    ONE,
    ZERO,
    Manager,
    NodeTable,
    OverBudget,
    budgets,
    with_complements,
    within,
)

MOST_NODES = 40_000_000
# A hull can cost the square of its diagram's size while it makes few nodes, so no budget stops it.
LARGEST_HULL = 30_000
_ROWS_WORTH_REMEMBERING = 500
_BYTES_A_PART = 500


@dataclass(frozen=True)
class ModuleCutSets:
    """A module's minimal sets, over its leaves. A leaf stands for its own minimal sets."""

    node: int
    leaves: list[int]
    table: NodeTable | None = None  # without one: the set of all leaves, or each leaf alone
    together: bool = False
    function: NodeTable | None = None  # whose minimal sets `table` holds
    monotone: bool = True  # known to be so


@dataclass(frozen=True)
class MinimalSets:
    """In `diagram`, a node is the family (test x high) + low; ONE is {{}} and ZERO is {}."""

    diagram: DecisionDiagram
    parts: list[ModuleCutSets]  # the top's comes last
    coherent: bool  # the function is monotone, so the sets describe the function in full

    @property
    def nbytes(self) -> int:
        return self.diagram.nbytes + _BYTES_A_PART * len(self.parts)


def minimal_sets(bdd: Bdd, paths: bool = False) -> MinimalSets:
    """The cut sets, or the path sets, of a diagram with one root. Raises OverBudget."""
    return remembered((bdd.key, "minimal sets", paths), lambda: _minimal_sets(bdd, paths))


def small_solutions(bdd: Bdd) -> DecisionDiagram:
    """Sets that make the function true, with every minimal one among them. Raises OverBudget."""
    return _minimal_sets(bdd, paths=False, roughly=True).diagram


def _minimal_sets(bdd: Bdd, paths: bool, roughly: bool = False) -> MinimalSets:
    formula, at_rest = bdd.formula, bdd.at_rest
    (root,) = formula.roots
    assembler = DiagramAssembler(formula.variables)
    code = bdd.diagram.roots[0]
    if code in (ONE, ZERO) or at_rest[abs(root)] == (root > 0):
        # A constant, or true already when nothing happens.
        only = ONE if (code != ZERO) != paths else ZERO
        return MinimalSets(assembler.diagram([only]), [], code in (ONE, ZERO))
    codes = leaf_codes(formula)
    parts = []
    coherent = True
    for module, solved in bdd.modules:
        (top,) = module.outputs
        form = Monotonicity(True) if roughly else monotonicity(formula, module, at_rest)
        monotone = form.monotone
        if solved is None:
            # An AND that is true at rest is, negated, the OR of its negated arguments.
            arguments = formula.nodes[top][2]
            leaves = [abs(x) for x in arguments if at_rest[top] or at_rest[abs(x)] != (x > 0)]
            part = ModuleCutSets(top, leaves, together=at_rest[top] == paths)
        else:
            table = _rooted(solved.table, solved.table.roots[0] ^ at_rest[top])
            leaves = [abs(x) for x in solved.tests]
            part = _module_cut_sets(top, leaves, table, form, paths)
            monotone = part.monotone
        codes[top] = _assemble(assembler, part, [codes[leaf] for leaf in part.leaves])
        parts.append(part)
        coherent &= monotone
    return MinimalSets(assembler.diagram([codes[abs(root)]]), parts, coherent)


def _module_cut_sets(
    top: int, leaves: list[int], table: NodeTable, form: Monotonicity, paths: bool
) -> ModuleCutSets:
    levels, function = len(leaves), _without(table, [x in form.preventing for x in leaves])
    # Negations may cancel out. A convex function that holds when all happens is monotone.
    monotone = form.monotone or (form.convex and function is table and _holds_for_all(table))
    if monotone or (form.convex and not paths):
        family = _minimal(function, levels, paths)
    elif len(table.level) <= LARGEST_HULL:
        hull = _hull(function, levels)
        family, monotone = _minimal(hull, levels, paths), hull.key == table.key
    elif paths or levels > minimal_solutions.MOST_LEVELS:
        raise OverBudget
    else:
        family = minimal_solutions.minimal_solutions(functions(function), levels)
    return ModuleCutSets(top, leaves, family, function=function, monotone=monotone)


def _without(table: NodeTable, absent: list[bool]) -> NodeTable:
    """The function when the leaves at these levels do not happen. Its rows keep their places."""
    if not np.array(absent)[table.level].any():
        return table
    codes = np.arange(2 * len(table.level) + 2, dtype=np.int32)
    for start, stop in table.spans():
        if absent[table.level[start]]:
            codes[2 * start + 2 : 2 * stop + 2] = codes[with_complements(table.low[start:stop])]
    return NodeTable(
        table.level, codes[table.high], codes[table.low], (int(codes[table.roots[0]]),)
    )


def _holds_for_all(table: NodeTable) -> bool:
    code = table.roots[0]
    while code not in (ONE, ZERO):
        code = table.high.item((code >> 1) - 1) ^ (code & 1)
    return code == ONE


def _assemble(assembler: DiagramAssembler, part: ModuleCutSets, leaves: list[int]) -> int:
    if part.table is not None:
        return assembler.table(part.table, leaves)[0]
    if part.together:
        return in_pairs(lambda a, b: assembler.node(a, b, ZERO), leaves)
    return in_pairs(lambda a, b: assembler.node(a, ONE, b), leaves)


def union_of(bdd: Bdd) -> DecisionDiagram | None:
    """The function "some minimal cut set happens", unless it is too large. Raises OverBudget."""
    found = minimal_sets(bdd)
    if found.coherent:
        return bdd.diagram
    if not found.parts:
        return None
    assembler, codes = DiagramAssembler(bdd.formula.variables), leaf_codes(bdd.formula)
    for part in found.parts:
        hull, leaves = part.function, [codes[leaf] for leaf in part.leaves]
        if part.table and part.function and not part.monotone:
            # A family reads as a function with the same hull.
            fit = [x for x in (part.function, part.table) if len(x.level) <= LARGEST_HULL]
            if not fit:
                return None
            hull = _hull(fit[0], len(leaves))
        codes[part.node] = _assemble(assembler, replace(part, table=hull), leaves)
    return assembler.diagram([codes[found.parts[-1].node]])


def _rooted(table: NodeTable, root: int) -> NodeTable:
    return NodeTable(table.level, table.high, table.low, (root,))


def functions(table: NodeTable) -> Iterator[tuple[int, int, int, int]]:
    """Code, level, high and low of each function under the root, from the bottom up."""
    used = np.zeros(2 * len(table.level) + 2, bool)
    used[table.roots[0]] = True
    found = []
    for start, stop in reversed(table.spans()):
        codes = np.flatnonzero(used[2 * start + 2 : 2 * stop + 2]) + 2 * start + 2
        rows, signs = (codes >> 1) - 1, codes & 1
        high, low = table.high[rows] ^ signs, table.low[rows] ^ signs
        used[high] = used[low] = True
        found.append((codes, table.level[rows], high, low))
    for columns in reversed(found):
        yield from zip(*(column.tolist() for column in columns), strict=True)


def _hull(table: NodeTable, levels: int) -> NodeTable:
    """hull(f) = hull(f0) OR (x AND hull(f1))."""

    def work(budget: int) -> NodeTable:
        manager = Manager(budget, levels)
        variables = [manager.dd.var(level) for level in range(levels)]
        made: list[Any] = [manager.dd.true(), manager.dd.false(), *[None] * (2 * len(table.level))]
        for code, level, high, low in functions(table):
            made[code] = variables[level].ite(made[high] | made[low], made[low])
        return manager.export([made[table.roots[0]]])

    return _made(table, levels, "hull", work)


def _minimal(table: NodeTable, levels: int, dual: bool) -> NodeTable:
    """For a monotone or convex f, minimal(f) = x (minimal(f1) - minimal(f0)) + minimal(f0).

    The dual, NOT f(NOT x), has the same diagram with its branches and its terminals exchanged.
    """

    def work(budget: int) -> NodeTable:
        manager = Manager(budget + 2 * levels, levels, zero_suppressed=True)
        singletons = [manager.dd.singleton(level) for level in range(levels)]
        ends = [manager.dd.base(), manager.dd.empty()]
        made: list[Any] = [*(ends[::-1] if dual else ends), *[None] * (2 * len(table.level))]
        for code, level, high, low in functions(table):
            with_x, without = (made[low], made[high]) if dual else (made[high], made[low])
            made[code] = singletons[level].make_node(without.imp_strict(with_x), without)
        return manager.export([made[table.roots[0]]])

    return _made(table, levels, "dual" if dual else "minimal", work)


def _made(table: NodeTable, levels: int, name: str, work: Callable[[int], NodeTable]) -> NodeTable:
    make = partial(within, budgets(12 * len(table.level), MOST_NODES), levels, work)
    if len(table.level) < _ROWS_WORTH_REMEMBERING:
        return make()
    return remembered((table.key, name), make)
