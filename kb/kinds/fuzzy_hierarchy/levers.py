"""The controllable inputs, which advice and the simulation move."""

from dataclasses import dataclass

from kb.engines.inference.variables import Variable
from kb.errors import Invalid, Problem, suggest
from kb.framework.case import Case
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy


@dataclass(frozen=True)
class Lever:
    name: str
    variable: Variable
    limits: tuple[float, float]
    cost: float

    @property
    def ends(self) -> tuple[float, float]:
        """The limits, on the axis."""
        return self.variable.position(self.limits[0]), self.variable.position(self.limits[1])


def need_input(hierarchy: Hierarchy, name: str, *path: str | int) -> Variable:
    if name not in hierarchy.inputs:
        message = f"The model has no input {name!r}.{suggest(name, hierarchy.inputs)}"
        raise Invalid(Problem(message, ("options", *path)))
    return hierarchy.inputs[name]


def levers_of(case: Case, hierarchy: Hierarchy, figure: str) -> list[Lever]:
    """Those on which the figure depends, by name."""
    specs = hierarchy.item.body["inputs"]
    names = case.options.get("controllable")
    for index, name in enumerate(names or ()):
        need_input(hierarchy, name, "controllable", index)
    if names is None:
        names = [name for name, spec in specs.items() if spec.get("controllable")]
    used = {source for node in hierarchy.network.feeding(figure).nodes for source in node.sources}
    levers = []
    for name in sorted(used.intersection(names)):
        variable = hierarchy.inputs[name]
        low, high = specs[name].get("limits", (variable.low, variable.high))
        levers.append(Lever(name, variable, (low, high), specs[name].get("cost", 1.0)))
    return levers
