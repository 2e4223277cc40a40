"""A histogram's bins, which the standard and SCRAM read differently.

Each bin holds two expressions. To SCRAM they are an upper bound of the value, and a weight. In the
standard a number is drawn evenly between the bounds, and the second expression of its bin is the
value. So the mean is Σ (xᵢ − xᵢ₋₁) Eᵢ / (xₙ − x₀).
"""

from collections import defaultdict
from itertools import pairwise

from kb.engines.expressions.syntax import Node
from loaders.accounting import line_of
from loaders.mef.reading.definitions import Definitions, Scope
from loaders.mef.reading.elements import Element, Refused

_DIGITS = 12  # each of the standard's values becomes a bin this narrow


def histogram(
    element: Element, args: list[Node], definitions: Definitions, scope: Scope
) -> list[Node]:
    """The arguments of our own histogram, which is SCRAM's."""
    if definitions.histogram == "scram":
        return args
    numbers = [arg for arg in args if isinstance(arg, float)]
    bounds, seconds = [*numbers[:1], *numbers[1::2]], numbers[2::2]
    plain = len(numbers) == len(args) > 2 and all(a < b for a, b in pairwise(bounds))
    if definitions.histogram == "standard":
        if not plain:
            message = "For --histogram standard, the bins must hold numbers, and the bounds rise."
            raise Refused(element, message)
        return _narrow_bins(bounds, seconds)
    means = "", ""
    if plain and sum(seconds) > 0:
        bins = list(zip(pairwise(bounds), seconds, strict=True))
        scram = sum(w * (low + high) / 2 for (low, high), w in bins) / sum(seconds)
        standard = sum(v * (high - low) for (low, high), v in bins) / (bounds[-1] - bounds[0])
        means = f", so the mean is {scram:.6g}", f", and the mean is {standard:.6g}"
    message = (
        f"The histogram was read as SCRAM reads it: a bin's second expression is its weight"
        f"{means[0]}. In the standard that expression is the bin's value{means[1]}. "
        "Choose with --histogram standard or --histogram scram."
    )
    definitions.warn(scope.file, line_of(element), message)
    return args


def _narrow_bins(bounds: list[float], values: list[float]) -> list[Node]:
    weights: dict[float, float] = defaultdict(float)
    for (low, high), value in zip(pairwise(bounds), values, strict=True):
        weights[float(f"{value:.{_DIGITS - 1}e}")] += high - low
    args: list[Node] = []
    for value in sorted(weights):
        width = abs(value) * 10.0 ** -(_DIGITS + 1) or 1e-300
        # It lies below the value, so that a probability of 1 stays within [0, 1].
        low, high = (value - width, value) if value else (0.0, width)
        args += [low, 0.0] if args else [low]  # no weight lies between two values
        args += [high, weights[value]]
    return args
