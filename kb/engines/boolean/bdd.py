"""Compiling a formula, and remembering the result by its structure."""

from dataclasses import dataclass, field

from kb.engines import Progress, no_progress
from kb.engines.boolean.bdd_construction import ROUNDS, BddConstruction, ModuleBdd, Rounds, in_pairs
from kb.engines.boolean.boolean_formula import (
    AND,
    AT_LEAST,
    TRUE,
    VARIABLE,
    XOR,
    Formula,
    with_constants,
)
from kb.engines.boolean.decision_diagram import DecisionDiagram, DiagramAssembler, variable_code
from kb.engines.boolean.diagram_cache import digest, remembered
from kb.engines.boolean.modularisation import Module, split
from kb.engines.boolean.oxidd_bridge import ONE, ZERO, OverBudget
from kb.engines.boolean.preprocessing import simplify

_BYTES_A_GATE = 400


@dataclass(frozen=True, eq=False)
class Bdd:
    """A formula, ready for any probabilities."""

    formula: Formula  # simplified
    at_rest: list[bool]  # each node's value when no event happens
    modules: list[tuple[Module, ModuleBdd | None]]  # None for a product
    diagram: DecisionDiagram
    key: object = field(default_factory=object)  # in the cache, for what analyses make of it

    @property
    def nbytes(self) -> int:
        tables = sum(solved.nbytes for _, solved in self.modules if solved)
        return _BYTES_A_GATE * len(self.formula.nodes) + tables + self.diagram.nbytes


def values_at_rest(formula: Formula) -> list[bool]:
    values: list[bool] = []
    for operator, k, arguments in formula.nodes:
        true = [values[x] if x > 0 else not values[-x] for x in arguments].count(True)
        if operator == AND:
            values.append(true == len(arguments))
        elif operator == XOR:
            values.append(true % 2 == 1)
        else:
            values.append(true >= k if operator == AT_LEAST else len(values) == TRUE)
    return values


def leaf_codes(formula: Formula) -> dict[int, int]:
    """The code in a diagram of each literal that is a constant or an event."""
    codes = {n: variable_code(x[1]) for n, x in enumerate(formula.nodes) if x[0] == VARIABLE}
    return codes | {TRUE: ONE}


def code_of(codes: dict[int, int], literal: int) -> int:
    return codes[literal] if literal > 0 else codes[-literal] ^ 1


def add_product(
    formula: Formula, module: Module, assembler: DiagramAssembler, codes: dict[int, int]
) -> None:
    """a AND b is "if a then b else false"."""
    factors = [code_of(codes, x) for x in formula.nodes[module.gates[0]][2]]
    codes[module.gates[0]] = in_pairs(lambda a, b: assembler.node(a, b, ZERO), factors)


def build(formula: Formula, rounds: Rounds = ROUNDS, progress: Progress = no_progress) -> Bdd:
    """Raises OverBudget where the exact diagram is out of reach."""
    while True:
        bdd, constants = _solve(simplify(formula), rounds, progress)
        if not constants:
            return bdd
        # A module turned out constant, and a node's test never may be.
        formula = with_constants(bdd.formula, constants)


def _solve(formula: Formula, rounds: Rounds, progress: Progress) -> tuple[Bdd, dict[int, bool]]:
    at_rest = values_at_rest(formula)
    construction = BddConstruction(formula, at_rest, rounds, progress)
    assembler = DiagramAssembler(formula.variables)
    codes = leaf_codes(formula)
    modules: list[tuple[Module, ModuleBdd | None]] = []
    for module in split(formula):
        if module.is_product(formula):
            add_product(formula, module, assembler, codes)
            modules.append((module, None))
        else:
            solved = construction.solve(module)
            roots = assembler.table(solved.table, [code_of(codes, x) for x in solved.tests])
            codes.update(zip(module.outputs, roots, strict=True))
            modules.append((module, solved))
    diagram = assembler.diagram([code_of(codes, root) for root in formula.roots])
    leaves = (leaf for module, _ in modules for leaf in module.leaves)
    constants = {leaf: codes[leaf] == ONE for leaf in leaves if codes[leaf] in (ONE, ZERO)}
    return Bdd(formula, at_rest, modules, diagram), constants


def compiled(
    formula: Formula, rounds: Rounds = ROUNDS, progress: Progress = no_progress
) -> Bdd | None:
    """The diagram, or None where it is out of reach. New probabilities never recompile."""
    try:
        return remembered(digest((*formula, rounds)), lambda: build(formula, rounds, progress))
    except OverBudget:
        return None
