"""Models that feed each other: a probability taken from another model's output."""

from kb.quantification.model_chains.outputs import check, feeder, take, take_along, take_batch
from kb.quantification.model_chains.schema import FromField, references
from kb.quantification.model_chains.sharing import shared_events, warn_of_shared_events

__all__ = [
    "FromField",
    "check",
    "feeder",
    "references",
    "shared_events",
    "take",
    "take_along",
    "take_batch",
    "warn_of_shared_events",
]
