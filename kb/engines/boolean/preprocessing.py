"""Rewritings that keep the meaning of a formula and make its decision diagram smaller."""

from kb.engines.boolean.boolean_formula import (
    AND,
    TRUE,
    VARIABLE,
    Formula,
    FormulaBuilder,
    count_uses,
    mapped,
)
from kb.engines.boolean.modularisation import find_modules


def simplify(formula: Formula) -> Formula:
    return group(merge(formula))


def merge(formula: Formula) -> Formula:
    """a AND (b AND c) = a AND b AND c, where nothing else uses the inner gate. So for OR."""
    nodes = formula.nodes
    uses = count_uses(formula)
    inner = {
        x
        for (operator, _, arguments), used in zip(nodes, uses, strict=True)
        if used and operator == AND
        for x in arguments
        if x > 0 and uses[x] == 1 and nodes[x][0] == AND
    }
    graph = FormulaBuilder()
    image = [TRUE] * len(nodes)
    for number in range(TRUE + 1, len(nodes)):
        if not uses[number] or number in inner:
            continue
        operator, k, arguments = nodes[number]
        if operator == VARIABLE:
            image[number] = graph.variable(k)
            continue
        flat = []
        stack = list(reversed(arguments))
        while stack:
            x = stack.pop()
            if x in inner:
                stack.extend(reversed(nodes[x][2]))
            else:
                flat.append(x)
        image[number] = graph.gate(operator, k, mapped(flat, image))
    return graph.formula(mapped(formula.roots, image), formula.variables)


def group(formula: Formula) -> Formula:
    """Put arguments that always occur together under a gate of their own.

    Where they are independent, that gate is a module: one variable in place of many.
    """
    nodes = formula.nodes
    uses = count_uses(formula)
    modular = find_modules(formula)
    parents: dict[int, list[int]] = {}
    for number, (operator, _, arguments) in enumerate(nodes):
        if uses[number] and operator == AND:
            for x in arguments:
                parents.setdefault(x, []).append(number)
    alike: dict[tuple[int, ...], list[int]] = {}
    for x, above in parents.items():
        if len(above) == uses[abs(x)] and (modular[abs(x)] or len(above) > 1):
            alike.setdefault((modular[abs(x)], *above), []).append(x)
    fellows = {x: members for members in alike.values() if len(members) > 1 for x in members}

    graph = FormulaBuilder()
    image = [TRUE] * len(nodes)
    for number in range(TRUE + 1, len(nodes)):
        operator, k, arguments = nodes[number]
        if not uses[number]:
            continue
        if operator == VARIABLE:
            image[number] = graph.variable(k)
            continue
        literals = []
        for x in arguments:
            if x not in fellows:
                literals.append(image[x] if x > 0 else -image[-x])
            elif x == fellows[x][0]:
                literals.append(graph.all_of(mapped(fellows[x], image)))
        image[number] = graph.gate(operator, k, literals)
    return graph.formula(mapped(formula.roots, image), formula.variables)
