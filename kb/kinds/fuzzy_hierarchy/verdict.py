"""The ALARP decision: go inside the band, tighten above it, may relax below it."""

from collections.abc import Collection

from kb.framework.case import Case
from kb.items import Item
from kb.quantification.verdicts import bands
from kb.quantification.verdicts.judging import judge, judged_figure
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


def verdict_on(criterion: Item, figure: str, value: float | None) -> Verdict:
    verdict = judge(criterion, figure, value)
    verdict["name"] = bands.decision(criterion.body, verdict["band"])
    return verdict
