"""How a module leaves its state of rest as its leaves leave theirs, as far as its gates show.

See docs/methods.md, "Minimal cut sets".
"""

from typing import NamedTuple

from kb.engines.boolean.boolean_formula import AND, XOR, Formula, literals_below
from kb.engines.boolean.modularisation import Module


class Monotonicity(NamedTuple):
    monotone: bool
    # Leaves that can only prevent the function. No minimal set holds one.
    preventing: frozenset[int] = frozenset()
    # With those at rest: where it holds for a set and for a larger one, it holds for all between.
    convex: bool = True


def monotonicity(formula: Formula, module: Module, at_rest: list[bool]) -> Monotonicity:
    (top,) = module.outputs
    reached = literals_below(formula, -top if at_rest[top] else top, module.gates)
    moved = [-leaf if at_rest[leaf] else leaf for leaf in module.leaves]
    if not any(-x in reached for x in moved):
        return Monotonicity(True)
    preventing = frozenset(abs(x) for x in moved if x not in reached)
    rising = _rising(formula, module, at_rest, {*moved, *(-x for x in moved if x not in reached)})
    # A sequence of an event tree is such an AND of monotone functions and negated ones.
    operator, _, factors = formula.nodes[top]
    if operator != AND or at_rest[top]:
        factors = (top,)
    return Monotonicity(False, preventing, all(x in rising or -x in rising for x in factors))


def _rising(formula: Formula, module: Module, at_rest: list[bool], rising: set[int]) -> set[int]:
    """Add the literals that never fall while these rise. A constant has both signs among them."""
    for gate in module.gates:
        operator, _, arguments = formula.nodes[gate]
        if operator == AND and any(
            x in rising and -x in rising and at_rest[abs(x)] != (x > 0) for x in arguments
        ):
            rising.update((gate, -gate))
        elif operator != XOR:
            rising.update(s * gate for s in (1, -1) if all(s * x in rising for x in arguments))
    return rising
