"""The level over a look-ahead window."""

from collections.abc import Mapping

import numpy as np

from kb.engines.inference.membership_functions import Array
from kb.errors import Invalid, Problem, TooLarge
from kb.framework.case import Case
from kb.items import Json
from kb.kinds.fuzzy_hierarchy.coverage import uncovered_rows
from kb.kinds.fuzzy_hierarchy.inputs import clamps, column_for
from kb.kinds.fuzzy_hierarchy.levers import need_input
from kb.kinds.fuzzy_hierarchy.values import plain_list, row_of, run_rows
from kb.kinds.fuzzy_hierarchy.verdict import decision, why_unjudged, worse_way
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy
from kb.quantification.verdicts.bands import MAY_RELAX, TIGHTEN, UNDETERMINED

MAX_VALUES = 2_000_000


def show_time(time: float | str) -> str:
    return time if isinstance(time, str) else f"{time:.15g}"


def series_columns(case: Case, hierarchy: Hierarchy) -> dict[str, Array]:
    series, columns = case.options["series"], {}
    if len(series["times"]) * len(hierarchy.outputs) > MAX_VALUES:
        message = f"Times × outputs may come to at most {MAX_VALUES:,}."
        raise TooLarge(Problem(message, ("options", "series", "times")))
    for name, cells in sorted(series["inputs"].items()):
        variable = need_input(hierarchy, name, "series", "inputs", name)

        def refuse(row: int, message: str, name: str = name) -> Invalid:
            return Invalid(Problem(message, ("options", "series", "inputs", name, row)))

        columns[name] = column_for(case, name, variable, cells, np.nan, refuse)
        if case.input(name):
            case.warn(f"The series gives {name}, so the value set for it is not used.")
    return columns


def time_series(
    case: Case, hierarchy: Hierarchy, inputs: Mapping[str, Array | float], figure: str
) -> tuple[Json, dict[str, float]]:
    """The analysis, and the inputs at the moment that decides the window.

    That is the worst moment. One that cannot be judged decides unless another is beyond the limit.
    """
    times = case.options["series"]["times"]
    found = run_rows(
        case, hierarchy, inputs, len(times), lambda row: f"at time {show_time(times[row])}"
    )
    outputs = {name: plain_list(column) for name, column in found.items()}
    result: Json = {"figure": figure, "times": times, "outputs": outputs}
    levels = outputs[figure]
    harm = worse_way(case.criterion) * found[figure]
    worst = int(harm.argmax())  # the first NaN, if there is one
    if case.criterion:
        unjudged = why_unjudged(case, case.criterion, hierarchy, figure)
        uncovered = uncovered_rows(hierarchy, {**inputs, **found}, figure, clamps(case))
        harm = np.where(uncovered, np.nan, harm)
        worst = int(harm.argmax())
        verdicts = result["verdicts"] = [
            decision(case.criterion, None if unjudged or np.isnan(known) else level)
            for level, known in zip(levels, harm, strict=True)
        ]
        firsts = {
            "first_breach": TIGHTEN,
            "first_below_band": MAY_RELAX,
            "first_without_value": UNDETERMINED,
        }
        for field, name in firsts.items():
            k = verdicts.index(name) if name in verdicts else None
            result[field] = None if k is None else {"time": times[k], "value": levels[k]}
        if TIGHTEN in verdicts:
            worst = int(np.nanargmax(harm))
    result["worst"] = {"time": times[worst], "value": levels[worst]}
    return result, row_of(inputs, worst)
