"""The regions of the input space in which no rule fires.

Whether a rule fires depends only on whether each membership is 0, 1 or between. So each axis falls
into a few cells, each rule is a Boolean formula over sets of cells, and a gap is an assignment of
cells that makes every formula false. A backtracking search finds one, or proves that there is none.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kb.engines import EngineError
from kb.engines.inference.membership_functions import is_smooth
from kb.engines.inference.rules import And, Condition, Is, Not, normal_form
from kb.engines.inference.variables import Variable

BUDGET = 400_000  # formulas visited, and besides that
BUDGET_PER_RULE = 300


class Undecided(EngineError):
    """The search ran out of its budget."""


class Cell(NamedTuple):
    low: float
    high: float
    example: float


@dataclass(frozen=True)
class Axis:
    cells: list[Cell]
    above_0: dict[str, int]  # for each term, a bit for each cell
    below_1: dict[str, int]


@lru_cache(maxsize=1024)
def axis_of(variable: Variable) -> Axis:
    shapes, ends = variable.shapes, variable.ends
    marks = [*ends, *(x for shape in shapes.values() for x in shape.landmarks)]
    if any(map(is_smooth, shapes.values())):
        marks += np.linspace(*ends, 1001).tolist()  # a curve's tail ends where it underflows
    knots = np.unique(np.clip(marks, *ends))
    x = np.repeat(knots, 2)[:-1]
    x[1::2] = (knots[:-1] + knots[1:]) / 2
    memberships = np.array([shape.over(x) for shape in shapes.values()]).reshape(-1, len(x))
    states = np.r_[memberships > 0, memberships < 1]
    firsts = np.flatnonzero(np.r_[True, (states[:, 1:] != states[:, :-1]).any(0)])
    cells = []
    for first, last in zip(firsts, np.r_[firsts[1:], len(x)] - 1, strict=True):
        low, high = float(knots[first // 2]), float(knots[(last + 1) // 2])
        cells.append(Cell(*map(variable.value, (low, high, (low + high) / 2))))
    bits = [sum(1 << int(k) for k in np.flatnonzero(line)) for line in states[:, firsts]]
    above, below = bits[: len(shapes)], bits[len(shapes) :]
    return Axis(cells, dict(zip(shapes, above, strict=True)), dict(zip(shapes, below, strict=True)))


class _In(NamedTuple):
    variable: str
    cells: int


class _Group(NamedTuple):
    every: bool  # and, else or
    parts: tuple["_Formula", ...]


_Formula = _In | _Group


def _formula(condition: Condition, axes: Mapping[str, Axis]) -> _Formula:
    if isinstance(condition, Is):
        return _In(condition.variable, axes[condition.variable].above_0[condition.term])
    if isinstance(condition, Not):
        plain = condition.part
        assert isinstance(plain, Is)
        return _In(plain.variable, axes[plain.variable].below_1[plain.term])
    return _Group(isinstance(condition, And), tuple(_formula(p, axes) for p in condition.parts))


def _leaves(formula: _Formula) -> Iterator[_In]:
    if isinstance(formula, _In):
        yield formula
    else:
        for part in formula.parts:
            yield from _leaves(part)


class _Search:
    def __init__(self, axes: Mapping[str, Axis], budget: int) -> None:
        self.axes, self.left = axes, budget
        self.covered: set[frozenset[_Formula]] = set()

    def given(self, formula: _Formula, variable: str, cell: int) -> _Formula | bool:
        self.left -= 1
        if isinstance(formula, _In):
            return bool(formula.cells >> cell & 1) if formula.variable == variable else formula
        rest = []
        for part in formula.parts:
            simpler = self.given(part, variable, cell)
            if not isinstance(simpler, bool):
                rest.append(simpler)
            elif simpler != formula.every:
                return simpler
        if not rest:
            return formula.every
        return rest[0] if len(rest) == 1 else _Group(formula.every, tuple(rest))

    def stretches(self, variable: str, masks: set[int]) -> dict[frozenset[int], tuple[int, int]]:
        """For each choice of masks that can hold together, the first run of cells where they do."""
        found: dict[frozenset[int], tuple[int, int]] = {}
        for k in range(len(self.axes[variable].cells)):
            holding = frozenset(mask for mask in masks if mask >> k & 1)
            first, last = found.setdefault(holding, (k, k))
            if last == k - 1:
                found[holding] = (first, k)
        return found

    def gaps(self, formulas: list[_Formula]) -> Iterator[dict[str, Cell]]:
        if not formulas:
            yield {}
            return
        if (key := frozenset(formulas)) in self.covered:
            return
        leaves = [list(_leaves(formula)) for formula in formulas]
        variable = min(leaves, key=len)[0].variable
        masks = {leaf.cells for own in leaves for leaf in own if leaf.variable == variable}
        stretches, cells = self.stretches(variable, masks), self.axes[variable].cells
        open_somewhere, closed = False, list[frozenset[int]]()
        for holding, (first, last) in sorted(stretches.items(), key=lambda s: len(s[0])):
            # A formula never turns false as more of its leaves hold.
            if any(fewer <= holding for fewer in closed):
                continue
            if self.left < 0:
                raise Undecided("The rules are too intricate to search for gaps in full.")
            rest = [self.given(formula, variable, first) for formula in formulas]
            closed.append(holding)
            if any(formula is True for formula in rest):
                continue
            widest = max(cells[first : last + 1], key=lambda cell: cell.high - cell.low)
            stretch = Cell(cells[first].low, cells[last].high, widest.example)
            undecided = dict.fromkeys(f for f in rest if not isinstance(f, bool))
            for count, gap in enumerate(self.gaps(list(undecided))):
                if count == 0:
                    open_somewhere = True
                    closed.pop()
                yield {variable: stretch, **gap}
        if not open_somewhere:
            self.covered.add(key)


def gaps(
    conditions: Iterable[Condition], variables: Mapping[str, Variable]
) -> Iterator[dict[str, Cell]]:
    """Regions in which every condition is 0. An input that a region leaves out does not matter.

    If there is any gap, at least one is given. Raises Undecided.
    """
    axes = {name: axis_of(variable) for name, variable in variables.items()}
    formulas = [_formula(normal_form(condition), axes) for condition in conditions]
    return _Search(axes, BUDGET + BUDGET_PER_RULE * len(formulas)).gaps(formulas)


def never_fires(condition: Condition, variables: Mapping[str, Variable]) -> bool:
    """True if the condition, in normal form, needs an input to lie in terms that never meet."""
    if isinstance(condition, Is | Not):
        condition = And((condition,))
    elif not isinstance(condition, And):
        return all(never_fires(part, variables) for part in condition.parts)
    possible: dict[str, int] = {}
    for part in condition.parts:
        if isinstance(plain := part.part if isinstance(part, Not) else part, Is):
            axis = axis_of(variables[plain.variable])
            cells = (axis.above_0 if plain is part else axis.below_1)[plain.term]
            possible[plain.variable] = possible.get(plain.variable, -1) & cells
        elif never_fires(part, variables):
            return True
    return not all(possible.values())
