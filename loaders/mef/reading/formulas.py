"""Boolean formulas."""

from typing import Any

from kb.errors import suggest
from loaders.mef.reading.definitions import EVENTS, Definition, Definitions, Scope
from loaders.mef.reading.elements import (
    Element,
    Refused,
    counted,
    leaf,
    line_of,
    only,
    required,
    truth,
    unsupported,
    whole,
)

_LISTS = frozenset(("and", "or", "xor", "nand", "nor", "iff", "imply"))
_BOUNDS = {"atleast": {"min": "atleast"}, "cardinality": {"min": "atleast", "max": "atmost"}}
_REFERENCES = ("event", *EVENTS)


class Formulas:
    """Reads those of one scope. `gates` are the names that an event must not be mistaken for."""

    def __init__(self, definitions: Definitions, scope: Scope, gates: frozenset[str]) -> None:
        self.definitions = definitions
        self.scope = scope
        self.gates = gates
        self.used: set[str] = set()  # the gates of this tree that were named
        self._seen: dict[tuple[Any, ...], Any] = {}

    def read(self, element: Element) -> Any:
        tag = element.tag
        if tag in _REFERENCES:
            key = (tag, *element.items())
            if (found := self._seen.get(key)) is None or len(element):
                found = self._seen[key] = self._reference(element)
            return found
        if tag == "constant":
            return truth(element)
        if tag in _BOUNDS:
            only(element, *_BOUNDS[tag])
            bounds = {ours: whole(element, theirs) for theirs, ours in _BOUNDS[tag].items()}
            return {**bounds, "of": [self.read(child) for child in element]}
        if tag in _LISTS:
            only(element)
            return {tag: [self.read(child) for child in element]}
        if tag not in ("not", "null"):
            raise unsupported(element, [*_LISTS, *_BOUNDS, *_REFERENCES, "not", "constant"])
        only(element)
        inner = self.read(*counted(element, list(element), 1, "one argument"))
        return {"not": inner} if tag == "not" else inner

    def event(self, element: Element, types: tuple[str, ...]) -> Definition | None:
        """What the element names. An event that nothing defines is noted, and gives None."""
        name = required(element)
        if found := self.definitions.find(types, name, self.scope):
            return found
        if other := self.definitions.find(EVENTS, name, self.scope):
            message = f"{name!r} is a {other.type}, defined at line {other.line}, not a {types[0]}."
            raise Refused(element, message)
        if types != ("gate",):
            self.definitions.undefined.setdefault(name, (self.scope.file, line_of(element)))
        return None

    def _reference(self, element: Element) -> Any:
        leaf(element, "name", "type")
        kind = element.get("type") if element.tag == "event" else element.tag
        if kind is not None and kind not in EVENTS:
            raise Refused(element, f"An event's type is one of: {', '.join(EVENTS)}.")
        found = self.event(element, EVENTS if kind is None else (kind,))
        if found is None and kind == "gate":
            return self._outside(element)
        if found is None or found.type != "gate":
            name = found.name if found else required(element)
            return {"event": name} if name in self.gates else name
        if found.scope.tree is self.scope.tree:
            self.used.add(found.name)
            return found.name
        assert found.scope.tree is not None
        return {"tree": found.scope.tree.name, "gate": found.name}

    def _outside(self, element: Element) -> Any:
        """`tree.gate` may mean a tree that is stored already."""
        name = required(element)
        tree, dot, gate = name.partition(".")
        if dot and not self.definitions.find(["fault-tree"], tree, Scope("")):
            return {"tree": tree, "gate": gate}
        gates = self.definitions.of["gate"]
        if hidden := next((g for g in gates if g.element.get("name") == name), None):
            raise Refused(
                element, f"The gate {name!r} is private. Write {hidden.scope.path}{name}."
            )
        names = ((g.scope.path if dot else "") + g.element.get("name", "") for g in gates)
        hint = suggest(name, names) if len(self.definitions.problems) < 100 else ""
        raise Refused(element, f"There is no gate {name!r} in these files.{hint}")
