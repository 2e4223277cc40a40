"""The values of events, classes and parameters in one case."""

import math
from collections.abc import Callable, Mapping
from functools import partial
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
from kb.errors import Invalid, Path, Problem
from kb.framework.case import Case, Override
from kb.items import Item, Key
from kb.quantification import fuzzy_probability, model_chains
from kb.quantification.reliability_data import overrides
from kb.quantification.reliability_data.expression import NAMEABLE, formula_of
from kb.quantification.reliability_data.expression_values import OutOfRange, Scope, within
from kb.quantification.reliability_data.options import mission_time
from kb.quantification.reliability_data.units import HOURS, time_unit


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


class Evaluation:
    """Point values, each worked out once. A subclass puts an array in place of a number."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.time: Numbers = mission_time(case)
        self.house: dict[Key, bool] = {}
        self.fuzzy: dict[Key, ScaledFuzzyNumber] = {}
        self._known: dict[tuple[Key, float], Numbers] = {}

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
    ) -> Numbers:
        """The value of a tree that stands at `path` in the item `owner`."""
        values: dict[str, Numbers] = {}
        for name in variables(node):
            values[name] = local[name] if local and name in local else self._use(owner, name, hours)
        draw = partial(self._draw, owner, path, count())
        cut = self._cut(owner)
        scope = Scope(values, self.time / (hours or 1.0), draw, cut, self._on_test(hours or 1.0))
        try:
            value = scope.finite(node)
            return value if domain is REAL else within(value, domain, "The probability", cut)
        except EngineError as error:
            row = error.row if isinstance(error, OutOfRange) else None
            raise Invalid(Problem(f"{self._place(row)}{error}", path, str(owner))) from None

    def _use(self, owner: Key, name: str, hours: float | None) -> Numbers:
        item = self.case.knowledge.find(owner.project, NAMEABLE, name)
        value = self.value(item, hours)
        if item.key in self.fuzzy:
            self.case.warn(f"{item.key} is fuzzy, and {owner} takes only its central value.")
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
            value = self.formula(formula[1], item.key, (formula[0],), hours, domain)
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
        if fuzzy_probability.is_fuzzy(body):
            return self._note(key, fuzzy_probability.resolve(body, key.project, knowledge))
        return self._note(key, body.get("value", body.get("probability")))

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
                message = f"Times {override.factor:g}, it reaches {product_of_top:.6g}, above 1."
                raise override.refuse(message)
        domain = REAL if key.kind == "parameter" else PROBABILITY
        try:
            return within(product, domain, f"Times {override.factor:g}, it", self._cut(key))
        except OutOfRange as error:
            raise override.refuse(f"{self._place(error.row)}{error}") from None

    # What the subclasses vary.

    def changes(self, key: Key) -> bool:
        """Whether the request gives the item another value."""
        return key in self.case.overrides

    def _taken(self, item: Item) -> Numbers:
        taken = model_chains.take(self.case, item.body["from"], item.key.project)
        return self._note(item.key, taken)

    def _draw(self, owner: Key, path: Path, order: "count[int]", law: Distribution) -> Numbers:
        return law.mean

    def _cut(self, owner: Key) -> Callable[[str], None] | None:
        return None

    def _on_test(self, hours: float) -> Callable[[Numbers, Numbers, Numbers], None] | None:
        return None

    def _place(self, row: int | None) -> str:
        return ""
