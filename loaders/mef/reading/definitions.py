"""Every definition in a set of files, and what a name means in a scope.

A name is looked for in the container where it is written. Failing that, a plain name means a
public definition, and a dotted one is a full path, such as `tree.component.gate`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from kb.errors import Problem
from kb.items import Json
from loaders.mef.reading.elements import (
    Element,
    Refused,
    line_of,
    only,
    parts,
    required,
    unsupported,
)

EVENTS = ("gate", "basic-event", "house-event")
# Each definition, with the XML attributes that it may have.
_ATTRIBUTES = {
    "define-gate": ("name", "role"),
    "define-basic-event": ("name", "role"),
    "define-house-event": ("name", "role"),
    "define-parameter": ("name", "role", "unit"),
    "define-CCF-group": ("name", "role", "model"),
    "define-fault-tree": ("name",),
    "define-component": ("name", "role"),
    "define-event-tree": ("name",),
    "define-initiating-event": ("name", "event-tree"),
    "define-rule": ("name",),
}
_GLOBAL = ("define-fault-tree", "define-event-tree", "define-initiating-event", "define-rule")


class Scope(NamedTuple):
    file: str
    path: str = ""  # of the container, with a dot at its end
    private: bool = False
    tree: "Definition | None" = None


@dataclass(slots=True, eq=False)
class Definition:
    type: str
    name: str  # the name that it has once imported
    element: Element
    scope: Scope
    notes: Json
    ours: Json
    content: list[Element]

    @property
    def line(self) -> int:
        return line_of(self.element)


class Definitions:
    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.of: dict[str, list[Definition]] = defaultdict(list)
        self.members: dict[Definition, list[Definition]] = defaultdict(list)  # by their group
        self.undefined: dict[str, tuple[str, int]] = {}  # events, and where each is first used
        self._public: dict[tuple[str, str], Definition] = {}
        self._by_path: dict[tuple[str, str], Definition] = {}

    def find(self, types: Iterable[str], name: str, scope: Scope) -> Definition | None:
        places = [(self._by_path, scope.path + name)] if scope.path else []
        places += [(self._public, name), (self._by_path, name)]
        for table, key in places:
            for kind in types:
                if found := table.get((kind, key)):
                    return found
        return None

    def report(self, file: str, error: Refused) -> None:
        self.refuse(file, error.line, str(error))

    def refuse(self, file: str, line: int, message: str) -> None:
        self.problems.append(Problem(message, file=file, line=line))

    def warn(self, file: str, line: int, message: str) -> None:
        self.problems.append(Problem(message, file=file, line=line, warning=True))

    @contextmanager
    def reporting(self, file: str) -> Iterator[None]:
        """A refusal is noted, and reading goes on, so that all faults are told at once."""
        try:
            yield
        except Refused as error:
            self.report(file, error)

    def add_all(self, elements: Iterable[Element], scope: Scope) -> None:
        for element in elements:
            try:
                self._add(element, scope)
            except Refused as error:
                self.report(scope.file, error)

    def _add(self, element: Element, scope: Scope) -> None:
        tag = element.tag
        if tag == "model-data":
            only(element)
            self.add_all(element, scope)
            return
        if tag not in _ATTRIBUTES or (tag in _GLOBAL and scope.path):
            raise unsupported(element, _ATTRIBUTES)
        name = required(element)
        private = scope.private
        if len(element.keys()) > 1:
            only(element, *_ATTRIBUTES[tag])
            private = _is_private(element, scope)
        found = Definition(tag[7:], name, element, scope, *parts(element))
        if tag == "define-component":
            self._add_component(found, private)
            return
        self._register(found, private)
        if tag == "define-fault-tree":
            self.add_all(found.content, Scope(scope.file, f"{name}.", tree=found))
        elif tag == "define-CCF-group":
            self._add_members(found, private)

    def _register(self, found: Definition, private: bool) -> None:
        kind, name, scope = found.type, found.name, found.scope
        path = scope.path + name
        private = private and bool(scope.path)
        other = self._by_path.get((kind, path))
        for rival in () if private else EVENTS if kind in EVENTS else (kind,):
            other = other or self._public.get((rival, name))
        if other:
            where = f"{other.scope.file}, line {other.line}"
            raise Refused(found.element, f"{name!r} is defined already, at {where}.")
        self._by_path[kind, path] = found
        if not private:
            self._public[kind, name] = found
        else:
            found.name = path[path.index(".") + 1 :] if kind == "gate" else path
        if found.ours:
            found.name = found.ours.get("name", found.name)
        self.of[kind].append(found)

    def _add_component(self, found: Definition, private: bool) -> None:
        """Its definitions join the tree that holds it, and its notes the tree's attributes."""
        scope = found.scope
        if scope.tree is None:
            raise unsupported(found.element)
        path = f"{scope.path}{found.name}."
        notes = {**found.notes.pop("attributes", {}), **found.notes}
        for key, value in notes.items():
            scope.tree.notes.setdefault("attributes", {})[path.partition(".")[2] + key] = value
        self.add_all(found.content, Scope(scope.file, path, private, scope.tree))

    def _add_members(self, group: Definition, private: bool) -> None:
        """A group defines its members."""
        for element in (m for part in group.content if part.tag == "members" for m in part):
            if element.tag not in ("basic-event", "event"):
                raise unsupported(element, ["basic-event"])
            only(element, "name", "type")
            name = required(element)
            notes = group.ours.get("members", {}).get(name)
            notes = dict(notes) if isinstance(notes, dict) else {}
            ours = {"name": str(notes.pop("name"))} if "name" in notes else {}
            member = Definition("basic-event", name, element, group.scope, notes, ours, [])
            self._register(member, private)
            self.members[group].append(member)


def _is_private(element: Element, scope: Scope) -> bool:
    role = element.get("role")
    if role not in (None, "private", "public"):
        raise Refused(element, f"A role is private or public, not {role!r}.")
    return scope.private if role is None else role == "private"
