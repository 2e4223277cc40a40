"""Guaranteed bounds, where the exact diagram is out of reach."""

from kb.engines.boolean.circuit import Circuit, Floats
from kb.engines.boolean.graph import Formula
from kb.engines.boolean.race import Progress


def enclose(formula: Formula, q: Floats, progress: Progress) -> Circuit:
    raise NotImplementedError
