"""The α-cuts of a Boolean function's probability, exactly or by corner arithmetic.

See docs/methods.md, "Fuzzy probabilities".
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from kb.engines import Floats
from kb.engines.boolean.decision_diagram import DecisionDiagram
from kb.engines.fuzzy_numbers.branch_and_bound import TopProbability, extremes
from kb.engines.fuzzy_numbers.inputs import FuzzyInputs

BUDGET = 40_000_000  # cells of search, for all the roots of one assessment
EXACT_METHODS = ("monotonicity", "search")
Method = Literal["monotonicity", "search", "enclosure", "corner"]


class AlphaCuts(NamedTuple):
    alpha: Floats  # rising from 0 to 1
    low: Floats
    high: Floats
    method: Method


def exact_cuts(
    diagram: DecisionDiagram,
    roots: Sequence[int],
    inputs: FuzzyInputs,
    alpha: Floats,
    budget: int = BUDGET,
) -> Iterator[AlphaCuts]:
    """Zadeh's extension: the cut at α is the range of Q over the box of the inputs' cuts."""
    box = inputs.cuts(alpha)
    for done, root in enumerate(roots):
        # Most roots need no search, so each may have more than an even share of what is left.
        share = budget // min(len(roots) - done, 4)
        function = TopProbability(diagram, root, inputs)
        found = extremes(function, box, share)
        budget = max(budget - found.cells, 0)
        if found.method == "enclosure":  # a bound at one α holds at every higher one
            low, high = np.maximum.accumulate(found.low), np.minimum.accumulate(found.high)
        else:  # and a value attained at one α is attained at every lower one
            low = np.minimum.accumulate(found.low[::-1])[::-1]
            high = np.maximum.accumulate(found.high[::-1])[::-1]
        method: Method = "enclosure" if function.enclosing else found.method
        yield AlphaCuts(alpha, np.minimum(low, high), high, method)


def corners(diagram: DecisionDiagram, inputs: FuzzyInputs) -> Floats:
    """A row (a, b, c, d) for each root, by the arithmetic of Lower, Magott and Skorupski (2013).

    Sums and products go corner by corner, and 1 - (a, b, c, d) = (1 - d, 1 - c, 1 - b, 1 - a).
    That treats P and 1 - P as unrelated, so the result is too wide, and may pass 1.
    """
    low, high = inputs.cuts([0.0, 1.0])
    q = inputs.probabilities(np.hstack([low, high[:, ::-1]]))
    return diagram.values(q, 1 - q[:, ::-1])[list(diagram.roots)]


def straight_cuts(trapezoid: Floats, alpha: Floats) -> AlphaCuts:
    a, b, c, d = trapezoid
    return AlphaCuts(
        alpha, np.interp(alpha, [0, 1], [a, b]), np.interp(alpha, [0, 1], [d, c]), "corner"
    )
