"""Diagrams that were made before. They follow from structure alone, never from probabilities."""

import hashlib
import marshal
from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar

from kb.caching import SizedCache
from kb.engines.boolean.oxidd_bridge import OverBudget

MEGABYTES = 640


class Weighed(Protocol):
    @property
    def nbytes(self) -> int: ...


W = TypeVar("W", bound=Weighed)

_kept: SizedCache[Any] = SizedCache(MEGABYTES)


def digest(structure: tuple[Any, ...]) -> bytes:
    """A key for nested tuples of numbers and bytes."""
    return hashlib.sha256(marshal.dumps(structure, 2)).digest()


def remembered(key: Hashable, make: Callable[[], W]) -> W:
    """Raises OverBudget as `make` does, and remembers that too."""
    found: W | bool | None = _kept.get(key)
    if found is None:
        try:
            found = make()
        except OverBudget:
            found = False
        _kept.put(key, found, 0 if isinstance(found, bool) else found.nbytes)
    if isinstance(found, bool):
        raise OverBudget
    return found


def forget() -> None:
    _kept.clear()
