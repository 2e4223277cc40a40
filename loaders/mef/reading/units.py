"""Whether a file's units can be trusted to mean a conversion.

MEF does not say that a unit converts anything, and SCRAM takes every number as written. So a file
may divide a yearly rate by 8760 itself, and converting it again would be wrong. Units other than
hours are converted only where the whole file leaves no such doubt.
"""

from collections.abc import Iterable, Iterator, Mapping

from kb.engines.expressions.functions import FAILURE_MODELS, TIME_POWERS
from kb.engines.expressions.syntax import Call, MissionTime, Node, Variable, walk
from kb.units import time_unit


def needs_converting(unit: str | None) -> bool:
    found = time_unit(unit)
    return found is not None and found.hours != 1


def can_convert(
    units: Mapping[str, str], parameters: Mapping[str, Node], others: Iterable[Node]
) -> bool:
    """Each such parameter stands alone, and goes only straight into fully labelled models."""
    foreign = {name for name, unit in units.items() if needs_converting(unit)}
    for name in foreign & parameters.keys():
        if any(isinstance(node, Variable | MissionTime) for node in walk(parameters[name])):
            return False
    trees = (*parameters.values(), *others)
    return foreign.isdisjoint(name for tree in trees for name in _doubtful(tree, units))


def _doubtful(node: Node, units: Mapping[str, str]) -> Iterator[str]:
    """The parameters that are used in any other way."""
    if isinstance(node, Variable):
        yield node.name
    elif isinstance(node, Call):
        args = list(node.args)
        if node.function in FAILURE_MODELS:
            timed = {name: arg for name, arg in node.named.items() if name in TIME_POWERS}
            if all(_labelled(arg, TIME_POWERS[name], units) for name, arg in timed.items()):
                args = [arg for name, arg in node.named.items() if name not in timed]
        for arg in args:
            yield from _doubtful(arg, units)


def _labelled(node: Node, power: int, units: Mapping[str, str]) -> bool:
    if isinstance(node, Variable):
        unit = time_unit(units.get(node.name))
        return unit is not None and unit.power == power
    return node in (0.0, MissionTime())
