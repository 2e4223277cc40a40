"""A commit warns of each unit that is not wholly understood, in any kind of item."""

from collections.abc import Iterator
from typing import Any

from kb.errors import Path, Problem
from kb.units import misread

_UNIT_FIELDS = ("unit", "loss_unit", "per")
# The keys of these are the user's own names. The first two can also be very large.
_NO_UNITS = ("gates", "table", "attributes", "set", "multiply", "outputs", "constants")


def misread_units(body: Any, path: Path = ()) -> Iterator[Problem]:
    for name, value in body.items():
        if isinstance(value, str):
            if name in _UNIT_FIELDS and (why := misread(value)):
                yield Problem(why, (*path, name), warning=True)
        elif isinstance(value, dict) and name not in _NO_UNITS:
            yield from misread_units(value, (*path, name))
