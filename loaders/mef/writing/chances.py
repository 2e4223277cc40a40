"""What a path collects: a number as an expression or, among formulas, as an event of its own."""

from kb.engines.expressions.syntax import Call, Node
from kb.errors import Path
from kb.items import Json, Key
from kb.kinds.event_tree.conditions import BranchProbability, StateCondition
from kb.quantification.reliability_data.expression import node_of
from loaders.mef.writing.data import plain_value
from loaders.mef.writing.document import Element, element
from loaders.mef.writing.expressions import Expressions
from loaders.mef.writing.fault_trees import Gates, connective


class Chances:
    def __init__(self, gates: Gates, tree: Key, *, logical: bool) -> None:
        self.gates, self.document, self.tree, self.logical = gates, gates.document, tree, logical
        self.expressions = Expressions(self.document, tree)
        self._events: dict[Path, str] = {}

    def collect(self, share: StateCondition | Json | None, node: Json) -> list[Element]:
        """`node` is where the path's value is written, if it is."""
        if share is None:
            return []
        if isinstance(share, dict):
            return [element("collect-formula", self.gates.formula(share["formula"], self.tree))]
        values = [plain_value(self.document, self.tree, chance.value) for chance in share.chances]
        if self.logical:
            return [element("collect-formula", self._formula(share, values))]
        known = [value for value in values if value is not None]
        if not known:
            return []
        if share.chosen is not None:
            value = known[share.chosen]
        else:
            value = node_of(node["probability"]) if "probability" in node else _rest(known)
        return [element("collect-expression", self.expressions.write(value))]

    def _formula(self, share: StateCondition, values: list[Node | None]) -> Element:
        """State k is: none of the events before the k-th, and the k-th."""
        passed = len(values) if share.chosen is None else share.chosen
        events = [
            element("basic-event", name=self._event(chance, values[: index + 1]))
            for index, chance in enumerate(share.chances[: passed + 1])
        ]
        return connective("and", [*(element("not", e) for e in events[:passed]), *events[passed:]])

    def _event(self, chance: BranchProbability, values: list[Node | None]) -> str:
        """Its probability is that of its state, given that no earlier state was drawn."""
        if chance.place not in self._events:
            self.document.lose("Among formulas, a path's number becomes a basic event", self.tree)
            wish = f"{self.tree.name}-{chance.name.replace('=', '-')}"
            name = self._events[chance.place] = self.document.spaces["basic-event"].new(wish)
            made = element("define-basic-event", name=name)
            known = [value for value in values if value is not None]
            if len(known) == len(values):
                made.append(self.expressions.write(_given_none(known[-1], known[:-1])))
            self.document.data.append(made)
        return self._events[chance.place]


def _rest(values: list[Node]) -> Node:
    return Call("sub", (1.0, *values))


def _given_none(value: Node, earlier: list[Node]) -> Node:
    if not earlier:
        return value
    # The guards keep 0/0 out, and rounding from passing 1.
    return Call("min", (Call("div", (value, Call("max", (_rest(earlier), 1e-300)))), 1.0))
