"""No verdict rests on an output whose rules have passed over a value."""

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from kb.engines.inference.coverage import Mask, Uncovered, covering, uncovered
from kb.engines.inference.membership_functions import Array
from kb.framework.case import Case
from kb.framework.figure import Doubt
from kb.kinds.fuzzy_hierarchy.inputs import clamps
from kb.kinds.fuzzy_hierarchy.wiring import Hierarchy
from kb.notation import quoted

Values = Mapping[str, Array | float]  # of the inputs and of the nodes


def _gaps(
    hierarchy: Hierarchy, values: Values, figures: Iterable[str], clamp: bool
) -> Iterator[Uncovered]:
    outputs = dict.fromkeys(name for figure in figures for name in hierarchy.watched[figure])
    for name in outputs:
        node = hierarchy.network.makers[name]
        columns = np.broadcast_arrays(*(np.atleast_1d(values[source]) for source in node.sources))
        yield from uncovered(node, name, dict(zip(node.sources, columns, strict=True)), clamp)


def _doubt(gap: Uncovered, values: Values, row: int) -> Doubt:
    source, variable = gap.node.sources[gap.place], gap.node.ranges[gap.place]
    given = np.broadcast_to(values[source], gap.rows.shape)[row : row + 1]
    value = given.clip(variable.low, variable.high)
    what = f"{source} = {value[0]:.6g}{' (clamped)' * bool(value[0] != given[0])}"
    terms = [t for t, covers in covering(variable, variable.positions(value)).items() if covers[0]]
    if terms:
        return Doubt(
            f"{what} is only {quoted(terms)}, which no rule of {gap.node.name} uses.",
            f"Add a rule for {quoted(terms)}.",
        )
    return Doubt(
        f"No term covers {what}, so the rules of {gap.node.name} pass it over.",
        "Widen a term to cover that value, or add a term and its rules.",
    )


def doubts_at(
    hierarchy: Hierarchy, values: Mapping[str, float], figures: Iterable[str], clamp: bool
) -> list[Doubt]:
    gaps = _gaps(hierarchy, values, figures, clamp)
    return list(dict.fromkeys(_doubt(gap, values, 0) for gap in gaps))


def uncovered_rows(hierarchy: Hierarchy, values: Values, figure: str, clamp: bool) -> Mask:
    """One truth value for each row, or a single one for all."""
    rows = np.zeros(1, bool)
    for gap in _gaps(hierarchy, values, [figure], clamp):
        rows = rows | gap.rows
    return rows


def warn_of_rows(
    case: Case,
    hierarchy: Hierarchy,
    values: Values,
    figures: Iterable[str],
    place: Callable[[int], str],
) -> None:
    for gap in _gaps(hierarchy, values, figures, clamps(case)):
        row, source = int(gap.rows.argmax()), gap.node.sources[gap.place]
        doubt = _doubt(gap, values, row)
        case.warn(
            f"{gap.node.name} does not reflect {source} in {gap.rows.sum()} of {len(gap.rows)} "
            f"rows. First {place(row)}: {doubt.reason} {doubt.mend}"
        )
