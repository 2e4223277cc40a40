"""The orthogonal form of a function: an OR of conjunctions that exclude one another.

They are the paths to "true" in its decision diagram, so their probabilities simply add up.

See docs/methods.md, "Hazard functions".
"""

from typing import Any

import numpy as np

from kb.engines.boolean.decision_diagram import DecisionDiagram
from kb.engines.boolean.oxidd_bridge import ONE, ZERO, OverBudget

# Each event of a conjunction, and whether it happens.
Conjunction = list[tuple[int, bool]]


def conjunctions(
    diagram: DecisionDiagram, root: int, most_terms: int, most_letters: int
) -> list[Conjunction]:
    """Raises OverBudget beyond so many conjunctions, or so many events in all of them."""
    ones = np.ones(diagram.variables)
    with np.errstate(over="ignore", invalid="ignore"):
        paths = diagram.values(ones, ones)[diagram.roots[root]]
    if not paths <= most_terms:
        raise OverBudget
    terms = []
    letters = 0
    # Two linked lists: the codes that have yet to be true, and the events decided so far.
    stack: list[tuple[Any, Any]] = [((diagram.roots[root], None), None)]
    while stack:
        waiting, decided = stack.pop()
        if waiting is None:
            terms.append(_listed(decided))
            if (letters := letters + len(terms[-1])) > most_letters:
                raise OverBudget
            continue
        code, waiting = waiting
        if (row := (code >> 1) - diagram.first) >= 0:
            test = diagram.test.item(row)
            for outcome, branches in ((test ^ 1, diagram.low), (test, diagram.high)):
                if (branch := branches.item(row) ^ code & 1) != ZERO:
                    stack.append(((outcome, (branch, waiting)), decided))
        elif code != ZERO:
            stack.append((waiting, decided if code == ONE else (code, decided)))
    return sorted(_joined(terms), key=lambda term: (len(term), term))


def _joined(terms: list[Conjunction]) -> list[Conjunction]:
    """(a AND x) OR (a AND NOT x) = a, which keeps the terms disjoint and makes them fewer."""
    held = set(map(frozenset, terms))
    waiting = [frozenset(term) for term in terms]
    for term in waiting:  # it grows as terms are joined
        for event, happens in sorted(term) if term in held else ():
            rest = term - {(event, happens)}
            if (other := rest | {(event, not happens)}) in held:
                held -= {term, other}
                held.add(rest)
                waiting.append(rest)
                break
    return [sorted(term) for term in held]


def _listed(decided: Any) -> Conjunction:
    term = []
    while decided:
        code, decided = decided
        term.append(((code >> 1) - 1, not code & 1))
    return sorted(term)
