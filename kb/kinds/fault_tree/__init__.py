"""Fault trees."""

from collections.abc import Iterator

from kb.errors import Problem
from kb.items import Item, Json
from kb.kinds.base import Kind
from kb.kinds.fault_tree.gates import formula_references, own_cycles, transfer_problems
from kb.kinds.fault_tree.schema import FaultTreeBody
from kb.kinds.knowledge import Knowledge, Ref


class FaultTree(Kind):
    schema = FaultTreeBody

    def references(self, body: Json) -> Iterator[Ref]:
        for name, formula in body["gates"].items():
            yield from formula_references(formula, ("gates", name), body["gates"])

    def check_alone(self, body: Json) -> Iterator[Problem]:
        return own_cycles(body["gates"])

    def check(self, item: Item, knowledge: Knowledge) -> Iterator[Problem]:
        return transfer_problems(item, knowledge)


KIND = FaultTree()
