"""Follows units through a formula, and converts its result to the unit in which it is needed.

Times and rates are in the formula's unit of time already. What is left to convert is a multiplier,
as in `per 1000 demands`, or one exposure into another, as flights into years.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kb.engines.expressions.functions import FAILURE_MODELS, RANDOM, TIME_POWERS
from kb.engines.expressions.syntax import Call, MissionTime, Node, Variable, unparse
from kb.engines.reliability import Numbers
from kb.units import FLIGHT, FLIGHT_HOUR, FLYING, HOUR, ONE, TIME, Equivalence, Unit, conversion

_OF_ONE_UNIT = frozenset(("add", "sub", "neg", "abs", "min", "max", "mean"))
_LOCATIONS = frozenset(("mean", "median", "sd", "min", "max", "scale"))


class Traced(NamedTuple):
    unit: Unit = ONE
    stated: bool = False  # some parameter in it has a unit
    plain: bool = True  # it has a factor with no unit, which may be a time in the formula's unit
    physical: bool = False  # it has km, kg or % in it, which a plain number may convert
    converted: float = 1.0  # by how much its times and rates were converted
    numbers: tuple[float, ...] = ()  # the plain numbers that multiply it

    @classmethod
    def of(cls, unit: Unit, converted: float) -> "Traced":
        physical = unit.has("physical") or (not unit.powers and unit != ONE)
        return cls(unit / Unit(converted), True, False, physical, converted)

    def times(self, other: "Traced", power: int = 1) -> "Traced":
        theirs = other.unit**power
        unit = self.unit * theirs
        # A rate per flight hour meets a time, or an hourly rate meets the hours of a flight.
        crossed = self.unit.power(FLYING) * theirs.power(TIME) < 0 or (
            self.unit.power(TIME) * theirs.power(FLYING) < 0
        )
        return Traced(
            unit.in_clock_hours if crossed and unit.power(TIME) else unit,
            self.stated or other.stated,
            self.plain or other.plain,
            self.physical or other.physical,
            self.converted * other.converted**power,
            (*self.numbers, *(number**power for number in other.numbers)),
        )

    def holds(self, factor: float) -> bool:
        """Whether its plain numbers look like this conversion, made by hand."""
        numbers = (*self.numbers, math.prod(self.numbers))
        return abs(factor - 1) > 0.01 and any(
            math.isclose(n, factor, rel_tol=2e-3) for n in numbers
        )


@dataclass
class Tracer:
    units: Mapping[str, Traced]  # of the names in the formula
    hours: float
    exposure: Callable[[], Sequence[Equivalence]]
    doubt: Callable[[str, str], None]
    hourly: bool  # the mission is one hour, so that a rate per hour stands for a probability
    factors: dict[str, Numbers] = field(default_factory=dict)  # by the names put into the formula

    def into(self, node: Node, wanted: Unit, role: str, operating: bool = False) -> Node:
        """`operating`: the hours are hours in use, and so the same as flight hours."""
        node, found = self.trace(node)
        return self._fitted(node, found, wanted, role, operating)

    def trace(self, node: Node) -> tuple[Node, Traced]:
        if isinstance(node, float):
            return node, Traced(numbers=(node,) if node > 0 else ())
        if isinstance(node, Variable):
            return node, self.units.get(node.name, Traced())
        if isinstance(node, MissionTime):
            return node, Traced(HOUR * Unit(self.hours), plain=False)
        if node.function in FAILURE_MODELS:
            args = tuple(self._argument(name, arg) for name, arg in node.named.items())
            return Call(node.function, args, node.names), Traced(plain=False)
        parts = [self.trace(arg) for arg in node.args]
        if node.function in ("mul", "div"):
            return self._product(node, parts)
        if node.function == "exp":
            return Call("exp", (self._fitted(*parts[0], ONE, "an exponent"),)), Traced()
        return self._alike(node, parts)

    def _argument(self, name: str, node: Node) -> Node:
        wanted = (HOUR * Unit(self.hours)) ** TIME_POWERS.get(name, 0)
        return self.into(node, wanted, f"`{name}`", operating=True)

    def _product(self, node: Call, parts: list[tuple[Node, Traced]]) -> tuple[Node, Traced]:
        found = parts[0][1]
        for _, other in parts[1:]:
            found = found.times(other, 1 if node.function == "mul" else -1)
        if found.holds(found.converted):
            self._by_hand(node)
        return Call(node.function, tuple(part for part, _ in parts)), found

    def _alike(self, node: Call, parts: list[tuple[Node, Traced]]) -> tuple[Node, Traced]:
        """The terms of a sum, the choices of an `if` and the like take the unit of the first."""
        places: Sequence[int] = range(len(parts) if node.function in _OF_ONE_UNIT else 0)
        if node.function in ("if", "switch"):
            places = [*range(1, len(parts), 2), len(parts) - 1]
        elif node.function in RANDOM:
            places = [i for i, name in enumerate(node.names) if name in _LOCATIONS]
        stated = [i for i in places if parts[i][1].stated]
        args = [part for part, _ in parts]
        found = parts[stated[0]][1]._replace(converted=1.0, numbers=()) if stated else Traced()
        for i in stated[1:]:
            args[i] = self._fitted(*parts[i], found.unit, "the rest of the formula")
        return Call(node.function, tuple(args), node.names), found

    def _fitted(
        self, node: Node, found: Traced, wanted: Unit, role: str, operating: bool = False
    ) -> Node:
        if not found.stated:
            return node
        given, wanted = found.unit.uncounted, wanted.uncounted
        if operating and wanted.power(TIME) > 0 and found.unit.powers == FLIGHT.powers:
            each = self._factor(FLIGHT**-1, HOUR**-1, operating)  # an interval in flights
            given = given if not isinstance(each, float) else given * HOUR / Unit(each)
        if not wanted.powers:  # a probability per demand or per flight is a probability
            given = given.without(lambda dimension, _: dimension.family == "count")
        if operating or not wanted.powers:
            given = given.in_clock_hours
        factor = self._factor(given, wanted, operating)
        gap = wanted.power(TIME) + wanted.power(FLYING) - given.power(TIME) - given.power(FLYING)
        absorbed = found.plain or (self.hourly and not wanted.powers)
        if factor is None and gap and absorbed and not _is_per_something(given / wanted):
            given *= (HOUR * Unit(self.hours)) ** gap
            factor, gap = self._factor(given, wanted, operating), 0
        timed = wanted.has("time") or role == "a probability"
        if factor is None or (found.physical and found.plain and _differs(factor)):
            rest = given / wanted
            speed = factor is not None and given.has("time") and wanted.has("time")
            counted = found.numbers and not rest.has("time")  # 50 * p may be 50 km
            if (
                (timed and gap)
                or speed
                or (wanted.powers and _is_per_something(rest) and not counted)
            ):
                self.doubt(
                    f"The unit of {unparse(node)} does not fit {role}, so it is not converted.",
                    "Correct the units, or name the `exposure` that converts them in the model.",
                )
            return node
        if not _differs(factor):
            return node
        if isinstance(factor, float) and found.holds(factor):
            self._by_hand(node)
        name = f"/factor {len(self.factors)}"  # no item has such a name
        self.factors[name] = factor
        return Call("mul", (node, Variable(name)))

    def _factor(self, given: Unit, wanted: Unit, operating: bool) -> Numbers | None:
        factor: Numbers | None = conversion(given, wanted)
        if factor is None and operating:  # a flight then takes its hours, not its share of a year
            own = [e for e in self.exposure() if not e.unit.power(TIME)]
            factor = conversion(given, wanted, [Equivalence(1.0, FLIGHT_HOUR / HOUR), *own])
        return conversion(given, wanted, self.exposure()) if factor is None else factor

    def _by_hand(self, node: Node) -> None:
        self.doubt(
            f"{unparse(node)} seems to convert a unit by hand, and units are converted anyway.",
            "Remove that number. If it means something else, make it a parameter.",
        )


def _differs(factor: Numbers) -> bool:
    return not isinstance(factor, float) or factor != 1


def _is_per_something(unit: Unit) -> bool:
    """Whether flights, demands, kilometres or the like are left over as an exposure."""
    return any(
        dimension == FLYING or (dimension != TIME and (power < 0 or dimension.family == "count"))
        for dimension, power in unit.powers
    )
