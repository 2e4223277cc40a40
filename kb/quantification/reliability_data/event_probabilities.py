"""A model's basic events as columns of numbers."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from kb.engines import Floats
from kb.engines.fuzzy_numbers.fuzzy_number import FuzzyNumber
from kb.engines.reliability import Numbers
from kb.errors import Invalid
from kb.framework.assumptions import Assumptions
from kb.framework.case import Case, Target
from kb.framework.figure import Doubt
from kb.framework.knowledge import Knowledge
from kb.items import Item, Key
from kb.notation import shortlist
from kb.quantification.reliability_data.assumptions import dependencies_of
from kb.quantification.reliability_data.common_causes import factor_formulas
from kb.quantification.reliability_data.evaluation import Evaluation, ScaledFuzzyNumber
from kb.quantification.reliability_data.event_columns import (
    Causes,
    EventColumns,
    InlineEvent,
    class_item,
)
from kb.quantification.reliability_data.exposure import exposure_parameters
from kb.quantification.reliability_data.facts import Facts, Survey
from kb.quantification.reliability_data.intensities import Intensities
from kb.quantification.reliability_data.options import hypercube, mission_time, samples
from kb.quantification.reliability_data.sweeps import Columns, Sweep, check_cells

Sources = Sequence[tuple[Item, Columns | int]]  # each item, and the columns that it fills


class FuzzyGroup(NamedTuple):
    """Columns that move together: each is its factor times one value of the number."""

    key: Key
    number: FuzzyNumber
    columns: Columns
    factors: Floats


class PointValues(NamedTuple):
    values: Floats  # NaN where there is no probability yet
    house: Mapping[int, bool]
    unknown: tuple[int, ...]
    classes: Mapping[Key, Columns]
    fuzzy: tuple[FuzzyGroup, ...]
    assumptions: Assumptions
    facts: Mapping[int, Facts]  # of the columns that are more than a plain number


class _Settled(NamedTuple):
    """The stored values at one mission time, and what working them out warned of."""

    time: float
    values: Floats | None  # None if they cannot be worked out
    facts: Mapping[int, Facts] = {}
    warnings: Sequence[str] = ()
    doubts: Sequence[Doubt] = ()


class EventProbabilities(EventColumns):
    """It depends on the knowledge alone, so one instance serves every request."""

    def __init__(
        self,
        knowledge: Knowledge,
        keys: Sequence[Key | InlineEvent],
        *,
        common_causes: bool = True,
        more_causes: Causes = frozenset(),
    ) -> None:
        super().__init__(knowledge, keys, common_causes, more_causes)
        self._made_of = knowledge, keys, more_causes
        self._members = [group.members[i] for group in self.groups for i in group.used]
        shared = [class_item(m, knowledge) for m in self._members if "class" in m.body]
        sources = [item for item, _ in self.computed]
        self._dependencies = found = dependencies_of(
            [*sources, *self._members, *shared, *(group.item for group in self.groups)], knowledge
        )
        # An override of one of these can change other columns than its own.
        self._inner = found.named | {item.key for item in (*self._members, *shared)}
        self.uncertain, self.timed = found.uncertain > 0, found.timed
        self.fails, self.composed = found.fails, found.composed
        self.given_as_frequency = [c for c, i in enumerate(self.items) if "frequency" in i.body]
        few = found.formulas + self.size - len(keys) <= 1000
        self.simple = few and not (found.composed or found.fuzzy)
        self._settled: _Settled | None = None

    def with_causes(self, causes: Causes) -> "EventProbabilities":
        knowledge, keys, more = self._made_of
        return EventProbabilities(knowledge, keys, more_causes=more | causes)

    def point(self, case: Case) -> PointValues:
        evaluation, changed = Evaluation(case), self._overridden(case.overrides)
        settled = self._stored(case) if self._inner.isdisjoint(case.overrides) else None
        if settled is None or settled.values is None:
            values, facts = self._worked_out(evaluation, changed := [*self.computed, *changed])
        else:
            values, facts = settled.values.copy(), dict(settled.facts)
            for item, columns in changed:
                values[columns] = evaluation.value(item)
            if changed:
                facts |= (anew := self._facts(Survey(evaluation), changed))
                case.add(*Facts.of(anew.values()).doubts)
        if "importance" in case.analyses:
            self._warn_of_classes(case)
        events = (self.index[t] for t in case.overrides if isinstance(t, Key) and t in self.index)
        states = {column: evaluation.definition(self.items[column]) for column in events}
        may_be_fuzzy = case.overrides or self._dependencies.fuzzy or self.composed
        return PointValues(
            values,
            self.house | {c: state for c, state in states.items() if isinstance(state, bool)},
            tuple(np.flatnonzero(np.isnan(values)).tolist()) if math.isnan(values.sum()) else (),
            self._classes(case),
            self._fuzzy(evaluation, changed) if may_be_fuzzy else (),
            self._dependencies.assumptions(case),
            facts,
        )

    def _worked_out(
        self, evaluation: Evaluation, sources: Sources
    ) -> tuple[Floats, dict[int, Facts]]:
        values, survey = self.plain.copy(), Survey(evaluation)
        for columns, value in self._changes(evaluation, sources):
            values[columns] = value
        facts = self._facts(survey, sources)
        others = [survey.of(item) for item in exposure_parameters(evaluation.case)]
        for group in self.groups:
            others += map(survey.of_formula, factor_formulas(group.item))
            for column in group.columns.values():
                members = [*map(survey.of, self.members_of(column))]
                facts[column] = Facts.of([f for f in members if f.is_event] or members)
        evaluation.case.add(*Facts.of([*facts.values(), *others]).doubts)
        return values, facts

    def _facts(self, survey: Survey, sources: Sources) -> dict[int, Facts]:
        facts: dict[int, Facts] = {}
        for item, columns in sources:
            facts |= dict.fromkeys(np.ravel(columns).tolist(), survey.of(item))
        for column in facts:
            if "per" in self.items[column].body:  # though its class is set
                facts[column] = survey.of(self.items[column])
        return facts

    def _warn_of_classes(self, case: Case) -> None:
        """Importance moves a class's own events, where `set` moves all that follows from it."""
        project = case.item.key.project
        named = (key for key in self._dependencies.named if key.kind == "probability-class")
        if names := sorted(key.seen_from(project) for key in named):
            case.warn(
                f"The importance of a class leaves out the formulas that name it: "
                f"{shortlist(names)}. To see its whole effect, `set` or `multiply` it."
            )
        if self._dependencies.composed and self.classes:
            case.warn("The importance of a class leaves out its effect through other models.")

    def along(self, evaluation: Evaluation) -> Sweep:
        targets = {*(evaluation.batch.columns if evaluation.batch else ())}
        changed = self._overridden([*evaluation.case.overrides, *sorted(targets, key=str)])
        changes = self._changes(evaluation, [*self.computed, *changed])
        return Sweep(evaluation.size, self.plain, changes)

    def intensities(self, evaluation: Evaluation) -> dict[int, Numbers]:
        """Per hour, of the columns that can initiate. A common cause takes its share."""
        found: dict[int, Numbers] = {}
        intensities = Intensities(evaluation)
        for column, item in enumerate(self.items):
            if column not in self.causes and (intensity := intensities.of(item)) is not None:
                found[column] = intensity
        for group in self.groups:
            # A cause that fails an enabler along with an initiator still initiates.
            members = group.standing_in(evaluation)
            rates = {i: w for i, m in members.items() if (w := intensities.of_any(m)) is not None}
            if not rates:
                continue
            # It strikes a member that is only a chance, such as a standby, as it does the others.
            most = reduce(np.maximum, rates.values())
            others = {i: most * np.greater(evaluation.value(m), 0) for i, m in members.items()}
            shares = group.shared_out(others | rates, evaluation)
            shares |= {group.columns[i,]: 0.0 for i in others.keys() - rates.keys()}
            found |= {c: share for c, share in shares.items() if not self.only_enables(c)}
        return found

    def only_enables(self, column: int) -> bool:
        return all(member.body.get("enabler") for member in self.members_of(column))

    def sampled(self, case: Case) -> Sweep:
        check_cells(self._dependencies.uncertain, samples(case))
        if self._dependencies.composed:
            case.warn("A probability taken from another model is the same in every sample.")
        return self.along(Evaluation(case, draws=hypercube(case), samples=samples(case)))

    def _changes(
        self, evaluation: Evaluation, sources: Sources
    ) -> list[tuple[Columns | int, Numbers]]:
        return [
            *((columns, evaluation.value(item)) for item, columns in sources),
            *(change for group in self.groups for change in group.expand(evaluation)),
        ]

    def _overridden(self, targets: Collection[Target]) -> list[tuple[Item, Columns | int]]:
        """Classes come first, so that an event's own override wins."""
        classes: list[tuple[Item, Columns | int]] = []
        events: list[tuple[Item, Columns | int]] = []
        for target in targets:
            if not isinstance(target, Key):
                continue
            if target in self.shared:
                classes.append(self.shared[target])
            elif (column := self.index.get(target)) is not None and column not in self.causes:
                events.append((self.items[column], column))
        return classes + events

    def _stored(self, case: Case) -> _Settled | None:
        """The values with no override, where they can be kept from request to request."""
        if not self.computed and not self.groups:
            return _Settled(0.0, self.plain)
        if self._dependencies.fuzzy or self.composed or case.draws:
            return None
        if "flight_time" in case.options or exposure_parameters(case):
            return None
        settled = self._settled
        if settled is None or settled.time != mission_time(case):
            self._settled = settled = self._settle(case.afresh(overrides={}))
        if settled.doubts and case.overrides:
            return None  # an override may replace what is in doubt
        for warning in settled.warnings:
            case.warn(warning)
        case.add(*settled.doubts)
        return settled

    def _settle(self, case: Case) -> _Settled:
        try:
            values, facts = self._worked_out(Evaluation(case), self.computed)
        except Invalid:
            return _Settled(mission_time(case), None)  # an override may yet mend it
        return _Settled(mission_time(case), values, facts, case.warnings, case.doubts)

    def _classes(self, case: Case) -> Mapping[Key, Columns]:
        """An event that is set has left its class, and so have the causes that it shares."""
        left: dict[Key, set[int]] = {}
        for target, override in case.overrides.items():
            if override.value is not None and isinstance(target, Key) and target in self.class_of:
                left.setdefault(self.class_of[target], set()).update(self.columns_of(target))
        classes = dict(self.classes)
        for key, gone in left.items():
            if stay := [c for c in classes[key].tolist() if c not in gone]:
                classes[key] = np.array(stay, dtype=np.intp)
            else:
                del classes[key]
        return classes

    def _fuzzy(
        self, evaluation: Evaluation, changed: Iterable[tuple[Item, Columns | int]]
    ) -> tuple[FuzzyGroup, ...]:
        by_column: dict[int, ScaledFuzzyNumber | None] = {}
        for item, columns in changed:
            by_column |= dict.fromkeys(np.ravel(columns).tolist(), evaluation.spread(item))
        for group in self.groups:
            by_column.update(group.fuzzy(evaluation))
        together: dict[Key, dict[int, ScaledFuzzyNumber]] = {}
        for column, scaled in sorted(by_column.items()):
            if scaled:
                together.setdefault(scaled.source, {})[column] = scaled
        return tuple(
            FuzzyGroup(
                key,
                next(iter(found.values())).number,
                np.array(list(found), dtype=np.intp),
                np.array([scaled.factor for scaled in found.values()]),
            )
            for key, found in together.items()
        )
