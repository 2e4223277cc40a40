"""The verdict on an event tree: on one figure, on each outcome in a risk matrix, or on both."""

import copy
from collections.abc import Callable

from kb.errors import Invalid, Problem
from kb.framework.case import Case
from kb.framework.figure import Doubt, Edit, Figure, Measure, Mend
from kb.framework.kind import Result
from kb.framework.knowledge import Knowledge
from kb.items import Item
from kb.kinds.event_tree.figures import EXPECTED_LOSS, figures_of
from kb.kinds.event_tree.initiating_event import has_frequency, unit_of
from kb.kinds.event_tree.outcomes import loss_unit_of, outcomes_of, sequences_of
from kb.kinds.event_tree.paths import expand
from kb.notation import shortlist
from kb.quantification.verdicts.bands import BANDS
from kb.quantification.verdicts.judging import (
    judge,
    judge_in_matrix,
    judged_figure,
    undetermine,
    worst,
)
from kb.quantification.verdicts.schema import Verdict
from kb.units import parse, split_counted


def measure_in(item: Item, knowledge: Knowledge, figure: str) -> Measure:
    tree, unit = expand(item, knowledge), unit_of(item, knowledge) if has_frequency(item) else None
    in_use = not parse(unit or "").by_calendar
    if figure == EXPECTED_LOSS:
        loss = loss_unit_of(tree)
        if not has_frequency(item):
            return Measure("total", loss, (f"{loss} per demand",))
        # The frequency's unit may count fires, and the loss does not.
        per = unit and split_counted(unit)[1]
        stated = f"{loss} {per}" if loss and per else None
        return Measure("total", stated, operating=in_use)
    if figure.endswith(".frequency") and figure not in sequences_of(tree) | outcomes_of(tree):
        return Measure("frequency", unit, operating=in_use)
    return Measure("probability", conditional=has_frequency(item))


def add_verdicts(
    case: Case, criterion: Item, result: Result, figure: Callable[[str], Figure]
) -> None:
    """`result.verdict` is the worst of them, or of those on the figure that the request names."""
    verdicts: list[tuple[Verdict, bool]] = []
    for name, outcome in result["outcomes"].items() if "matrix" in criterion.body else ():
        if "severity" in outcome:
            judged = figure(f"{name}.frequency" if "frequency" in outcome else name)
            outcome["verdict"] = judge_in_matrix(case, criterion, judged, outcome["severity"])
            counts = case.options.get("figure", name) in (name, judged.name)
            verdicts.append((outcome["verdict"], counts))
    if criterion.body.keys() & {"tolerable", "background"}:
        names = figures_of(result)
        if "figure" not in criterion.body and "main" not in result:
            listed = shortlist(names, 10)
            raise _unfit(criterion, f"Say which `figure` of the event tree to judge: {listed}.")
        name = judged_figure(criterion, names) if "figure" in criterion.body else result["main"]
        verdicts.append((judge(case, criterion, figure(name)), True))
    if not (counted := [verdict for verdict, counts in verdicts if counts]):
        raise _unfit(criterion, "A risk matrix needs an outcome with a `severity`.")
    if doubt := _unjudged(case, criterion, result, {verdict["figure"] for verdict in counted}):
        counted.append(copy.deepcopy(worst(counted)))
        undetermine(counted[-1], [doubt])
        verdicts.append((counted[-1], True))
    result["verdict"] = worst(counted).copy() if len(verdicts) > 1 else counted[0]
    if case.weighed:
        result["verdicts"] = verdicts


def _unjudged(case: Case, criterion: Item, result: Result, judged: set[str]) -> Doubt | None:
    """A limit on one figure says which is meant. A matrix stands for the whole tree."""
    names = {figure.removesuffix(".frequency") for figure in judged}
    left = [
        n for n, outcome in result["outcomes"].items() if outcome.get("loss") and n not in names
    ]
    if not left or EXPECTED_LOSS in judged or "figure" in case.options:
        return None
    reason = f"These outcomes have a loss, and nothing judges them: {shortlist(left)}."
    if "matrix" not in criterion.body:
        case.warn(reason)
        return None
    rows = criterion.body["matrix"]["severities"]
    gravest = max(rows, key=lambda severity: sum(map(BANDS.index, rows[severity])))
    trees = expand(case.item, case.knowledge).trees
    edits = tuple(
        Edit(key, ("outcomes", name, "severity"), gravest, f"the severity of {name}")
        for name in left
        for key, tree in trees.items()
        if name in tree.body.get("outcomes", ())
    )
    return Doubt(reason, "", None, (Mend(f"Give each a `severity`, such as {gravest}.", edits),))


def _unfit(criterion: Item, message: str) -> Invalid:
    return Invalid(Problem(message, item=str(criterion.key)))
