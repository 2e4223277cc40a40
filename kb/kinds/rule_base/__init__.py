"""Rule bases: fuzzy rules and their operators. One can serve many controllers."""

from collections.abc import Iterator

from kb.engines import EngineError
from kb.engines.inference.rule_check import Finding
from kb.errors import Path, Problem
from kb.framework.kind import Kind
from kb.framework.knowledge import Knowledge, Ref
from kb.items import Item, Json
from kb.kinds.rule_base.compiled import findings_of, misfits
from kb.kinds.rule_base.schema import RuleBaseBody, place_of, read_rules


def _place(body: Json, finding: Finding) -> Path:
    if finding.rules:
        return place_of(body, finding.rules[-1])
    for field in ("monotonic",) if finding.check == "monotonicity" else ("inputs", "outputs"):
        if finding.variable and finding.variable in body[field]:
            return (field, finding.variable)
    return ()


class RuleBase(Kind):
    schema = RuleBaseBody

    def references(self, body: Json) -> Iterator[Ref]:
        for side in ("inputs", "outputs"):
            for name, variable in body[side].items():
                yield Ref(("linguistic-variable",), variable, (side, name))

    def check_alone(self, body: Json) -> Iterator[Problem]:
        return (found for found in read_rules(body) if isinstance(found, Problem))

    def check(self, item: Item, knowledge: Knowledge) -> list[Problem]:
        try:
            return list(misfits(item, knowledge)) or [
                Problem(finding.message, _place(item.body, finding), warning=True)
                for finding in findings_of(item, knowledge)
            ]
        except EngineError as error:
            return [Problem(str(error))]

    def holds_figures(self, body: Json) -> bool:
        return True

    def findings(self, item: Item, knowledge: Knowledge) -> list[tuple[str, str]]:
        return [(finding.check, finding.message) for finding in findings_of(item, knowledge)]


KIND = RuleBase()
