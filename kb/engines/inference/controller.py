"""A fuzzy system, ready to run on one set of inputs or on arrays of them."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from kb.engines.inference.firing_strength import Firing
from kb.engines.inference.membership_functions import Array
from kb.engines.inference.outputs import Fired, Mamdani, Output, Sugeno
from kb.engines.inference.system import FuzzySystem

CHUNK_ROWS = 8_192
CHUNK_NUMBERS = 2_000_000


class Controller:
    """Inputs come in the system's order and within their ranges. NaN is an output with no value."""

    def __init__(self, system: FuzzySystem) -> None:
        self.system = system
        self._firing = Firing(system)
        self._variables = [variable for _, variable in system.inputs]
        self._any_log = any(variable.log for variable in self._variables)
        self.outputs: list[Output] = [
            (Sugeno if system.sugeno else Mamdani)(system, name) for name, _ in system.outputs
        ]
        self.work = self._firing.work + sum(output.work for output in self.outputs)
        held = self._firing.size + sum(len(output.slots) for output in self.outputs)
        self._chunk = min(CHUNK_NUMBERS // (held + 1) + 1, CHUNK_ROWS)

    def fired(self, inputs: Sequence[float]) -> Fired:
        if self._any_log:
            inputs = [v.position(x) for v, x in zip(self._variables, inputs, strict=True)]
        return self._firing.at(inputs)

    def at(self, inputs: Sequence[float]) -> list[float]:
        fired = self.fired(inputs)
        return [output.at(fired, inputs) for output in self.outputs]

    def over(self, inputs: Sequence[Array]) -> Array:
        """A line for each output and a column for each row, worked through in bounded memory."""
        values = np.full((len(self.outputs), len(inputs[0])), np.nan)
        for start in range(0, values.shape[1], self._chunk):
            rows = slice(start, start + self._chunk)
            part = [column[rows] for column in inputs]
            for k, heights in enumerate(self.heights(part)):
                if len(heights):
                    values[k, rows] = self.outputs[k].over(heights, part)
        return values

    def heights(self, inputs: Sequence[Array]) -> list[Array]:
        """For each output, the strength in each of its slots and each row."""
        positions = [v.positions(x) for v, x in zip(self._variables, inputs, strict=True)]
        found = [np.zeros((len(output.slots), len(inputs[0]))) for output in self.outputs]
        for number, strength in enumerate(self._firing.over(positions)):
            for output, heights in zip(self.outputs, found, strict=True):
                if (slot := output.slot_of[number]) >= 0:
                    np.maximum(line := heights[slot], strength, out=line)
        return found


@lru_cache(maxsize=128)
def controller_for(system: FuzzySystem) -> Controller:
    return Controller(system)
