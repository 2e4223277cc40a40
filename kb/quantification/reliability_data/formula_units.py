"""The units of a formula. See docs/units.md, "Units in formulas".

A named value keeps its unit, and is converted wherever it meets another or the unit that is needed.
A number with no unit may stand for a time or a physical quantity that the formula lacks.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from kb.engines.expressions.functions import FAILURE_MODELS, RANDOM, TIME_POWERS
from kb.engines.expressions.syntax import Call, MissionTime, Node, Variable, unparse, variables
from kb.engines.reliability import Numbers
from kb.items import Json
from kb.units import FLIGHT, FLIGHT_HOUR, FLYING, HOUR, HOURS, ONE, TIME, Equivalence, Unit
from kb.units import conversion as plain_conversion

_SUMS = frozenset(("add", "sub", "neg", "abs", "mean", "if", "switch"))
_COMPARISONS = frozenset(("eq", "df", "lt", "gt", "leq", "geq"))
_LOCATIONS = frozenset(("mean", "median", "sd", "min", "max", "scale"))
_EMPIRICAL = frozenset(("pow", "sqrt", "log", "log10", "ceil", "floor", "mod", "and", "or", "not"))
_DEMAND = Unit.of("count", "demand")
_SHARES = {0.01: "%", 1e-6: "ppm"}
_CLOCKS = {hours: name.removesuffix("s") for name, hours in HOURS.items()}


@dataclass(frozen=True)
class Term:
    """What is known of the unit of a part of a formula."""

    unit: Unit = ONE  # of its value, in which times are in the formula's unit already
    stated: bool = False  # some value in it has a unit
    free: bool = True  # it has a factor with no unit
    converted: float = 1.0  # by how much its times and rates were converted
    physical: float = 1.0  # the scale of its physical units, as they are written
    clocks: frozenset[float] = frozenset()  # the units of time that are written in it, in hours
    calendar: int = 0  # its power of days or longer times
    numbers: tuple[tuple[Node, float], ...] = ()  # its factors that could convert a unit
    in_use: bool = False  # a rate per hour in use has met a time

    @classmethod
    def named(cls, unit: Unit, converted: float) -> "Term":
        power = unit.power(TIME)
        clocks, calendar = frozenset([unit.clock] if power else []), power * unit.by_calendar
        return cls(unit / Unit(converted), True, False, converted, unit.physical, clocks, calendar)

    def times(self, other: "Term", power: int = 1) -> "Term":
        unit = self.unit * other.unit**power
        # A rate per flight hour meets a time, or an hourly rate meets the hours of a flight.
        crossed = unit.power(FLYING) * unit.power(TIME) < 0 and (
            self.unit.power(FLYING) * other.unit.power(TIME) * power < 0
            or self.unit.power(TIME) * other.unit.power(FLYING) * power < 0
        )
        return Term(
            unit.in_clock_hours if crossed else unit,
            self.stated or other.stated,
            self.free or other.free,
            self.converted * other.converted**power,
            self.physical * other.physical**power,
            self.clocks | other.clocks,
            self.calendar + other.calendar * power,
            (*self.numbers, *((node, number**power) for node, number in other.numbers)),
            self.in_use or other.in_use or crossed,
        )


RIGID = Term(free=False)  # a probability


class Answer(NamedTuple):
    """One thing that a formula may mean, as the formula that says so."""

    words: str
    node: Node
    parameters: Mapping[str, Json]  # the new ones that it names


class Question(NamedTuple):
    """A part of a formula whose unit is not clear. The first answer is the one that is computed."""

    reason: str
    node: Node
    answers: tuple[Answer, ...] = ()
    of_a_rate: bool = False  # a rate stands where a probability is needed


class Converted(NamedTuple):
    node: Node
    term: Term
    factors: Mapping[str, Numbers]  # by the names that were put into the formula
    questions: Sequence[Question]
    occasions: frozenset[str]  # what it is per, where it is a probability
    by_calendar: bool  # a rate by the calendar serves for hours in use
    hours: float  # a number that turns a rate into this probability, unless it is a mere factor


@dataclass
class Converter:
    """Converts one formula."""

    names: Mapping[str, Term]
    time: Unit  # the formula's unit of time
    exposure: Callable[[], Sequence[Equivalence]]
    fleet: bool = False  # a year may hold more than 8,760 hours in use
    factors: dict[str, Numbers] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    occasions: set[str] = field(default_factory=set)
    by_calendar: bool = False
    hours: float = math.inf

    def convert(self, node: Node, wanted: Unit | None, operating: bool = False) -> Converted:
        """`operating`: its hours are hours in use, and so the same as flight hours."""
        done, term = self._measure(node, wanted, operating)
        if wanted is not None and not term.stated:
            done = self._as_share(node, done, term, wanted)
        elif wanted is not None:
            self._note_rate(term, wanted)
            done = self._fit(node, done, term, wanted, operating)
        elif term.stated and not _is_physical(term.unit):
            plain = replace(term.unit, scale=self.time.scale ** _time_power(term.unit))
            done = self._scaled(*self._once(node, done, term, term.unit.scale / plain.scale))
            term = replace(term, unit=plain, numbers=())
        found = self.factors, self.questions, frozenset(self.occasions), self.by_calendar
        return Converted(done, term, *found, self.hours)

    def _note_rate(self, term: Term, wanted: Unit | None) -> None:
        if wanted == ONE and _time_power(term.unit) == -1:
            self.hours = min(self.hours, math.prod(number for _, number in term.numbers))

    def _as_share(self, node: Node, done: Node, term: Term, wanted: Unit) -> Node:
        """Values with no unit, where a percentage is needed."""
        if (
            wanted.powers
            or wanted.scale == 1
            or (isinstance(node, Call) and node.function in RANDOM)
        ):
            return done
        if not term.free:
            return self._scaled(done, 1 / wanted.scale)
        if variables(node):
            answers = (
                Answer(f"is {words}", Call("mul", (node, Variable(name))), {name: body})
                for unit in filter(None, [_SHARES.get(wanted.scale)])
                for words, name, body in (
                    (
                        f"in {unit}",
                        f"one-{unit.replace('%', 'percent')}",
                        {"value": 1.0, "unit": unit},
                    ),
                    ("a plain number", "number-1", {"value": 1.0, "unit": "1"}),
                )
            )
            reason = (
                f"{unparse(node)} has no unit, so it may or may not be on the parameter's scale."
            )
            self.questions.append(Question(reason, node, tuple(answers)))
        return done

    def _measure(
        self, node: Node, wanted: Unit | None = None, operating: bool = False
    ) -> tuple[Node, Term]:
        if (number := _constant(node)) is not None:
            return node, Term(numbers=((node, number),) if number > 0 else ())
        if isinstance(node, Variable):
            return node, self.names.get(node.name, Term())
        if not isinstance(node, Call):
            return node, Term(HOUR * Unit(self.time.scale), free=False)
        if node.function in FAILURE_MODELS:
            return self._failure_model(node), RIGID
        if node.function in _SUMS | _COMPARISONS | RANDOM | {"min", "max"}:
            return self._alike(node, wanted, operating)
        parts = [self._measure(arg) for arg in node.args]
        done, first = replace(node, args=tuple(part for part, _ in parts)), parts[0][1]
        if node.function in ("mul", "div"):
            for _, other in parts[1:]:
                first = first.times(other, 1 if node.function == "mul" else -1)
            once, factor = self._once(node, done, first, 1.0)
            if factor != 1:
                return self._scaled(once, factor), replace(first, converted=1.0, numbers=())
            return done, first
        power = _constant(node.args[-1]) if node.function == "pow" else None
        if power is not None and power.is_integer() and abs(power) < 10 and first.unit.powers:
            return done, replace(RIGID.times(first, int(power)), numbers=())
        if node.function == "sqrt" and first.unit.powers and (root := _square_root(first)):
            return done, root
        loose = node.function in _EMPIRICAL  # of a physical quantity, as that is written
        args = (
            self._fit(arg, part, replace(term, free=term.free or loose), ONE)
            for arg, (part, term) in zip(node.args, parts, strict=True)
        )
        pure = node.function == "exp" or not any(t.free or t.unit.powers for _, t in parts)
        return replace(node, args=tuple(args)), Term(free=not pure)

    def _failure_model(self, node: Call) -> Node:
        """Its clock counts hours in use. A part that fails per plain hour may do so at rest."""
        hour, parts = HOUR * Unit(self.time.scale), {}
        for name, arg in node.named.items():
            power = TIME_POWERS.get(name, 0)
            done, term = self._measure(arg, hour**power, True)
            if not term.stated and self.time.by_calendar and arg != MissionTime():
                term = replace(term, unit=hour**power, stated=True, calendar=power)
            parts[name] = arg, done, term, hour**power
        _, _, rate, unit = parts.get("rate", parts.get("scale", (0, 0, RIGID, ONE)))
        follows = bool(rate.calendar or self._counted_by_calendar(rate.unit.uncounted, unit))
        self.by_calendar |= follows
        args = (
            self._fit(
                *part, True, follows or bool(rate.unit.power(FLYING) and part[3].power(TIME) > 0)
            )
            for part in parts.values()
        )
        return replace(node, args=tuple(args))

    def _alike(self, node: Call, wanted: Unit | None, operating: bool) -> tuple[Node, Term]:
        """The sides of a sum, a choice or a comparison, and the locations of a distribution."""
        count, compared = len(node.args), node.function not in _SUMS
        places = {*range(count)}
        if node.function in ("if", "switch"):
            places = {*range(1, count, 2), count - 1}
        elif node.function == "histogram":
            places = {0, *range(1, count, 2)}
        elif node.function in RANDOM:
            places = {i for i, name in enumerate(node.names) if name in _LOCATIONS}
        parts = [self._measure(arg) for arg in node.args]
        stated = sorted((parts[i][1] for i in sorted(places)), key=lambda t: (not t.stated, t.free))
        lead = replace(stated[0], numbers=()) if stated and stated[0].stated else Term()
        clocks = frozenset(clock for term in stated for clock in term.clocks)
        target = _written(lead)
        if wanted is not None and lead.stated and not compared:
            target = wanted if wanted.powers else ONE
        elif _is_a_number(target) and any(term.unit != target for term in stated):
            shared = all(term.unit.powers == target.powers for term in stated)
            keeps = node.function in _COMPARISONS | RANDOM and not stated[-1].stated
            target = target if keeps else replace(target, scale=1.0) if shared else ONE
        args = []
        for i, (arg, (done, term)) in enumerate(zip(node.args, parts, strict=True)):
            if i not in places or not lead.stated:
                args.append(self._fit(arg, done, replace(term, free=True), ONE))
            elif not term.stated and _constant(arg) is not None:
                args.append(self._literal(node, arg, lead, target, clocks))
            else:
                if not term.stated and lead.physical != 1:
                    reason = f"{unparse(arg)} has no unit, and meets a value that has one."
                    self.questions.append(Question(reason, arg))
                self._note_rate(term, wanted)
                term = replace(term, stated=True, clocks=term.clocks or clocks)
                args.append(self._fit(arg, done, term, target, operating))
        free = all(term.free for term in stated)
        if node.function in _COMPARISONS or not lead.stated:
            return replace(node, args=tuple(args)), Term(free=free)
        calendar = target.power(TIME) * target.by_calendar
        complement = 1.0 in node.args  # `1 - x` leaves no percentage to convert by hand
        if _is_a_number(target) and not compared and target != lead.unit and not complement:
            lead = replace(lead, converted=lead.unit.scale * lead.converted / target.scale)
        found = Term(target, True, free, lead.converted, target.physical, clocks, calendar)
        return replace(node, args=tuple(args)), found

    def _literal(
        self, whole: Call, node: Node, lead: Term, target: Unit, clocks: frozenset[float]
    ) -> Node:
        """One that is compared with a quantity is in that quantity's unit."""
        number, scale = _constant(node) or 0.0, lead.unit.scale * lead.converted
        if whole.function in _COMPARISONS | RANDOM or (
            whole.function not in _SUMS and not _is_a_number(target)
        ):
            if whole.function in _COMPARISONS and _is_a_number(target) and scale < 1 >= number > 0:
                self._ask_scale(whole, node, scale, True)
            return self._scaled(node, lead.converted)
        if _is_a_number(target) and math.isclose(number * scale, 1):  # 100 - x, for x in %
            return self._scaled(node, scale / target.scale)
        if not lead.unit.powers and number not in (0, 1) and scale < 1:
            scaled = number > 1 and whole.function not in ("add", "sub")
            if number > 1 or lead.unit.scale < 1:
                self._ask_scale(whole, node, scale, scaled)
            return self._scaled(node, scale / target.scale if scaled else 1.0)
        term = Term(stated=True, clocks=clocks, unit=ONE if _is_physical(target) else _per(target))
        if number:
            self._fit(node, node, term, target, True)  # for what may be unclear
        return node

    def _ask_scale(self, whole: Call, node: Node, scale: float, scaled: bool) -> None:
        """`scaled`: the result takes it to be on the scale of the percentage that it meets."""
        number = _constant(node) or 0.0
        answers = (
            _as_parameter("is in that unit", whole, node, number * scale, "1"),
            _as_parameter("is a plain number", whole, node, number, "1"),
        )
        reason = f"In {unparse(whole)}, the number may or may not be in the other's unit."
        self.questions.append(Question(reason, whole, answers if scaled else answers[::-1]))

    def _fit(
        self,
        node: Node,
        done: Node,
        term: Term,
        wanted: Unit,
        operating: bool = False,
        calendar: bool | None = None,
    ) -> Node:
        if not term.stated:
            return done
        given, goal = term.unit.uncounted, wanted.uncounted
        if operating and goal.power(TIME) > 0 and term.unit.powers == FLIGHT.powers:
            each = plain_conversion(FLIGHT**-1, FLIGHT_HOUR**-1, self.exposure())  # an interval
            each = self._by_exposure(FLIGHT**-1, HOUR**-1, operating) if each is None else each
            given = given if not isinstance(each, float) else given * HOUR / Unit(each)
        if not goal.powers:  # a probability per demand or per flight is a probability
            self.occasions |= {d.name for d, _ in _per(given).powers}
            given = given / _per(given)
        if operating or not goal.powers:
            given = given.in_clock_hours
        days = term.calendar - wanted.power(TIME) * wanted.by_calendar
        if (factor := plain_conversion(given, goal)) is None:
            days, factor = 0, self._by_exposure(given, goal, operating)
            if self._counted_by_calendar(given, goal) and not wanted.by_calendar:
                days = goal.power(TIME)
        if factor is None and (factor := plain_conversion(given * _DEMAND, goal)) is not None:
            days = term.calendar - wanted.power(TIME) * wanted.by_calendar  # per demand is a number
        if factor is None and term.free:
            factor, days = self._stood_for(node, term, given, wanted)
        if factor is None:
            reason = (
                f"The unit of {unparse(node)} does not fit {_role(goal)}, and is not converted."
            )
            rate = not goal.powers and given.powers == (HOUR**-1).powers
            counts = goal / given
            answers = (_times_one(node, counts, 1.0, 0),) if _is_a_number(counts) else ()
            self.questions.append(Question(reason, node, answers, rate))
            return done
        done, factor = self._once(node, done, term, factor)
        if days and (calendar or (calendar is None and (days < 0 or goal.powers or term.in_use))):
            self.by_calendar |= days < 0
            share = plain_conversion(HOUR, FLIGHT_HOUR, self.exposure())
            if share is not None:
                factor = factor * (share if self.fleet else np.minimum(share, 1.0)) ** days
        return self._scaled(done, factor)

    def _counted_by_calendar(self, given: Unit, wanted: Unit) -> bool:
        """Whether cycles or the like become a time only by so many a day or a year."""
        if given.has("time") or not given.powers or not wanted.power(TIME):
            return False
        hourly = [e for e in self.exposure() if not (e.unit.by_calendar and e.unit.power(TIME))]
        if (
            plain_conversion(given, wanted, [Equivalence(1.0, FLIGHT_HOUR / HOUR), *hourly])
            is not None
        ):
            return False
        return plain_conversion(given, wanted, self.exposure()) is not None

    def _by_exposure(self, given: Unit, wanted: Unit, operating: bool) -> Numbers | None:
        factor: Numbers | None = None
        if operating:  # a flight then takes its hours, not its share of a year
            own = [e for e in self.exposure() if not e.unit.power(TIME)]
            factor = plain_conversion(given, wanted, [Equivalence(1.0, FLIGHT_HOUR / HOUR), *own])
        return plain_conversion(given, wanted, self.exposure()) if factor is None else factor

    def _stood_for(
        self, node: Node, term: Term, given: Unit, wanted: Unit
    ) -> tuple[float | None, int]:
        """The factor, and the power of days left over, if a plain number supplies the rest."""
        lacking = wanted.uncounted / given
        power, counts = _time_power(lacking), _per(lacking) * _per(lacking**-1) ** -1
        if lacking.power(FLYING) * lacking.power(TIME) < 0:
            return None, 0
        clock = self.time.scale
        if _is_physical(lacking) and len(term.clocks) == 1:  # as the quantity is written
            (clock,) = term.clocks
        physical = wanted.physical / term.physical if _is_physical(lacking) else 1.0
        others = sorted(
            term.clocks - {self.time.clock} if power and clock == self.time.scale else ()
        )
        reason = f"The number in {unparse(node)} stands for a quantity whose unit is not stated."
        if counts.powers and power:
            self.questions.append(Question(reason, node, (_times_one(node, counts, clock, power),)))
        elif others:
            answers = (_times_one(node, ONE, c, power) for c in (self.time.clock, *others))
            self.questions.append(Question(reason, node, tuple(answers)))
        days = term.calendar - wanted.power(TIME) * wanted.by_calendar
        days += power * (self.time.by_calendar if clock == self.time.scale else clock >= 24)
        return clock**power * physical / lacking.scale, days

    def _once(self, node: Node, done: Node, term: Term, factor: Numbers) -> tuple[Node, Numbers]:
        """A number that equals a conversion is taken as that conversion, made by hand."""
        made = [] if np.ndim(factor) else [float(factor) * x for x in (1, term.converted)]
        for numbers in (*([one] for one in term.numbers), term.numbers):
            product = math.prod(number for _, number in numbers)
            if any(
                abs(f - 1) > 0.05 and math.isclose(product, f, rel_tol=0.02)
                for f in (term.converted, *made)
            ):
                converts = plain = Answer("", node, {})
                for literal, number in numbers:
                    value = _constant(literal) or max(number, 1 / number)
                    converts = Answer("converts a unit", _swap(converts.node, literal, 1.0), {})
                    found = _as_parameter("is a plain factor", plain.node, literal, value, "1")
                    plain = found._replace(parameters={**plain.parameters, **found.parameters})
                reason = f"{unparse(node)} seems to convert a unit by hand."
                self.questions.append(Question(reason, node, (converts, plain)))
                return done, factor / product
        return done, factor

    def _scaled(self, node: Node, factor: Numbers) -> Node:
        if np.ndim(factor) == 0 and math.isclose(factor, 1, rel_tol=1e-14):
            return node
        name = f"/factor {len(self.factors)}"  # no item has such a name
        self.factors[name] = factor
        return Call("mul", (node, Variable(name)))


def swap(node: Node, old: Node, new: Node) -> Node:
    """The formula with one part in place of another."""
    if node == old or not isinstance(node, Call):
        return new if node == old else node
    return replace(node, args=tuple(swap(arg, old, new) for arg in node.args))


def _swap(node: Node, old: Node, new: Node) -> Node:
    """As `swap`, among the factors of a product. A factor of 1 is dropped."""
    if node == old or not (isinstance(node, Call) and node.function in ("mul", "div")):
        return new if node == old else node
    first, *rest = (_swap(arg, old, new) for arg in node.args)
    args = [first] * (first != 1.0 or node.function == "div") + [x for x in rest if x != 1.0]
    return replace(node, args=tuple(args)) if len(args) > 1 else next(iter(args), 1.0)


def _as_parameter(words: str, whole: Node, old: Node, value: float, unit: str) -> Answer:
    name = f"number-{value:g}".replace("+", "")
    put = _swap if isinstance(whole, Call) and whole.function in ("mul", "div") else swap
    return Answer(words, put(whole, old, Variable(name)), {name: {"value": value, "unit": unit}})


def _times_one(node: Node, counts: Unit, clock: float, power: int) -> Answer:
    time = _CLOCKS.get(clock, f"{clock:g} hours")
    sides = [[d.name for d, p in sorted(counts.powers) if p * sign > 0] for sign in (1, -1)]
    sides[power < 0] += [time if abs(power) == 1 else f"{time}^{abs(power)}"] * bool(power)
    unit = " per ".join([" ".join(sides[0]), *sides[1]]).strip()
    name = "one-" + unit.replace(" ", "-").replace("^", "")
    one = {name: {"value": 1.0, "unit": unit}}
    return Answer(f"is in the unit {unit}", Call("mul", (node, Variable(name))), one)


def _constant(node: Node) -> float | None:
    """A literal, also one such as 10^-9."""
    if isinstance(node, float):
        return node
    if isinstance(node, Call) and node.function == "neg" and isinstance(node.args[0], float):
        return -node.args[0]
    if isinstance(node, Call) and node.function == "pow" and node.args[0] == 10.0:
        power = _constant(node.args[1])
        return 10.0**power if power is not None and abs(power) < 100 else None
    return None


def _square_root(term: Term) -> Term | None:
    if any(power % 2 for _, power in term.unit.powers):
        return None
    unit = Unit(term.unit.scale**0.5, frozenset((d, p // 2) for d, p in term.unit.powers))
    roots = term.converted**0.5, term.physical**0.5
    return Term(unit, True, term.free, *roots, term.clocks, term.calendar // 2)


def _written(term: Term) -> Unit:
    return replace(term.unit, physical=term.physical, by_calendar=bool(term.calendar))


def _per(unit: Unit) -> Unit:
    """What it is counted per: demands, flights or the like."""
    return Unit(1.0, unit.without(lambda d, power: d.family != "count" or power > 0).powers)


def _is_a_number(unit: Unit) -> bool:
    return all(dimension.family == "count" for dimension, _ in unit.powers)


def _is_physical(unit: Unit) -> bool:
    return any(dimension.family not in ("count", "time") for dimension, _ in unit.powers)


def _time_power(unit: Unit) -> int:
    return unit.power(TIME) + unit.power(FLYING)


def _role(wanted: Unit) -> str:
    return "the unit that is needed" if wanted.powers else "a probability or a plain number"
