"""The ALARP decision: go inside the band, tighten above it, may relax below it."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from kb.engines.inference.shapes import Array
from kb.items import Item, Json
from kb.kinds.case import Case
from kb.kinds.criterion import GO, MAY_RELAX, TIGHTEN, UNDETERMINED, band_of, judge, judged_figure


def figure_of(case: Case, outputs: Collection[str]) -> str:
    """The output that the criterion judges, or the main one."""
    if case.criterion is None or "figure" not in case.criterion.body:
        return next(iter(outputs))
    return judged_figure(case.criterion, dict.fromkeys(outputs))


def worse_way(criterion: Item | None) -> int:
    return -1 if criterion and criterion.body.get("worse") == "lower" else 1


def decision(criterion: Item, value: float | None) -> str:
    """With a limit but no band, there is nothing to relax towards: meeting the limit is a go."""
    if value is None:
        return UNDETERMINED
    band = band_of(criterion.body, value)
    if band == "unacceptable":
        return TIGHTEN
    return MAY_RELAX if band == "acceptable" and "acceptable" in criterion.body else GO


def verdict_on(criterion: Item, figure: str, value: float | None) -> Json:
    verdict = judge(criterion, figure, value)
    verdict["name"] = decision(criterion, value)
    return verdict


def in_band(criterion: Item, values: Array) -> NDArray[np.bool_]:
    """Where the decision is go."""
    body, way = criterion.body, worse_way(criterion)
    limit = body["tolerable"] if "tolerable" in body else body["background"]
    inside: NDArray[np.bool_] = way * values <= way * limit
    return inside & (way * values > way * body["acceptable"]) if "acceptable" in body else inside
