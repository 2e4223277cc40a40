"""The one system of units, for parameters, models, criteria and tables.

Times, flights, demands, currencies and counted things are ours. Pint knows the physical units,
and is imported only when one is met.
"""

from kb.units.dimensions import (
    FLIGHT,
    FLIGHT_HOUR,
    FLYING,
    HOUR,
    HOURS,
    ONE,
    TIME,
    Equivalence,
    TimeUnit,
    Unit,
    conversion,
)
from kb.units.spelling import AS_WRITTEN, is_operating, misread, parse, split_counted, time_unit

__all__ = [
    "AS_WRITTEN",
    "FLIGHT",
    "FLIGHT_HOUR",
    "FLYING",
    "HOUR",
    "HOURS",
    "ONE",
    "TIME",
    "Equivalence",
    "TimeUnit",
    "Unit",
    "conversion",
    "is_operating",
    "misread",
    "parse",
    "split_counted",
    "time_unit",
]
