"""The failure intensity w of each basic event: how often per hour it turns from false to true.

A failure model has w = λ (1 - Q). A formula over failure models passes their intensities on by
the chain rule, which for a product of probabilities is Vesely's sum.
"""

import math

import numpy as np

from kb.engines import EngineError
from kb.engines.expressions.functions import FAILURE_MODELS, INTENSITIES, LAWS
from kb.engines.expressions.syntax import Call, MissionTime, Node, Variable
from kb.engines.reliability import Numbers
from kb.framework.case import Override
from kb.items import Item, Key
from kb.quantification import model_chains
from kb.quantification.reliability_data.assumptions import dependencies_of
from kb.quantification.reliability_data.clocks import Arguments
from kb.quantification.reliability_data.evaluation import Evaluation, in_time
from kb.quantification.reliability_data.expression import Formula
from kb.quantification.reliability_data.expression_values import Scope
from kb.quantification.reliability_data.facts import CHANCE, Survey
from kb.units import HOUR, Unit

Intensity = Numbers | None  # None for what never initiates


def fixes_probability(item: Item, override: Override | None) -> bool:
    """Whether `set` puts a probability above 0 in place of what may be a failure model."""
    value = override and override.value
    return bool(value) and value is not True and item.key.kind != "parameter"


class Intensities:
    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation, self.case = evaluation, evaluation.case
        self._known: dict[tuple[Key, Unit], Intensity] = {}

    def of(self, item: Item, time: Unit = HOUR) -> Intensity:
        return None if item.body.get("enabler") else self.of_any(item, time)

    def of_any(self, item: Item, time: Unit = HOUR) -> Intensity:
        """Whether or not it is marked as an enabler."""
        if (item.key, time) not in self._known:
            self._known[item.key, time] = self._changed(item, time)
        return self._known[item.key, time]

    def _changed(self, item: Item, time: Unit) -> Intensity:
        evaluation, override = self.evaluation, self.case.overrides.get(item.key)
        if evaluation.initiates(item):
            return evaluation.frequency(item)
        keeps = evaluation.clock and evaluation.clock.keeps_rates
        if evaluation.is_set(item.key) and not (keeps and fixes_probability(item, override)):
            return None
        found = self._stored(item, time)
        return found * override.factor if override and found is not None else found

    def _stored(self, item: Item, time: Unit) -> Intensity:
        if "given" in item.body:
            return Intensities(self.evaluation.on_path(item)).of(item.body["event"])
        if "from" in item.body:
            source, _, figure, follows = model_chains.feeder(self.case, item)
            return (
                follows.intensity_along(source, figure.name, self.evaluation) if follows else None
            )
        given = self.evaluation.stored(item, time)
        if (
            "per" in item.body
            and Survey(Evaluation(self.case.afresh())).of(item).roles == CHANCE.roles
        ):
            return None  # it is exposed on each occasion, and not all the time
        if not isinstance(given, Formula) or not self._may_fail(item):
            return self.of(given) if isinstance(given, Item) else None
        own, rates = self.evaluation.time_of(given), {}
        for name, used in self.evaluation.named(given).items():
            rate = self.of(used, own)
            rates[name] = None if rate is None else rate * in_time(used, own)
        with self.evaluation.scope(given) as (scope, node), np.errstate(all="ignore"):
            found = _with_slope(scope, node, rates)[1]
            if found is not None and item.key.kind != "parameter" and not np.all(found >= 0):
                raise EngineError("It falls with time, so it has no failure intensity.")
        return found

    def _may_fail(self, item: Item) -> bool:
        def find() -> bool:
            found = dependencies_of([item], self.case.knowledge)
            return found.timed or found.fails or found.composed

        memo = self.case.knowledge.memo
        return find() if item.key.kind == "branch" else memo(("may fail", item.key), find)


def _failure_rate(function: str, named: Arguments) -> Numbers:
    """λ(t), at which a part fails while it works."""
    if function != "weibull":
        return named["rate"]
    age = np.maximum(named["time"] - named.get("shift", 0.0), 0.0) / named["scale"]
    rate = named["shape"] / named["scale"] * np.power(np.where(age, age, 1.0), named["shape"] - 1)
    return np.where((age > 0) | (named["shape"] == 1), rate, 0.0)


def _with_slope(scope: Scope, node: Node, rates: dict[str, Intensity]) -> tuple[Numbers, Intensity]:
    if isinstance(node, MissionTime):
        return scope.time, 1 / scope.hours
    if not isinstance(node, Call):
        return scope.finite(node), rates.get(node.name) if isinstance(node, Variable) else None
    pairs = [_with_slope(scope, arg, rates) for arg in node.args]
    args, moving = [x for x, _ in pairs], {i: d for i, (_, d) in enumerate(pairs) if d is not None}
    if node.function in FAILURE_MODELS:
        slopes = {node.names[i]: slope for i, slope in moving.items()}
        speed = slopes.pop("time", 1 / scope.hours)  # a part with its own time fails no slower
        if slopes:
            raise EngineError(
                f"Its `{min(slopes)}` changes with time, so it has no intensity here."
            )
        function, named = scope.law(node, args)
        intensity = INTENSITIES[function](**named)
        if scope.clock.recurring:
            intensity = _failure_rate(function, named)
        return LAWS[function].compute(**named), speed * intensity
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
