"""Fault trees and Boolean formulas, in the part of MEF that SCRAM takes.

That is: no iff, imply or cardinality; xor of two; and, or and atleast of two or more distinct
arguments.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from kb.items import Item, Json, Key
from kb.kinds.fault_tree.formula import form_of
from kb.kinds.fault_tree.gates import transfer
from kb.kinds.fault_tree.schema import top_of, unused_gates
from kb.kinds.hazard_function.schema import rows_of
from kb.quantification.reliability_data.overrides import is_house
from loaders.mef.writing.document import Document, Element, constant, definition, element
from loaders.mef.writing.names import Names


def as_fault_tree(function: Item) -> Item:
    """A hazard function is the OR of its groups, and each of those the OR of its rows."""
    groups = function.body.get("groups", {})
    top = "top"
    while top in groups:
        top += "_"
    gates: Json = {top: {"or": list(groups)}}
    for name, group in groups.items():
        gates[name] = {k: v for k, v in group.items() if k != "rows"} | {"or": []}
    for row in rows_of(function.body):
        events = [{"event": e} if true else {"not": {"event": e}} for e, true in row.literals]
        gates[row.group or top]["or"].append({"and": events})
    return Item(function.key, function.body | {"top": top, "gates": gates})


class Gates:
    """Every gate's name. It is public, unless another gate or an event has that name too."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.trees = [
            *document.of["fault-tree"],
            *map(as_fault_tree, document.of["hazard-function"]),
        ]
        self.names = {t.key: Names().assign({g: g for g in t.body["gates"]}) for t in self.trees}
        events = document.spaces["basic-event"]
        self._uses = Counter(name for names in self.names.values() for name in names.values())
        self._uses.update(events.taken)
        events.taken.update(self._uses)

    def definitions(self) -> Iterator[Element]:
        for function in self.document.of["hazard-function"]:
            lost = (
                "A hazard function becomes a fault tree, less its background and initiating events"
            )
            self.document.lose(lost, function.key)
        for tree in self.trees:
            top, gates = top_of(tree.body), tree.body["gates"]
            evident = unused_gates(gates) == [top]
            made = self.document.define("define-fault-tree", tree, top=None if evident else top)
            for gate, formula in gates.items():
                name = self.names[tree.key][gate]
                notes = formula if isinstance(formula, dict) else {}
                made.append(defined := definition("define-gate", name, gate, notes))
                defined.append(self.formula(formula, tree.key, top=True))
                if self._uses[name] > 1:
                    defined.set("role", "private")
            yield made

    def formula(self, formula: Any, owner: Key, top: bool = False) -> Element:
        if isinstance(formula, bool):
            return constant(formula)
        if isinstance(formula, str):
            own = self.names.get(owner, {})
            return (
                element("gate", name=own[formula]) if formula in own else self.event(formula, owner)
            )
        form = form_of(formula)
        if not top and formula.keys() & {"label", "description", "source", "attributes"}:
            self.document.lose("The notes on a formula inside another are left out", owner)
        if form == "constant":
            return constant(formula[form])
        if form == "event":
            return self.event(formula[form], owner)
        if form == "tree":
            tree, gate = transfer(self.document.knowledge, owner.project, formula)
            name = self.names[tree][gate]
            path = f"{self.document.names[tree]}." if self._uses[name] > 1 else ""
            return element("gate", name=path + name)
        if form == "not":
            return element("not", self.formula(formula[form], owner))
        if form == "of":
            return self._vote(formula, owner)
        return connective(form, [self.formula(argument, owner) for argument in formula[form]])

    def event(self, name: str, owner: Key) -> Element:
        item = self.document.knowledge.find(owner.project, "basic-event", name)
        tag = "house-event" if is_house(item) else "basic-event"
        return element(tag, name=self.document.names[item.key])

    def _vote(self, formula: Json, owner: Key) -> Element:
        def at_least(least: int) -> Element:
            args = [self.formula(argument, owner) for argument in formula["of"]]
            if least in (1, len(args)):
                return connective("or" if least == 1 else "and", args)
            return element("atleast", *_told_apart(args), min=str(least))

        bounds = [at_least(formula["atleast"])] if formula.get("atleast") else []
        if formula.get("atmost", len(formula["of"])) < len(formula["of"]):
            bounds.append(element("not", at_least(formula["atmost"] + 1)))
        return connective("and", bounds) if bounds else constant(True)


def connective(form: str, args: list[Element]) -> Element:
    if form == "iff":
        return element("not", _parity(args))
    if form == "imply":
        return element("or", element("not", args[0]), args[1])
    if form == "xor":
        return _parity(args)
    distinct = list({_identity(arg): arg for arg in args}.values())
    if len(distinct) > 1:
        return element(form, *distinct)
    return element("not", *distinct) if form in ("nand", "nor") else distinct[0]


def _identity(formula: Element) -> object:
    return id(formula) if len(formula) else (formula.tag, *formula.values())


def _told_apart(args: list[Element]) -> Iterator[Element]:
    """Arguments that came out equal, such as two constants, still each have a vote."""
    seen: Counter[object] = Counter()
    for arg in args:
        seen[identity := _identity(arg)] += 1
        for _ in range(2 * (seen[identity] - 1)):
            arg = element("not", arg)
        yield arg


def _parity(args: list[Element]) -> Element:
    if len(args) == 1:
        return args[0]
    left, right = _parity(args[: len(args) // 2]), _parity(args[len(args) // 2 :])
    return constant(False) if _identity(left) == _identity(right) else element("xor", left, right)
