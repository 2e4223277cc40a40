"""A fault tree's frequency as the initiating event.

A sequence S happens when some initiator i turns the top T true, and S then holds:

    frequency of S = Σ w_i · P(T with i, and not T without i, and S with i)

That is exact where T and S share events, such as an enabler that also fails a barrier.
"""

import math
from functools import partial

import numpy as np

from kb.engines import Floats
from kb.engines.boolean.bdd import compiled
from kb.engines.boolean.boolean_formula import FALSE, TRUE, FormulaBuilder, copy_into
from kb.engines.boolean.decision_diagram import DecisionDiagram
from kb.errors import Invalid, Problem, TooLarge
from kb.items import Json
from kb.kinds.event_tree.initiating_event import unit_of
from kb.kinds.event_tree.structure_function import TreeStructure
from kb.notation import shortlist
from kb.quantification.boolean_models import ANALYSES, Quantifier
from kb.quantification.boolean_models.failure_frequency import (
    components,
    initiators_of,
    intensity_along,
)
from kb.quantification.boolean_models.mission import Mission, changing_with_time
from kb.quantification.boolean_models.rate_figures import FREQUENCY, rate_figure, run_rate
from kb.quantification.boolean_models.time_curve import unsettled
from kb.quantification.reliability_data.clocks import ClockedEvaluation
from kb.quantification.verdicts.figure import factor_to_limit

_PLACE = ("initiating_event", "tree")
_MOST_TERMS = 20_000  # initiators times sequences and outcomes


def refuse_stray_frequencies(quantifier: Quantifier, model: TreeStructure) -> None:
    """A branch needs a probability, and an event with no duration would give it a quiet 0."""
    structure = quantifier.structure
    if not (instants := set(structure.events.given_as_frequency) - quantifier.house.keys()):
        return
    if model.initiator is not None:
        instants -= set(quantifier.columns(model.initiator))
    if names := sorted(structure.names[column] for column in instants):
        raise Invalid(
            f"A branch needs a probability, and these are frequencies: {shortlist(names)}. "
            "Give them a failure model, or name their fault tree as the initiating event."
        )


def initiate(quantifier: Quantifier, top: int) -> tuple[float, Json]:
    """The frequency in the tree's unit, and facts about it.

    Where the branches depend on what started the top, or on when, the quantifier is given their
    probabilities given the initiating event.
    """
    case = quantifier.case
    found, doubts = run_rate(FREQUENCY, quantifier, top)
    if found["mean"] is None:
        raise Invalid(Problem(f"{doubts[0].reason} {doubts[0].mend.partition(' If ')[0]}", _PLACE))
    case.doubts.extend(doubts)
    if (ends := found.get("bounds", {}).get("mean")) and ends[0] < ends[1]:
        case.doubt(
            "The initiating fault tree has fuzzy events, which are taken at their central values.",
            "`set` them to each end.",
        )
    figure = rate_figure("frequency.mean", found, [], quantifier)
    factor = factor_to_limit(case, figure, unit_of(case.item, case.knowledge))
    if not isinstance(factor, float):
        message = "Nothing converts the fault tree's frequency to this unit. Name an `exposure`."
        raise Invalid(Problem(message, ("initiating_event", "unit")))
    if _is_entangled(quantifier, top):
        _condition(quantifier, top)
    shares = {name: entry["share"] for name, entry in found["initiators"].items()}
    return found["mean"] * factor, {"initiators": shares}


def _is_entangled(quantifier: Quantifier, top: int) -> bool:
    """Whether the branches share an event with the top, or change with time."""
    below = {column for root in range(top) for column in quantifier.columns(root)}
    wide, timed = changing_with_time(quantifier)
    return wide is not quantifier or not below.isdisjoint({*quantifier.columns(top), *timed})


def _condition(quantifier: Quantifier, top: int) -> None:
    case = quantifier.case
    if asked := sorted(case.analyses & {*ANALYSES, "formulas", "fuzzy"}):
        raise Invalid(
            Problem(
                f"`{asked[0]}` is not given where the branches share events with the initiating "
                "fault tree, or change with time.",
                ("with",),
            )
        )
    if quantifier.point.fuzzy:
        case.doubt("Fuzzy events are taken at their central values.", "`set` them to each end.")
        quantifier.point = quantifier.point._replace(fuzzy=())
    mission, sequences = Mission(quantifier), partial(_frequencies, quantifier, top)
    like = mission.mean(partial(intensity_along, quantifier, top), unbounded=True)
    mission.step = max(1, min(mission.step, 2**22 // _MOST_TERMS))
    # The branches may change faster than the top, so their own sum sets the points too.
    scale = np.maximum(mission.means(sequences, like), np.finfo(float).tiny)
    like = mission.mean(lambda e: (1 / scale) @ sequences(e), unbounded=True)
    means = mission.means(sequences, like)
    if (settled := mission.long_run(sequences)) is not None:
        worst = int(np.argmax(np.log(settled + 1e-300) - np.log(means + 1e-300)))
        doubts = unsettled(float(means[worst]), float(settled[worst]), " per hour for one sequence")
        case.doubts.extend(doubts)
    total = float(means[top])
    known = [quantifier.bounds(root) is not None for root in range(top + 1)]
    given = [min(1.0, mean / total) if total else 0.0 for mean in means.tolist()]
    quantifier.condition([p if sure else math.nan for p, sure in zip(given, known, strict=True)])


def _frequencies(quantifier: Quantifier, top: int, evaluation: ClockedEvaluation) -> Floats:
    """A row for each root."""
    found = components(quantifier, evaluation)
    wide = found.quantifier
    if "terms" not in wide.derived:
        wide.derived["terms"] = _terms(wide, top)
    initiators, diagram = wide.derived["terms"]
    terms = diagram.probabilities(found.q).reshape(len(initiators), top + 1, evaluation.size)
    return (terms * found.w[initiators, None]).sum(axis=0)  # type: ignore[no-any-return]


def _terms(quantifier: Quantifier, top: int) -> tuple[list[int], DecisionDiagram]:
    initiators, formula = initiators_of(quantifier, top), quantifier.formula
    if len(initiators) * len(formula.roots) > _MOST_TERMS:
        raise TooLarge(f"Initiators times sequences may be at most {_MOST_TERMS:,}.")
    graph, roots = FormulaBuilder(), []

    def given(initiator: int, state: int) -> list[int]:
        return copy_into(graph, formula, lambda g, i: state if i == initiator else g.variable(i))

    for initiator in initiators:
        after, before = given(initiator, TRUE), given(initiator, FALSE)
        roots += [graph.all_of([after[top], -before[top], root]) for root in after]
    bdd = compiled(graph.formula(roots, formula.variables), progress=quantifier.case.progress)
    if bdd is None:
        raise TooLarge("The event tree is too large to be solved with its initiating fault tree.")
    return initiators, bdd.diagram
