"""A figure that knows what it measures, as it passes from a model to another, or to a criterion."""

from dataclasses import dataclass
from typing import Literal, NamedTuple


class Doubt(NamedTuple):
    """Why a figure cannot be judged, and how to mend that."""

    reason: str
    mend: str
    # The true figure may be so many times higher, so the doubt matters only if that is in a worse
    # band. None where it may lie on either side.
    factor: float | None = None


@dataclass(frozen=True)
class Measure:
    """What a model's figure is, whatever its value."""

    # A probability lies in [0, 1]; a frequency counts events in a time; a total is a loss or
    # another sum over events or time; a level is anything else, and may stand for a probability.
    quantity: Literal["probability", "frequency", "total", "level"]
    unit: str | None = None  # None where the model states none
    also: tuple[str, ...] = ()  # other units in which the same number holds
    conditional: bool = False  # a probability given an event that has a frequency
    operating: bool = False  # its hours are hours in use, which for an aircraft are flight hours
    unnamed: bool = False  # it is in whatever the criterion counts, per the time of `unit`


PROBABILITY = Measure("probability")


@dataclass(frozen=True)
class Figure:
    name: str
    value: float | None
    measure: Measure
    range: tuple[float, float] | None = None  # where it is fuzzy, bounded or estimated
    mission_time: float | None = None  # in hours, where it depends on one
    mission_assumed: bool = False
    doubts: tuple[Doubt, ...] = ()
