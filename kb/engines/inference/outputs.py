"""From the strengths of the rules to the value of one output. NaN stands for no value.

See docs/methods.md, "Fuzzy inference".
"""

import math
from collections.abc import Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np

from kb.engines import EngineError
from kb.engines.inference import clipped_areas
from kb.engines.inference.aggregation import Pieces, Profile, aggregate, polyline, profile_of
from kb.engines.inference.defuzzifiers import BY_MAGNITUDE, DEFUZZIFIERS, LEAST_AREA, ratio
from kb.engines.inference.membership_functions import Array, Complement, Linear, is_smooth
from kb.engines.inference.rules import Conclusion
from kb.engines.inference.system import FuzzySystem

Fired = Sequence[tuple[int, float]]  # the index and the strength of each rule that fires

CHUNK_NUMBERS = 150_000  # so that the arrays of a chunk stay in the processor's cache
MAX_ROW_NUMBERS = 20_000_000


class Output:
    """Strengths gather in slots: one a rule or, with `merge`, one a term, by max."""

    def __init__(self, system: FuzzySystem, name: str, merge: bool) -> None:
        self.system, self.name, self.variable = system, name, system.variables[name]
        self.said = [
            next((c for c in rule.conclusions if c.variable == name), None) for rule in system.rules
        ]
        self.slots: list[Conclusion] = [said for said in self.said if said]
        if merge:
            self.slots = sorted(set(self.slots))
        numbers = iter(range(len(self.slots)))
        self.slot_of = [
            -1 if said is None else self.slots.index(said) if merge else next(numbers)
            for said in self.said
        ]
        self.work = len(self.slots)  # roughly, the numbers that one row touches

    def heights(self, fired: Fired) -> list[float]:
        heights, slot_of = [0.0] * (len(self.slots) + 1), self.slot_of
        for number, strength in fired:
            if strength > heights[slot_of[number]]:
                heights[slot_of[number]] = strength
        heights.pop()  # the rules that say nothing of this output
        return heights

    def at(self, fired: Fired, inputs: Sequence[float]) -> float:
        raise NotImplementedError

    def over(self, heights: Array, inputs: Sequence[Array]) -> Array:
        raise NotImplementedError

    def term(self, value: float, fired: Fired) -> str | None:
        return self.variable.term_of(value)


class Sugeno(Output):
    """Σ w z / Σ w, or Σ w z, where z is a constant or linear in the inputs."""

    def __init__(self, system: FuzzySystem, name: str) -> None:
        super().__init__(system, name, merge=False)
        terms = {n: term for n, term in self.variable.terms if isinstance(term, Linear)}
        self._terms = [terms[said.term] for said in self.slots]
        self._average = system.defuzzifier == "weighted-average"

    def _sums(self, heights: Any, inputs: Sequence[Any]) -> tuple[Any, Any]:
        places, weighted, total = self.system.places, 0.0, 0.0
        for height, term in zip(heights, self._terms, strict=True):
            z = term.constant + sum(k * inputs[places[name]] for name, k in term.coefficients)
            weighted, total = weighted + height * z, total + height
        return weighted, total

    def at(self, fired: Fired, inputs: Sequence[float]) -> float:
        weighted, total = self._sums(self.heights(fired), inputs)
        return math.nan if total <= LEAST_AREA else weighted / total if self._average else weighted

    def over(self, heights: Array, inputs: Sequence[Array]) -> Array:
        weighted, total = self._sums(heights, inputs)
        return ratio(weighted, total if self._average else 1.0 * (total > LEAST_AREA))

    def term(self, value: float, fired: Fired) -> str | None:
        """The conclusion with the most strength behind it."""
        support: dict[str, float] = {}
        for said, height in zip(self.slots, self.heights(fired), strict=True):
            support[said.term] = support.get(said.term, 0.0) + height
        return max(sorted(support), key=support.__getitem__)


class Mamdani(Output):
    def __init__(self, system: FuzzySystem, name: str) -> None:
        # Σ area_i centre_i / Σ area_i over the separate conclusions is the centroid of their sum.
        separate = system.defuzzifier == "centre-of-gravity"
        self._defuzzifier = "centroid" if separate else system.defuzzifier
        self._aggregation = "sum" if separate else system.aggregation
        super().__init__(system, name, merge=self._aggregation == "max")
        distinct, shapes = sorted(set(self.slots)), self.variable.shapes
        self._shapes = [
            Complement(shapes[c.term]) if c.negated else shapes[c.term] for c in distinct
        ]
        self._terms = np.array([distinct.index(said) for said in self.slots], np.intp)
        self.smooth = any(map(is_smooth, self._shapes))
        self._low, high = self.variable.ends
        self._span = high - self._low
        # Rounding to 14 digits of the range gives 0.5 for a symmetric set, not 0.5000000000000001,
        # which would fall on the wrong side of a limit of 0.5.
        self._scale = 10.0 ** (14 - math.ceil(math.log10(max(abs(self._low), abs(high)))))
        clips = system.implication == "min" and clipped_areas.affordable(self._shapes)
        self._closed_form = self._defuzzifier == "centroid" and (
            self._aggregation == "sum" or (self._aggregation == "max" and clips)
        )
        if not self._closed_form:
            cells = len(self.slots) + sum(
                300 if is_smooth(s) else len(s.landmarks) for s in self._shapes
            )
            nodes = len(self.slots) if self._aggregation == "probabilistic-or" else 0
            self.work *= cells * (4 + nodes // 8)

    @cached_property
    def _regions(self) -> list[tuple[tuple[int, ...], Any, clipped_areas.Region]]:
        """Each region with the slots over it, and a getter of their heights."""
        ends = self.variable.ends
        if self._aggregation == "max":
            found = clipped_areas.regions_of(self._shapes, *ends)
        else:
            alone = [
                [r for _, r in clipped_areas.regions_of([shape], *ends)] for shape in self._shapes
            ]
            if self.system.implication == "product":
                alone = [[region.scaled() for region in own] for own in alone]
            found = [((slot,), r) for slot, term in enumerate(self._terms) for r in alone[term]]
        return [(slots, itemgetter(slots[0], *slots), region) for slots, region in found]

    @cached_property
    def _profile(self) -> Profile:
        return profile_of(self._shapes, *self.variable.ends)

    def at(self, fired: Fired, inputs: Sequence[float]) -> float:
        heights = self.heights(fired)
        if not any(heights):
            return math.nan
        if not self._closed_form:
            return float(self.over(np.array(heights)[:, None], ())[0])
        area = moment = 0.0
        for _, above, region in self._regions:
            if height := max(above(heights)):
                a, m = region.at(height)
                area += a
                moment += m
        if area <= LEAST_AREA:
            return math.nan
        position = self._low + self._span * float(moment / area)
        return self.variable.value(round(position * self._scale) / self._scale)

    def over(self, heights: Array, inputs: Sequence[Array]) -> Array:
        rows = heights.shape[1]
        if self._closed_form:
            area, moment = np.zeros((2, rows))
            for slots, _, region in self._regions:
                a, m = region.over(heights[slots[0]] if len(slots) == 1 else heights[slots,].max(0))
                area += a
                moment += m
            share = ratio(moment, area)
        else:
            layers = self._layers(heights)
            step = max(CHUNK_NUMBERS // self._row_numbers(layers), 1)
            parts = (self._pieces(heights[:, i : i + step]) for i in range(0, rows, step))
            share = np.concatenate(list(map(self._defuzzified, parts)))
        position = self._low + self._span * share
        return self.variable.values(np.rint(position * self._scale) / self._scale)

    def _defuzzified(self, pieces: Pieces) -> Array:
        if self._defuzzifier not in BY_MAGNITUDE:
            return DEFUZZIFIERS[self._defuzzifier](pieces)
        zero = 0.0 if self.variable.log else min(max(-self._low / self._span, 0.0), 1.0)
        return BY_MAGNITUDE[self._defuzzifier](pieces, zero)

    @staticmethod
    def _layers(heights: Array) -> int:
        return max(int(np.count_nonzero(heights, axis=0).max()), 1)

    def _row_numbers(self, layers: int) -> int:
        numbers = layers * (len(self._profile.knots) + 2 * layers)
        if numbers > MAX_ROW_NUMBERS:
            raise EngineError(
                f"{layers} conclusions about {self.name} hold at once: too many for "
                f"{self._aggregation} with {self._defuzzifier}. Aggregate by max."
            )
        return numbers

    def _pieces(self, heights: Array) -> Pieces:
        strongest = np.argsort(-heights, axis=0, kind="stable")[: self._layers(heights)]
        self._row_numbers(len(strongest))
        return aggregate(
            self._profile,
            self._terms[strongest],
            np.take_along_axis(heights, strongest, 0),
            self.system.implication,
            self._aggregation,
        )

    @property
    def curved(self) -> bool:
        """Whether straight lines can only approximate the aggregated set."""
        return self.smooth or self._aggregation == "probabilistic-or"

    def fuzzy_set(self, fired: Fired) -> tuple[Array, Array]:
        """The aggregated set, as values and memberships. A sum that passes 1 is scaled down."""
        pieces = self._pieces(np.array(self.heights(fired))[:, None])
        x, y = polyline(pieces, 32 if self.curved and not self.smooth else 1)
        position = np.rint((self._low + self._span * x) * self._scale) / self._scale
        return self.variable.values(position), y / max(y.max(), 1)
