"""Probabilities given as intervals, fuzzy numbers, terms of a scale or pooled opinions."""

from kb.quantification.fuzzy_probability.estimates import (
    check,
    clean_value,
    from_override,
    is_fuzzy,
    references,
    resolve,
    scale_references,
)
from kb.quantification.fuzzy_probability.scale import check_scale
from kb.quantification.fuzzy_probability.schema import FORMS, FuzzyFields, ScaleField

__all__ = [
    "FORMS",
    "FuzzyFields",
    "ScaleField",
    "check",
    "check_scale",
    "clean_value",
    "from_override",
    "is_fuzzy",
    "references",
    "resolve",
    "scale_references",
]
