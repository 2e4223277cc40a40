"""The fault tree as a model: its checks, its options and its result."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Required, TypedDict

from kb.engines.boolean.bdd_construction import ROUNDS
from kb.errors import Problem
from kb.framework.case import Case
from kb.framework.kind import Table
from kb.framework.knowledge import Knowledge, Ref
from kb.framework.schema import Name, about
from kb.items import Item, Json
from kb.kinds.fault_tree.expand import GateExpander
from kb.kinds.fault_tree.gates import (
    Gate,
    find_gate,
    formula_references,
    own_cycles,
    transfer_problems,
)
from kb.kinds.fault_tree.schema import FaultTreeBody, top_of
from kb.notation import ranged
from kb.quantification import fuzzy_probability
from kb.quantification.boolean_models import Quantifier, StructureBuilder, StructureFunction
from kb.quantification.boolean_models.model import BooleanModel, RateOptions
from kb.quantification.boolean_models.result import ByName, TopResult

_QUICK_ITEMS = 2000
# Every gate's diagram is kept, not only the top's, so fewer nodes fit into the same memory.
_GATE_ROUNDS = (*ROUNDS[:-1], (14_000_000, 1))


class FaultTreeOptions(RateOptions):
    gate = Name(metadata=about("Assess this gate in place of the top."))


class Gates(TypedDict, total=False):
    gate: Required[Annotated[str, "The gate that was assessed."]]
    gates: Annotated[
        ByName, "Each gate's exact probability, or null. Another tree's is `tree/gate`."
    ]
    gate_bounds: Annotated[
        dict[str, list[float]], "Guaranteed bounds for the gates whose probability is out of reach."
    ]


class FaultTreeResult(TopResult, Gates):
    pass


def _assessed(item: Item, knowledge: Knowledge, options: Json) -> Gate:
    return find_gate(knowledge, item, options.get("gate"), ("options", "gate"))


def _every_gate(
    item: Item, knowledge: Knowledge, causes: bool
) -> tuple[list[str], StructureFunction]:
    expander = GateExpander(StructureBuilder(knowledge, item.key.project))
    for name in [_assessed(item, knowledge, {}).name, *sorted(item.body["gates"])]:
        expander.gate(Gate(item.key, name))
    gates = list(reversed(expander.gates))
    structure = expander.builder.finish([expander.gates[gate] for gate in gates], causes)
    return [gate.seen_from(item.key) for gate in gates], structure


def _gate_probabilities(case: Case, gate: str, top: float | None) -> Gates:
    causes = case.options.get("common_causes", True)
    names, structure = case.knowledge.memo(
        ("every gate", case.item.key, causes),
        lambda: _every_gate(case.item, case.knowledge, causes),
    )
    quantifier = Quantifier(structure, case, rounds=_GATE_ROUNDS)
    exact = {name: quantifier.probability(i) for i, name in enumerate(names)}
    if top is not None:
        exact[gate] = top
    result: Gates = {"gate": gate, "gates": exact}
    rough = {name: quantifier.bounds(i) for i, name in enumerate(names) if exact[name] is None}
    if bounds := {name: list(ends) for name, ends in rough.items() if ends}:
        case.warn("Some gates' exact probabilities are out of reach. `gate_bounds` enclose them.")
        result["gate_bounds"] = bounds
    return result


class FaultTree(BooleanModel):
    schema = FaultTreeBody
    options = FaultTreeOptions
    result = FaultTreeResult
    analyses = {**BooleanModel.analyses, "gates": "The probability of every gate."}  # noqa: RUF012

    def references(self, body: Json) -> Iterator[Ref]:
        for name, formula in body["gates"].items():
            yield from formula_references(formula, ("gates", name), body["gates"])
        yield from fuzzy_probability.scale_references(body)

    def check_alone(self, body: Json) -> Iterator[Problem]:
        return own_cycles(body["gates"])

    def check(self, item: Item, knowledge: Knowledge) -> Iterator[Problem]:
        yield from transfer_problems(item, knowledge)
        yield from super().check(item, knowledge)

    def structure(self, item: Item, knowledge: Knowledge, options: Json) -> StructureFunction:
        causes = options.get("common_causes", True)

        def make() -> StructureFunction:
            builder = StructureBuilder(knowledge, item.key.project)
            top = GateExpander(builder).gate(_assessed(item, knowledge, options))
            return builder.finish([top], causes)

        if "gate" in options:
            return make()  # a tree has too many gates to keep a formula for each
        return knowledge.memo(("logic", item.key, causes), make)

    def part(self, item: Item, options: Json) -> str | None:
        gate = options.get("gate")
        return f"gate {gate}" if gate and gate != top_of(item.body) else None

    def details(self, quantifier: Quantifier) -> Gates:
        case = quantifier.case
        gate = _assessed(case.item, case.knowledge, case.options).name
        if "gates" not in case.analyses:
            return {"gate": gate}
        return _gate_probabilities(case, gate, quantifier.probability())

    def is_quick(self, case: Case) -> bool:
        if len(case.knowledge.all) > _QUICK_ITEMS or len(case.item.body["gates"]) > _QUICK_ITEMS:
            return False
        return "gates" not in case.analyses and super().is_quick(case)

    def headline(self, result: FaultTreeResult, table: Table) -> Iterator[Table]:
        yield replace(table, title=f"Gate {result['gate']}")
        if gates := result.get("gates"):
            ranges = result.get("gate_bounds", {})
            shown = {name: ranged(None, ends, 6) for name, ends in ranges.items()}
            yield Table("Gates", ["gate", "probability"], list((gates | shown).items()))
