"""Boolean formulas over basic events, and their analyses.

Fault trees, hazard functions and event trees each build a `Logic` from their knowledge, and
evaluate it through a `Study`.
"""

from kb.kinds.logic.analyses import ANALYSES, analyse, is_quick
from kb.kinds.logic.builder import Builder, Logic
from kb.kinds.logic.options import LogicOptions
from kb.kinds.logic.result import LogicResult
from kb.kinds.logic.study import Study
from kb.kinds.logic.tables import logic_tables

__all__ = [
    "ANALYSES",
    "Builder",
    "Logic",
    "LogicOptions",
    "LogicResult",
    "Study",
    "analyse",
    "is_quick",
    "logic_tables",
]
