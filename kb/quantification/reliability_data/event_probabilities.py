"""A model's basic events as columns of numbers."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from kb.engines import Floats
from kb.engines.fuzzy_numbers.fuzzy_number import FuzzyNumber
from kb.engines.reliability import Numbers
from kb.errors import Invalid
from kb.framework.case import Batch, Case, Target
from kb.framework.figure import Doubt
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json, Key
from kb.notation import shortlist
from kb.quantification.reliability_data.assumptions import dependencies_of
from kb.quantification.reliability_data.clocks import ClockedEvaluation
from kb.quantification.reliability_data.evaluation import Evaluation, ScaledFuzzyNumber
from kb.quantification.reliability_data.event_columns import (
    Causes,
    EventColumns,
    InlineEvent,
    class_item,
)
from kb.quantification.reliability_data.exposure import exposure_parameters
from kb.quantification.reliability_data.intensities import Intensities
from kb.quantification.reliability_data.options import mission_time, samples
from kb.quantification.reliability_data.sweeps import (
    BatchEvaluation,
    Columns,
    SampleEvaluation,
    Sweep,
    VectorEvaluation,
    check_cells,
)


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
    assumptions: Json


class _Settled(NamedTuple):
    """The stored values at one mission time, and what working them out warned of."""

    time: float
    values: Floats | None  # None if they cannot be worked out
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
        self.flying, self.per_occasion = found.flying, found.per_occasion
        self.may_be_repaired = found.repaired or found.composed
        self.given_as_frequency = [c for c, i in enumerate(self.items) if "frequency" in i.body]
        few = found.formulas + self.size - len(keys) <= 1000
        self.simple = few and not (found.composed or found.fuzzy)
        self._settled: _Settled | None = None

    def with_causes(self, causes: Causes) -> "EventProbabilities":
        knowledge, keys, more = self._made_of
        return EventProbabilities(knowledge, keys, more_causes=more | causes)

    def point(self, case: Case) -> PointValues:
        evaluation = Evaluation(case)
        settled = self._stored(case) if self._inner.isdisjoint(case.overrides) else None
        values = (self.plain if settled is None else settled).copy()
        changed = self._overridden(case.overrides)
        if settled is None:
            changed = [*self.computed, *changed]
        for item, columns in changed:
            values[columns] = evaluation.value(item)
        for group in self.groups if settled is None else ():
            for column, value in group.expand(evaluation):
                values[column] = value
        if "importance" in case.analyses:
            self._warn_of_classes(case)
        house = {self.index[k]: state for k, state in evaluation.house.items() if k in self.index}
        return PointValues(
            values,
            self.house | house,
            tuple(np.flatnonzero(np.isnan(values)).tolist()) if math.isnan(values.sum()) else (),
            self._classes(case),
            self._fuzzy(evaluation, changed) if evaluation.fuzzy else (),
            self._dependencies.assumptions(case),
        )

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

    def along(self, evaluation: VectorEvaluation) -> Sweep:
        return self._sweep(evaluation, evaluation.case.overrides)

    def intensities(self, evaluation: ClockedEvaluation) -> dict[int, Numbers]:
        """Per hour, of the columns that can initiate. A common cause takes its share."""
        found: dict[int, Numbers] = {}
        intensities = Intensities(evaluation)
        for column, item in enumerate(self.items):
            if column not in self.causes and (intensity := intensities.of(item)) is not None:
                found[column] = intensity
        for group in self.groups:
            # A cause that fails an enabler along with an initiator still initiates.
            totals = {i: intensities.of_any(m) for i, m in group.standing_in(evaluation).items()}
            if any(total is not None for total in totals.values()):
                totals = {i: 0.0 if total is None else total for i, total in totals.items()}
                shares = group.shared_out(totals, evaluation)  # type: ignore[arg-type]
                found |= {c: share for c, share in shares.items() if not self.only_enables(c)}
        return found

    def only_enables(self, column: int) -> bool:
        return all(member.body.get("enabler") for member in self.members_of(column))

    def sampled(self, case: Case) -> Sweep:
        check_cells(self._dependencies.uncertain, samples(case))
        if self._dependencies.composed:
            case.warn("A probability taken from another model is the same in every sample.")
        return self._sweep(SampleEvaluation(case), case.overrides)

    def batch(self, case: Case, batch: Batch) -> Sweep:
        return self._sweep(BatchEvaluation(case, batch), {**case.overrides, **batch.columns})

    def _sweep(self, evaluation: VectorEvaluation, targets: Collection[Target]) -> Sweep:
        return Sweep(evaluation.size, self.plain, self._changes(evaluation, targets))

    def _changes(
        self, evaluation: Evaluation, targets: Collection[Target]
    ) -> list[tuple[Columns | int, Numbers]]:
        changed = (*self.computed, *self._overridden(targets))
        return [
            *((columns, evaluation.value(item)) for item, columns in changed),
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

    def _stored(self, case: Case) -> Floats | None:
        """The values with no override, where they can be kept from request to request."""
        if not self.computed and not self.groups:
            return self.plain
        if self._dependencies.fuzzy or self._dependencies.composed:
            return None
        if "flight_time" in case.options or exposure_parameters(case):
            return None
        settled = self._settled
        if settled is None or settled.time != mission_time(case):
            self._settled = settled = self._settle(case.afresh(overrides={}))
        for warning in settled.warnings:
            case.warn(warning)
        case.doubts.extend(doubt for doubt in settled.doubts if doubt not in case.doubts)
        return settled.values

    def _settle(self, case: Case) -> _Settled:
        values = self.plain.copy()
        try:
            for columns, value in self._changes(Evaluation(case), ()):
                values[columns] = value
        except Invalid:
            return _Settled(mission_time(case), None)  # an override may yet mend it
        return _Settled(mission_time(case), values, case.warnings, case.doubts)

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
            by_column |= dict.fromkeys(np.ravel(columns).tolist(), evaluation.fuzzy.get(item.key))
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
