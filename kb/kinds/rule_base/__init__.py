"""Rule bases: fuzzy rules and their operators. One can serve many controllers."""

from collections.abc import Iterator

from kb.errors import Problem
from kb.items import Json
from kb.kinds.base import Kind
from kb.kinds.knowledge import Ref
from kb.kinds.rule_base.schema import RuleBaseBody, read_rules


class RuleBase(Kind):
    schema = RuleBaseBody

    def references(self, body: Json) -> Iterator[Ref]:
        for side in ("inputs", "outputs"):
            for name, variable in body[side].items():
                yield Ref(("linguistic-variable",), variable, (side, name))

    def check_alone(self, body: Json) -> Iterator[Problem]:
        return (found for found in read_rules(body) if isinstance(found, Problem))

    def holds_figures(self, body: Json) -> bool:
        return True


KIND = RuleBase()
