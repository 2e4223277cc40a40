"""Boolean formulas over basic events, and their analyses.

Fault trees, hazard functions and event trees each build a `StructureFunction` from their
knowledge, and evaluate it through a `Quantifier`.
"""

from kb.quantification.boolean_models.analyses import ANALYSES, analyse, is_quick
from kb.quantification.boolean_models.options import BooleanOptions
from kb.quantification.boolean_models.quantifier import Quantifier
from kb.quantification.boolean_models.structure_function import StructureBuilder, StructureFunction
from kb.quantification.boolean_models.tables import analysis_tables

__all__ = [
    "ANALYSES",
    "BooleanOptions",
    "Quantifier",
    "StructureBuilder",
    "StructureFunction",
    "analyse",
    "analysis_tables",
    "is_quick",
]
