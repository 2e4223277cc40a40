"""The verdict on an event tree: on one figure, on each outcome in a risk matrix, or on both."""

from kb.errors import Invalid, Problem
from kb.framework.case import Case
from kb.items import Item, Json
from kb.kinds.event_tree.figures import EXPECTED_LOSS, Figure, figures_of
from kb.notation import shortlist
from kb.quantification.reliability_data import judging
from kb.quantification.reliability_data.units import split_unit
from kb.quantification.verdicts.bands import WORST_LAST
from kb.quantification.verdicts.judging import judge, judge_in_matrix, judged_figure


def add_verdicts(case: Case, criterion: Item, result: Json) -> None:
    """`result.verdict` is the worst of them."""
    figures = figures_of(result)
    verdicts = []
    if "matrix" in criterion.body:
        graded = {name: o for name, o in result["outcomes"].items() if "severity" in o}
        for name, outcome in graded.items():
            figure = f"{name}.frequency" if "frequency" in outcome else name
            value, bounds = _in_unit(case, criterion, figures[figure], result)
            verdict = judge_in_matrix(criterion, figure, outcome["severity"], value, bounds)
            outcome["verdict"] = verdict
            verdicts.append(verdict)
    if criterion.body.keys() & {"tolerable", "background"}:
        figure = judged_figure(criterion, {name: f.value for name, f in figures.items()})
        choices = result["outcomes"] or result["sequences"]
        if "figure" not in criterion.body and figure != EXPECTED_LOSS and len(choices) > 1:
            listed = shortlist(figures, 10)
            raise _unfit(criterion, f"Say which `figure` of the event tree to judge: {listed}.")
        value, bounds = _in_unit(case, criterion, figures[figure], result)
        verdicts.append(judge(criterion, figure, value, bounds))
    if not verdicts:
        raise _unfit(criterion, "A risk matrix needs an outcome with a `severity`.")
    result["verdict"] = max(verdicts, key=lambda verdict: WORST_LAST.index(verdict["band"]))


def _in_unit(
    case: Case, criterion: Item, figure: Figure, result: Json
) -> tuple[float | None, tuple[float, float] | None]:
    """The figure and its bounds in the criterion's unit."""
    theirs, ours = criterion.body.get("unit"), result.get("initiating_event", {}).get("unit")
    (counts, wanted), held = split_unit(theirs), split_unit(ours)[1]
    factor = 1.0
    if figure.measure == EXPECTED_LOSS and counts and theirs != ours:
        is_rate = "frequency" in result.get("initiating_event", ())
        loss = judging.Measured(-is_rate, ours, result.get("loss_unit", ""))
        factor = judging.factor(case, criterion, EXPECTED_LOSS, loss)
    elif (wanted or (theirs and theirs == ours)) and figure.measure != "frequency":
        what = figure.measure.replace("_", " ")
        hint = "Its `figure` must be a frequency, of a tree with an initiating frequency."
        raise _unfit(criterion, f"Its limits are in {theirs}, and cannot judge the {what}. {hint}")
    elif figure.measure == "frequency" and wanted and held and wanted.power == held.power:
        factor = held.factor(wanted.hours)
    elif figure.measure == "frequency" and theirs and ours and theirs != ours:
        raise _unfit(criterion, f"Its limits are in {theirs}, and the frequencies in {ours}.")
    elif figure.measure == "frequency" and theirs and not ours:
        case.warn(f"The frequency has no unit, and is taken to be in the criterion's: {theirs}.")
    bounds = figure.bounds and (figure.bounds[0] * factor, figure.bounds[1] * factor)
    return None if figure.value is None else figure.value * factor, bounds


def _unfit(criterion: Item, message: str) -> Invalid:
    return Invalid(Problem(message, item=str(criterion.key)))
