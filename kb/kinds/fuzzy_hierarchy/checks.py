"""Errors in a hierarchy's inputs, and the rule check across its nodes."""

from collections.abc import Iterator

from kb.engines.inference.membership_functions import Array
from kb.engines.inference.rule_check import Finding, check_directions
from kb.errors import Path, Problem
from kb.framework.knowledge import Knowledge
from kb.items import Json
from kb.kinds.fuzzy_hierarchy.inputs import Unfit, default_of, outside
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy
from kb.kinds.rule_base.compiled import findings_of, variable_item
from kb.kinds.rule_base.schema import MONOTONIC_TOLERANCE
from kb.units import conversion, parse


def input_errors(hierarchy: Hierarchy) -> Iterator[Problem]:
    for name, variable in hierarchy.inputs.items():
        spec = hierarchy.item.body["inputs"][name]
        if len(variable.shapes) < len(variable.terms):
            message = "An input needs terms with shapes, not Sugeno conclusions."
            yield Problem(message, ("inputs", name, "variable"))
        try:
            given = [("default", default_of(hierarchy, name))] if "default" in spec else []
        except Unfit as error:
            yield Problem(str(error), ("inputs", name, "default"))
            continue
        for field, value in given + [("limits", limit) for limit in spec.get("limits", ())]:
            if not variable.low <= value <= variable.high:
                yield Problem(outside(name, value, variable) + ".", ("inputs", name, field))


def unit_mismatches(hierarchy: Hierarchy, knowledge: Knowledge) -> Iterator[Problem]:
    """A value passes to a rule base as a bare number, so both must count in the same unit."""
    for node in (node for node in hierarchy.network.nodes if node.controller):
        rules = hierarchy.rule_bases[node.name]
        for source, (own, _) in zip(node.sources, node.controller.system.inputs, strict=True):  # type: ignore[union-attr]
            given = hierarchy.values[source].unit
            taken = variable_item(rules, knowledge, rules.body["inputs"][own]).body.get("unit")
            factor = given and taken and conversion(parse(given).uncounted, parse(taken).uncounted)
            if factor and factor != 1:
                message = f"{source} is in {given}, and {node.name} takes it in {taken}."
                yield Problem(message, ("nodes", node.name), warning=True)


def own_findings(hierarchy: Hierarchy) -> Iterator[tuple[Path, Finding]]:
    """What no rule base shows by itself."""
    body, network, main = hierarchy.item.body, hierarchy.network, hierarchy.outputs[0]
    used = {source for node in network.nodes for source in node.sources}
    for name in sorted(hierarchy.inputs.keys() - used):
        yield ("inputs", name), Finding("unused-input", f"No node uses the input {name}.")
    for node, source, taken in hierarchy.overreaching():
        span = hierarchy.spans[source]
        message = (
            f"{source} may run from {span.low:.6g} to {span.high:.6g}, but {node.name} "
            f"takes only {taken.low:g} to {taken.high:g}, and has no value beyond."
        )
        yield ("nodes", node.name), Finding("out-of-range", message)

    def level(columns: dict[str, Array]) -> Array:
        return network.over(columns, [main])[main]

    directions = {n: spec["monotonic"] for n, spec in body["inputs"].items() if "monotonic" in spec}
    tolerance = body.get("monotonic_tolerance", MONOTONIC_TOLERANCE)
    for finding in check_directions(
        level, network.work, hierarchy.inputs, main, hierarchy.spans[main], directions, tolerance
    ):
        yield ("inputs", finding.variable or "", "monotonic"), finding


def rule_check(hierarchy: Hierarchy, knowledge: Knowledge) -> Json:
    project = hierarchy.item.key.project
    rule_bases = {item.key.seen_from(project): item for item in hierarchy.rule_bases.values()}
    found: list[tuple[str | None, Finding]] = [
        (name, finding)
        for name, item in sorted(rule_bases.items())
        for finding in findings_of(item, knowledge)
    ]
    found += [(None, finding) for _, finding in own_findings(hierarchy)]
    return {
        "passed": not found,
        "rule_bases": sorted(rule_bases),
        "findings": [
            {
                "check": finding.check,
                "rule_base": name,
                "message": finding.message,
                "rules": [index + 1 for index in finding.rules],
                "example": dict(finding.example) or None,
            }
            for name, finding in found
        ],
    }
