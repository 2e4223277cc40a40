"""The probabilities of all events along an axis: times, samples, or the rows of a batch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kb.engines import Floats
from kb.engines.reliability import Numbers
from kb.errors import TooLarge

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


def check_cells(quantities: int, steps: int) -> None:
    if quantities * steps > CELLS:
        raise TooLarge(
            f"At least {quantities:,} quantities vary over {steps:,} samples, times or rows. "
            f"The limit on their product is {CELLS:,}: ask for fewer."
        )
