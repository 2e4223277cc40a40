"""The fuzzy inputs of a Boolean function, and how they become its events' probabilities."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kb.engines import Floats
from kb.engines.fuzzy_numbers.fuzzy_number import FuzzyNumber
from kb.engines.fuzzy_numbers.interval_arithmetic import Interval

Indices = NDArray[np.intp]


class FuzzyInput(NamedTuple):
    """Events that move together: each has its factor times one value x of the number."""

    number: FuzzyNumber
    events: Indices
    factors: Floats


@dataclass(frozen=True, eq=False)
class FuzzyInputs:
    crisp: Floats  # every event's probability; those of the groups are replaced
    groups: Sequence[FuzzyInput]
    # A last change to the probabilities, which rises with each of them, and the sets of events
    # that it mixes. The function stays linear in each event's probability before the change.
    adjust: Callable[[Floats], Floats] | None = None
    mixed: Sequence[Sequence[int]] = ()

    @cached_property
    def members(self) -> tuple[Indices, Indices, Floats]:
        """Each fuzzy event, its group, and its factor."""
        sizes = [len(group.events) for group in self.groups]
        events = np.concatenate([np.empty(0, np.intp), *(g.events for g in self.groups)])
        factors = np.concatenate([np.empty(0), *(g.factors for g in self.groups)])
        return events, np.repeat(np.arange(len(sizes)), sizes), factors

    def cuts(self, alpha: ArrayLike) -> Interval:
        """A row for each group, and a column for each α."""
        ends = np.array([group.number.cuts(alpha) for group in self.groups])
        ends = ends.reshape(len(self.groups), 2, np.size(alpha))
        return Interval(ends[:, 0], ends[:, 1])

    def probabilities(self, x: Floats) -> Floats:
        """A row for each event, from a row for each group."""
        events, groups, factors = self.members
        q = np.repeat(self.crisp[:, None], x.shape[1], axis=1)
        q[events] = np.minimum(factors[:, None] * x[groups], 1.0)
        return self.adjust(q) if self.adjust else q
