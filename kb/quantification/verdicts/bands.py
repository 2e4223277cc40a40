"""The bands of a criterion: which one a number lies in, and which of several is the worst."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from kb.engines.reliability import Numbers
from kb.items import Json

Band = Literal["acceptable", "tolerable", "unacceptable", "undetermined"]

BANDS: tuple[Band, ...] = ("acceptable", "tolerable", "unacceptable")
UNDETERMINED: Band = "undetermined"
# What is undetermined may be unacceptable, so it is worse than anything that is known not to be.
WORST_LAST: tuple[Band, ...] = ("acceptable", "tolerable", "undetermined", "unacceptable")
MAY_RELAX, GO, TIGHTEN = "may relax", "go", "tighten"  # the bands, as advice
ADVICE_FOR = {"acceptable": MAY_RELAX, "unacceptable": TIGHTEN}  # `go` may be of either good band
VERDICTS = (*BANDS, MAY_RELAX, GO, TIGHTEN, UNDETERMINED)


def worse_way(criterion: Json) -> int:
    return -1 if criterion.get("worse") == "lower" else 1


def limit_of(criterion: Json) -> float:
    return float(criterion["tolerable" if "tolerable" in criterion else "background"])


def beyond(values: Numbers, limit: float) -> Any:
    """0.1 × 0.1 is on a limit of 0.01, though in binary it is a little more."""
    return values > limit + 1e-13 * abs(limit)


def band_index(criterion: Json, values: Numbers) -> Any:
    """The place in BANDS of each value. A figure on a limit lies in the better band."""
    way, limit = worse_way(criterion), limit_of(criterion)
    return sum(
        beyond(way * values, way * end) for end in (criterion.get("acceptable", limit), limit)
    )


def band_of(criterion: Json, value: float) -> Band:
    return BANDS[int(band_index(criterion, value))]


def decision(criterion: Json, band: Band) -> str:
    """A band as advice. With no ALARP band there is nothing to relax towards."""
    if band == "acceptable" and "acceptable" in criterion:
        return MAY_RELAX
    return {"unacceptable": TIGHTEN, "undetermined": UNDETERMINED}.get(band, GO)


def is_go(criterion: Json, values: NDArray[Any]) -> NDArray[np.bool_]:
    wanted = int("acceptable" in criterion)
    return np.asarray(~np.isnan(values) & (band_index(criterion, values) == wanted))
