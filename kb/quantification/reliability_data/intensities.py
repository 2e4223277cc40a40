"""The failure intensity w of each basic event: how often per hour it turns from false to true.

A failure model has w = λ (1 - Q). A formula over failure models passes their intensities on by
the chain rule, which for a product of probabilities is Vesely's sum.
"""

import math

import numpy as np

from kb.engines import EngineError
from kb.engines.expressions.functions import FAILURE_MODELS, INTENSITIES, LAWS
from kb.engines.expressions.syntax import Call, MissionTime, Node, Variable, variables
from kb.engines.reliability import Numbers
from kb.framework.case import Override
from kb.items import Item, Key
from kb.quantification import model_chains
from kb.quantification.reliability_data.assumptions import dependencies_of
from kb.quantification.reliability_data.clocks import ClockedEvaluation
from kb.quantification.reliability_data.evaluation import own_hours, unit_of
from kb.quantification.reliability_data.event_columns import class_item
from kb.quantification.reliability_data.expression import NAMEABLE, formula_of
from kb.quantification.reliability_data.expression_values import Scope
from kb.units import time_unit

Intensity = Numbers | None  # None for what never initiates


def fixes_probability(item: Item, override: Override | None) -> bool:
    """Whether `set` puts a probability above 0 in place of what may be a failure model."""
    value = override and override.value
    return bool(value) and value is not True and item.key.kind != "parameter"


class Intensities:
    def __init__(self, evaluation: ClockedEvaluation) -> None:
        self.evaluation = evaluation
        self.knowledge = evaluation.case.knowledge
        self._known: dict[tuple[Key, float], Intensity] = {}

    def of(self, item: Item, hours: float = 1.0) -> Intensity:
        return None if item.body.get("enabler") else self.of_any(item, hours)

    def of_any(self, item: Item, hours: float = 1.0) -> Intensity:
        """Whether or not it is marked as an enabler."""
        if (item.key, hours) not in self._known:
            self._known[item.key, hours] = self._changed(item, hours)
        return self._known[item.key, hours]

    def _changed(self, item: Item, hours: float) -> Intensity:
        override = self.evaluation.case.overrides.get(item.key)
        if "frequency" in item.body and not (override and isinstance(override.value, bool)):
            return self.evaluation.frequency(item)
        is_set = override is not None and override.value is not None
        if is_set and not (self.evaluation.keeps_intensities and fixes_probability(item, override)):
            return None
        found = self._stored(item, hours)
        return found * override.factor if override and found is not None else found

    def _stored(self, item: Item, hours: float) -> Intensity:
        if "class" in item.body:
            return self.of(class_item(item, self.knowledge))
        if "given" in item.body:
            return Intensities(self.evaluation.given(item.body["given"])).of(item.body["event"])
        if "from" in item.body:
            return self._fed(item)
        formula = formula_of(item.body)
        if formula is None or not self._may_vary(item):
            return None
        (field, node), own = formula, own_hours(item, hours)
        rates = {
            name: self.of(self.knowledge.find(item.key.project, NAMEABLE, name), own)
            for name in variables(node)
        }
        scoped = self.evaluation.scope(node, item.key, (field,), own, unit_of(item))
        with scoped as (scope, node), np.errstate(all="ignore"):
            found = _with_slope(scope, node, rates, own)[1]
            if found is not None and item.key.kind != "parameter" and not np.all(found >= 0):
                raise EngineError("It falls with time, so it has no failure intensity.")
        unit = time_unit(item.body.get("unit"))
        return found * unit.factor(hours) if unit and found is not None else found

    def _may_vary(self, item: Item) -> bool:
        def find() -> bool:
            found = dependencies_of([item], self.knowledge)
            return found.timed or found.composed

        return (
            find() if item.key.kind == "branch" else self.knowledge.memo(("varies", item.key), find)
        )

    def _fed(self, item: Item) -> Intensity:
        case = self.evaluation.case
        feeder = model_chains.feeder(case, item)
        if feeder.follows:
            return feeder.follows.intensity_along(feeder.case, feeder.figure.name, self.evaluation)
        if feeder.case.item.key.kind == "petri-net":
            case.doubt(
                f"{item.key.name} comes from a Petri net, whose failures are left out.",
                "Mark it `enabler: true` if it never starts the top event.",
                math.inf,
            )
        return None


def _with_slope(
    scope: Scope, node: Node, rates: dict[str, Intensity], hours: float
) -> tuple[Numbers, Intensity]:
    if isinstance(node, MissionTime):
        return scope.time, 1 / hours
    if not isinstance(node, Call):
        return scope.finite(node), rates.get(node.name) if isinstance(node, Variable) else None
    pairs = [_with_slope(scope, arg, rates, hours) for arg in node.args]
    args, moving = [x for x, _ in pairs], {i: d for i, (_, d) in enumerate(pairs) if d is not None}
    if node.function in FAILURE_MODELS:
        slopes = {node.names[i]: slope for i, slope in moving.items()}
        speed = slopes.pop("time", None) if "time" in node.names else 1 / hours
        if slopes:
            raise EngineError(
                f"Its `{min(slopes)}` changes with time, so it has no intensity here."
            )
        function, named = scope.law(node, args)
        value = LAWS[function].compute(**named)
        return value, None if speed is None else speed * INTENSITIES[function](**named)
    value = scope.apply(node, args)
    if not moving:
        return value, None
    return value, sum(d * _partial(node.function, args, i, value) for i, d in moving.items())


def _partial(function: str, args: list[Numbers], i: int, value: Numbers) -> Numbers:
    """The derivative of an operation by its i-th argument."""
    if function in ("add", "sub", "neg"):
        return 1.0 if function == "add" or (function == "sub" and not i) else -1.0
    if function == "mul":
        return math.prod(args[:i] + args[i + 1 :], start=1.0)
    if function == "div":
        return -value / args[i] if i else 1 / math.prod(args[1:], start=1.0)
    if function == "exp":
        return value
    if function == "pow" and not i:
        return args[1] * np.power(args[0], args[1] - 1)
    if function == "if" and i:
        return np.not_equal(args[0], 0) == (i == 1)  # type: ignore[no-any-return]
    raise EngineError(f"`{function}` of something that changes with time has no failure intensity.")
