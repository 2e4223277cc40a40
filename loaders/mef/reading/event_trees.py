"""Event trees, with their initiating events and rules."""

from collections.abc import Iterator
from typing import NamedTuple

from kb import limits
from kb.engines.expressions.syntax import Node
from kb.errors import Path, suggest
from kb.items import Draft, Json
from kb.kinds.event_tree.conditions import value_of
from kb.kinds.event_tree.paths import approach
from loaders.accounting import line_of
from loaders.mef.reading.definitions import Definition, Definitions, Scope
from loaders.mef.reading.elements import (
    Element,
    Parts,
    Refused,
    counted,
    leaf,
    parts,
    required,
    truth,
    unsupported,
)
from loaders.mef.reading.expressions import quantity, sole_expression
from loaders.mef.reading.formulas import Formulas
from loaders.mef.reading.initiating_events import initiating_events

WORK = 1_000_000  # elements in the instructions of all trees, once rules are written out
RULE_DEPTH = 50

_DEFINITIONS = ("define-functional-event", "define-sequence", "define-branch")
_INSTRUCTIONS = ("collect-formula", "collect-expression", "set-house-event", "block", "rule")
_FIELDS = frozenset(
    ("label", "attributes", "initiating_event", "functional_events", "tree", "table")
) | {"branches", "sequences"}


class Declared(NamedTuple):
    name: str
    element: Element
    parts: Parts


def event_trees(definitions: Definitions, trees: list[Node]) -> Iterator[Draft]:
    """`trees` collects the expressions that are met."""
    readers = []
    for tree in definitions.of["event-tree"]:
        with definitions.reporting(tree.scope.file):
            readers.append(_Tree(definitions, tree, trees))
    starts = initiating_events(definitions)
    # In MEF, a path may end in a sequence that another tree defines.
    sequences = {k: v for reader in readers for k, v in reader.declared["sequence"].items()}
    for reader in readers:
        tree = reader.tree
        first, *others = starts.get(tree) or [{}]
        with definitions.reporting(tree.scope.file):
            body = tree.notes | ({"initiating_event": first} if first else {})
            body |= reader.body(sequences)
            yield Draft("event-tree", tree.name, body, None, tree.scope.file, reader.lines, _FIELDS)
            for start in others:
                yield _another_start(definitions, tree, start)


def _another_start(definitions: Definitions, tree: Definition, start: Json) -> Draft:
    """An event tree has one initiating event, so each further one gets a tree that links to it."""
    name = start.get("name", tree.name)
    message = f"{name!r} starts {tree.name!r} too, and becomes an event tree that links to it."
    definitions.warn(tree.scope.file, tree.line, message)
    body = {"initiating_event": start, "tree": {"sequence": name}}
    body["sequences"] = {name: {"link": tree.name}}
    return Draft("event-tree", name, body, None, tree.scope.file, {(): tree.line}, _FIELDS)


class _Tree:
    def __init__(self, definitions: Definitions, tree: Definition, trees: list[Node]) -> None:
        self.definitions, self.tree, self.trees = definitions, tree, trees
        self.scope = Scope(tree.scope.file)
        self.formulas = Formulas(definitions, self.scope, frozenset())
        self.lines: dict[Path, int] = {(): tree.line}
        self.declared: dict[str, dict[str, Declared]] = {tag[7:]: {} for tag in _DEFINITIONS}
        self.sequences: dict[str, Declared] = {}
        self.ends: Json = {}
        self.forks: list[list[Json]] = []
        self.collects = False
        for element in tree.content:
            if element.tag != "initial-state":
                self._declare(element)

    def _declare(self, element: Element) -> None:
        if element.tag not in _DEFINITIONS:
            raise unsupported(element, [*_DEFINITIONS, "initial-state"])
        name, found, table = required(element), parts(element), self.declared[element.tag[7:]]
        if name in table:
            raise Refused(element, f"{name!r} is defined already.")
        if element.tag == "define-functional-event" and found.content:
            raise unsupported(found.content[0])
        table[name] = Declared(found.ours.get("name", name), element, found)

    def body(self, sequences: dict[str, Declared]) -> Json:
        self.sequences = sequences | self.declared["sequence"]
        starts = [element for element in self.tree.content if element.tag == "initial-state"]
        (start,) = counted(self.tree.element, starts, 1, "one <initial-state>")
        events = self.declared["functional-event"].values()
        body: Json = {
            "functional_events": [{"name": e.name, **e.parts.notes} for e in events],
            "tree": self._branch(start, list(start), ("tree",)),
            "branches": {
                name: found.notes | self._branch(element, found.content, ("branches", name))
                for name, element, found in self.declared["branch"].values()
            },
            "sequences": self.ends,
            **{key: self.tree.ours.get(key) for key in ("outcomes", "loss_unit")},
        }
        for name, sequence in self.declared["sequence"].items():
            if sequence.name not in self.ends:
                message = f"No path of {self.tree.name!r} ends in {name!r}, so it is not kept."
                self.definitions.warn(self.scope.file, line_of(sequence.element), message)
        body["sequences"] = {name: notes for name, notes in self.ends.items() if notes}
        # Where nothing at all is collected, the tree is an outline with no probabilities yet.
        for path in self._bare_paths(body) if self.collects else ():
            path["formula"] = True
        return {key: value for key, value in body.items() if value}

    def _bare_paths(self, body: Json) -> list[Json]:
        """Those of the forks that collect nothing."""
        forks = (paths for paths in self.forks if len(paths) > 1)
        bare = (ps for ps in forks if not any(value_of(approach(body, p)[-1]) for p in ps))
        return [path for paths in bare for path in paths]

    def _branch(self, holder: Element, content: list[Element], path: Path) -> Json:
        if not content or content[-1].tag in _INSTRUCTIONS:
            raise Refused(holder, f"<{holder.tag}> must end in a fork, a sequence or a branch.")
        *instructions, end = content
        target: Json = {}
        if end.tag == "sequence":
            sequence = self._named(end, self.sequences)
            instructions += self._sequence(sequence)
            target = {"sequence": sequence.name}
        elif end.tag == "branch":
            target = {"branch": self._named(end, self.declared["branch"]).name}
        elif end.tag != "fork":
            raise unsupported(end, ["fork", "sequence", "branch"])
        first: Json = {}
        node = first
        self.lines[path] = line_of(holder)
        for element, step in self._steps(instructions, ()):
            if node.keys() & {"formula", "probability"}:
                node, path = node.setdefault("then", {}), (*path, "then")
                if len(path) > limits.NESTING:
                    raise Refused(element, "The path is too long. Move a part into a branch.")
            if "set" in step:
                step = {"set": node.get("set", {}) | step["set"]}
            node.update(step)
            self.lines[(*path, *step)] = line_of(element)
        node.update(target or self._fork(end, path))
        return first

    def _fork(self, fork: Element, path: Path) -> Json:
        name = required(fork, "functional-event")
        event = self.declared["functional-event"].get(name)
        if event is None and self.declared["functional-event"]:
            hint = suggest(name, self.declared["functional-event"])
            raise Refused(fork, f"There is no functional event {name!r}.{hint}")
        states = self.tree.ours.get("states", {})
        self.lines[(*path, "paths")] = line_of(fork)
        paths = []
        for index, element in enumerate(fork):
            if element.tag != "path":
                raise unsupported(element, ["path"])
            state = required(element, "state")
            node = self._branch(element, list(element), (*path, "paths", index))
            paths.append({"state": states.get(state, state), **node})
        self.forks.append(paths)
        return {"fork": event.name if event else name, "paths": paths}

    def _named(self, element: Element, known: dict[str, Declared]) -> Declared:
        leaf(element)
        name = required(element)
        if name not in known:
            raise Refused(element, f"There is no {element.tag} {name!r}.{suggest(name, known)}")
        return known[name]

    def _sequence(self, sequence: Declared) -> list[Element]:
        """Its instructions, but for the link that may end them."""
        content, notes = sequence.parts.content, sequence.parts.notes
        for _ in range(RULE_DEPTH):  # the link may end a rule or a block
            if not content or content[-1].tag not in ("block", "rule"):
                break
            content = [*content[:-1], *self._contents(content[-1])]
        if content and content[-1].tag == "event-tree":
            *content, link = content
            leaf(link)
            found = self.definitions.find("event-tree", required(link), self.scope)
            notes = notes | {"link": found.name if found else required(link)}
        self.ends[sequence.name] = notes
        self.lines["sequences", sequence.name] = line_of(sequence.element)
        return content

    def _steps(
        self, instructions: list[Element], inside: tuple[Element, ...]
    ) -> Iterator[tuple[Element, Json]]:
        for element in instructions:
            self.definitions.written_out += sum(1 for _ in element.iter())
            if self.definitions.written_out > WORK:
                message = f"With rules written out, instructions pass {WORK:,} elements."
                raise Refused(element, message)
            if element.tag not in ("block", "rule"):
                yield element, self._step(element)
            elif element in inside or len(inside) > RULE_DEPTH:
                raise Refused(element, f"Rules use themselves, or nest over {RULE_DEPTH} deep.")
            else:
                yield from self._steps(self._contents(element), (*inside, element))

    def _contents(self, element: Element) -> list[Element]:
        if element.tag == "block":
            return list(element)
        leaf(element)
        rule = self.definitions.find("rule", required(element), self.scope)
        if rule is None:
            raise Refused(element, f"There is no rule {required(element)!r}.")
        self.definitions.used_rules.add(rule)
        return rule.content

    def _step(self, element: Element) -> Json:
        if element.tag == "event-tree":
            raise Refused(element, "A link to an event tree must come last in a <define-sequence>.")
        if element.tag not in _INSTRUCTIONS:
            raise unsupported(element, _INSTRUCTIONS)
        (child,) = counted(element, list(element), 1, "one argument")
        if element.tag == "set-house-event":
            if element.get("direction", "forward") != "forward":
                raise Refused(element, "A house event can be set only forward along its path.")
            if child.tag not in ("constant", "bool"):
                raise unsupported(child, ["constant"])
            found = self.formulas.event(element, "house-event")
            return {"set": {found.name if found else required(element): truth(child)}}
        self.collects = True
        if element.tag == "collect-formula":
            return {"formula": self.formulas.read(child)}
        self.trees.append(sole_expression(element, self.definitions, self.scope))
        return {"probability": quantity(self.trees[-1])}
