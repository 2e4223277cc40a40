"""Failure models, distributions and common-cause models, on numbers or arrays alike."""

from typing import Any

from numpy.typing import NDArray

# One number, or one for each time, sample or row.
Numbers = float | NDArray[Any]
