"""The values of events, classes and parameters in one case."""

import math
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

import numpy as np
from marshmallow import ValidationError

from kb.engines import EngineError
from kb.engines.expressions.functions import PROBABILITY, REAL, Domain
from kb.engines.expressions.syntax import Node, Variable, variables
from kb.engines.fuzzy_numbers.fuzzy_number import FuzzyNumber
from kb.engines.reliability import Numbers
from kb.engines.reliability.distributions import Distribution
from kb.errors import Invalid, Problem
from kb.framework.case import Batch, Case, Draws, Override
from kb.items import Item, Key
from kb.quantification import fuzzy_probability, model_chains
from kb.quantification.evidence.posterior import posterior_of
from kb.quantification.reliability_data import overrides
from kb.quantification.reliability_data.clocks import Clock
from kb.quantification.reliability_data.exposure import exposure_parameters
from kb.quantification.reliability_data.expression import NAMEABLE, Formula, own_formula
from kb.quantification.reliability_data.expression_values import OutOfRange, Scope, within
from kb.quantification.reliability_data.formula_units import RIGID, Converted, Converter, Term
from kb.quantification.reliability_data.options import mission_time
from kb.quantification.reliability_data.sweeps import check_cells
from kb.units import (
    AS_WRITTEN,
    FLIGHT,
    FLIGHT_HOUR,
    HOUR,
    Equivalence,
    Unit,
    conversion,
    misread,
    parse,
    time_unit,
)

Definition = float | bool | FuzzyNumber | Item | Formula | None


class ScaledFuzzyNumber(NamedTuple):
    """A fuzzy value: `factor` times the number that `source` holds."""

    source: Key
    number: FuzzyNumber
    factor: float = 1.0


class Unknowable(Exception):
    """The value depends on another model, which a commit does not run."""


@dataclass
class Evaluation:
    """Values, each worked out once: numbers, or arrays along a clock, samples or a batch."""

    case: Case
    clock: Clock | None = None  # with none, the end of the mission
    draws: Draws | None = None  # of `samples` samples
    samples: int = 1
    batch: Batch | None = None
    runs_models: bool = True
    samples_models: bool = False  # the draws reach the trees that feed an event
    drawn: dict[tuple[Key, str], Numbers] = field(default_factory=dict)  # shared by its copies
    _values: dict[tuple[Key, Unit], Numbers] = field(default_factory=dict, init=False)
    _definitions: dict[tuple[Key, Unit], Definition] = field(default_factory=dict, init=False)
    _converted: dict[Formula, Converted] = field(default_factory=dict, init=False)
    _exposure: list[Equivalence] | None = field(default=None, init=False)
    _arrays: int = field(default=0, init=False)

    @property
    def size(self) -> int:
        return self.batch.size if self.batch else max(self.samples, (self.clock or Clock(0)).size)

    def value(self, item: Item, time: Unit = HOUR) -> Numbers:
        """NaN where there is none yet. A parameter with no unit is worked out in that `time`."""
        for used, own in self.in_order(item, time, self._values):
            self._values[used.key, own] = value = self._value(used, own)
            if isinstance(value, np.ndarray) and not isinstance(self.definition(used, own), Item):
                self._arrays += 1
                check_cells(self._arrays, self.size)
        return self._values[item.key, _asked(item, time)]

    def in_order(
        self, item: Item, time: Unit, known: Container[tuple[Key, Unit]]
    ) -> Iterator[tuple[Item, Unit]]:
        """The item after all that it names. Parameters may form too long a chain to recurse."""
        waiting = [(item, _asked(item, time), False)]
        while waiting:
            item, time, ready = waiting.pop()
            if (item.key, time) in known:
                continue
            if not ready and isinstance(formula := self.definition(item, time), Formula):
                waiting.append((item, time, True))
                named = self.named(formula).values()
                waiting += ((used, _asked(used, formula.time or HOUR), False) for used in named)
            else:
                yield item, time

    def named(self, formula: Formula) -> dict[str, Item]:
        names = (name for name in variables(formula.node) if name not in dict(formula.local))
        return {n: self.case.knowledge.find(formula.owner.project, NAMEABLE, n) for n in names}

    def definition(self, item: Item, time: Unit = HOUR) -> Definition:
        """What gives the item its value in this case: a class, a formula, or the value itself."""
        if (item.key, time) not in self._definitions:
            override = self.case.overrides.get(item.key)
            if override is None or override.value is None:
                found = self.stored(item, time)
            else:
                try:
                    found = overrides.resolve(item, override.value, self.case.knowledge)
                except ValidationError as error:
                    raise override.refuse(overrides.reason(error)) from None
            self._definitions[item.key, time] = found
        return self._definitions[item.key, time]

    def stored(self, item: Item, time: Unit = HOUR) -> Definition:
        key, body, knowledge = item.key, item.body, self.case.knowledge
        if "class" in body:
            return knowledge.find(key.project, "probability-class", body["class"])
        if "from" in body and not self.runs_models:
            raise Unknowable
        if "from" in body and not self.batch:
            return model_chains.take(self.case, body["from"], key.project)
        if fuzzy_probability.is_fuzzy(body):
            return fuzzy_probability.resolve(body, key.project, knowledge)
        return own_formula(item, time) or body.get("value", body.get("probability"))

    def is_set(self, key: Key) -> bool:
        return key in self.case.overrides and self.case.overrides[key].value is not None

    def changes(self, key: Key) -> bool:
        """Whether the request gives the item another value."""
        return key in self.case.overrides or bool(self.batch and key in self.batch.columns)

    def spread(self, item: Item) -> ScaledFuzzyNumber | None:
        """A probability that is just the name of a fuzzy class is as fuzzy as that class."""
        if item.key.kind == "parameter" or "frequency" in item.body:
            return None
        found, given = None, self.definition(item)
        if isinstance(given, FuzzyNumber):
            found = ScaledFuzzyNumber(item.key, given)
        elif isinstance(given, Item):
            found = self.spread(given)
        elif isinstance(given, Formula) and isinstance(given.node, Variable):
            found = self.spread(self.named(given)[given.node.name])
        elif "given" in item.body and (inner := self.on_path(item).spread(item.body["event"])):
            found = inner._replace(source=item.key)
        override = self.case.overrides.get(item.key)
        return (
            found._replace(factor=found.factor * override.factor) if found and override else found
        )

    def on_path(self, item: Item) -> "Evaluation":
        """For an event that stands on a path, with the house events which that sets."""
        house = item.body["given"]
        case = self.case.changed({key: Override(key.name, state) for key, state in house.items()})
        batch = self.batch and replace(
            self.batch, columns={k: v for k, v in self.batch.columns.items() if k not in house}
        )
        return replace(self, case=replace(case, doubts=self.case.doubts), batch=batch)

    def _value(self, item: Item, time: Unit) -> Numbers:
        cells = None
        if self.batch and item.key in self.batch.columns and "frequency" not in item.body:
            cells = overrides.column(item, self.batch, self.case)
            if not np.isnan(cells).any():
                return cells
        value, override = self._unmultiplied(item, time), self.case.overrides.get(item.key)
        if override and override.factor != 1 and not self.initiates(item):
            value = self._multiplied(item, value, override)
        return value if cells is None else np.where(np.isnan(cells), value, cells)

    def _unmultiplied(self, item: Item, time: Unit) -> Numbers:
        given = self.definition(item, time)
        if self.initiates(item):
            return (self.clock or Clock(0.0)).happened(self.frequency(item))
        if isinstance(given, Formula):
            return self.formula(given, REAL if item.key.kind == "parameter" else PROBABILITY)
        if isinstance(given, Item):
            return self.value(given)
        if "given" in item.body:
            other = self.on_path(item)
            value = other.value(item.body["event"])
            for title, link in other.case.chain.items():
                self.case.chain[f"{title}, for {item.key.name}"] = link
            return value
        if "from" in item.body and not self.is_set(item.key):
            if self.batch:
                return model_chains.take_batch(self.case, self.batch, item)
            if self.clock and (along := model_chains.take_along(self.case, item, self)) is not None:
                return along
        if isinstance(given, FuzzyNumber):
            return given.central
        return math.nan if given is None else float(given)

    def _multiplied(self, item: Item, value: Numbers, override: Override) -> Numbers:
        what = f"Multiplied by {override.factor:g}, it"
        if isinstance(self.definition(item), bool):
            raise override.refuse("A house event is true or false, and cannot be multiplied.")
        if not isinstance(value, np.ndarray) and math.isnan(value):
            raise override.refuse("It has no probability yet to multiply.")
        if (fuzzy := self.spread(item)) and (top := fuzzy.number.corners[3] * fuzzy.factor) > 1:
            raise override.refuse(f"{what} reaches {top:.6g}, above 1.")
        domain = REAL if item.key.kind == "parameter" else PROBABILITY
        try:
            return within(value * override.factor, domain, what, self._cut(item.key))
        except OutOfRange as error:
            raise override.refuse(f"{self._place(error.row)}{error}") from None

    def formula(self, formula: Formula, domain: Domain = REAL) -> Numbers:
        with self.scope(formula) as (scope, node):
            value = scope.finite(node)
            return value if domain is REAL else within(value, domain, "The probability", scope.cut)

    @contextmanager
    def scope(self, formula: Formula) -> Iterator[tuple[Scope, Node]]:
        """The values of a formula's names, and its tree with the units converted."""
        owner, path, converted = formula.owner, formula.path, self.converted(formula)
        time = self.time_of(formula)
        values: dict[str, Numbers] = {**dict(formula.local), **converted.factors}
        for name, item in self.named(formula).items():
            values[name] = self.value(item, time) * in_time(item, time)
        clock, order = self.clock or Clock(mission_time(self.case)), count()

        def draw(law: Distribution) -> Numbers:
            if path == ("prior",):
                item = self.case.knowledge.find(owner.project, owner.kind, owner.name)
                law = posterior_of(item, self.case.knowledge, law)
            draws, place = self.draws or self.case.draws, (*path[1:], next(order))
            if (
                draws is None
                or (levels := draws(*(key := (owner, "/".join(map(str, place)))))) is None
            ):
                return law.mean
            if key not in self.drawn:
                self.drawn[key] = np.asarray(law.quantile(levels))[()]
            return self.drawn[key]

        try:
            yield (
                Scope(values, draw, self._cut(owner), time.scale, clock, bool(self.clock)),
                converted.node,
            )
        except EngineError as error:
            row = error.row if isinstance(error, OutOfRange) else None
            raise Invalid(Problem(f"{self._place(row)}{error}", path, str(owner))) from None

    def time_of(self, formula: Formula) -> Unit:
        """Where a model states no unit of time, that of the formula's parameters is kept."""
        if formula.time:
            return formula.time
        units = (item.body.get("unit", "") for item in self.named(formula).values())
        return next((Formula.time_in(unit) for unit in units if time_unit(unit)), HOUR)

    def converted(self, formula: Formula) -> Converted:
        if formula not in self._converted:
            time = self.time_of(formula)
            names = {name: self._term(item, time) for name, item in self.named(formula).items()}
            converter = Converter(names, time, self.exposure, formula.path[-1:] == ("frequency",))
            self._converted[formula] = converter.convert(
                formula.node, formula.unit, formula.operating
            )
        return self._converted[formula]

    def _term(self, item: Item, time: Unit) -> Term:
        text = item.body.get("unit")
        if item.key.kind != "parameter":
            return RIGID
        if text is not None and not text.endswith(AS_WRITTEN):
            return Term.named(parse(text), in_time(item, time))
        self.value(item, time)  # so that what it names is converted first
        given = self.stored(item, _asked(item, time))  # `set` changes a value, and not its unit
        if isinstance(given, Formula) and text is None:
            return self.converted(given).term
        # Spreadsheets keep the 8,760 hours of a year in a cell of its own.
        number = item.body.get("value", 0) if text is None else 0
        return Term(numbers=((Variable(item.key.name), number),) * (number > 1))

    def exposure(self) -> list[Equivalence]:
        """What the case says of flights a year, hours a flight and the like."""
        if self._exposure is None:
            own, found = replace(self), []
            own._exposure = []  # an exposure's own formula cannot rest on exposures
            for item in exposure_parameters(self.case):
                if not np.all(np.greater(value := own.value(item), 0)):
                    raise Invalid(Problem("As an exposure, it must be above 0.", (), str(item.key)))
                found.append(Equivalence(value, parse(item.body.get("unit", ""))))
            if "flight_time" in self.case.options:
                found.append(Equivalence(self.case.options["flight_time"], FLIGHT_HOUR / FLIGHT))
            self._exposure = found
        return self._exposure

    def initiates(self, item: Item) -> bool:
        """Whether it is given as a frequency."""
        return "frequency" in item.body and not isinstance(self.definition(item), bool)

    def frequency(self, item: Item) -> Numbers:
        """Per hour, of an event that is given as a frequency. `set` gives one in its own unit."""
        text, given = item.body.get("unit", "per-hour"), self.definition(item)
        value = self.formula(given) if isinstance(given, Formula) else given
        assert isinstance(value, float | np.ndarray)
        if (factor := 1.0 if misread(text) else self.per_hour(parse(text).uncounted)) is None:
            message = f"Nothing converts {text} to a rate in time. Give the model an `exposure`."
            raise Invalid(Problem(message, ("unit",), str(item.key)))
        if np.any(np.less(value, 0)):
            raise Invalid(Problem("The frequency is below 0.", ("frequency",), str(item.key)))
        return value * factor * self.case.overrides.get(item.key, Override("")).factor

    def per_hour(self, unit: Unit) -> Numbers | None:
        """What happens so many times a year does so within that year's hours in use."""
        ways = [(unit, FLIGHT_HOUR, self.exposure())] if unit.by_calendar else []
        ways += [(unit.in_clock_hours, HOUR, [])]
        ways += [(unit, hour, self.exposure()) for hour in (FLIGHT_HOUR, HOUR)]
        if not unit.has("time") and unit.has("physical"):
            ways.append(
                (unit, (parse("Hz") / Unit(3600.0)) ** -1, [])
            )  # it is stated as a frequency
        factors = (conversion(given, hour**-1, exposure) for given, hour, exposure in ways)
        return next((factor for factor in factors if factor is not None), None)

    def _cut(self, owner: Key) -> Callable[[str], None] | None:
        if self.draws or self.case.draws:
            return lambda message: self.case.warn(f"{owner}: {message}")
        return None

    def _place(self, row: int | None) -> str:
        if row is not None and (self.batch or self.draws):
            return f"{'Row' if self.batch else 'In sample'} {row + 1}: "
        times = np.ravel(self.clock.time if self.clock else 0.0)
        return f"At {times[row]:g} hours: " if row is not None and len(times) > 1 else ""


def _asked(item: Item, time: Unit) -> Unit:
    """Only a parameter with a formula and no unit depends on the unit of time of its user."""
    body = item.body
    return (
        time if item.key.kind == "parameter" and body.keys().isdisjoint(("unit", "value")) else HOUR
    )


def in_time(item: Item, time: Unit) -> float:
    """What a time or a rate is multiplied by, to be in that unit of time."""
    unit = time_unit(item.body.get("unit"))
    return unit.factor(time.scale) if unit and unit.hours != time.scale else 1.0
