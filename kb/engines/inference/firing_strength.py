"""How strongly rules fire: weight × the truth of the condition.

See docs/methods.md, "Fuzzy inference".
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from operator import itemgetter, mul
from typing import Any

import numpy as np

from kb.engines.inference.membership_functions import Array
from kb.engines.inference.rules import And, Condition, Is, Not
from kb.engines.inference.system import FuzzySystem


def _probabilistic_or(a: Any, b: Any) -> Any:
    return a + b * (1 - a)


_ON_NUMBERS = {"min": min, "product": mul, "max": max, "probabilistic-or": _probabilistic_or}
_ON_ARRAYS = _ON_NUMBERS | {"min": np.minimum, "max": np.maximum}


class Firing:
    """Each rule is a conjunction of factors, and rules share their factors.

    `truths` lists the memberships that the rules mention, then each compound of earlier entries.
    """

    def __init__(self, system: FuzzySystem) -> None:
        self._system = system
        self._index: dict[Condition, int] = {}
        self._conditions: list[Condition] = []
        self._factors = [
            tuple(map(self._add, c.parts if isinstance(c := rule.condition, And) else (c,)))
            for rule in system.rules
        ]
        self._weights = [rule.weight for rule in system.rules]
        self._numbers = [self._step(condition, False) for condition in self._conditions]
        self._arrays = [self._step(condition, True) for condition in self._conditions]
        # Bit r is set for each factor that, at 0, silences rule r.
        self._silences = [0] * len(self._conditions)
        for number, factors in enumerate(self._factors):
            for factor in factors:
                self._silences[factor] |= 1 << number
        self._alive: dict[int, list[tuple[int, Any, float]]] = {}
        self._getters = [
            itemgetter(*f) if len(f) > 1 else itemgetter(slice(f[0], f[0] + 1))
            for f in self._factors
        ]
        self.size = len(self._conditions)
        self.work = self.size + sum(map(len, self._factors))

    def _add(self, condition: Condition) -> int:
        if condition not in self._index:
            if not isinstance(condition, Is):
                for part in (condition.part,) if isinstance(condition, Not) else condition.parts:
                    self._add(part)
            self._index[condition] = len(self._conditions)
            self._conditions.append(condition)
        return self._index[condition]

    def _step(self, condition: Condition, arrays: bool) -> tuple[int, Callable[[Any], Any]]:
        """A function of the input at this place or, for -1, of the truths so far."""
        system = self._system
        if isinstance(condition, Is):
            shape = system.variables[condition.variable].shapes[condition.term]
            return system.places[condition.variable], shape.over if arrays else shape.at
        if isinstance(condition, Not):
            inner = self._index[condition.part]
            return -1, lambda truths: 1 - truths[inner]
        name = system.conjunction if isinstance(condition, And) else system.disjunction
        operator: Any = (_ON_ARRAYS if arrays else _ON_NUMBERS)[name]
        parts = itemgetter(*(self._index[part] for part in condition.parts))
        return -1, lambda truths: reduce(operator, parts(truths))

    def at(self, positions: Sequence[float]) -> list[tuple[int, float]]:
        """The index and the strength of each rule that fires."""
        truths: list[float] = []
        silent = 0
        for (place, step), silences in zip(self._numbers, self._silences, strict=True):
            truth = step(truths if place < 0 else positions[place])
            truths.append(truth)
            if not truth:
                silent |= silences
        conjoin: Any = min if self._system.conjunction == "min" else math.prod
        alive = self._alive.get(silent) or self._not_silent(silent)
        return [(n, s) for n, factors, weight in alive if (s := weight * conjoin(factors(truths)))]

    def _not_silent(self, silent: int) -> list[tuple[int, Any, float]]:
        alive, bits = [], ~silent & ((1 << len(self._factors)) - 1)
        while bits:
            number = (bits & -bits).bit_length() - 1
            alive.append((number, self._getters[number], self._weights[number]))
            bits &= bits - 1
        if len(self._alive) < 256 and len(alive) <= 64:
            self._alive[silent] = alive
        return alive

    def over(self, positions: Sequence[Array]) -> Iterator[Array]:
        """Each rule's strength in every row. The arrays may be shared: do not change them."""
        truths: list[Array] = []
        for place, step in self._arrays:
            truths.append(step(truths if place < 0 else positions[place]))
        conjoin: Any = _ON_ARRAYS[self._system.conjunction]
        # Neighbouring rules often begin alike, so `partial` keeps the last one's running results.
        last: tuple[int, ...] = ()
        partial: list[Array] = []
        for factors, weight in zip(self._factors, self._weights, strict=True):
            shared = 0
            while shared < min(len(last), len(factors)) and last[shared] == factors[shared]:
                shared += 1
            del partial[shared:]
            for factor in factors[shared:]:
                partial.append(conjoin(partial[-1], truths[factor]) if partial else truths[factor])
            last = factors
            yield partial[-1] if weight == 1 else weight * partial[-1]
