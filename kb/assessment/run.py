"""Carry out a plan."""

from dataclasses import dataclass, replace
from typing import TypedDict

from kb.assessment.plan import Plan
from kb.collector import no_collection
from kb.engines import EngineError, Progress, no_progress
from kb.errors import Invalid, LimitReached, Problem
from kb.framework import registry
from kb.framework.case import Case
from kb.framework.json_numbers import ratio
from kb.items import Json
from kb.quantification.verdicts.schema import verdict_name
from kb.quantification.verdicts.weighing import assess

BATCH, COMPARISON = "batch", "comparison"  # the `method` of a result that holds nothing else
_QUICK_REPEATS = 20


class Headline(TypedDict):
    """What lists and filters show of a result."""

    method: str | None
    verdict: str | None
    figure: str | None
    value: float | None
    range: list[float] | None


@dataclass(frozen=True)
class Outcome:
    result: Json
    warnings: list[str]
    headline: Headline


def is_quick(plan: Plan) -> bool:
    """Whether the plan may run in the server's own process."""
    if plan.batch and len(plan.models) == 1:
        model = registry.model(plan.case.item.key.kind)
        if model.is_quick_batch(plan.case, plan.batch.size):
            return True
    if len(plan.comparisons) + (plan.batch.size if plan.batch else 0) > _QUICK_REPEATS:
        return False
    cases = [plan.case, *(replace(plan.case, overrides=o) for o in plan.comparisons.values())]
    if plan.batch:
        cases += [plan.case.changed(plan.batch.overrides(row)) for row in range(plan.batch.size)]
    try:
        return all(
            registry.model(item.key.kind).is_quick(case if item is case.item else case.inner(item))
            for case in cases
            for item in plan.models
        )
    except (Invalid, EngineError):
        return False  # the run reports it


def run(plan: Plan, progress: Progress | None = None) -> Outcome:
    case = replace(plan.case, progress=progress or no_progress, doubts=[*plan.case.doubts])
    try:
        if plan.batch:
            columns = registry.model(case.item.key.kind).batch(case, plan.batch)
            with no_collection():
                rows = list(map(list, zip(*columns.values(), strict=True)))
            result: Json = {"method": BATCH, "batch": {"columns": list(columns), "rows": rows}}
        else:
            result = {"method": COMPARISON} if plan.only_compare else _evaluate(case)
            if plan.comparisons:
                result = result | {"comparison": _compare(plan, case, result)}
    except EngineError as error:
        raise Invalid(Problem(str(error), item=str(case.item.key))) from error
    except MemoryError:
        raise LimitReached("The assessment needs more memory than there is.") from None
    return Outcome(result, case.warnings, _headline(plan, result))


def _headline(plan: Plan, result: Json) -> Headline:
    kind = plan.case.item.key.kind
    figure = main_figure_of(kind, result)
    value = figures_of(kind, result).get(figure or "")
    ends = ranges_of(kind, result).get(figure or "")
    return {
        "method": result["method"],
        "verdict": verdict_name(result),
        "figure": f"{figure} of {plan.part}" if figure and plan.part else figure,
        "value": None if value is None else float(value),
        "range": [float(end) for end in ends] if ends else None,
    }


def _evaluate(case: Case) -> Json:
    result: Json = assess(case)
    return result | {"chain": case.chain} if case.chain else result


def main_figure_of(kind: str, result: Json) -> str | None:
    if result["method"] in (BATCH, COMPARISON):
        return next(iter(figures_of(kind, result)), None)
    return registry.model(kind).main_figure(result)


def figures_of(kind: str, result: Json) -> dict[str, float | None]:
    """The headline numbers of any result. Those of compared scenarios are `scenario: figure`."""
    own: Json = (
        {} if result["method"] in (BATCH, COMPARISON) else registry.model(kind).figures(result)
    )
    return own | {
        f"{scenario}: {name}": value
        for scenario, compared in result.get("comparison", {}).items()
        for name, value in compared["figures"].items()
    }


def ranges_of(kind: str, result: Json) -> dict[str, list[float]]:
    own: Json = (
        {} if result["method"] in (BATCH, COMPARISON) else registry.model(kind).ranges(result)
    )
    return own | {
        f"{scenario}: {name}": ends
        for scenario, compared in result.get("comparison", {}).items()
        for name, ends in compared["ranges"].items()
    }


def _compare(plan: Plan, base: Case, base_result: Json) -> Json:
    kind = base.item.key.kind
    main = main_figure_of(kind, base_result) or ""
    reference = figures_of(kind, base_result).get(main)
    analyses = base.analyses & registry.model(kind).figure_analyses.keys()
    options = {k: v for k, v in base.options.items() if k != "longest_interval"}
    compared: Json = {}
    for done, (name, overrides) in enumerate(plan.comparisons.items()):
        base.progress("scenarios", done / len(plan.comparisons))
        case = base.afresh(overrides=overrides, analyses=frozenset(analyses), options=options)
        case = replace(case, scenarios=(*base.scenarios, name), doubts=[*plan.case.doubts])
        try:
            result = _evaluate(case)
        except Invalid as error:
            if not plan.every_scenario:
                where = ("compare", name)
                raise Invalid(*(Problem(str(p), where) for p in error.problems)) from error
            base.warn(f"Scenario {name} could not be assessed: {error.problems[0]}")
            compared[name] = {"figures": {}, "ranges": {}, "ratio": None, "method": "refused"}
            continue
        for warning in case.warnings:
            if warning not in base.warnings:
                base.warn(f"Scenario {name}: {warning}")
        figures = figures_of(kind, result)
        compared[name] = {
            "figures": figures,
            "ranges": ranges_of(kind, result),
            "ratio": ratio(figures.get(main), reference),
            **{k: result[k] for k in ("method", "verdict") if k in result},
        }
    return compared
