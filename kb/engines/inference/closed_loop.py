"""A closed loop: a PI law acts on the level's error, through a first-order plant with delay."""

import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Plant:
    """G(s) = gain · e^(-delay s) / (time_constant s + 1)."""

    gain: float
    time_constant: float
    delay: float

    def advance(self, output: float, commands: list[float], step: float) -> float:
        """The output a step later. Exact for commands that are each held for a step.

        With delay = (n + f) steps, the plant receives command k - n - 1 for the first f of step k,
        and command k - n for the rest.
        """
        whole, part = divmod(self.delay / step, 1)
        for age, share in ((int(whole) + 2, part), (int(whole) + 1, 1 - part)):
            command = commands[-age] if age <= len(commands) else 0.0
            output -= (self.gain * command - output) * math.expm1(
                -share * step / self.time_constant
            )
        return output


@dataclass(frozen=True)
class ControlLaw:
    """command = proportional · e + integral · ∫ e dt, held within ±1."""

    proportional: float
    integral: float


def simulate(
    error_at: Callable[[int, float], float], plant: Plant, law: ControlLaw, step: float, count: int
) -> tuple[list[float], list[float]]:
    """The commands and the plant's outputs, at each of `count` moments.

    `error_at(k, plant's output)` is the error at moment k. Where it is NaN the last command stands.
    The integral stops while the command is at its limit, so that it does not wind up.
    """
    commands: list[float] = []
    outputs: list[float] = []
    output = stored = command = 0.0
    for k in range(count):
        outputs.append(output)
        if not math.isnan(error := error_at(k, output)):
            wanted = law.proportional * error + stored
            command = min(max(wanted, -1.0), 1.0)
            if command == wanted or error * wanted < 0:
                stored += law.integral * error * step
        commands.append(command)
        output = plant.advance(output, commands, step)
    return commands, outputs
