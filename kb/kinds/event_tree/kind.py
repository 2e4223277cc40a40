"""The event tree as a kind of model."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kb.errors import Invalid, Problem, suggest
from kb.framework.case import Batch, Case, Draws
from kb.framework.figure import Figure, Measure, Role
from kb.framework.kind import Model, Result, Table
from kb.framework.knowledge import Knowledge, Ref
from kb.items import Item, Json, Key
from kb.kinds.event_tree import checks, evaluation
from kb.kinds.event_tree.analyses import focus
from kb.kinds.event_tree.figures import EXPECTED_LOSS, figure_layout, figures_of, only_figure
from kb.kinds.event_tree.initiating_event import frequency, has_frequency
from kb.kinds.event_tree.initiating_tree import refuse_stray_frequencies
from kb.kinds.event_tree.outcomes import outcomes_of, sequences_of
from kb.kinds.event_tree.paths import expand
from kb.kinds.event_tree.result import EventTreeOptions, EventTreeResult
from kb.kinds.event_tree.schema import NUMBERS, EventTreeBody
from kb.kinds.event_tree.tables import tables
from kb.kinds.event_tree.verdicts import add_verdicts, measure_in
from kb.quantification.boolean_models import ANALYSES, Quantifier, is_quick
from kb.quantification.boolean_models import fuzzy_analysis as fuzzy
from kb.quantification.boolean_models.judged import roles_of
from kb.quantification.boolean_models.model import can_repeat, sweep_batch
from kb.quantification.boolean_models.options import OPTION_NEEDS
from kb.quantification.boolean_models.truncation import FROM_CUT_SETS
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.facts import RESTORED
from kb.quantification.reliability_data.sweeps import check_cells
from kb.quantification.verdicts.schema import Verdict

_OF_OUTCOMES = ("cut-sets", "approximations", "importance", "uncertainty", "time-curve")
_QUICK_PATHS = 200
_QUICK_ANALYSED = 10


class EventTree(Model):
    schema = EventTreeBody
    options = EventTreeOptions
    option_needs = {  # noqa: RUF012
        option: [name for name in needs if name in _OF_OUTCOMES]
        for option, needs in (OPTION_NEEDS | {"focus": _OF_OUTCOMES}).items()
    }
    result = EventTreeResult
    analyses = {  # noqa: RUF012
        **{name: ANALYSES[name] for name in _OF_OUTCOMES},
        "formulas": "The closed formula of each sequence and outcome, as text and LaTeX.",
        "paths": "Every path, with the probability of each step.",
        **fuzzy.ANALYSIS,
    }

    def references(self, body: Json) -> Iterable[Ref]:
        return checks.references(body)

    def check_alone(self, body: Json) -> Iterable[Problem]:
        return checks.check_alone(body)

    def check(self, item: Item, knowledge: Knowledge) -> Iterable[Problem]:
        yield from checks.check(item, knowledge)
        names = self.figure_names(item, knowledge) if "main" in item.body else None
        if names is not None and (main := item.body["main"]) not in names:
            yield Problem(f"There is no figure {main!r}.{suggest(main, names)}", ("main",))

    def holds_figures(self, body: Json) -> bool:
        written = [name for name in NUMBERS if name != "from"]
        return (
            "frequency" in body.get("initiating_event", ())
            or any("loss" in outcome for outcome in body.get("outcomes", {}).values())
            or any(node.keys() & written for node, _ in checks.valued(body))
        )

    def evaluate(self, case: Case) -> Result:
        result, demand = evaluation.evaluate(case)
        if case.criterion:
            plain = partial(Model.figure, self, case, result)
            add_verdicts(case, case.criterion, result, lambda name: demand.figure(plain(name)))
            result["verdict"]["roles"] = [] if case.draws else roles_of(demand.quantifier)
        return result

    def figure(self, case: Case, result: Result, name: str) -> Figure:
        """As another model's event. What is read at one moment of its tests is no chance."""
        found = super().figure(case, result, name)
        quantifier = evaluation.quantified(replace(case, warnings=[], doubts=[]))[1]
        facts, per = quantifier.facts(), "demand" if has_frequency(case.item) else None
        ages = Role.NEVER_RESTORED in facts.roles and found.mission_assumed
        if ages or facts.roles & (RESTORED | {Role.UNKNOWN}):
            return found
        if facts.specific:
            each = {own.specific for own in quantifier.described.values() if own.is_event}
            whole = len(quantifier.described) == quantifier.structure.events.size
            if len(facts.specific) > 1 or len(each) > 1 or not whole or facts.mixed:
                return found
            (per,) = (one.text for one in facts.specific)
        return replace(found, role=Role.CHANCE, occasion=per)

    def times(self, options: Json) -> Json:
        """It sums no flights, so its mission is one flight."""
        flight = {"mission_time": options["flight_time"]} if "flight_time" in options else {}
        return flight | options

    def can_repeat(self, case: Case, result: Result) -> bool:
        return can_repeat(evaluation.structure_for(case).structure, result)

    def sampled(self, case: Case, verdicts: Sequence[Verdict], draws: Draws, size: int) -> Any:
        demand = evaluation.evaluate(case)[1]
        return demand.sampled([verdict["figure"] for verdict in verdicts], draws, size)

    def measure(self, item: Item, knowledge: Knowledge, figure: str) -> Measure:
        return measure_in(item, knowledge, figure)

    def main_figure(self, result: EventTreeResult) -> str | None:
        return result.get("main") or only_figure(result)

    def figures(self, result: EventTreeResult) -> dict[str, float | None]:
        return {name: figure.value for name, figure in figures_of(result).items()}

    def ranges(self, result: EventTreeResult) -> dict[str, list[float]]:
        return {name: list(f.bounds) for name, f in figures_of(result).items() if f.bounds}

    def parts(self, result: EventTreeResult) -> dict[str, Any]:
        """The part of the result that holds each probability."""
        return {**result["sequences"], **result["outcomes"]}

    def figure_names(self, item: Item, knowledge: Knowledge) -> Sequence[str] | None:
        try:
            tree = expand(item, knowledge)
            outcomes = outcomes_of(tree)
        except Invalid:
            return None  # its own check says why
        lossy = any("loss" in outcome.facts for outcome in outcomes.values())
        layout = figure_layout(outcomes, sequences_of(tree), has_frequency(item))
        return [*([EXPECTED_LOSS] if lossy else []), *layout]

    def tables(self, result: EventTreeResult) -> Iterator[Table]:
        return tables(result)

    def is_quick(self, case: Case) -> bool:
        if len(expand(case.item, case.knowledge).routes) > _QUICK_PATHS:
            return False
        model = evaluation.structure_for(case)
        sets_fuzzy = any(isinstance(o.value, str | list | dict) for o in case.overrides.values())
        return (
            model.initiator is None
            and not (
                case.criterion
                and (model.structure.events.timed or model.structure.events.uncertain)
            )
            and not (model.structure.is_fuzzy or sets_fuzzy)
            and (not case.analyses or len(focus(case, model)) <= _QUICK_ANALYSED)
            and is_quick(model.structure, case)
        )

    def pieces(self, case: Case) -> int:
        if not case.analyses or not case.analyses <= set(FROM_CUT_SETS):
            return 1
        tree = expand(case.item, case.knowledge)
        return len(case.options.get("focus") or outcomes_of(tree) or sequences_of(tree))

    def batch(self, case: Case, batch: Batch) -> dict[str, list[Any]]:
        model = evaluation.structure_for(case)
        events = model.structure.events
        check_cells(len(model.structure.formula.roots), batch.size)
        given = {events.index[t] for t in batch.columns if isinstance(t, Key) and t in events.index}
        try:
            quantifier = Quantifier(model.structure, case, model.adjust, free=given)
        except Invalid:  # the rows may give what the case alone lacks
            return super().batch(case, batch)
        refuse_stray_frequencies(quantifier, model)
        if quantifier.bdd is None or model.initiator is not None or given & events.causes.keys():
            # A common-cause member that a row makes true or false changes the formula itself.
            return super().batch(case, batch)
        values = sweep_batch(quantifier, batch)
        rate = frequency(Evaluation(case, batch=batch))
        weighted = values if rate is None else values * rate
        losses = [
            outcome.facts["loss"] * weighted[model.roots[name]]
            for name, outcome in model.outcomes.items()
            if "loss" in outcome.facts
        ]
        columns = {EXPECTED_LOSS: np.sum(losses, axis=0)} if losses else {}
        layout = figure_layout(model.outcomes, model.sequences, rate is not None)
        for figure, (name, measure) in layout.items():
            columns[figure] = (weighted if measure == "frequency" else values)[model.roots[name]]
        if not all(np.isfinite(column).all() for column in columns.values()):
            case.warn("A row has no value where an event that it needs has no probability.")
        return {
            name: np.where(np.isfinite(column), column, np.array(None)).tolist()
            for name, column in columns.items()
        }


KIND = EventTree()
