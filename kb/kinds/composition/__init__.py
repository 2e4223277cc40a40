"""Models that feed each other: a probability taken from another model's output."""

from kb.kinds.composition.outputs import check, take, take_batch
from kb.kinds.composition.schema import FromField, references
from kb.kinds.composition.sharing import shared_events, warn_of_shared_events

__all__ = [
    "FromField",
    "check",
    "references",
    "shared_events",
    "take",
    "take_batch",
    "warn_of_shared_events",
]
