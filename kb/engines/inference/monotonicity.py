"""A seeded search for places where an output moves against its declared direction."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from kb.engines.inference.membership_functions import Array
from kb.engines.inference.variables import Variable

POINTS_ON_A_LINE = 21
MOST_LINES = 256
WORK = 20_000_000  # numbers touched, for all the declared inputs together


@dataclass(frozen=True)
class MonotonicityBreach:
    others: dict[str, float]  # where the other inputs stand
    start: float
    end: float
    before: float
    after: float


def line_count(work: int, declared: int) -> int:
    """How many lines each input can afford, or 0 if even a few would take far too long."""
    line = work * declared * POINTS_ON_A_LINE
    return 0 if line > 50 * WORK else min(max(WORK // line, 4), MOST_LINES)


def _stops(variable: Variable) -> Array:
    return np.unique([variable.low, variable.high, *variable.typical.values()])


def _lines(variables: Mapping[str, Variable], count: int) -> dict[str, Array]:
    """Places for the other inputs: at the tops of their terms, and at random between.

    Up to half of the lines run through those tops. If that is enough, they run through them all.
    """
    random = np.random.default_rng(0)
    combinations, strides = 1, {}
    for name, variable in variables.items():
        strides[name] = combinations
        combinations *= len(variable.typical) or 1
    lines = {}
    for name, variable in variables.items():
        tops = np.array(list(variable.typical.values()) or [variable.low])
        place = variable.values(random.uniform(*variable.ends, count))
        if combinations <= count // 2:
            place[:combinations] = tops[np.arange(combinations) // strides[name] % len(tops)]
        else:
            place[: count // 2] = random.choice(tops, count // 2)
            # Among many inputs, one at random is nearly always at its worst and masks the rest.
            for k in range(min(3, count // 4)):
                place[k] = tops[k * (len(tops) - 1) // 2]
        lines[name] = place
    return lines


def worst_breach(
    function: Callable[[dict[str, Array]], Array],
    variables: Mapping[str, Variable],
    name: str,
    increasing: bool,
    count: int,
) -> MonotonicityBreach | None:
    """The largest move the wrong way, between any two points on `count` lines along one input."""
    along = np.union1d(variables[name].across(POINTS_ON_A_LINE), _stops(variables[name]))
    lines = _lines({other: variables[other] for other in sorted(variables) if other != name}, count)
    count = count if lines else 1
    columns = {other: np.repeat(place, len(along)) for other, place in lines.items()}
    values = function({**columns, name: np.tile(along, count)}).reshape(count, len(along))
    signed = values if increasing else -values
    fall = np.nan_to_num(np.fmax.accumulate(signed, axis=1) - signed)
    line, end = map(int, np.unravel_index(fall.argmax(), fall.shape))
    if fall[line, end] <= 0:
        return None
    start = end - int(np.nanargmax(signed[line, end::-1]))
    return MonotonicityBreach(
        {other: float(place[line]) for other, place in lines.items()},
        *along[[start, end]].tolist(),
        *values[line, [start, end]].tolist(),
    )
