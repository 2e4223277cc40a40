"""Mathematics on plain arrays and frozen dataclasses."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Progress = Callable[[str, float | None], None]  # told the stage, and the share of it that is done


def no_progress(stage: str, fraction: float | None = None) -> None:
    """Nobody is watching."""


class EngineError(ValueError):
    """An engine cannot give a right answer. The message is written for the user."""
