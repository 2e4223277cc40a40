"""The least and the greatest probability of one function over boxes of its fuzzy inputs.

See docs/methods.md, "Fuzzy probabilities".
"""

from typing import Literal, NamedTuple

import numpy as np

from kb.engines import Floats
from kb.engines.boolean.decision_diagram import DecisionDiagram
from kb.engines.boolean.importance import gradient
from kb.engines.fuzzy_numbers.inputs import FuzzyInputs, Indices
from kb.engines.fuzzy_numbers.interval_arithmetic import Interval, below, enclose, slopes

TOLERANCE = 1e-10  # relative: a bound this near to a value that is attained is the extreme
_CELLS_AT_ONCE = 2**19
_CELLS_A_LAYER = 2_000  # what numpy's calls on one layer cost, counted in cells

Found = Literal["monotonicity", "search", "enclosure"]


class Extremes(NamedTuple):
    low: Floats
    high: Floats
    method: Found
    cells: int  # the work that the search took: nodes times boxes


class TopProbability:
    """One root, as a function of a value x for each group of events that move together."""

    def __init__(self, diagram: DecisionDiagram, root: int, inputs: FuzzyInputs) -> None:
        self.diagram, self.events = below(diagram, root)
        self.inputs = inputs
        events, groups, factors = inputs.members
        tested = np.isin(events, self.events)
        self._rows = np.searchsorted(self.events, events[tested])
        self._groups, self._factors = groups[tested], factors[tested, None]
        mixed = [e for both in inputs.mixed if np.isin(both, self.events).any() for e in both]
        self._mixed = groups[np.isin(events, mixed)]
        counts = np.bincount(self._groups, minlength=len(inputs.groups))
        self.linear = counts <= 1  # so an extreme lies at an end of x
        reached = {*self._groups.tolist(), *self._mixed.tolist()}
        self.enclosing = any(inputs.groups[group].number.enclosing for group in reached)
        self.cells = 2 * self.diagram.size + len(inputs.crisp)

    def _q(self, x: Floats) -> Floats:
        return self.inputs.probabilities(x).take(self.events, axis=0)

    def at(self, x: Floats) -> Floats:
        return self.diagram.probabilities(self._q(x))[0]  # type: ignore[no-any-return]

    def enclose(self, box: Interval) -> Interval:
        return enclose(self.diagram, Interval(self._q(box.low), self._q(box.high)))

    def top(self, values: Interval, sign: Floats) -> Floats:
        """The bound on sign × Q."""
        root = self.diagram.roots[0]
        bound: Floats = np.where(sign > 0, np.minimum(values.high[root], 1.0), -values.low[root])
        return bound

    def rises(self, x: Floats) -> np.ndarray:
        """Whether Q rises with each x, at one point."""
        q = self._q(x[:, None])[:, 0]
        return self._by_group(gradient(self.diagram, self.diagram.values(q))[:, None]) > 0

    def slopes(self, values: Interval) -> Interval:
        low, high = map(self._by_group, slopes(self.diagram, values))
        low[self._mixed], high[self._mixed] = -1.0, 1.0  # as for any probability
        return Interval(low, high)

    def _by_group(self, by_event: Floats) -> Floats:
        total = np.zeros((len(self.linear), by_event.shape[1]))
        np.add.at(total, self._groups, by_event[self._rows] * self._factors)
        return total


def extremes(f: TopProbability, cuts: Interval, budget: int) -> Extremes:
    """The range of f over each column of `cuts`, of which the first holds all the others.

    The corner to which the slopes point is tried first, and is proved right if it meets the
    interval bound. What is left goes to branch and bound, for at most `budget` cells.
    """
    levels = cuts.low.shape[1]
    sign = np.repeat([-1.0, 1.0], levels)  # each task is to find the greatest sign × Q
    box = Interval(np.tile(cuts.low, 2), np.tile(cuts.high, 2))
    upwards = f.rises((cuts.low[:, 0] + cuts.high[:, 0]) / 2) == (sign > 0)
    best = sign * f.at(np.where(upwards, box.high, box.low))
    step = max(1, _CELLS_AT_ONCE // f.cells)
    bound = np.empty((2, levels))
    for start in range(0, levels, step):
        part = slice(start, start + step)
        bound[:, part] = f.top(f.enclose(_columns(cuts, part)), np.array([[-1.0], [1.0]]))
    tasks = np.flatnonzero(_beats(bound.reshape(-1), best))
    method: Found = "search" if tasks.size else "monotonicity"
    spent = 0
    open_boxes = _Boxes(_columns(box, tasks), tasks, bound.reshape(-1)[tasks])
    while open_boxes.tasks.size and spent < budget:
        # The boxes that promise most, for their task, go first.
        hoped, held = open_boxes.bound, best[open_boxes.tasks]
        promise = (hoped - held) / (np.abs(hoped) + np.abs(held))
        order = np.argsort(-promise, kind="stable")
        now, later = open_boxes.take(order[:step]), open_boxes.take(order[step:])
        spent += now.tasks.size * f.cells + _CELLS_A_LAYER * (len(f.diagram.layers) + 1)
        spent += later.box.low.size // 8
        joined = _Boxes.join(later, _refine(f, now, sign, best))
        open_boxes = joined.take(np.flatnonzero(_beats(joined.bound, best[joined.tasks])))
    if open_boxes.tasks.size:
        method = "enclosure"
        np.maximum.at(best, open_boxes.tasks, open_boxes.bound)
    return Extremes(0.0 - best[:levels], best[levels:], method, spent)


class _Boxes(NamedTuple):
    box: Interval
    tasks: Indices
    bound: Floats

    def take(self, columns: np.ndarray) -> "_Boxes":
        return _Boxes(_columns(self.box, columns), self.tasks[columns], self.bound[columns])

    @staticmethod
    def join(*parts: "_Boxes") -> "_Boxes":
        box = Interval(*(np.hstack([part.box[end] for part in parts]) for end in (0, 1)))
        return _Boxes(box, np.hstack([p.tasks for p in parts]), np.hstack([p.bound for p in parts]))


def _refine(f: TopProbability, boxes: _Boxes, signs: Floats, best: Floats) -> _Boxes:
    """Raise `best` by points of the boxes, tighten their bounds, and split each in two."""
    (low, high), tasks, sign = boxes.box, boxes.tasks, signs[boxes.tasks]
    values = f.enclose(boxes.box)
    ends = np.array(f.slopes(values)) * sign
    least, most = ends.min(axis=0), ends.max(axis=0)
    # Where the slope keeps one sign, the extreme lies at that end.
    low = np.where(least >= 0, high, low)
    high = np.where(most <= 0, low, high)
    middle = (low + high) / 2
    centre = sign * f.at(middle)
    np.maximum.at(best, tasks, centre)
    np.maximum.at(best, tasks, sign * f.at(np.where(least + most > 0, high, low)))
    # The mean value theorem: Q(x) ≤ Q(middle) + Σ |slope| |x - middle|.
    doubt = np.maximum(most, -least) * (high - low) / 2
    bound = np.minimum.reduce([boxes.bound, f.top(values, sign), centre + doubt.sum(axis=0)])
    cut = doubt.argmax(axis=0), np.arange(tasks.size)
    upper_low, lower_high = low.copy(), high.copy()
    upper_low[cut] = np.where(f.linear[cut[0]], high[cut], middle[cut])
    lower_high[cut] = np.where(f.linear[cut[0]], low[cut], middle[cut])
    halves = Interval(low, lower_high), Interval(upper_low, high)
    return _Boxes.join(*(_Boxes(half, tasks, bound) for half in halves))


def _beats(bound: Floats, best: Floats) -> np.ndarray:
    return bound - best > TOLERANCE * np.abs(best)


def _columns(box: Interval, columns: np.ndarray | slice) -> Interval:
    return Interval(box.low[:, columns], box.high[:, columns])
