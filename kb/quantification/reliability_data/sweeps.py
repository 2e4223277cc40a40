"""Evaluations along an axis: times, samples, or the rows of a batch."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Self

import numpy as np
from marshmallow import ValidationError
from numpy.typing import NDArray

from kb.engines import Floats
from kb.engines.expressions.syntax import Node
from kb.engines.fuzzy_numbers.fuzzy_number import FuzzyNumber
from kb.engines.reliability import Numbers
from kb.engines.reliability.distributions import Distribution, latin_hypercube
from kb.errors import Path, TooLarge
from kb.framework.case import Batch, Case, Override
from kb.items import Item, Key
from kb.quantification import model_chains
from kb.quantification.reliability_data import overrides
from kb.quantification.reliability_data.evaluation import Evaluation
from kb.quantification.reliability_data.options import samples, seed

Columns = NDArray[np.intp]

CELLS = 100_000_000


@dataclass(frozen=True)
class Sweep:
    """The events' probabilities at each step. Only what varies is held in full."""

    size: int
    constant: Floats
    changes: Sequence[tuple[Columns | int, Numbers]]  # later ones win

    @property
    def varying(self) -> set[int]:
        return {c for columns, value in self.changes if np.ndim(value) for c in np.ravel(columns)}

    def dense(self, start: int = 0, stop: int | None = None) -> Floats:
        """One row for each event, and one column for each step from `start` to `stop`."""
        steps = range(self.size)[start:stop]
        values = np.repeat(self.constant[:, None], len(steps), axis=1)
        for columns, value in self.changes:
            values[columns] = value[start:stop] if isinstance(value, np.ndarray) else value
        return values

    def chunks(self, steps: int) -> Iterator[Floats]:
        return (self.dense(start, start + steps) for start in range(0, self.size, steps))


def check_cells(quantities: int, steps: int) -> None:
    if quantities * steps > CELLS:
        raise TooLarge(
            f"At least {quantities:,} quantities vary over {steps:,} samples, times or rows. "
            f"The limit on their product is {CELLS:,}: ask for fewer."
        )


class VectorEvaluation(Evaluation):
    def __init__(self, case: Case, size: int) -> None:
        super().__init__(case)
        self.size = size
        self._arrays = 0

    def _changed(
        self, item: Item, hours: float, formula: tuple[str, Node] | None, override: Override | None
    ) -> Numbers:
        value = super()._changed(item, hours, formula, override)
        if isinstance(value, np.ndarray) and (override or "class" not in item.body):
            self._arrays += 1
            check_cells(self._arrays, self.size)
        return value


class SampleEvaluation(VectorEvaluation):
    def __init__(self, case: Case) -> None:
        super().__init__(case, samples(case))

    def _draw(self, owner: Key, path: Path, order: "count[int]", law: Distribution) -> Numbers:
        name = owner.seen_from(self.case.item.key.project)
        stream = "/".join(map(str, (owner.kind, name, *path[1:], next(order))))
        return law.quantile(latin_hypercube(self.size, seed(self.case), stream))

    def _cut(self, owner: Key) -> Callable[[str], None]:
        return lambda message: self.case.warn(f"{owner}: {message}")

    def _place(self, row: int | None) -> str:
        return "" if row is None else f"In sample {row + 1}: "


class BatchEvaluation(VectorEvaluation):
    def __init__(self, case: Case, batch: Batch) -> None:
        super().__init__(case, batch.size)
        self.batch = batch

    def _changed(
        self, item: Item, hours: float, formula: tuple[str, Node] | None, override: Override | None
    ) -> Numbers:
        if item.key not in self.batch.columns or "frequency" in item.body:
            return super()._changed(item, hours, formula, override)
        given = self._column(item)
        gaps = np.isnan(given)
        if not gaps.any():
            return given
        return np.where(gaps, super()._changed(item, hours, formula, override), given)

    def given(self, house: Mapping[Key, bool]) -> Self:
        other = super().given(house)
        columns = {key: cells for key, cells in self.batch.columns.items() if key not in house}
        other.batch = replace(self.batch, columns=columns)
        return other

    def changes(self, key: Key) -> bool:
        return key in self.batch.columns or super().changes(key)

    def _column(self, item: Item) -> Floats:
        cells = self.batch.columns[item.key]
        if set(map(type, cells)) == {float} and not overrides.is_house(item):
            values = np.array(cells, dtype=float)
            if np.all((values >= 0) & (values <= 1)):
                return values
        return np.array([self._cell(item, row, cell) for row, cell in enumerate(cells)], float)

    def _cell(self, item: Item, row: int, cell: Any) -> float | None:
        try:
            value = None if cell is None else overrides.resolve(item, cell, self.case.knowledge)
        except ValidationError as error:
            raise self.batch.refuse(row, item.key, overrides.reason(error)) from None
        if isinstance(value, FuzzyNumber):
            self.case.warn("A batch takes the central value of a fuzzy probability.")
            return value.central
        return value

    def _taken(self, item: Item) -> Numbers:
        return model_chains.take_batch(self.case, self.batch, item.body["from"], item.key.project)

    def _place(self, row: int | None) -> str:
        return "" if row is None else f"Row {row + 1}: "
