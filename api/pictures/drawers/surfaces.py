"""A rule base's response: each output over two of its inputs, or along its only one."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from api.pictures.drawers.memberships import has_shapes, memberships, readable_scale
from api.pictures.drawers.verdicts import with_unit
from api.pictures.drawing.curves import Axis, Curve, curves
from api.pictures.drawing.figure import Figure
from api.pictures.drawing.heatmap import heatmap
from api.pictures.drawing.scales import covering
from api.pictures.drawing.style import series_pen
from api.pictures.drawing.text import listed, number
from api.pictures.picture import Picture, still
from api.pictures.subject import Subject
from kb.engines.inference.variables import Variable
from kb.framework.case import Case
from kb.items import Item, Key
from kb.kinds.rule_base.compiled import controller_of, system_of, variable_item

MOST_SURFACES = 6
POINTS, POINTS_ALONG = 61, 301


def pictures(subject: Subject) -> Iterator[Picture]:
    rules = subject.item
    for index, (output, axes) in enumerate(islice(responses(rules), MOST_SURFACES), 1):
        title = f"Response of {output} to {' and '.join(axes)}"
        yield still(f"surface-{index}", title, response, subject, rules, output, axes)
    references = dict.fromkeys([*rules.body["inputs"].values(), *rules.body["outputs"].values()])
    for index, reference in enumerate(references, 1):
        body = variable_item(rules, subject.catalogue, reference).body
        if has_shapes(body):
            title, scale = f"Membership functions of {reference}", readable_scale(body)
            yield still(f"memberships-{index}", title, memberships, reference, body, scale)


def responses(rules: Item) -> Iterator[tuple[str, tuple[str, ...]]]:
    inputs = rules.body["inputs"]
    for axes in combinations(inputs, min(len(inputs), 2)) if inputs else ():
        for output in rules.body["outputs"]:
            yield output, axes


def response(subject: Subject, rules: Item, output: str, axes: Sequence[str]) -> Figure:
    system = system_of(rules, subject.case.knowledge)
    variables, references = system.variables, rules.body["inputs"] | rules.body["outputs"]

    def title(name: str) -> str:
        body = variable_item(rules, subject.catalogue, references[name]).body
        return with_unit(name, body.get("unit"))

    values = subject.compute(_over_grid, rules.key, output, tuple(axes))
    count = POINTS if axes[1:] else POINTS_ALONG
    x, *y = (
        Axis(title(n), variables[n].across(count).tolist(), log=variables[n].log) for n in axes
    )
    if y:
        grid = [values[k : k + count] for k in range(0, len(values), count)]
        figure, _ = heatmap(x, y[0], grid, title(output), variables[output].log)
    else:
        line, scale = Curve(output, values, series_pen(0)), covering(values, variables[output].log)
        figure, _ = curves(x, [line], title(output), y=scale)
    if held := [f"{n} = {number(_middle(v))}" for n, v in system.inputs if n not in axes]:
        figure.notes.append(f"The other inputs are held at the middle: {listed(held)}.")
    figure.notes.append(subject.unrecorded)
    return figure


def _middle(variable: Variable) -> float:
    return variable.value(sum(variable.ends) / 2)


def _over_grid(case: Case, rules: Key, output: str, axes: tuple[str, ...]) -> list[float | None]:
    """The first axis runs fastest."""
    controller = controller_of(case.knowledge.all[rules], case.knowledge)
    system, count = controller.system, POINTS if axes[1:] else POINTS_ALONG
    mesh = np.meshgrid(*(system.variables[name].across(count) for name in axes))
    varied = {name: grid.ravel() for name, grid in zip(axes, mesh, strict=True)}
    columns = [varied.get(n, np.full(mesh[0].size, _middle(v))) for n, v in system.inputs]
    line = controller.over(columns)[[name for name, _ in system.outputs].index(output)]
    return [value if math.isfinite(value) else None for value in line.tolist()]
