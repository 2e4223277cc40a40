"""What reading and writing need to know of a path in an event tree."""

from kb.items import Json
from kb.kinds.event_tree.schema import PATH_VALUES


def approach(body: Json, path: Json) -> list[Json]:
    """The nodes from a path to the first that has a value, or else to a fork or a sequence."""
    way, branches = [path], dict(body.get("branches", {}))
    while way[-1].keys().isdisjoint((*PATH_VALUES, "fork", "sequence")):
        # A branch is followed once: a file may hold a cycle, which is reported later.
        after = way[-1].get("then") or branches.pop(way[-1].get("branch"), None)
        if after is None:
            break
        way.append(after)
    return way
