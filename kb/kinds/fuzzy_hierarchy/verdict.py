"""The ALARP decision: go inside the band, tighten above it, may relax below it."""

from collections.abc import Collection
from dataclasses import replace

from kb.framework.case import Case
from kb.framework.figure import Figure, Measure
from kb.items import Item
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy
from kb.quantification.verdicts import bands
from kb.quantification.verdicts.judging import in_unit_of, judge, judged_figure
from kb.quantification.verdicts.schema import Verdict


def figure_of(case: Case, outputs: Collection[str]) -> str:
    """The output that the criterion judges, or the main one."""
    if case.criterion is None or "figure" not in case.criterion.body:
        return next(iter(outputs))
    return judged_figure(case.criterion, dict.fromkeys(outputs))


def worse_way(criterion: Item | None) -> int:
    return bands.worse_way(criterion.body if criterion else {})


def decision(criterion: Item, value: float | None) -> str:
    band = bands.UNDETERMINED if value is None else bands.band_of(criterion.body, value)
    return bands.decision(criterion.body, band)


def _figure(hierarchy: Hierarchy, name: str, value: float | None) -> Figure:
    measure = Measure("level", hierarchy.values[name].unit or None)
    return Figure(name, value, measure, reading="The level that the rules give for these inputs.")


def with_fitted_limits(case: Case, hierarchy: Hierarchy, name: str) -> Case:
    """The case, with its criterion's limits in the unit of the output that it judges."""
    if case.criterion is None:
        return case
    return replace(case, criterion=in_unit_of(case, case.criterion, _figure(hierarchy, name, None)))


def verdict_on(
    case: Case, criterion: Item, hierarchy: Hierarchy, name: str, value: float | None
) -> Verdict:
    verdict = judge(case, criterion, _figure(hierarchy, name, value))
    verdict["name"] = bands.decision(criterion.body, verdict["band"])
    return verdict


def why_unjudged(case: Case, criterion: Item, hierarchy: Hierarchy, name: str) -> str | None:
    """Why no value of the output could be judged. It refuses a criterion that has no limit."""
    verdict = verdict_on(case, criterion, hierarchy, name, None)
    return f"{verdict['reason']} {verdict['mend']}" if "mend" in verdict else None
