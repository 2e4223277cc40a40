"""One output over a grid of two inputs."""

from collections.abc import Mapping

import numpy as np

from kb.errors import Invalid, Problem, suggest
from kb.framework.case import Case
from kb.items import Json
from kb.kinds.fuzzy_hierarchy.inputs import clamps
from kb.kinds.fuzzy_hierarchy.levers import need_input
from kb.kinds.fuzzy_hierarchy.options import SURFACE_POINTS
from kb.kinds.fuzzy_hierarchy.values import plain_list
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy


def surface_axes(case: Case, hierarchy: Hierarchy) -> list[str]:
    asked = case.options.get("surface", {})
    for axis in sorted(asked.keys() & {"x", "y"}):
        need_input(hierarchy, asked[axis], "surface", axis)
    others = [name for name in hierarchy.inputs if name not in (asked.get("x"), asked.get("y"))]
    others = others if len(hierarchy.inputs) == 2 else []
    axes = [asked.get(axis) or (others.pop(0) if others else "") for axis in ("x", "y")]
    if not all(axes) or axes[0] == axes[1]:
        message = f"Name two different inputs as `x` and `y`, from: {', '.join(hierarchy.inputs)}."
        raise Invalid(Problem(message, ("options", "surface")))
    return axes


def surface(case: Case, hierarchy: Hierarchy, inputs: Mapping[str, float], figure: str) -> Json:
    asked, names = case.options.get("surface", {}), surface_axes(case, hierarchy)
    output = asked.get("output", figure)
    if output not in hierarchy.outputs:
        message = f"The model has no output {output!r}.{suggest(output, hierarchy.outputs)}"
        raise Invalid(Problem(message, ("options", "surface", "output")))
    count = asked.get("points", SURFACE_POINTS)
    x, y = (hierarchy.inputs[name].across(count) for name in names)
    grid: Json = {**inputs, names[0]: np.tile(x, count), names[1]: np.repeat(y, count)}
    values = hierarchy.network.feeding(output).over(grid, [output], clamps(case))[output]
    if missing := np.count_nonzero(np.isnan(values)):
        case.warn(f"{output} has no value at {missing} of the surface's {len(values)} points.")
    return {
        "output": output,
        **{
            axis: {"input": name, "values": along.tolist(), "log": hierarchy.inputs[name].log}
            for axis, name, along in zip("xy", names, (x, y), strict=True)
        },
        "values": plain_list(values.reshape(count, count)),
    }
