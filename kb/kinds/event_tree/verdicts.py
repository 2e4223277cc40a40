"""The verdict on an event tree: on one figure, on each outcome in a risk matrix, or on both."""

from collections.abc import Callable
from dataclasses import replace

from kb.errors import Invalid, Problem
from kb.framework.case import Case
from kb.framework.figure import Doubt, Figure, Measure
from kb.framework.kind import Result
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json
from kb.kinds.event_tree.figures import EXPECTED_LOSS, figures_of
from kb.kinds.event_tree.initiating_event import has_frequency, unit_of
from kb.kinds.event_tree.outcomes import loss_unit_of, outcomes_of, sequences_of
from kb.kinds.event_tree.paths import expand
from kb.notation import shortlist
from kb.quantification.boolean_models.time_curve import one_moment
from kb.quantification.verdicts.judging import judge, judge_in_matrix, judged_figure, worst
from kb.units import parse, split_counted


def measure_in(item: Item, knowledge: Knowledge, figure: str) -> Measure:
    tree, unit = expand(item, knowledge), unit_of(item, knowledge) if has_frequency(item) else None
    in_use = "tree" in item.body.get("initiating_event", ()) and not parse(unit or "").by_calendar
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
    case: Case, criterion: Item, result: Result, plain: Callable[[str], Figure]
) -> None:
    """`result.verdict` is the worst of them, or of those on the figure that the request names."""
    verdicts = []

    def figure(name: str) -> Figure:
        return replace(found := plain(name), doubts=_one_moment(result, found))

    if "matrix" in criterion.body:
        for name, outcome in result["outcomes"].items():
            if "severity" in outcome:
                judged = figure(f"{name}.frequency" if "frequency" in outcome else name)
                outcome["verdict"] = judge_in_matrix(case, criterion, judged, outcome["severity"])
                if case.options.get("figure", name) in (name, judged.name):
                    verdicts.append(outcome["verdict"])
    if criterion.body.keys() & {"tolerable", "background"}:
        names = figures_of(result)
        if "figure" not in criterion.body and "main" not in result:
            listed = shortlist(names, 10)
            raise _unfit(criterion, f"Say which `figure` of the event tree to judge: {listed}.")
        name = judged_figure(criterion, names) if "figure" in criterion.body else result["main"]
        verdicts.append(judge(case, criterion, figure(name)))
    if not verdicts:
        raise _unfit(criterion, "A risk matrix needs an outcome with a `severity`.")
    result["verdict"] = worst(verdicts)


def _one_moment(result: Json, figure: Figure) -> tuple[Doubt, ...]:
    entries = result["sequences"] | result["outcomes"]
    if figure.name == EXPECTED_LOSS:
        parts = [(entry["loss"], entry) for entry in entries.values() if "loss" in entry]
    else:
        parts = [(1, entries.get(figure.name) or entries[figure.name.removesuffix(".frequency")])]
    if "long_run" not in parts[0][1]:
        return ()
    now = sum(w * (e["probability"] or e.get("bounds", [0])[-1]) for w, e in parts)
    mend = "Name a fault tree as the initiating event: the branches are then averaged over time."
    return one_moment(now, sum(weight * entry["long_run"] for weight, entry in parts), mend)


def _unfit(criterion: Item, message: str) -> Invalid:
    return Invalid(Problem(message, item=str(criterion.key)))
