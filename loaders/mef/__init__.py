"""The Open-PSA Model Exchange Format: fault trees, event trees and their data."""

from collections.abc import Sequence

from kb.items import Item
from loaders.base import Exported, WriteOptions
from loaders.mef.reading.model import read

__all__ = ["read", "write"]


def write(items: Sequence[Item], options: WriteOptions) -> Exported:
    from loaders.mef.writing.model import write_model  # it loads every kind that it writes

    return write_model(items, options)
