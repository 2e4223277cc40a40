"""What an expression may call. Every function takes numbers or arrays. True is 1, false is 0."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from kb.engines import EngineError
from kb.engines.reliability import Numbers, distributions, failure_models

MANY = 10**9


class Operation(NamedTuple):
    """A function of arguments in order."""

    compute: Callable[..., Any]
    least: int = 1
    most: int = 1


def _folded(step: Callable[[Any, Any], Any]) -> Operation:
    return Operation(lambda *args: reduce(step, args), 1, MANY)


def _truth(test: Callable[..., Any], least: int = 2, most: int = 2) -> Operation:
    """A test of something that is not a number is not a number either."""
    return Operation(lambda *a: np.where(np.isnan(sum(a)), np.nan, test(*a))[()], least, most)


def _switch(*args: Numbers) -> Numbers:
    """condition, value, condition, value, ..., otherwise."""
    result = args[-1]
    for condition, value in reversed(list(zip(args[:-1:2], args[1::2], strict=True))):
        result = np.where(np.isnan(condition), np.nan, np.where(condition, value, result))[()]
    return result


def _remainder(a: Numbers, b: Numbers) -> Numbers:
    if np.any(np.mod(a, 1) > 0) or np.any(np.mod(b, 1) > 0):
        raise EngineError("mod takes whole numbers.")
    return np.fmod(a, b)


_UNARY = "abs acos asin atan ceil cos cosh exp floor log log10 sin sinh sqrt tan tanh"
OPERATIONS = {
    **{name: Operation(getattr(np, name)) for name in _UNARY.split()},
    "neg": Operation(np.negative),
    "add": _folded(np.add),
    "sub": _folded(np.subtract),
    "mul": _folded(np.multiply),
    "div": _folded(np.divide),
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "mean": Operation(lambda *args: sum(args) / len(args), 1, MANY),
    "pow": Operation(np.power, 2, 2),
    "mod": Operation(_remainder, 2, 2),
    "eq": _truth(np.equal),
    "df": _truth(np.not_equal),
    "lt": _truth(np.less),
    "gt": _truth(np.greater),
    "leq": _truth(np.less_equal),
    "geq": _truth(np.greater_equal),
    "not": _truth(np.logical_not, 1, 1),
    "and": _truth(lambda *args: reduce(np.logical_and, args, True), 1, MANY),
    "or": _truth(lambda *args: reduce(np.logical_or, args, False), 1, MANY),
    "if": Operation(_switch, 3, 3),
    "switch": Operation(_switch, 1, MANY),
}


class Domain(NamedTuple):
    low: float
    high: float
    words: str
    open: bool = False  # the ends are excluded


REAL = Domain(-math.inf, math.inf, "a finite number")
AT_LEAST_0 = Domain(0, math.inf, "at least 0")
POSITIVE = Domain(0, math.inf, "above 0", open=True)
PROBABILITY = Domain(0, 1, "in [0, 1]")


@dataclass(frozen=True)
class Law:
    """A failure model or a distribution: a function of named arguments."""

    compute: Callable[..., Any]
    required: Mapping[str, Domain]
    optional: Mapping[str, Domain] = field(default_factory=dict)

    def domain(self, argument: str) -> Domain:
        return self.required.get(argument) or self.optional[argument]


_TIME = {"time": AT_LEAST_0}
_IMPERFECT_TEST = {
    "test_duration": AT_LEAST_0,
    "rate_in_test": AT_LEAST_0,
    "on_demand": PROBABILITY,
    "available_in_test": PROBABILITY,
    "coverage": PROBABILITY,
    "bad_restart": PROBABILITY,
}
FAILURE_MODELS = {
    "exponential": Law(failure_models.exponential, {"rate": AT_LEAST_0}, _TIME),
    "glm": Law(
        failure_models.glm,
        {"rate": AT_LEAST_0, "repair_rate": AT_LEAST_0},
        {"on_demand": PROBABILITY, **_TIME},
    ),
    "weibull": Law(
        failure_models.weibull,
        {"scale": POSITIVE, "shape": POSITIVE},
        {"shift": AT_LEAST_0, **_TIME},
    ),
    "periodic-test": Law(
        failure_models.periodic_test,
        {"rate": AT_LEAST_0, "interval": POSITIVE},
        {"first_test": AT_LEAST_0, "repair_rate": AT_LEAST_0, **_IMPERFECT_TEST, **_TIME},
    ),
}
INTENSITIES: dict[str, Callable[..., Numbers]] = {
    "exponential": failure_models.exponential_intensity,
    "glm": failure_models.glm_intensity,
    "weibull": failure_models.weibull_intensity,
    "periodic-test": failure_models.periodic_test_intensity,
}
# The arguments of failure models that are rates or times, with their power of time.
TIME_POWERS = {
    **dict.fromkeys(("rate", "repair_rate", "rate_in_test"), -1),
    **dict.fromkeys(("time", "scale", "shift", "interval", "first_test", "test_duration"), 1),
}

DISTRIBUTIONS = {
    "uniform": Law(distributions.Uniform, {"min": REAL, "max": REAL}),
    "normal": Law(distributions.Normal, {"mean": REAL, "sd": POSITIVE}),
    "lognormal": Law(
        distributions.lognormal,
        {},
        {
            "mean": POSITIVE,
            "error_factor": Domain(1, math.inf, "at least 1"),
            "level": Domain(0.5, 1, "above 0.5 and below 1", open=True),
            "median": POSITIVE,
            "mu": REAL,
            "sigma": POSITIVE,
        },
    ),
    "beta": Law(distributions.Beta, {"alpha": POSITIVE, "beta": POSITIVE}),
    "gamma": Law(distributions.Gamma, {"shape": POSITIVE, "scale": POSITIVE}),
}
LAWS = FAILURE_MODELS | DISTRIBUTIONS
RANDOM = frozenset({*DISTRIBUTIONS, "histogram"})
FUNCTIONS = (*OPERATIONS, *LAWS, "histogram")

_LOGNORMAL_FORMS = [{"mu", "sigma"}] + [
    {centre, "error_factor", *level} for centre in ("mean", "median") for level in ((), ("level",))
]


def check_arguments(function: str, given: Collection[str]) -> None:
    """Refuse a set of named arguments that does not define the law."""
    law = LAWS[function]
    known = [*law.required, *law.optional]
    if unknown := [name for name in given if name not in known]:
        raise EngineError(f"{function} has no `{unknown[0]}`. It takes: {', '.join(known)}.")
    if missing := [name for name in law.required if name not in given]:
        raise EngineError(f"{function} needs `{'` and `'.join(missing)}`.")
    if function == "lognormal" and set(given) not in _LOGNORMAL_FORMS:
        raise EngineError(
            "lognormal needs `error_factor` with either `mean` or `median`, or `mu` and `sigma`."
        )


def check_count(function: str, count: int) -> None:
    """Refuse a number of arguments in order that the function does not take."""
    if function == "histogram":
        if count < 3 or count % 2 == 0:
            raise EngineError("histogram takes a lower bound, then each bin's bound and weight.")
        return
    _, least, most = OPERATIONS[function]
    if not least <= count <= most:
        wanted = f"at least {least}" if most > least else least
        raise EngineError(f"{function} takes {wanted} argument{'s' * (least > 1)}, not {count}.")
    if function == "switch" and count % 2 == 0:
        raise EngineError("switch takes pairs of a condition and a value, then one last value.")
