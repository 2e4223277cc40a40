"""From stored gates to one formula over basic events."""

from collections.abc import Iterator, Mapping
from typing import Any

from kb.engines.boolean.boolean_formula import FALSE, TRUE
from kb.errors import Invalid
from kb.items import Json, Key
from kb.kinds.fault_tree.formula import form_of, operands
from kb.kinds.fault_tree.gates import Gate, gates_of, transfer
from kb.quantification.boolean_models import StructureBuilder
from kb.quantification.model_chains.sharing import fed_by_any
from kb.quantification.reliability_data.event_columns import event_given


class GateExpander:
    """Adds gates to a builder, each once. The `house` events are constants in them."""

    def __init__(self, builder: StructureBuilder, house: Mapping[Key, bool] | None = None) -> None:
        self.builder = builder
        self.house = house or {}
        self.gates: dict[Gate, int] = {}
        self._names: dict[Key | str, dict[str, int]] = {}  # by tree, or by project outside one

    def formula(self, formula: Any, project: str) -> int:
        """The literal of a formula outside any tree, in which a bare name is an event."""
        for leaf in operands(formula):
            if isinstance(leaf, dict) and "tree" in leaf:
                self.gate(transfer(self.builder.knowledge, project, leaf))
        return self._literal(formula, project, self._names.setdefault(project, {}))

    def gate(self, top: Gate) -> int:
        """The literal of a gate. The gates have no cycle, and may be any number deep."""
        stack = [] if top in self.gates else [self._make(top)]
        while stack:
            if below := next(stack[-1], None):
                stack.append(self._make(below))
            else:
                stack.pop()
        return self.gates[top]

    def _make(self, gate: Gate) -> Iterator[Gate]:
        """Yields each gate that must be made first, and then makes this one."""
        tree, name = gate
        gates, names = gates_of(self.builder.knowledge, tree), self._names.setdefault(tree, {})
        for leaf in operands(gates[name]):
            if isinstance(leaf, str):
                if leaf not in names and leaf in gates:
                    yield Gate(tree, leaf)
            elif "tree" in leaf:
                other = transfer(self.builder.knowledge, tree.project, leaf)
                if other not in self.gates:
                    yield other
        self.gates[gate] = names[name] = self._literal(gates[name], tree.project, names)

    def _event(self, text: str, project: str) -> int:
        key = self.builder.knowledge.key_of(project, "basic-event", text)
        if key in self.house:
            return TRUE if self.house[key] else FALSE
        knowledge = self.builder.knowledge
        event = knowledge.get(key) if self.house else None
        if event and (reached := fed_by_any(event, self.house, knowledge)):
            if knowledge.attached(key):
                raise Invalid(
                    f"{key} is in a common-cause group and comes from another model, so the "
                    "house events of a path cannot reach it. Refer to that model with `tree`."
                )
            house = [(other, self.house[other]) for other in sorted(reached)]
            return self.builder.event(event_given(event, house, self.builder.project))
        return self.builder.event(key)

    def _literal(self, formula: Any, project: str, names: dict[str, int]) -> int:
        """The gates that it names are in `names` already, so any other name is an event."""
        if isinstance(formula, str):
            if formula not in names:
                names[formula] = self._event(formula, project)
            return names[formula]
        if isinstance(formula, bool):
            return TRUE if formula else FALSE
        form = form_of(formula)
        value = formula[form]
        if form == "event":
            return self._event(value, project)
        if form == "tree":
            return self.gates[transfer(self.builder.knowledge, project, formula)]
        if form in ("not", "constant"):
            return (-1 if form == "not" else 1) * self._literal(value, project, names)
        arguments = [
            (type(x) is str and names.get(x)) or self._literal(x, project, names) for x in value
        ]
        return self._connect(form, formula, arguments)

    def _connect(self, form: str, formula: Json, arguments: list[int]) -> int:
        graph = self.builder
        if form in ("and", "nand"):
            return (1 if form == "and" else -1) * graph.all_of(arguments)
        if form in ("or", "nor"):
            return (1 if form == "or" else -1) * graph.any_of(arguments)
        if form in ("xor", "iff"):
            return (1 if form == "xor" else -1) * graph.parity(arguments)
        if form == "imply":
            return graph.any_of([-arguments[0], arguments[1]])
        enough = graph.at_least(formula.get("atleast", 0), arguments)
        too_many = graph.at_least(formula.get("atmost", len(arguments)) + 1, arguments)
        return graph.all_of([enough, -too_many])
