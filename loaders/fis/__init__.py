"""MATLAB's .fis files. One holds one controller: its variables, its rules and its operators."""

from loaders.fis.reader import read
from loaders.fis.writer import write

__all__ = ["read", "write"]
