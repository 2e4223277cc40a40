"""Boolean formulas."""

from typing import Any

from kb.errors import suggest
from loaders.accounting import line_of
from loaders.mef.reading.definitions import EVENTS, Definition, Definitions, Scope
from loaders.mef.reading.elements import (
    Element,
    Refused,
    counted,
    leaf,
    required,
    sole_attribute,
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
        self._seen: dict[str, dict[str | None, Any]] = {tag: {} for tag in _REFERENCES}

    def read(self, element: Element) -> Any:
        tag = element.tag
        if (seen := self._seen.get(tag)) is not None:
            name = None if len(element) else sole_attribute(element, "name")
            if name and name in seen:
                return seen[name]
            found = self.definitions.find(tag, name, self.scope) if name else None
            seen[name] = formula = self._formula(found) if found else self._reference(element)
            return formula
        if tag in _LISTS:
            return {tag: list(map(self.read, element))}
        if tag in _BOUNDS:
            bounds = {ours: whole(element, theirs) for theirs, ours in _BOUNDS[tag].items()}
            return {**bounds, "of": list(map(self.read, element))}
        if tag == "constant":
            return truth(element)
        if tag not in ("not", "null"):
            raise unsupported(element, [*_LISTS, *_BOUNDS, *_REFERENCES, "not", "constant"])
        inner = self.read(*counted(element, list(element), 1, "one argument"))
        return {"not": inner} if tag == "not" else inner

    def event(self, element: Element, kind: str) -> Definition | None:
        """What the element names. An event that nothing defines is noted, and gives None."""
        name = required(element)
        if found := self.definitions.find(kind, name, self.scope):
            return found
        if other := self.definitions.find("event", name, self.scope):
            message = f"{name!r} is a {other.type}, defined at line {other.line}, not a {kind}."
            raise Refused(element, message)
        if kind != "gate":
            self.definitions.undefined.setdefault(name, (self.scope.file, line_of(element)))
        return None

    def _reference(self, element: Element) -> Any:
        leaf(element)
        kind = element.get("type", "event") if element.tag == "event" else element.tag
        if kind not in _REFERENCES:
            raise Refused(element, f"An event's type is one of: {', '.join(EVENTS)}.")
        if found := self.event(element, kind):
            return self._formula(found)
        if kind == "gate":
            return self._outside(element)
        return (
            {"event": required(element)} if required(element) in self.gates else required(element)
        )

    def _formula(self, found: Definition) -> Any:
        name, tree = found.name, found.scope.tree
        if found.type != "gate":
            return {"event": name} if name in self.gates else name
        if tree is None or tree is self.scope.tree:
            self.used.add(name)
            return name
        return {"tree": tree.name, "gate": name}

    def _outside(self, element: Element) -> Any:
        """`tree.gate` may mean a tree that is stored already."""
        name = required(element)
        tree, dot, gate = name.partition(".")
        if dot and not self.definitions.find("fault-tree", tree, Scope("")):
            return {"tree": tree, "gate": gate}
        # A hint searches every gate, so only the first faults get one.
        gates = self.definitions.of["gate"] if len(self.definitions.problems) < 100 else []
        if hidden := next((g for g in gates if g.element.get("name") == name), None):
            raise Refused(
                element, f"The gate {name!r} is private. Write {hidden.scope.path}{name}."
            )
        names = ((g.scope.path if dot else "") + g.element.get("name", "") for g in gates)
        raise Refused(element, f"There is no gate {name!r} in these files.{suggest(name, names)}")
