"""What reading and writing need to know of a path in an event tree."""

from kb.items import Json
from kb.kinds.event_tree.schema import PATH_VALUES


def approach(body: Json, path: Json) -> list[Json]:
    """The nodes from a path to the first that has a value, or else to a fork or a sequence."""
    way, seen = [path], set()
    while way[-1].keys().isdisjoint((*PATH_VALUES, "fork", "sequence")):
        after = way[-1].get("then") or body["branches"][way[-1]["branch"]]
        if id(after) in seen:  # a file may hold a cycle of branches, which is reported later
            break
        seen.add(id(after))
        way.append(after)
    return way
