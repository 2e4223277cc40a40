"""Fault trees."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from kb.errors import Path
from kb.items import Draft, Json
from kb.notation import shortlist
from loaders.mef.reading.definitions import Definition, Definitions, Scope
from loaders.mef.reading.elements import Refused, counted
from loaders.mef.reading.formulas import Formulas

_FIELDS = frozenset(("label", "attributes", "top", "gates"))


def arrange(definitions: Definitions, name: str | None) -> None:
    """Give every gate a tree, and every tree and gate a name that no other has."""
    loose: dict[str, Scope] = {}
    for gate in definitions.of["gate"]:
        file = gate.scope.file
        if gate.scope.tree is None:
            if file not in loose:
                title = name or PurePath(file).stem or "tree"
                tree = Definition("fault-tree", title, gate.element, gate.scope, {}, {}, [])
                definitions.of["fault-tree"].append(tree)
                loose[file] = Scope(file, tree=tree)
            gate.scope = loose[file]
    uses = Counter((gate.scope.tree, gate.name) for gate in definitions.of["gate"])
    for gate in definitions.of["gate"] if len(uses) < len(definitions.of["gate"]) else ():
        if uses[gate.scope.tree, gate.name] > 1:
            gate.name = gate.scope.path.partition(".")[2] + gate.element.get("name", "")
    taken = {tree.name for tree in definitions.of["event-tree"]}
    for tree in definitions.of["fault-tree"]:
        if tree.name in taken:
            old, tree.name = tree.name, f"{tree.name}-fault-tree"
            message = f"An event tree is named {old!r} too, so this tree becomes {tree.name!r}."
            definitions.warn(tree.scope.file, tree.line, message)


def fault_trees(definitions: Definitions) -> Iterator[Draft]:
    gates: dict[Definition | None, list[Definition]] = defaultdict(list)
    for gate in definitions.of["gate"]:
        gates[gate.scope.tree].append(gate)
    for tree in definitions.of["fault-tree"]:
        if tree in gates:
            yield _tree(definitions, tree, gates[tree])
        elif tree.notes or not tree.content:
            message = f"The fault tree {tree.name!r} has no gate, and is not kept."
            definitions.warn(tree.scope.file, tree.line, message)


def _tree(definitions: Definitions, tree: Definition, gates: list[Definition]) -> Draft:
    names = frozenset(gate.name for gate in gates)
    readers: dict[str, Formulas] = {}
    formulas: Json = {}
    lines: dict[Path, int] = {(): tree.line}
    for gate in gates:
        if gate.scope.path not in readers:
            readers[gate.scope.path] = Formulas(definitions, gate.scope, names)
        try:
            if gate.name in formulas:
                raise Refused(gate.element, f"The tree has a gate {gate.name!r} already.")
            (element,) = counted(gate.element, gate.content, 1, "one formula")
            formula = readers[gate.scope.path].read(element)
        except Refused as error:
            definitions.report(gate.scope.file, error)
            formula = False
        formulas[gate.name] = _with_notes(formula, gate.notes, names) if gate.notes else formula
        lines["gates", gate.name] = gate.line
    used = set().union(*(reader.used for reader in readers.values()))
    top = tree.ours.get("top") or _top(definitions, tree, [g for g in formulas if g not in used])
    body = {**tree.notes, "top": top or gates[0].name, "gates": formulas}
    return Draft("fault-tree", tree.name, body, None, tree.scope.file, lines, _FIELDS)


def _top(definitions: Definitions, tree: Definition, unused: list[str]) -> str | None:
    top = next((name for name in unused if name.lower() == "top"), unused[0] if unused else None)
    if len(unused) > 1 and all(problem.warning for problem in definitions.problems):
        others = [name for name in unused if name != top]
        message = (
            f"The fault tree {tree.name!r} has {len(unused)} top gates, and {top!r} is taken. "
            f"Assess another with the option `gate`: {shortlist(others, 5)}."
        )
        definitions.warn(tree.scope.file, tree.line, message)
    return top


def _with_notes(formula: Any, notes: Json, gates: frozenset[str]) -> Json:
    if isinstance(formula, bool):
        formula = {"constant": formula}
    elif isinstance(formula, str):
        formula = {"or": [formula]} if formula in gates else {"event": formula}
    return {**notes, **formula}
