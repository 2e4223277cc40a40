"""Hazard functions."""

from collections.abc import Iterator

from kb.errors import Problem
from kb.items import Json
from kb.kinds.base import Kind
from kb.kinds.hazard_function.rows import row_warnings
from kb.kinds.hazard_function.schema import HazardFunctionBody, rows_of
from kb.kinds.knowledge import Ref


class HazardFunction(Kind):
    schema = HazardFunctionBody

    def references(self, body: Json) -> Iterator[Ref]:
        for row in rows_of(body):
            for index, (name, _) in enumerate(row.literals):
                yield Ref(("basic-event",), name, (*row.path, index))

    def check_alone(self, body: Json) -> Iterator[Problem]:
        return row_warnings(body)


KIND = HazardFunction()
