"""What a run gives: each value with its term, or the reason why there is none."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from kb.engines.inference.membership_functions import Array
from kb.engines.inference.network import Node, Trace
from kb.engines.inference.outputs import Output
from kb.engines.inference.rule_check import point_text
from kb.framework.case import Case
from kb.items import Json
from kb.kinds.fuzzy_hierarchy.coverage import warn_of_rows
from kb.kinds.fuzzy_hierarchy.inputs import clamps, outside
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy


def plain(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def plain_list(values: Array) -> list[Any]:
    missing = np.isnan(values)
    return (np.where(missing, None, values) if missing.any() else values).tolist()  # type: ignore[call-overload, no-any-return]


def _output(node: Node, name: str) -> Output | None:
    return node.controller.outputs[node.targets.index(name)] if node.controller else None


def term_of(hierarchy: Hierarchy, trace: Trace, name: str) -> str | None:
    value = trace.values[name]
    if math.isnan(value):
        return None
    if name in hierarchy.inputs:
        return hierarchy.inputs[name].term_of(value)
    node = hierarchy.network.makers[name]
    output = _output(node, name)
    return output.term(value, trace.fired[node.name]) if output else None


def _lacking(trace: Trace, node: Node) -> list[str]:
    return [s for s in dict.fromkeys(node.sources) if math.isnan(trace.values[s])]


def reason_for(hierarchy: Hierarchy, trace: Trace, name: str) -> str:
    """Why a node's output has no value."""
    node = hierarchy.network.makers[name]
    if lacking := _lacking(trace, node):
        cause = lacking[0]
        while cause in hierarchy.network.makers:
            if not (deeper := _lacking(trace, hierarchy.network.makers[cause])):
                break
            cause = deeper[0]
        why = (
            "it was not given."
            if cause in hierarchy.inputs
            else reason_for(hierarchy, trace, cause)
        )
        first = f"it needs {', '.join(lacking)}, which {'have' if lacking[1:] else 'has'} no value."
        return f"{first} For {cause}, {why}"
    point = point_text({source: trace.values[source] for source in node.sources})
    if (output := _output(node, name)) is None:
        return f"the formula gives no finite number{f' at {point}' if point else ''}."
    if node.name not in trace.fired:
        k = next(k for at, k in trace.outside if at is node)
        return (
            f"its input {outside(node.sources[k], trace.values[node.sources[k]], node.ranges[k])}."
        )
    if any(output.said[number] for number, _ in trace.fired[node.name]):
        return f"the rules that fired at {point} conclude only in terms of zero area in the range."
    return f"no rule fired at {point}."


def describe_outputs(case: Case, hierarchy: Hierarchy, trace: Trace) -> Json:
    outputs: Json = dict.fromkeys(hierarchy.outputs)
    for node in hierarchy.network.nodes:
        for k, name in enumerate(node.targets):
            if math.isnan(value := trace.values[name]):
                reason = reason_for(hierarchy, trace, name)
                entry: Json = {
                    "value": None,
                    "term": None,
                    "reason": reason[0].upper() + reason[1:],
                }
                if name == hierarchy.outputs[0] or not _lacking(trace, node):
                    case.warn(f"{name} has no value: {reason}")
            elif node.controller is None:
                entry = {"value": value, "term": None}
            else:
                output, fired = node.controller.outputs[k], trace.fired[node.name]
                entry = {"value": value, "term": output.term(value, fired)}
                if output.variable.empty:
                    _warn_of_empty_terms(case, name, output, output.heights(fired))
            if unit := hierarchy.values[name].unit:
                entry["unit"] = unit
            outputs[name] = entry
    for node, k in trace.outside if clamps(case) else ():
        source = node.sources[k]
        said = outside(source, trace.values[source], node.ranges[k])
        case.warn(f"For {node.name}, {said}, and is clamped.")
    return outputs


def _warn_of_empty_terms(case: Case, name: str, output: Output, heights: list[float]) -> None:
    for said, height in zip(output.slots, heights, strict=True):
        if height and said.term in output.variable.empty and not said.negated:
            case.warn(
                f"A rule concludes that {name} is {said.term!r}, but that term has zero area in "
                "the range, so the rule does not count."
            )


def describe_inputs(hierarchy: Hierarchy, trace: Trace, defaulted: list[str]) -> Json:
    inputs: Json = {}
    for name, variable in hierarchy.inputs.items():
        value = trace.values[name]
        known = not math.isnan(value)
        inputs[name] = {
            "value": value if known else None,
            "term": variable.term_of(value) if known else None,
        }
    for name in defaulted:
        inputs[name]["default"] = True
    return inputs


def row_of(inputs: Mapping[str, Array | float], row: int) -> dict[str, float]:
    return {n: float(x[row]) if isinstance(x, np.ndarray) else x for n, x in inputs.items()}


def run_rows(
    case: Case,
    hierarchy: Hierarchy,
    inputs: Mapping[str, Array | float],
    rows: int,
    place: Callable[[int], str],
) -> dict[str, Array]:
    """Every output in every row, with one warning for each cause of a missing value."""
    network = hierarchy.network
    found = network.over(inputs, hierarchy.outputs, clamps(case))
    found = {name: np.broadcast_to(column, rows) for name, column in found.items()}
    values = {name: np.broadcast_to(x, rows) for name, x in inputs.items()} | found
    for node in network.nodes:
        for k, variable in enumerate(node.ranges if clamps(case) else ()):
            given = values[node.sources[k]]
            if count := np.count_nonzero((given < variable.low) | (given > variable.high)):
                case.warn(
                    f"For {node.name}, {node.sources[k]} is clamped in {count} of {rows} rows."
                )
        for name in node.targets:
            if (missing := np.isnan(found[name])).any():
                for source in node.sources:
                    missing &= ~np.isnan(values[source])
                for row in np.flatnonzero(missing)[:1].tolist():
                    trace = network.at(row_of(inputs, row), clamps(case))
                    case.warn(
                        f"{name}, and whatever it feeds, has no value in {missing.sum()} of {rows} "
                        f"rows. First {place(row)}: {reason_for(hierarchy, trace, name)}"
                    )
    warn_of_rows(case, hierarchy, values, hierarchy.outputs, place)
    return found
