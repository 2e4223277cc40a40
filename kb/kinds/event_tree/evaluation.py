"""The result of an event tree."""

from collections.abc import Iterable
from math import fsum, isfinite

from kb.errors import Invalid, Problem
from kb.framework.case import Case
from kb.framework.kind import Result
from kb.items import Json
from kb.kinds.event_tree import scenario_table
from kb.kinds.event_tree.analyses import add_analyses
from kb.kinds.event_tree.demand import Demand
from kb.kinds.event_tree.figures import EXPECTED_LOSS, named_figure, only_figure, ranking, span_of
from kb.kinds.event_tree.forks import SLACK
from kb.kinds.event_tree.fuzzy_results import add_fuzzy
from kb.kinds.event_tree.initiating_event import check_units, formula_for, frequency, unit_of
from kb.kinds.event_tree.initiating_tree import initiate, refuse_stray_frequencies
from kb.kinds.event_tree.outcomes import loss_unit_of
from kb.kinds.event_tree.structure_function import TreeStructure, tree_structure
from kb.notation import shortlist
from kb.quantification import model_chains
from kb.quantification.boolean_models import Quantifier
from kb.quantification.boolean_models import fuzzy_analysis as fuzzy
from kb.quantification.boolean_models.quantifier import BOUNDS, EXACT, QUALITATIVE
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.point_values import number

_LEAST_COMPLEMENT = 1e-4  # a smaller one would lose digits in the subtraction
_MOST_CASES = 100
_STEPS_FOR_CASES = 200_000


def structure_for(case: Case, whole: bool = False) -> TreeStructure:
    return tree_structure(
        case.item,
        case.knowledge,
        by_path="paths" in case.analyses or fuzzy.by_corners(case),
        common_causes=case.options.get("common_causes", True),
        whole=whole,
    )


def quantified(case: Case) -> tuple[TreeStructure, Quantifier]:
    for whole in (False, True):
        model = structure_for(case, whole)
        quantifier = Quantifier(model.structure, case, model.adjust if model.exclusive else None)
        if model.remainder is not None or (
            model.initiator is None
            and not fuzzy.is_wanted(case, quantifier.point)
            and _complement(quantifier, model) > _LEAST_COMPLEMENT
        ):
            break
    return model, quantifier


def _complement(quantifier: Quantifier, model: TreeStructure) -> float:
    """1 minus the sequences, or 0 if one of them has no exact number."""
    found = (quantifier.probability(model.roots[name]) for name in model.sequences)
    return max(0.0, 1 - fsum(1.0 if p is None else p for p in found))


def evaluate(case: Case) -> tuple[Result, Demand]:
    model, quantifier = quantified(case)
    if not model.structure.events.simple:
        model_chains.warn_of_shared_events(case)
    case.add(*model.tree.doubts)
    if model.in_two_states:
        case.doubt(
            f"A path uses {shortlist(model.in_two_states)} before and after it sets a house event "
            "in the model behind it. The two are taken as independent, and they are not.",
            "Refer to that model with `tree`, in place of `from`.",
        )
    refuse_stray_frequencies(quantifier, model)
    demand = _demand(quantifier, model)
    rate, facts = demand.rate, {"initiators": demand.initiation.shares} if demand.initiation else {}
    groups = {"sequences": model.sequences, "outcomes": model.outcomes}
    result: Result = {"method": _method(quantifier), **_initiating_event(case, rate, facts)}
    for title, named in groups.items():
        result[title] = {
            name: group.facts | _entry(quantifier, model.roots[name], rate)
            for name, group in named.items()
        }
    result["remainder"] = _remainder(quantifier, model, rate) | _cases(model)
    if quantifier.point.assumptions:
        result["assumptions"] = quantifier.point.assumptions
    _warn_of_overlap(case, model, result)
    _add_long_run(demand, result)
    if fuzzy.is_wanted(case, quantifier.point):
        add_fuzzy(quantifier, model, result)
    _add_losses(model, result, rate)
    add_analyses(quantifier, model, result)
    result["ranking"] = ranking(result["sequences"])
    if main := named_figure(case.item, case.criterion) or only_figure(result):
        result["main"] = main
    return result, demand


def _demand(quantifier: Quantifier, model: TreeStructure) -> Demand:
    case = quantifier.case
    if model.initiator is not None:
        start = initiate(quantifier, model.initiator)
        return Demand(quantifier, model, float(start.means[-1]) * start.factor, start)
    for problem in check_units(case.item, unit_of(case.item, case.knowledge), case.knowledge):
        if not problem.warning:  # an old release let it in
            case.doubt(problem.message, "Correct the units.")
    found = frequency(Evaluation(case))
    if formula := formula_for(case.item, case.knowledge):
        number(case, formula)  # for what is in doubt
    return Demand(quantifier, model, None if found is None else float(found), None)


def _method(quantifier: Quantifier) -> str:
    roots = range(len(quantifier.structure.formula.roots))
    if any(quantifier.bounds(root) is None for root in roots):
        names = shortlist(
            sorted(quantifier.structure.names[column] for column in quantifier.point.unknown)
        )
        quantifier.case.warn(
            f"Some figures have no number. These have no probability yet: {names}."
        )
        return QUALITATIVE
    if not all(map(quantifier.is_exact, roots)):
        quantifier.case.warn(
            "The exact probability is out of reach. `bounds` are sure to enclose it."
        )
        return BOUNDS
    return EXACT


def _initiating_event(case: Case, rate: float | None, facts: Json) -> Json:
    given = case.item.body.get("initiating_event", {})
    found = {key: given[key] for key in ("name", "label", "tree") if key in given} | facts
    if rate is not None:
        found["frequency"] = rate
        if unit := unit_of(case.item, case.knowledge):
            found["unit"] = unit
    return {"initiating_event": found} if found else {}


def _entry(quantifier: Quantifier, root: int, rate: float | None) -> Json:
    probability = quantifier.probability(root)
    entry: Json = {"probability": probability}
    if rate is not None:
        entry["frequency"] = None if probability is None else rate * probability
    if probability is None and (ends := quantifier.bounds(root)):
        entry["bounds"] = list(ends)
    return entry


def _remainder(quantifier: Quantifier, model: TreeStructure, rate: float | None) -> Json:
    if model.remainder is not None:
        return _entry(quantifier, model.remainder, rate)
    left = _complement(quantifier, model)
    return {"probability": left} | ({} if rate is None else {"frequency": rate * left})


def _cases(model: TreeStructure) -> Json:
    """What a scenario table leaves out, as rows, if they are few enough to list."""
    body = next(iter(model.tree.trees.values())).body
    if "table" not in body:
        return {}
    rows = [row["states"] for row in body["table"]]
    cases = scenario_table.uncovered(rows, len(body["functional_events"]), _STEPS_FOR_CASES)
    return {} if cases is None or len(cases) > _MOST_CASES else {"cases": cases}


def _warn_of_overlap(case: Case, model: TreeStructure, result: Json) -> None:
    entries = [*result["sequences"].values(), result["remainder"]]
    total = fsum(entry["probability"] or 0 for entry in entries)
    if model.tree.doubtful and total > 1 + SLACK:
        case.warn(
            f"Sequences overlap: with the remainder they add up to {total:.10g}. The paths of "
            f"these forks need not exclude each other: {shortlist(list(model.tree.doubtful))}."
        )


def _add_long_run(demand: Demand, result: Json) -> None:
    if demand.case.criterion and not demand.case.draws and (settled := demand.settled) is not None:
        for name, entry in (result["sequences"] | result["outcomes"]).items():
            entry["long_run"] = float(settled[demand.model.roots[name]])


def _add_losses(model: TreeStructure, result: Json, rate: float | None) -> None:
    """Σ loss × frequency over the outcomes; with no frequency, for one initiating event."""
    lossy = [outcome for outcome in result["outcomes"].values() if "loss" in outcome]
    if not lossy:
        return
    ends = []
    for outcome in lossy:
        weight, p = outcome["loss"] * (1 if rate is None else rate), outcome["probability"]
        outcome[EXPECTED_LOSS] = None if p is None else weight * p
        span = span_of(outcome) or (None if p is None else (p, p))
        ends.append(span and sorted(weight * end for end in span))
    result[EXPECTED_LOSS] = _total(outcome[EXPECTED_LOSS] for outcome in lossy)
    if all(ends) and any(map(span_of, lossy)):
        result["expected_loss_bounds"] = [_total(e[side] for e in ends if e) for side in (0, 1)]
    if unit := loss_unit_of(model.tree):
        result["loss_unit"] = unit


def _total(parts: Iterable[float | None]) -> float | None:
    known = list(parts)
    total = None if None in known else sum(part or 0.0 for part in known)
    if not all(isfinite(value or 0) for value in (*known, total)):
        raise Invalid(Problem("The expected loss is too large for a number.", ("outcomes",)))
    return total
