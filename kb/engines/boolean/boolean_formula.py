"""A Boolean formula as a graph in which equal parts are shared.

A literal is the number of a node, negative for its negation. A node comes after its arguments, so
one loop over the nodes does the work of a recursion. OR is written by De Morgan's law.
"""

from collections.abc import Callable, Iterable, Reversible, Sequence
from typing import NamedTuple

TRUE, FALSE = 1, -1
CONSTANT, VARIABLE, AND, XOR, AT_LEAST = range(5)

# The operator; a variable's index or the k of "at least k"; the arguments.
Node = tuple[int, int, tuple[int, ...]]


class Formula(NamedTuple):
    """Several functions, its `roots`, of the same variables."""

    nodes: tuple[Node, ...]
    roots: tuple[int, ...]
    variables: int


class FormulaBuilder:
    """Builds a formula, folding constants and repeated arguments on the way."""

    def __init__(self) -> None:
        self.nodes: list[Node] = [(CONSTANT, 0, ()), (CONSTANT, 1, ())]
        self._known: dict[tuple[int, int, tuple[int, ...]], int] = {}

    def _add(self, operator: int, k: int, arguments: tuple[int, ...]) -> int:
        fresh = len(self.nodes)
        number = self._known.setdefault((operator, k, tuple(sorted(arguments))), fresh)
        if number == fresh:
            self.nodes.append((operator, k, arguments))
        return number

    def variable(self, index: int) -> int:
        return self._add(VARIABLE, index, ())

    def all_of(self, literals: Iterable[int]) -> int:
        distinct = dict.fromkeys(literals)
        distinct.pop(TRUE, None)
        if FALSE in distinct or len(set(map(abs, distinct))) < len(distinct):
            return FALSE
        if len(distinct) < 2:
            return next(iter(distinct), TRUE)
        return self._add(AND, 0, tuple(distinct))

    def any_of(self, literals: Iterable[int]) -> int:
        return -self.all_of([-x for x in literals])

    def parity(self, literals: Iterable[int]) -> int:
        """True when an odd number of the literals are."""
        sign = 1
        odd: dict[int, bool] = {}
        for literal in literals:
            if literal == TRUE or literal < FALSE:
                sign = -sign
            odd[abs(literal)] = not odd.get(abs(literal), False)
        arguments = tuple(x for x, kept in odd.items() if kept and x != TRUE)
        if len(arguments) < 2:
            return sign * (arguments[0] if arguments else FALSE)
        return sign * self._add(XOR, 0, arguments)

    def at_least(self, k: int, literals: Sequence[int]) -> int:
        """True when k or more of the literals are. One that is given twice counts twice."""
        k -= literals.count(TRUE)
        arguments = tuple(x for x in literals if abs(x) != TRUE)
        if not 0 < k <= len(arguments):
            return TRUE if k <= 0 else FALSE
        if k == 1:
            return self.any_of(arguments)
        if k == len(arguments):
            return self.all_of(arguments)
        return self._add(AT_LEAST, k, arguments)

    def gate(self, operator: int, k: int, literals: Sequence[int]) -> int:
        if operator == AND:
            return self.all_of(literals)
        return self.parity(literals) if operator == XOR else self.at_least(k, literals)

    def formula(self, roots: Iterable[int], variables: int) -> Formula:
        return Formula(tuple(self.nodes), tuple(roots), variables)


def count_uses(formula: Formula) -> list[int]:
    """How often each node is a root, or an argument of a node in use."""
    uses = [0] * len(formula.nodes)
    for root in formula.roots:
        uses[abs(root)] += 1
    for number in range(len(uses) - 1, TRUE, -1):
        if uses[number]:
            for argument in formula.nodes[number][2]:
                uses[abs(argument)] += 1
    return uses


def support(formula: Formula) -> list[int]:
    """The variables under the roots."""
    used = zip(formula.nodes, count_uses(formula), strict=True)
    return sorted(node[1] for node, uses in used if uses and node[0] == VARIABLE)


def substitute(
    formula: Formula, replace: Callable[[FormulaBuilder, int], int], variables: int
) -> Formula:
    """The formula with `replace(graph, i)` in place of each variable i."""
    graph = FormulaBuilder()
    return graph.formula(copy_into(graph, formula, replace), variables)


def copy_into(
    graph: FormulaBuilder, formula: Formula, replace: Callable[[FormulaBuilder, int], int]
) -> list[int]:
    """As `substitute`, into a formula that is being built. Returns the literals of the roots."""
    image = [0, TRUE]
    for operator, k, arguments in formula.nodes[2:]:
        if operator == VARIABLE:
            image.append(replace(graph, k))
        else:
            image.append(graph.gate(operator, k, mapped(arguments, image)))
    return mapped(formula.roots, image)


def with_constants(formula: Formula, constants: dict[int, bool]) -> Formula:
    """The formula with these gates known to be true or false."""
    nodes = list(formula.nodes)
    for gate, value in constants.items():
        nodes[gate] = (AND, 0, (TRUE if value else FALSE,))
    return substitute(
        formula._replace(nodes=tuple(nodes)), FormulaBuilder.variable, formula.variables
    )


def mapped(literals: Iterable[int], image: Sequence[int] | dict[int, int]) -> list[int]:
    """The literals with each node replaced by its image, signs kept."""
    return [image[x] if x > 0 else -image[-x] for x in literals]


def literals_below(formula: Formula, top: int, gates: Reversible[int]) -> set[int]:
    """Each node under `top`, with the signs that it has on the ways down through these gates."""
    reached = {top}
    for gate in reversed(gates):
        operator, _, arguments = formula.nodes[gate]
        for sign in (1, -1):
            if sign * gate in reached:
                reached.update(sign * x for x in arguments)
                reached.update(-sign * x for x in arguments if operator == XOR)
    return reached


def negated_variables(formula: Formula, root: int) -> set[int]:
    """The variables that stand under a negation, on some way down from one of the roots."""
    reached = literals_below(formula, formula.roots[root], range(TRUE + 1, len(formula.nodes)))
    nodes = (formula.nodes[-literal] for literal in reached if literal < 0)
    return {k for operator, k, _ in nodes if operator == VARIABLE}
