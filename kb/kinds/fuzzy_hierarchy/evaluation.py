"""One assessment of a hierarchy, a batch of them, and an output as a fuzzy set."""

import math
from typing import Any

from kb.engines.inference.membership_functions import Array
from kb.engines.inference.outputs import Mamdani
from kb.errors import Invalid, Problem, suggest
from kb.framework.case import Batch, Case
from kb.framework.kind import FuzzySet
from kb.items import Json
from kb.kinds.fuzzy_hierarchy.advice import advise
from kb.kinds.fuzzy_hierarchy.checks import rule_check, unit_mismatches
from kb.kinds.fuzzy_hierarchy.coverage import doubts_at
from kb.kinds.fuzzy_hierarchy.explain import explain
from kb.kinds.fuzzy_hierarchy.inputs import clamps, column_for, given_inputs, refuse_missing
from kb.kinds.fuzzy_hierarchy.series import series_columns, show_time, time_series
from kb.kinds.fuzzy_hierarchy.simulation import simulation
from kb.kinds.fuzzy_hierarchy.surface import surface, surface_axes
from kb.kinds.fuzzy_hierarchy.values import (
    describe_inputs,
    describe_outputs,
    plain,
    plain_list,
    run_rows,
)
from kb.kinds.fuzzy_hierarchy.verdict import figure_of, verdict_on, why_unjudged, with_fitted_limits
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy, hierarchy_of

_IMPLIED = {"series": "time-series", "simulation": "simulation", "surface": "surface"}


def analyses_of(case: Case) -> frozenset[str]:
    """Those under `with`, and those whose options are given."""
    if not case.options:
        return case.analyses
    return case.analyses.union(name for option, name in _IMPLIED.items() if option in case.options)


def _excused(case: Case, hierarchy: Hierarchy, analyses: frozenset[str]) -> list[str]:
    """The inputs that need no value, because all that is asked for does without them."""
    if analyses == {"rule-check"}:
        return list(hierarchy.inputs)
    return surface_axes(case, hierarchy) if analyses - {"rule-check"} == {"surface"} else []


def evaluate(case: Case) -> Json:
    hierarchy, analyses = hierarchy_of(case.item, case.knowledge), analyses_of(case)
    if "time-series" in analyses and "series" not in case.options:
        message = "A time series needs {times: [...], inputs: {name: [...]}}."
        raise Invalid(Problem(message, ("options", "series")))
    for problem in case.knowledge.memo(
        ("unit mismatches", case.item.key), lambda: [*unit_mismatches(hierarchy, case.knowledge)]
    ):
        case.doubt(problem.message, "Convert it in a formula node, and give that node the unit.")
    figure = figure_of(case, hierarchy.outputs)
    case = with_fitted_limits(case, hierarchy, figure)
    aimed = analyses & {"advice", "simulation"}
    if case.criterion and aimed and (why := why_unjudged(case, case.criterion, hierarchy, figure)):
        raise Invalid(Problem(f"This analysis needs a limit to aim at. {why}", ("with",)))
    inputs = given_inputs(case, hierarchy)
    columns = series_columns(case, hierarchy) if "time-series" in analyses else {}
    missing = [name for name, value in inputs.items() if math.isnan(value) and name not in columns]
    if missing:
        excused = _excused(case, hierarchy, analyses)
        refuse_missing(hierarchy, [name for name in missing if name not in excused])
    added: Json = {}
    if columns:
        added["time_series"], inputs = time_series(case, hierarchy, {**inputs, **columns}, figure)

    trace = hierarchy.network.at(inputs, clamps(case))
    defaulted = [
        name
        for name, key in hierarchy.keys.items()
        if key not in case.overrides and name not in columns and name not in missing
    ]
    result: Json = {
        "method": "exact" if hierarchy.exact else "numerical",
        "main": hierarchy.outputs[0],
        "outputs": describe_outputs(case, hierarchy, trace),
        "inputs": describe_inputs(hierarchy, trace, defaulted),
    }
    for doubt in doubts_at(hierarchy, trace.values, hierarchy.outputs, clamps(case)):
        case.warn(f"{doubt.reason} {doubt.mend}")
    if case.criterion:
        for doubt in doubts_at(hierarchy, trace.values, [figure], clamps(case)):
            case.doubt(doubt.reason, doubt.mend)
        result["verdict"] = verdict = verdict_on(
            case, case.criterion, hierarchy, figure, plain(trace.values[figure])
        )
        if columns:
            when = added["time_series"]["worst"]["time"]
            verdict["reason"] += f" That is at time {show_time(when)}, the worst of the window."
    if clamps(case) and analyses & {"advice", "simulation", "surface"}:
        for node, source, _ in hierarchy.overreaching():
            case.warn(f"In the analyses, {source} is clamped where it leaves {node.name}'s range.")
    if "explain" in analyses:
        added["explain"] = explain(case, hierarchy, trace, figure)
    if "advice" in analyses:
        added["advice"] = advise(case, hierarchy, trace, figure)
        if columns and "changes" in added["advice"]:
            case.warn("The advice is for the worst moment. Assess the window again with it.")
    if "simulation" in analyses:
        added["simulation"] = simulation(case, hierarchy, inputs, figure)
    if "surface" in analyses:
        added["surface"] = surface(case, hierarchy, inputs, figure)
    if "rule-check" in analyses:
        added["rule_check"] = rule_check(hierarchy, case.knowledge)
    return result | added


def evaluate_batch(case: Case, batch: Batch) -> dict[str, list[Any]]:
    hierarchy = hierarchy_of(case.item, case.knowledge)
    for option in sorted(case.options.keys() & {*_IMPLIED, "controllable"}):
        raise Invalid(Problem("A batch does not take this option.", ("options", option)))
    given = given_inputs(case, hierarchy)
    keys = {name: key for name, key in hierarchy.keys.items() if key in batch.columns}
    refuse_missing(
        hierarchy, [n for n, value in given.items() if math.isnan(value) and n not in keys]
    )
    inputs: dict[str, Array | float] = dict(given)
    for name, key in keys.items():

        def refuse(row: int, message: str, name: str = name) -> Invalid:
            return batch.refuse(row, keys[name], message)

        variable, cells = hierarchy.inputs[name], batch.columns[key]
        inputs[name] = column_for(case, name, variable, cells, given[name], refuse)
    found = run_rows(case, hierarchy, inputs, batch.size, lambda row: f"in row {row + 1}")
    return {name: plain_list(column) for name, column in found.items()}


def output_set(case: Case, name: str) -> FuzzySet | None:
    hierarchy = hierarchy_of(case.item, case.knowledge)
    if name not in hierarchy.outputs:
        raise Invalid(f"{case.item.key} has no output {name!r}.{suggest(name, hierarchy.outputs)}")
    inputs = given_inputs(case, hierarchy)
    refuse_missing(hierarchy, [n for n, value in inputs.items() if math.isnan(value)])
    trace = hierarchy.network.at(inputs, clamps(case))
    if math.isnan(value := trace.values[name]):
        return None
    node = hierarchy.network.makers[name]
    output = node.controller and node.controller.outputs[node.targets.index(name)]
    if not isinstance(output, Mamdani):
        return FuzzySet((value,) * 3, (0.0, 1.0, 0.0))
    if output.curved:
        case.warn(f"The fuzzy set of {name} is curved, and is approximated by straight lines.")
    x, y = output.fuzzy_set(trace.fired[node.name])
    return FuzzySet(tuple(x.tolist()), tuple(y.tolist()), output.variable.log)
