"""The values of events, classes and parameters in one case."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import count
from typing import NamedTuple, Self

import numpy as np
from marshmallow import ValidationError

from kb.engines import EngineError
from kb.engines.expressions.functions import PROBABILITY, REAL, Domain
from kb.engines.expressions.syntax import Node, Variable, variables
from kb.engines.fuzzy_numbers.fuzzy_number import FuzzyNumber
from kb.engines.reliability import Numbers
from kb.engines.reliability.distributions import Distribution
from kb.errors import Invalid, Path, Problem
from kb.framework.case import Case, Override
from kb.items import Item, Key
from kb.quantification import fuzzy_probability, model_chains
from kb.quantification.evidence.monitoring import findings_of
from kb.quantification.evidence.posterior import posterior_of
from kb.quantification.reliability_data import overrides
from kb.quantification.reliability_data.exposure import exposure_parameters
from kb.quantification.reliability_data.expression import NAMEABLE, formula_of, node_of
from kb.quantification.reliability_data.expression_values import (
    Arguments,
    OutOfRange,
    Scope,
    within,
)
from kb.quantification.reliability_data.options import mission_time
from kb.quantification.reliability_data.unit_tracing import Traced, Tracer
from kb.units import (
    AS_WRITTEN,
    FLIGHT,
    FLIGHT_HOUR,
    FLYING,
    HOUR,
    HOURS,
    ONE,
    Equivalence,
    Unit,
    conversion,
    parse,
    time_unit,
)


class ScaledFuzzyNumber(NamedTuple):
    """A fuzzy value: `factor` times the number that `source` holds."""

    source: Key
    number: FuzzyNumber
    factor: float = 1.0


def own_hours(item: Item, asked: float = 1.0) -> float:
    """The unit of time of an item's formula. A parameter with no unit takes that of its user."""
    if item.key.kind != "parameter":
        return HOURS[item.body.get("failure", {}).get("time_unit", "hours")]
    if "unit" not in item.body:
        return asked
    unit = time_unit(item.body["unit"])
    return unit.hours if unit else 1.0


def unit_of(item: Item) -> Unit | None:
    """That of an item's formula. A parameter with no unit takes that of its formula."""
    if item.key.kind != "parameter":
        return ONE
    text = item.body.get("unit", AS_WRITTEN)
    return None if text.endswith(AS_WRITTEN) else parse(text)


class Evaluation:
    """Point values, each worked out once. A subclass puts an array in place of a number."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.time: Numbers = mission_time(case)
        self.house: dict[Key, bool] = {}
        self.fuzzy: dict[Key, ScaledFuzzyNumber] = {}
        self._known: dict[tuple[Key, float], Numbers] = {}
        self._units: dict[tuple[Key, float], Traced] = {}  # of parameters that state none
        self._exposure: list[Equivalence] | None = None
        self.converts = False  # some formula needed more than a change of the unit of time

    def value(self, item: Item, hours: float | None = None) -> Numbers:
        """NaN where there is none yet. With `hours`, a time or a rate comes in that unit."""
        own = own_hours(item, hours or 1.0)
        if (item.key, own) not in self._known:
            self._settle(item, own)
        value = self._known[item.key, own]
        if hours and hours != own and (unit := time_unit(item.body.get("unit"))):
            return value * unit.factor(hours)
        return value

    def formula(
        self,
        node: Node,
        owner: Key,
        path: Path,
        hours: float | None = 1.0,
        domain: Domain = REAL,
        local: Mapping[str, float] | None = None,
        unit: Unit | None = None,
    ) -> Numbers:
        """The value of a tree that stands at `path` in the item `owner`, in `unit` if given."""
        unit = ONE if domain is PROBABILITY else unit
        with self.scope(node, owner, path, hours, unit, local) as (scope, node):
            value = scope.finite(node)
            return value if domain is REAL else within(value, domain, "The probability", scope.cut)

    @contextmanager
    def scope(
        self,
        node: Node,
        owner: Key,
        path: Path,
        hours: float | None,
        unit: Unit | None,
        local: Mapping[str, float] | None = None,
    ) -> Iterator[tuple[Scope, Node]]:
        """The values of a tree's names, and the tree with its units converted."""
        values: dict[str, Numbers] = dict(local or ())
        units = {}
        for name in variables(node):
            if name not in values:
                item = self.case.knowledge.find(owner.project, NAMEABLE, name)
                values[name], units[name] = self._use(owner, item, hours), self._unit(item, hours)
        if any(found.stated for found in units.values()):
            node = self._converted(node, owner, hours or 1.0, unit, units, values)
        draw: Callable[[Distribution], Numbers] = partial(self._draw, owner, path, count())
        clock = partial(self._clock, hours or 1.0)
        if path == ("prior",):
            draw = partial(self._learn, owner, draw)
        try:
            yield Scope(values, self.time / (hours or 1.0), draw, self._cut(owner), clock), node
        except EngineError as error:
            row = error.row if isinstance(error, OutOfRange) else None
            raise Invalid(Problem(f"{self._place(row)}{error}", path, str(owner))) from None

    def _learn(
        self, owner: Key, draw: Callable[[Distribution], Numbers], prior: Distribution
    ) -> Numbers:
        item = self.case.knowledge.find(owner.project, owner.kind, owner.name)
        posterior = posterior_of(item, self.case.knowledge, prior)
        if not posterior.evidence.observed:
            self.case.warn(f"{owner} has no observations yet, so it is its prior.")
        for _, warning in findings_of(posterior):
            self.case.warn(f"{owner}: {warning}")
        return draw(posterior)

    def _converted(
        self,
        node: Node,
        owner: Key,
        hours: float,
        unit: Unit | None,
        units: dict[str, Traced],
        values: dict[str, Numbers],
    ) -> Node:
        def doubt(reason: str, mend: str) -> None:
            self.case.doubt(f"In {owner}: {reason}", mend)

        tracer = Tracer(units, hours, self.exposure, doubt, mission_time(self.case) == 1)
        if unit is None:
            node, self._units[owner, hours] = tracer.trace(node)
        else:
            role = "a probability" if unit == ONE else "the unit that is needed"
            node = tracer.into(node, unit, role, operating=owner.kind == "petri-net")
        values |= tracer.factors
        self.converts |= bool(tracer.factors)
        return node

    def _unit(self, item: Item, hours: float | None) -> Traced:
        if item.key.kind != "parameter":
            return Traced(plain=False)
        if "unit" not in item.body:
            return self._units.get((item.key, hours or 1.0), Traced())
        unit, own = parse(item.body["unit"]), time_unit(item.body["unit"])
        if item.body["unit"].endswith(AS_WRITTEN):
            return Traced()
        return Traced.of(unit, own.factor(hours) if own and hours else 1.0)

    def exposure(self) -> list[Equivalence]:
        """What the case says of flights a year, hours a flight and the like."""
        if self._exposure is None:
            self._exposure = []  # an exposure's own formula cannot rest on exposures
            found = []
            for item in exposure_parameters(self.case):
                value = self.value(item)
                if not np.all(np.greater(value, 0)):
                    raise Invalid(Problem("As an exposure, it must be above 0.", (), str(item.key)))
                found.append(Equivalence(value, parse(item.body.get("unit", ""))))
            if "flight_time" in self.case.options:
                found.append(Equivalence(self.case.options["flight_time"], FLIGHT_HOUR / FLIGHT))
            self._exposure = found
        return self._exposure

    def given(self, house: Mapping[Key, bool]) -> Self:
        """The same evaluation, with these events true or false."""
        other = copy(self)
        other.case = replace(
            self.case.changed({key: Override(key.name, state) for key, state in house.items()}),
            doubts=self.case.doubts,
        )
        other.house, other.fuzzy, other._known = {}, {}, {}
        return other

    def _use(self, owner: Key, item: Item, hours: float | None) -> Numbers:
        value = self.value(item, hours)
        if item.key in self.fuzzy:
            self.case.doubt(
                f"{item.key} is fuzzy, and {owner} takes only its central value.",
                "Give the fuzzy probability to an event itself, or `set` the class to each end.",
            )
        return value

    def _settle(self, item: Item, hours: float) -> None:
        """Depth first, on a stack of its own, because parameters may form a long chain."""
        waiting = [(item, hours, False)]
        while waiting:
            item, hours, ready = waiting.pop()
            if (item.key, hours) in self._known:
                continue
            override = self.case.overrides.get(item.key)
            formula = formula_of(item.body) if not override or override.value is None else None
            if formula and not ready and (names := variables(formula[1])):
                waiting.append((item, hours, True))
                for name in names:
                    used = self.case.knowledge.find(item.key.project, NAMEABLE, name)
                    waiting.append((used, own_hours(used, hours), False))
                continue
            self._known[item.key, hours] = self._changed(item, hours, formula, override)

    def _changed(
        self, item: Item, hours: float, formula: tuple[str, Node] | None, override: Override | None
    ) -> Numbers:
        if "frequency" in item.body and not (override and isinstance(override.value, bool)):
            return self._happened(item)
        if override and override.value is not None:
            try:
                given = overrides.resolve(item, override.value, self.case.knowledge)
            except ValidationError as error:
                raise override.refuse(overrides.reason(error)) from None
            value = self._note(item.key, given)
        elif formula and (named := self._fuzzy_class(item, formula[1])):
            value = self.value(named)
            self.fuzzy[item.key] = self.fuzzy[named.key]
        elif formula:
            domain = REAL if item.key.kind == "parameter" else PROBABILITY
            value = self.formula(
                formula[1], item.key, (formula[0],), hours, domain, unit=unit_of(item)
            )
        else:
            value = self._stored(item)
        if override and override.factor != 1:
            return self._multiplied(item.key, value, override)
        return value

    def _fuzzy_class(self, item: Item, node: Node) -> Item | None:
        """A probability that is just the name of a fuzzy class is as fuzzy as that class."""
        if item.key.kind == "parameter" or not isinstance(node, Variable):
            return None
        named = self.case.knowledge.find(item.key.project, NAMEABLE, node.name)
        return named if named.key in self.fuzzy else None

    def _stored(self, item: Item) -> Numbers:
        key, body, knowledge = item.key, item.body, self.case.knowledge
        if "class" in body:
            shared = knowledge.find(key.project, "probability-class", body["class"])
            value = self.value(shared)
            if shared.key in self.fuzzy:
                self.fuzzy[key] = self.fuzzy[shared.key]
            return value
        if "from" in body:
            return self._taken(item)
        if "given" in body:
            return self._on_a_path(item)
        if fuzzy_probability.is_fuzzy(body):
            return self._note(key, fuzzy_probability.resolve(body, key.project, knowledge))
        return self._note(key, body.get("value", body.get("probability")))

    def _on_a_path(self, item: Item) -> Numbers:
        other, event = self.given(item.body["given"]), item.body["event"]
        value = other.value(event)
        if scaled := other.fuzzy.get(event.key):
            self.fuzzy[item.key] = scaled._replace(source=item.key)
        self.converts |= other.converts
        for title, link in other.case.chain.items():
            self.case.chain[f"{title}, for {item.key.name}"] = link
        return value

    def frequency(self, item: Item) -> Numbers:
        """Per hour, of an event that is given as a frequency. `set` gives one in its own unit."""
        text, path = item.body.get("unit", "per-hour"), ("frequency",)
        unit, own = parse(text).uncounted, time_unit(text)
        override = self.case.overrides.get(item.key, Override(""))
        try:
            given = None if override.value is None else overrides.crisp(item, override.value)
        except ValidationError as error:
            raise override.refuse(overrides.reason(error)) from None
        node = node_of(item.body["frequency"] if given is None else given)
        value = self.formula(node, item.key, path, own.hours if own else 1.0, unit=unit)
        factor = self._per_hour_in_use(item, unit) if unit.by_calendar else None
        factor = conversion(unit.in_clock_hours, HOUR**-1) if factor is None else factor
        for hour in (FLIGHT_HOUR, HOUR):
            factor = conversion(unit, hour**-1, self.exposure()) if factor is None else factor
        if factor is None:
            message = f"Nothing converts {text} to a rate in time. Give the model an `exposure`."
            raise Invalid(Problem(message, ("unit",), str(item.key)))
        if np.any(np.less(value, 0)):
            raise Invalid(Problem("The frequency is below 0.", path, str(item.key)))
        return value * factor * override.factor

    def _per_hour_in_use(self, item: Item, unit: Unit) -> Numbers | None:
        """What happens so many times a year does so within that year's hours in use."""
        factor: Numbers | None = conversion(unit, FLIGHT_HOUR**-1, self.exposure())
        limit = self.case.criterion.body.get("unit", "") if self.case.criterion else ""
        if factor is None and ("flight_time" in self.case.options or parse(limit).power(FLYING)):
            self.case.doubt(
                f"{item.key.name} is given by the calendar, and the hours in use are unknown.",
                "Give it per hour, or name an `exposure` such as `flight hours per year`.",
            )
        return factor

    def _note(self, key: Key, value: float | bool | FuzzyNumber | None) -> Numbers:
        if isinstance(value, FuzzyNumber):
            self.fuzzy[key] = ScaledFuzzyNumber(key, value)
            return value.central
        if isinstance(value, bool):
            self.house[key] = value
        return math.nan if value is None else float(value)

    def _multiplied(self, key: Key, value: Numbers, override: Override) -> Numbers:
        if key in self.house:
            raise override.refuse("A house event is true or false, and cannot be multiplied.")
        if not isinstance(value, np.ndarray) and math.isnan(value):
            raise override.refuse("It has no probability yet to multiply.")
        product = value * override.factor
        if scaled := self.fuzzy.get(key):
            self.fuzzy[key] = scaled._replace(factor=scaled.factor * override.factor)
            product_of_top = scaled.number.corners[3] * scaled.factor * override.factor
            if product_of_top > 1:
                message = (
                    f"Multiplied by {override.factor:g}, it reaches {product_of_top:.6g}, above 1."
                )
                raise override.refuse(message)
        domain = REAL if key.kind == "parameter" else PROBABILITY
        try:
            return within(product, domain, f"Multiplied by {override.factor:g}, it", self._cut(key))
        except OutOfRange as error:
            raise override.refuse(f"{self._place(error.row)}{error}") from None

    # What the subclasses vary.

    def changes(self, key: Key) -> bool:
        """Whether the request gives the item another value."""
        return key in self.case.overrides

    def _taken(self, item: Item) -> Numbers:
        taken = model_chains.take(self.case, item.body["from"], item.key.project)
        return self._note(item.key, taken)

    def _happened(self, item: Item) -> Numbers:
        """What is given as a frequency has no duration, and so is never true at a given time."""
        self.frequency(item)  # to refuse what is wrong with it
        return 0.0

    def _draw(self, owner: Key, path: Path, order: "count[int]", law: Distribution) -> Numbers:
        return law.mean

    def _cut(self, owner: Key) -> Callable[[str], None] | None:
        return None

    def _clock(self, hours: float, function: str, named: Arguments) -> tuple[str, Arguments]:
        return function, named

    def _place(self, row: int | None) -> str:
        return ""
