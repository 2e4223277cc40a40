"""What fault trees and hazard functions do alike. Root 0 of their logic is the top."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kb.engines import Floats, no_progress
from kb.engines.boolean import zbdd
from kb.engines.boolean.bdd import compiled
from kb.engines.boolean.bdd_construction import ROUNDS
from kb.engines.boolean.minimal_cut_sets import minimal_sets
from kb.engines.boolean.oxidd_bridge import ONE, ZERO, OverBudget
from kb.errors import Invalid, Problem
from kb.framework.case import Batch, Case, Draws
from kb.framework.figure import PROBABILITY, Figure, Measure, Role
from kb.framework.kind import Model, Result, Table
from kb.framework.knowledge import Knowledge
from kb.framework.schema import Flag, Reference, about
from kb.items import Item, Json, Key
from kb.notation import shortlist
from kb.quantification import fuzzy_probability, model_chains
from kb.quantification.boolean_models import fuzzy_analysis as fuzzy
from kb.quantification.boolean_models.analyses import ANALYSES, analyse, is_quick
from kb.quantification.boolean_models.failure_frequency import (
    initiators_of,
    intensity_along,
    mixes_occasions,
)
from kb.quantification.boolean_models.fuzzy_analysis import fuzzy_part, ranges_of
from kb.quantification.boolean_models.judged import Judged, roles_of, without_failures
from kb.quantification.boolean_models.longest_interval import longest_interval
from kb.quantification.boolean_models.mission import Curve, on_clock
from kb.quantification.boolean_models.options import OPTION_NEEDS, BooleanOptions
from kb.quantification.boolean_models.per_flight_hour import FlightCycle
from kb.quantification.boolean_models.quantifier import BOUNDS, Quantifier
from kb.quantification.boolean_models.rates import RATE_ANALYSES, RATE_FIGURES, Rates, rates_in
from kb.quantification.boolean_models.readings import Way, asks_for_the_mean
from kb.quantification.boolean_models.result import TopResult
from kb.quantification.boolean_models.sampled import Over, point_and_samples
from kb.quantification.boolean_models.structure_function import StructureFunction
from kb.quantification.boolean_models.tables import analysis_tables, rate_tables
from kb.quantification.boolean_models.time_curve import probability_along
from kb.quantification.boolean_models.views import initiators_said
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.facts import Facts
from kb.quantification.verdicts.bands import WORST_LAST
from kb.quantification.verdicts.judging import judged_figure
from kb.quantification.verdicts.schema import Verdict, verdict_in
from kb.quantification.verdicts.weighing import assess

_MEANS = tuple(name for name in RATE_FIGURES if name != "frequency.at_end")
_MOST_REPEATED = 2_000  # events, and gates
_METHODS = {
    "exact": "Exact, on a binary decision diagram.",
    "bounds": "Guaranteed bounds. The exact probability is out of reach.",
    "qualitative": "There is no number while an event has no probability.",
}


class TopOptions(BooleanOptions, fuzzy.FuzzyOptions):
    common_causes = Flag(metadata=about("False ignores common-cause groups. Default: true."))


class RateOptions(TopOptions):
    longest_interval = Reference(
        metadata=about("Find the longest test interval of this event that still meets the limit.")
    )


def sweep_batch(quantifier: Quantifier, batch: Batch) -> Floats:
    """Every root's probability in every row. A batch has only warnings to say what it assumed."""
    case = quantifier.case
    model_chains.warn_of_shared_events(case)
    if quantifier.point.fuzzy:
        case.warn("A batch takes the central value of a fuzzy probability.")
    for note in quantifier.point.assumptions.get("notes", ()):
        case.warn(note)
    return quantifier.sweep(lambda events: events.along(Evaluation(case, batch=batch)), "batch")


def can_repeat(structure: StructureFunction, result: Result) -> bool:
    size = max(structure.events.size, len(structure.formula.nodes))
    return size <= _MOST_REPEATED and result["method"] != BOUNDS


class BooleanModel(Model):
    analyses = ANALYSES | {n: a.adds for n, a in RATE_ANALYSES.items()} | fuzzy.ANALYSIS
    figure_analyses = {  # noqa: RUF012
        name: [figure for figure, (of, _) in RATE_FIGURES.items() if of == name]
        for name in RATE_ANALYSES
    }
    option_needs = OPTION_NEEDS
    as_probability = "As an event tree's initiating event, name a fault tree with `tree`."

    @abstractmethod
    def structure(self, item: Item, knowledge: Knowledge, options: Json) -> StructureFunction:
        """The model's formulas: a root for each of `root_names`."""

    @abstractmethod
    def details(self, quantifier: Quantifier) -> Mapping[str, Any]:
        """What the kind adds to the result."""

    def root_names(self, item: Item) -> list[str]:
        return ["probability"]

    def figure_names(self, item: Item, knowledge: Knowledge) -> Sequence[str]:
        return [*self.root_names(item), *RATE_FIGURES]

    def measure(self, item: Item, knowledge: Knowledge, figure: str) -> Measure:
        analysis, part = RATE_FIGURES.get(figure, ("", ""))
        return RATE_ANALYSES[analysis].measures[part] if analysis else PROBABILITY

    def parts(self, result: Result) -> dict[str, Any]:
        """The part of the result that holds each figure."""
        return {"probability": result}

    def figures(self, result: Json) -> dict[str, float | None]:
        own = {name: part["probability"] for name, part in self.parts(result).items()}
        return own | {name: found[part] for name, found, part in rates_in(result)}

    def ranges(self, result: Json) -> dict[str, list[float]]:
        rates = {
            n: found["bounds"][part] for n, found, part in rates_in(result) if "bounds" in found
        }
        return ranges_of(self.parts(result)) | rates

    def main_figure(self, result: Json) -> str:
        """The rate, where that is judged or the top has no duration."""
        verdict = None if "main" in result else verdict_in(result)
        if verdict and verdict["figure"] in RATE_FIGURES.keys() & self.figures(result):
            return verdict["figure"]
        instant = result["probability"] == 0 and result.get("frequency", {}).get("mean")
        return "frequency.mean" if instant else "probability"

    def _root(self, case: Case, figure: str) -> tuple[Quantifier, int]:
        structure = self.structure(case.item, case.knowledge, case.options)
        return Quantifier(structure, case), self.root_names(case.item).index(figure)

    def figure(self, case: Case, result: Result, name: str) -> Figure:
        """Its events say more, where the model is exact and so can be followed."""
        found = super().figure(case, result, name)
        return replace(found, role=Role.UNKNOWN if found.mission_time else Role.CHANCE)

    def facts_of(self, case: Case, figure: str) -> Facts:
        quantifier, root = self._root(case, figure)
        whole = quantifier.facts()  # its clock runs for all its events
        own = replace(quantifier.facts(root), tests=whole.tests, restores=whole.restores)
        return replace(own, mixed=own.mixed or mixes_occasions(quantifier, root))

    def probability_along(self, case: Case, figure: str, evaluation: Evaluation) -> Floats:
        return probability_along(*self._root(case, figure), evaluation)

    def intensity_along(self, case: Case, figure: str, evaluation: Evaluation) -> Floats | None:
        root = self._root(case, figure)
        return intensity_along(*root, evaluation, False) if initiators_of(*root) else None

    def check(self, item: Item, knowledge: Knowledge) -> Iterator[Problem]:
        yield from fuzzy_probability.check_scale(item, knowledge)
        yield from model_chains.shared_events(item, knowledge)

    def evaluate(self, case: Case) -> Result:
        quantifier = Quantifier(self.structure(case.item, case.knowledge, case.options), case)
        if not quantifier.structure.events.simple:
            model_chains.warn_of_shared_events(case)
        result: Result = quantifier.summary()
        if quantifier.bdd and (top := quantifier.diagram.roots[0]) in (ONE, ZERO):
            case.warn(f"The top is constant: {'always' if top == ONE else 'never'} true.")
        result |= self.details(quantifier)
        if quantifier.point.assumptions:
            result["assumptions"] = quantifier.point.assumptions
        if case.analyses:
            result |= analyse(quantifier)
        result |= fuzzy_part(quantifier)
        rates = Rates(quantifier)
        rates.add_those_asked_for(result)
        if case.criterion:
            result["verdict"] = self._verdict(case.criterion, rates, result)
        if "longest_interval" in case.options:
            flight = result.get("per_flight_hour", {}).get("flight_time")
            flying = (verdict := verdict_in(result)) and "per_flight_hour" in verdict["figure"]
            if verdict and ("main" in result or not verdict["figure"].endswith(_MEANS)):
                message = (
                    "It needs a verdict on a mean, and the criterion does not ask for one. "
                    "Give the criterion `figure: pfd_avg.mean`, or a rate that the model can give."
                )
                raise Invalid(Problem(message, ("options", "longest_interval")))
            result["longest_interval"] = longest_interval(
                case, lambda other: assess(other, 0)["verdict"], flight if flying else None
            )
        return result

    def _verdict(self, criterion: Item, rates: Rates, result: Result) -> Verdict:
        quantifier, case = rates.quantifier, rates.quantifier.case
        roots = self.root_names(case.item)
        name = judged_figure(criterion, [*roots, *RATE_FIGURES])
        root = roots.index(name) if name in roots else 0
        plain = self.figure(case, result, roots[root])
        judged = Judged(rates, criterion, root, plain, self.parts(result)[roots[root]])
        verdict = judged.verdict()
        if Way.MEAN in judged.ways and not asks_for_the_mean(criterion.body):
            result["main"] = "probability"
        # A part that has failed starts nothing, and that must not make the rate look better.
        is_rate = judged.ways[0] in (Way.FREQUENCY, Way.PERIOD)
        if is_rate and (sound := without_failures(quantifier, root)) and sound.bdd:
            plain = replace(plain, value=sound.probability(root), range=None)
            other = Judged(Rates(sound), criterion, root, plain, {}).verdict()
            other["reading"] += " It is no lower than with the parts working that are set to true."
            other["basis"] |= {k: v for k, v in verdict["basis"].items() if "over" in k}  # type: ignore[typeddict-item]
            verdict = max(
                verdict, other, key=lambda v: (WORST_LAST.index(v["band"]), v["value"] or 0)
            )
        if not case.draws:
            verdict["roles"] = roles_of(quantifier)
        return verdict

    def can_repeat(self, case: Case, result: Result) -> bool:
        return can_repeat(self.structure(case.item, case.knowledge, case.options), result)

    def sampled(self, case: Case, verdicts: Sequence[Verdict], draws: Draws, size: int) -> Any:
        assert case.criterion is not None
        (verdict,), roots = verdicts, self.root_names(case.item)
        name, stated = verdict["figure"], "mission_time" in case.options
        asked = case.criterion.body.get("figure")
        quantifier, root = self._root(case, asked if asked in roots else roots[0])
        curve: Curve = partial(probability_along, quantifier, root)
        over: Over = "end" if name in roots else "life" if stated else "long run"
        if name.endswith("frequency.mean"):
            curve = partial(intensity_along, quantifier, root)
            curve = curve if initiators_said(case) == "once" else on_clock(curve, recurring=True)
        elif name.endswith("per_flight_hour.mean"):
            cycle = FlightCycle(quantifier)
            curve, over = partial(probability_along, cycle.quantifier, root), "flights"
        elif name not in roots and not name.endswith("pfd_avg.mean"):
            return None
        return point_and_samples(quantifier, curve, over, draws, size)

    def is_quick(self, case: Case) -> bool:
        structure = self.structure(case.item, case.knowledge, case.options)
        events, asked = structure.events, not case.analyses.isdisjoint(RATE_ANALYSES)
        return (
            is_quick(structure, case)
            and not (structure.is_fuzzy or _sets_fuzzy(case))
            and not (events.timed and (asked or case.criterion or events.given_as_frequency))
            and not (events.uncertain and case.criterion)
        )

    def batch(self, case: Case, batch: Batch) -> dict[str, list[Any]]:
        structure = self.structure(case.item, case.knowledge, case.options)
        index, causes = structure.events.index, structure.events.causes
        cells = {index[t]: v for t, v in batch.columns.items() if isinstance(t, Key) and t in index}
        try:
            quantifier = Quantifier(structure, case, free=cells.keys() - causes.keys())
        except Invalid:  # the rows may give what the case alone lacks
            return super().batch(case, batch)
        # A member that is true or false drops out of its common causes: another formula.
        fixed = (
            c in quantifier.house or bool in map(type, cells[c]) for c in cells.keys() & causes
        )
        if any(fixed) or case.analyses or structure.events.given_as_frequency:
            return super().batch(case, batch)
        values = sweep_batch(quantifier, batch)
        names = self.root_names(case.item)
        if np.isnan(values).any():
            case.warn("A row has no value where an event that it needs has no probability.")
        columns = np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
        if quantifier.bdd:
            return dict(zip(names, columns, strict=True))
        case.warn("The exact probability is out of reach. The bounds are sure to enclose it.")
        ends = (f"{name}_{end}_bound" for name in names for end in ("lower", "upper"))
        return {name: [None] * batch.size for name in names} | dict(zip(ends, columns, strict=True))

    def tables(self, result: TopResult) -> Iterator[Table]:
        rows: list[tuple[str, Any]] = [("probability", result["probability"])]
        if result["method"] == BOUNDS:
            rows = list(zip(("lower bound", "upper bound"), result["bounds"], strict=True))
        notes = [_METHODS[result["method"]], *result.get("assumptions", {}).get("notes", ())]
        if "fuzzy" in result:
            notes.insert(1, "It is taken at the central values of the fuzzy probabilities.")
        if "mission_time" in result.get("assumptions", ()):
            rows.append(("mission time, hours", result["assumptions"]["mission_time"]))
        yield from self.headline(
            result, Table("Result", ["figure", "value"], rows, " ".join(notes))
        )
        if "fuzzy" in result:
            yield from fuzzy.fuzzy_tables("the probability", result["fuzzy"])
        yield from rate_tables(result)
        yield from analysis_tables(result)

    @abstractmethod
    def headline(self, result: Result, table: Table) -> Iterator[Table]:
        """The main table, with what the kind adds to it and after it."""

    def findings(self, item: Item, knowledge: Knowledge) -> Iterator[tuple[str, str]]:
        structure = self.structure(item, knowledge, {})
        formula = structure.resolved(structure.events.house)
        bdd = compiled(formula._replace(roots=formula.roots[:1]), ROUNDS[:2], no_progress)
        try:
            if bdd is None:
                raise OverBudget
            events = zbdd.singles(minimal_sets(bdd).diagram)
        except OverBudget:
            yield "not-checked", "It is too large to search for single points of failure here."
            return
        if names := sorted(structure.names[event] for event in events):
            yield (
                "single-point-of-failure",
                f"Each of these alone causes the top: {shortlist(names, 20)}.",
            )


def _sets_fuzzy(case: Case) -> bool:
    return any(isinstance(o.value, str | list | dict) for o in case.overrides.values())
