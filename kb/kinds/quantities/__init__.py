"""How events, classes and parameters become numbers for a model."""

from kb.kinds.quantities.assumptions import Assumptions
from kb.kinds.quantities.events import Events, FuzzyGroup, Point
from kb.kinds.quantities.expression import Quantity, quantity_references
from kb.kinds.quantities.layout import Inline
from kb.kinds.quantities.options import SamplingOptions, TimeOptions, mission_time, samples, seed
from kb.kinds.quantities.single import quantity, stored_case, value_of
from kb.kinds.quantities.sweeps import Sweep

__all__ = [
    "Assumptions",
    "Events",
    "FuzzyGroup",
    "Inline",
    "Point",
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
    "value_of",
]
