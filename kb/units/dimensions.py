"""A unit as a scale times powers of dimensions, and the factor between two units."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, NamedTuple

HOURS = {
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1.0,
    "days": 24.0,
    "weeks": 168.0,
    "months": 730.0,
    "years": 8760.0,
}


class Dimension(NamedTuple):
    family: str  # time, count (failures, trains), harm (fatalities), currency, physical or opaque
    name: str


TIME, FLYING = Dimension("time", "hour"), Dimension("time", "flight hour")


@dataclass(frozen=True)
class Unit:
    scale: float = 1.0
    powers: frozenset[tuple[Dimension, int]] = frozenset()
    hours: float = field(default=1.0, compare=False)  # its time: 1e6 in `per million hours`
    by_calendar: bool = field(default=False, compare=False)  # that time is in days or longer
    # The scales of its words, with no multiplier: 8760 and 0.001 in `per 100 km per 10 years`.
    clock: float = field(default=1.0, compare=False)
    physical: float = field(default=1.0, compare=False)

    @classmethod
    def of(cls, family: str, name: str, scale: float = 1.0) -> "Unit":
        return cls(scale, frozenset({(Dimension(family, name), 1)}))

    def __mul__(self, other: "Unit") -> "Unit":
        powers = Counter(dict(self.powers))
        powers.update(dict(other.powers))
        return Unit(self.scale * other.scale, frozenset(p for p in powers.items() if p[1]))

    def __pow__(self, exponent: int) -> "Unit":
        powers = frozenset((d, power * exponent) for d, power in self.powers if exponent)
        return Unit(self.scale**exponent, powers)

    def __truediv__(self, other: "Unit") -> "Unit":
        return self * other**-1

    def power(self, dimension: Dimension) -> int:
        return dict(self.powers).get(dimension, 0)

    def without(self, drop: Callable[[Dimension, int], bool]) -> "Unit":
        return replace(self, powers=frozenset(p for p in self.powers if not drop(*p)))

    def has(self, family: str) -> bool:
        return any(dimension.family == family for dimension, _ in self.powers)

    @property
    def uncounted(self) -> "Unit":
        """`failures per hour` as `per hour`."""
        return self.without(lambda dimension, power: dimension.family == "count" and power > 0)

    @property
    def is_rate(self) -> bool:
        return self.power(TIME) + self.power(FLYING) == -1

    @property
    def in_clock_hours(self) -> "Unit":
        """With flight hours taken as plain hours."""
        return self * (HOUR / FLIGHT_HOUR) ** self.power(FLYING)


ONE = Unit()
HOUR, FLIGHT_HOUR, FLIGHT = Unit.of(*TIME), Unit.of(*FLYING), Unit.of("count", "flight")


class TimeUnit(NamedTuple):
    """The part of a unit that a formula converts."""

    hours: float
    power: int  # 1 for a time, -1 for a rate

    def factor(self, hours: float) -> float:
        """What a number in this unit is multiplied by, once time is counted in `hours`."""
        return self.hours / hours if self.power == 1 else hours / self.hours


class Equivalence(NamedTuple):
    """A stated exposure: with 2,000 flights a year, 2,000 flights are as much as one year."""

    value: Any  # a number, or one for each row or sample
    unit: Unit


def conversion(given: Unit, wanted: Unit, exposure: Sequence[Equivalence] = ()) -> Any:
    """What a number in `given` is multiplied by to be in `wanted`. None if nothing shows that.

    Where only one of the two says what is counted, as in `failures per hour`, that is left out.
    Exposures that give two different factors show nothing.
    """
    if given.uncounted == given or wanted.uncounted == wanted:
        given, wanted = given.uncounted, wanted.uncounted
    factors = []
    for exponents in product((0, 1, -1), repeat=len(exposure)):
        unit, factor = given, 1.0
        for (value, stated), exponent in zip(exposure, exponents, strict=True):
            unit, factor = unit * stated**exponent, factor * value**exponent
        if unit.powers == wanted.powers:
            ratio = unit.scale / wanted.scale
            factors.append(factor * (1.0 if math.isclose(ratio, 1, rel_tol=1e-14) else ratio))
            if not any(exponents):
                break
    plain = [factor for factor in factors if isinstance(factor, float)]
    agree = all(math.isclose(factor, plain[0], rel_tol=1e-9) for factor in plain)
    return factors[0] if factors and agree else None
