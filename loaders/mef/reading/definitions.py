"""Every definition in a set of files, and what a name means in a scope.

A name is looked for in the container where it is written. Failing that, a plain name means a
public definition, and a dotted one is a full path, such as `tree.component.gate`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import NamedTuple

from kb.errors import Problem
from kb.items import Json
from loaders.accounting import line_of
from loaders.mef.reading.elements import (
    Element,
    Refused,
    leaf,
    parts,
    required,
    unsupported,
)

EVENTS = ("gate", "basic-event", "house-event")
_GLOBAL = ("define-fault-tree", "define-event-tree", "define-initiating-event", "define-rule")
_DEFINITIONS = (
    *_GLOBAL,
    *(f"define-{kind}" for kind in (*EVENTS, "parameter", "CCF-group", "component")),
)
# The order of their children has no meaning.
_UNORDERED = {"and", "or", "atleast", "attributes", "define-fault-tree", "define-component"}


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
    def __init__(self, histogram: str | None = None) -> None:
        self.histogram = histogram  # whose reading the user chose
        self.problems: list[Problem] = []
        self.of: dict[str, list[Definition]] = defaultdict(list)
        self.members: dict[Definition, list[Definition]] = defaultdict(list)  # by their group
        self.written_out = 0  # a count that keeps rules from growing without bound
        self.undefined: dict[str, tuple[str, int]] = {}  # events, and where each is first used
        self.used_rules: set[Definition] = set()
        self._repeats: list[tuple[Definition, Definition]] = []  # each with the one that counts
        # By type and name. All events are under "event" too, for they share one name space.
        self._public: dict[str, dict[str, Definition]] = defaultdict(dict)
        self._by_path: dict[str, dict[str, Definition]] = defaultdict(dict)

    def find(self, kind: str, name: str, scope: Scope) -> Definition | None:
        by_path = self._by_path[kind]
        return by_path.get(scope.path + name) or self._public[kind].get(name) or by_path.get(name)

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
            self.add_all(element, scope)
            return
        if tag not in _DEFINITIONS or (scope.path and tag in _GLOBAL):
            raise unsupported(element, _DEFINITIONS)
        name, private = required(element), _is_private(element, scope)
        content = list(element)
        if len(content) == 1 and content[0].tag not in ("label", "attributes"):
            found = Definition(tag[7:], name, element, scope, {}, {}, content)
        else:
            found = Definition(tag[7:], name, element, scope, *parts(element))
        if tag == "define-component":
            self._add_component(found, private)
            return
        if not self._register(found, private and bool(scope.path)):
            return
        if tag == "define-fault-tree":
            self.add_all(found.content, Scope(scope.file, f"{name}.", tree=found))
        elif tag == "define-CCF-group":
            self._add_members(found, private and bool(scope.path))

    def _register(self, found: Definition, private: bool) -> bool:
        """False if another file holds the same definition."""
        kind, name = found.type, found.name
        path = found.scope.path + name
        space = "event" if kind in EVENTS else kind
        if other := self._by_path[kind].get(path) or (
            not private and self._public[space].get(name)
        ):
            where = f"{other.scope.file}, line {other.line}"
            if _root(found) is _root(other):
                raise Refused(found.element, f"{name!r} is defined already, at {where}.")
            if _meaning(found.element) != _meaning(other.element):
                raise Refused(
                    found.element, f"{name!r} is defined already, differently, at {where}."
                )
            self._by_path[kind][path] = self._by_path[space][path] = other
            self._repeats.append((found, other))
            return False
        self._by_path[kind][path] = self._by_path[space][path] = found
        if private:
            found.name = path.partition(".")[2] if kind == "gate" else path
        else:
            self._public[kind][name] = self._public[space][name] = found
        if "name" in found.ours:
            found.name = found.ours["name"]
        self.of[kind].append(found)
        return True

    def check_repeats(self) -> None:
        """The same words in two containers may name different private things."""
        for repeat, first in self._repeats:
            for used in repeat.element.iter("event", "parameter", *EVENTS):
                name = used.get("name", "")
                if self.find(used.tag, name, repeat.scope) is not self.find(
                    used.tag, name, first.scope
                ):
                    where = f"{first.scope.file}, line {first.line}"
                    message = f"{repeat.name!r} is defined at {where} too, with another {name!r}."
                    self.refuse(repeat.scope.file, repeat.line, message)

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
            leaf(element)
            name = required(element)
            notes = group.ours.get("members", {}).get(name)
            notes = dict(notes) if isinstance(notes, dict) else {}
            ours = {"name": str(notes.pop("name"))} if "name" in notes else {}
            member = Definition("basic-event", name, element, group.scope, notes, ours, [])
            if not self._register(member, private):
                raise Refused(element, f"{name!r} is a member of another group already.")
            self.members[group].append(member)


def _root(found: Definition) -> Element:
    return found.element.getroottree().getroot()


def _meaning(element: Element) -> str:
    """The element as text, in which spacing, the spelling of a number and idle order are lost."""
    attributes = {str(name): str(value) for name, value in element.items()}
    if element.tag == "float":
        with suppress(ValueError):
            attributes["value"] = repr(float(element.get("value", "")))
    children = [_meaning(child) for child in element]
    inside = "".join(sorted(children) if element.tag in _UNORDERED else children)
    return f"<{element.tag} {sorted(attributes.items())} {(element.text or '').split()}{inside}>"


def _is_private(element: Element, scope: Scope) -> bool:
    role = element.get("role")
    if role not in (None, "private", "public"):
        raise Refused(element, f"A role is private or public, not {role!r}.")
    return scope.private if role is None else role == "private"
