"""A fault tree's frequency as the initiating event.

A sequence S happens when some initiator i turns the top T true, and S then holds:

    frequency of S = Σ w_i · P(T with i, and not T without i, and S with i)

That is exact where T and S share events, such as an enabler that also fails a barrier.
"""

import math
from collections.abc import Collection
from functools import partial
from typing import NamedTuple

import numpy as np

from kb.engines import Floats
from kb.engines.boolean.bdd import compiled
from kb.engines.boolean.boolean_formula import FALSE, TRUE, FormulaBuilder, copy_into
from kb.engines.boolean.decision_diagram import DecisionDiagram
from kb.errors import Invalid, Problem, TooLarge
from kb.framework.figure import Figure
from kb.kinds.event_tree.initiating_event import unit_of
from kb.kinds.event_tree.structure_function import TreeStructure
from kb.notation import shortlist
from kb.quantification.boolean_models import ANALYSES, Quantifier, misfits
from kb.quantification.boolean_models.failure_frequency import (
    components,
    counted_occasions,
    initiators_of,
    intensity_along,
    passing,
    weighed,
)
from kb.quantification.boolean_models.judged import without_failures
from kb.quantification.boolean_models.mission import Curve, Mission, changing_with_time
from kb.quantification.boolean_models.rates import FLYING, FREQUENCY, HOURLY, Rates
from kb.quantification.reliability_data.evaluation import Evaluation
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


class Initiation(NamedTuple):
    top: int
    factor: float  # from per hour to the tree's unit
    shares: dict[str, float | None]
    # The frequency of each root where the branches depend on what started the top, or on when.
    # Its last row, or else its only one, is that of the top.
    curve: Curve
    means: Floats  # of those rows, over the mission


def initiate(quantifier: Quantifier, top: int) -> Initiation:
    """Where it must, it gives the quantifier the probabilities given the initiating event."""
    case = quantifier.case
    found = Rates(quantifier).at(FREQUENCY, top)
    if found["mean"] is None:
        message = "The top has no initiator, and so no frequency: none of its events has a rate."
        raise Invalid(Problem(f"{message} Give an event a failure model or a `frequency`.", _PLACE))
    case.add(*misfits.of_a_frequency(quantifier, top))
    case.add(*misfits.of_no_frequency(quantifier, top, found["mean"]))
    under = set(quantifier.columns(top))
    if any(not under.isdisjoint(group.columns.tolist()) for group in quantifier.point.fuzzy):
        case.doubt(
            "The initiating fault tree has fuzzy events, which are taken at their central values.",
            "`set` them to each end.",
        )
    if (sound := without_failures(quantifier, top)) and set(sound.columns(top)) != under:
        reason = "An event of the initiating fault tree is set to true, and so starts nothing."
        case.doubt(reason, "`multiply` it, or set its rate.", math.inf)
    measure = FLYING if quantifier.facts(top).flying else HOURLY
    factor = factor_to_limit(case, Figure("", None, measure), unit_of(case.item, case.knowledge))
    if not isinstance(factor, float):
        message = "Nothing converts the fault tree's frequency to this unit. Name an `exposure`."
        raise Invalid(Problem(message, ("initiating_event", "unit")))
    shares = {name: entry["share"] for name, entry in found["initiators"].items()}
    curve, means = partial(intensity_along, quantifier, top), np.array([found["mean"]])
    if _is_entangled(quantifier, top):
        curve, means = partial(_frequencies, quantifier, top), _condition(quantifier, top)
        means[top] = found["mean"]
    return Initiation(top, factor, shares, curve, means)


def _is_entangled(quantifier: Quantifier, top: int) -> bool:
    """Whether the branches share an event with the top, or change with time."""
    below = {column for root in range(top) for column in quantifier.columns(root)}
    wide, timed = changing_with_time(quantifier)
    return wide is not quantifier or not below.isdisjoint({*quantifier.columns(top), *timed})


def _condition(quantifier: Quantifier, top: int) -> Floats:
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
    total = float(means[top])
    known = [quantifier.bounds(root) is not None for root in range(top + 1)]
    given = [min(1.0, mean / total) if total else 0.0 for mean in means.tolist()]
    quantifier.condition([p if sure else math.nan for p, sure in zip(given, known, strict=True)])
    return means


def _frequencies(quantifier: Quantifier, top: int, evaluation: Evaluation) -> Floats:
    """A row for each root."""
    found = components(quantifier, evaluation)
    wide = found.quantifier
    if "terms" not in wide.derived:
        wide.derived["terms"] = _terms(wide, top)
    initiators, diagram = wide.derived["terms"]
    w = (weighed(found, top)[2] if found.recurring else found.w)[initiators]
    rates = [
        np.full(evaluation.size, one.per_hour) for one in counted_occasions(wide, top).values()
    ]
    terms = diagram.probabilities(found.q).reshape(-1, top + 1, evaluation.size)
    return (terms * np.vstack([w, *rates])[:, None]).sum(axis=0)  # type: ignore[no-any-return]


def _terms(quantifier: Quantifier, top: int) -> tuple[list[int], DecisionDiagram]:
    """For each initiator, and then for each occasion that is counted."""
    initiators, formula = initiators_of(quantifier, top), quantifier.formula
    if len(initiators) * len(formula.roots) > _MOST_TERMS:
        raise TooLarge(f"Initiators times sequences may be at most {_MOST_TERMS:,}.")
    graph, roots = FormulaBuilder(), []

    def given(true: Collection[int], false: Collection[int]) -> list[int]:
        def state(graph: FormulaBuilder, column: int) -> int:
            return TRUE if column in true else FALSE if column in false else graph.variable(column)

        return copy_into(graph, formula, state)

    def starts(after: list[int], false: Collection[int]) -> int:
        return graph.all_of([after[top], -given((), false)[top]])

    absent = {*passing(quantifier, top)}  # these do not last, and so hide no other start
    for one in initiators:
        start = starts(after := given([one], ()), [one])
        if absent:
            start = -graph.all_of([-start, -starts(given([one], absent), {one, *absent})])
        roots += [graph.all_of([start, root]) for root in after]
    for _, columns in counted_occasions(quantifier, top).values():
        start = starts(after := given((), absent - {*columns}), {*absent, *columns})
        roots += [graph.all_of([start, root]) for root in after]
    bdd = compiled(graph.formula(roots, formula.variables), progress=quantifier.case.progress)
    if bdd is None:
        raise TooLarge("The event tree is too large to be solved with its initiating fault tree.")
    return initiators, bdd.diagram
