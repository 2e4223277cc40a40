"""Apply the edits of a mend to bodies."""

import copy
from collections.abc import Callable, Iterable
from typing import Any

from kb.framework.figure import Edit
from kb.items import Json, Key


def edited_bodies(edits: Iterable[Edit], body_of: Callable[[Key], Json]) -> dict[Key, Json]:
    """The new body of each item that the edits touch. They apply in order, to copies."""
    bodies: dict[Key, Json] = {}
    for key, path, value, _ in edits:
        if not path:
            bodies[key] = copy.deepcopy(value)
            continue
        if key not in bodies:
            bodies[key] = copy.deepcopy(body_of(key))
        holder: Any = bodies[key]
        for step in path[:-1]:
            holder = holder[step]
        if value is None:
            holder.pop(path[-1], None)
        else:
            holder[path[-1]] = copy.deepcopy(value)
    return bodies
