"""How events, classes and parameters become numbers for a model."""

from kb.quantification.reliability_data.event_columns import InlineEvent
from kb.quantification.reliability_data.event_probabilities import (
    EventProbabilities,
    FuzzyGroup,
    PointValues,
)
from kb.quantification.reliability_data.expression import Quantity, quantity_references
from kb.quantification.reliability_data.options import (
    SamplingOptions,
    TimeOptions,
    mission_time,
    samples,
    seed,
)
from kb.quantification.reliability_data.point_values import quantity, stored_case
from kb.quantification.reliability_data.sweeps import Sweep

__all__ = [
    "EventProbabilities",
    "FuzzyGroup",
    "InlineEvent",
    "PointValues",
    "Quantity",
    "SamplingOptions",
    "Sweep",
    "TimeOptions",
    "mission_time",
    "quantity",
    "quantity_references",
    "samples",
    "seed",
    "stored_case",
]
