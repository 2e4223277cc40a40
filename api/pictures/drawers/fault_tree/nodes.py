"""A fault tree's gates, nested formulas and events as nodes, each with an address."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from kb.errors import NotFound, suggest
from kb.framework.knowledge import Knowledge
from kb.items import Json, Key
from kb.kinds.fault_tree.formula import LISTS, form_of
from kb.kinds.fault_tree.gates import KIND_NAME, Gate, find_gate, gates_of, transfer

_ADDRESS = re.compile(r"(?:([^/]+)/([^/]+)/)?([^/]+)(?://([0-9.]{0,400})(?:\+([0-9]{1,9}))?)?")


class Branch(NamedTuple):
    """A gate or, with a path, the formula at that place inside it."""

    gate: Gate
    path: tuple[int, ...] = ()


Node = Branch | Key  # a key is that of a basic event


def _written(formula: Any) -> list[Any]:
    """The arguments of a connective."""
    form = form_of(formula) if isinstance(formula, dict) else None
    return formula[form] if form in LISTS else [formula[form]] if form == "not" else []


class Tree:
    def __init__(self, key: Key, knowledge: Knowledge) -> None:
        self.key, self.knowledge = key, knowledge
        self.top = find_gate(knowledge, knowledge.find(key.project, key.kind, key.name), None)

    def formula(self, branch: Branch) -> Any:
        formula = gates_of(self.knowledge, branch.gate.tree)[branch.gate.name]
        for index in branch.path:
            formula = _written(formula)[index]
        return formula

    def notes(self, node: Node) -> Json:
        """What holds its label."""
        if isinstance(node, Key):
            return self.knowledge.find(node.project, node.kind, node.name).body
        formula = self.formula(node)
        return formula if isinstance(formula, dict) else {}

    def form(self, branch: Branch) -> str:
        """Its connective; `constant`; or `same`, for a gate that only renames another node."""
        formula = self.formula(branch)
        if not isinstance(formula, dict):
            return "constant" if isinstance(formula, bool) else "same"
        return "same" if (form := form_of(formula)) in ("tree", "event") else form

    def count(self, node: Node) -> int:
        if isinstance(node, Key):
            return 0
        return len(_written(self.formula(node))) or int(self.form(node) == "same")

    def arguments(self, branch: Branch, start: int = 0, stop: int | None = None) -> list[Node]:
        formula = self.formula(branch)
        if named := self._named(formula, branch.gate.tree):
            return [named][start:stop]
        return [
            self._named(argument, branch.gate.tree) or Branch(branch.gate, (*branch.path, index))
            for index, argument in enumerate(_written(formula)[start:stop], start)
        ]

    def _named(self, formula: Any, tree: Key) -> Node | None:
        if isinstance(formula, dict) and "tree" in formula:
            return Branch(transfer(self.knowledge, tree.project, formula))
        if isinstance(formula, str) and formula in gates_of(self.knowledge, tree):
            return Branch(Gate(tree, formula))
        event = formula.get("event") if isinstance(formula, dict) else formula
        if not isinstance(event, str):
            return None
        return self.knowledge.key_of(tree.project, "basic-event", event)

    def standalone(self, node: Node) -> Any:
        """The node as a formula that means the same outside its tree."""
        if isinstance(node, Key):
            return {"event": f"{node.project}/{node.name}"}
        if not node.path:
            return {
                "tree": f"{node.gate.tree.project}/{node.gate.tree.name}",
                "gate": node.gate.name,
            }
        formula, form = self.formula(node), self.form(node)
        inner = [self.standalone(argument) for argument in self.arguments(node)]
        return formula | {form: inner if form in LISTS else inner[0]} if inner else formula

    def parents(self, top: Branch) -> dict[Node, Branch | None]:
        """Every node that the top depends on, with its parent on a shortest way up."""
        if top.path or top.gate != self.top:
            return self._parents(top)  # a tree has too many gates to keep this for each
        return self.knowledge.memo(("picture parents", top), lambda: self._parents(top))

    def _parents(self, top: Branch) -> dict[Node, Branch | None]:
        parents: dict[Node, Branch | None] = {top: None}
        queue = [top]
        for branch in queue:
            for node in self.arguments(branch):
                if node not in parents:
                    parents[node] = branch
                    queue += [node] if isinstance(node, Branch) else []
        return parents

    def name(self, node: Node) -> str:
        """A nested formula has none."""
        if isinstance(node, Key):
            return node.seen_from(self.key.project)
        return "" if node.path else node.gate.seen_from(self.key)

    def in_words(self, node: Node, depth: int = 0) -> str:
        """The start of a nested formula, such as `A and (B or C)`."""
        if isinstance(node, Key) or not node.path:
            return self.name(node)
        form, formula = self.form(node), self.formula(node)
        if form == "constant":
            return str(formula is True or self.notes(node).get("constant", False)).lower()
        parts = [self.in_words(x, depth + 1) for x in self.arguments(node, 0, 12 * (depth < 2))]
        parts += ["…"] * (len(parts) < self.count(node))
        if form == "not":
            return f"not {parts[0]}"
        if form in ("and", "or"):
            return f"({f' {form} '.join(parts)})" if depth else f" {form} ".join(parts)
        return f"{self.bounds(node) + ' of ' if form == 'of' else form}({', '.join(parts)})"

    def bounds(self, branch: Branch) -> str:
        """Of a k-of-n gate."""
        least, most = (self.formula(branch).get(bound) for bound in ("atleast", "atmost"))
        return f"≥ {least}" if most is None else f"{least} to {most}" if least else f"≤ {most}"

    def address(self, branch: Branch, start: int = 0) -> str:
        """`gate`, or `project/tree/gate`; then `//` with a path, and `+` with a first argument."""
        (project, _, tree), name = branch.gate
        tree, name = (part.replace("/", "%2F") for part in (tree, name))
        base = name if branch.gate.tree == self.key else f"{project}/{tree}/{name}"
        inside = ".".join(map(str, branch.path)) + (f"+{start}" if start else "")
        return f"{base}//{inside}" if inside else base

    def find(self, address: str) -> tuple[Branch, int]:
        if address in gates_of(self.knowledge, self.key):
            return Branch(Gate(self.key, address)), 0
        if match := _ADDRESS.fullmatch(address):
            project, tree, name, path, start = (p and p.replace("%2F", "/") for p in match.groups())
            key = Key(project, KIND_NAME, tree) if tree else self.key
            if self.knowledge.get(key) and name in gates_of(self.knowledge, key):
                branch = Branch(Gate(key, name))
                for index in map(int, filter(None, (path or "").split("."))):
                    inner = Branch(branch.gate, (*branch.path, index))
                    if self.arguments(branch, index, index + 1) != [inner]:
                        break
                    branch = inner
                else:
                    if int(start or 0) < max(self.count(branch), 1):
                        return branch, int(start or 0)
        hint = suggest(address, gates_of(self.knowledge, self.key))
        raise NotFound(f"The tree {self.key.name!r} has no gate {address[:300]!r}.{hint}")


def way_down(parents: dict[Node, Branch | None], node: Node) -> Iterator[Branch]:
    """From the top to the node's parent."""
    way = []
    while parent := parents.get(node):
        way.append(node := parent)
    return reversed(way)
