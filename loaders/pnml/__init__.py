"""PNML, in the stochastic dialects of PIPE and Storm."""

from loaders.pnml.reading import read
from loaders.pnml.writing import write

__all__ = ["read", "write"]
