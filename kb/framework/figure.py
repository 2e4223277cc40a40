"""A figure that knows what it measures, as it passes from a model to another, or to a criterion."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal, NamedTuple

from kb.errors import Path
from kb.items import Key


class Edit(NamedTuple):
    """A new value for one field of an item. None removes it, and an empty path is a new item."""

    key: Key
    path: Path
    value: Any
    ask: str = ""  # what the value is, if it is only an example


class Mend(NamedTuple):
    """A definite change to the knowledge."""

    text: str
    edits: tuple[Edit, ...]
    # If the model may already mean this: that reading, in words. It is then worked out too.
    rival: str = ""


@dataclass(frozen=True)
class Doubt:
    """Why a figure cannot be judged, and how to mend that."""

    reason: str
    mend: str = ""  # in words, for where none of `mends` serves
    # The true figure may be so many times higher, so the doubt matters only if that is in another
    # band. None where it may lie on either side.
    factor: float | None = None
    mends: tuple[Mend, ...] = field(default=(), compare=False)

    @property
    def rivals(self) -> list[Mend]:
        return [mend for mend in self.mends if mend.rival]

    def __str__(self) -> str:
        return f"{self.reason} {self.mend or ' Or: '.join(m.text for m in self.mends)}".strip()


class Role(StrEnum):
    """What a probability is. See docs/readings.md, "The role of an event"."""

    CHANCE = "chance"
    HOUSE = "house event"
    INITIATOR = "initiator"
    NEVER_RESTORED = "never restored"
    EXPOSED = "exposed"
    REPAIRED = "repaired"
    TESTED = "tested"
    LONG_RUN = "long-run probability"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Measure:
    """What a model's figure is, whatever its value."""

    # A probability lies in [0, 1]; a frequency counts events in a time; a total is a loss or
    # another sum over events or time; a level is anything else, and may stand for a probability.
    quantity: Literal["probability", "frequency", "total", "level", "unknown"] = "unknown"
    unit: str | None = None  # None where the model states none
    also: tuple[str, ...] = ()  # other units in which the same number holds
    conditional: bool = False  # a probability given an event that has a frequency
    operating: bool = False  # its hours are hours in use, which for an aircraft are flight hours
    unnamed: bool = False  # it is in whatever the criterion counts, per the time of `unit`


PROBABILITY = Measure("probability")


class Reading(NamedTuple):
    """A figure as another plausible reading of the model gives it."""

    words: str
    ends: tuple[float, float]
    mends: tuple[Mend, ...] = ()  # for where it disagrees with the first
    only_if_worse: bool = False


@dataclass(frozen=True)
class Figure:
    name: str
    value: float | None
    measure: Measure
    range: tuple[float, float] | None = None  # where it is fuzzy, bounded or estimated
    mission_time: float | None = None  # in hours, where it depends on one
    mission_assumed: bool = False
    doubts: tuple[Doubt, ...] = ()
    reading: str = ""  # how the model was read, in words. With none there is no verdict
    others: tuple[Reading, ...] = ()
    # The value and the range that the result has. They are shown where they are in the same band.
    near: tuple[float | None, tuple[float, float] | None] | None = None
    role: Role = Role.UNKNOWN  # of an event that takes it from the model
    occasion: str | None = None  # of a chance: a unit such as `demand` or `24 hours`
