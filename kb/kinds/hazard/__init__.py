"""Hazards: the entries of a hazard log. Their risks are worked out in kb/register."""

from collections.abc import Iterator

from kb.errors import Problem
from kb.framework import registry
from kb.framework.kind import Kind
from kb.framework.knowledge import Knowledge, Ref
from kb.items import Item, Json
from kb.kinds.hazard import checks
from kb.kinds.hazard.schema import HazardBody

_NAMES = {"model": registry.MODELS, "matrix": ("criterion",), "criterion": ("criterion",)}
_CONTROL_NAMES = {"event": ("basic-event",), "tree": ("fault-tree",)}


class Hazard(Kind):
    schema = HazardBody

    def references(self, body: Json) -> Iterator[Ref]:
        for field, kinds in _NAMES.items():
            if field in body:
                yield Ref(kinds, body[field], (field,))
        for index, name in enumerate(body.get("scenarios", ())):
            yield Ref(("scenario",), name, ("scenarios", index))
        for index, control in enumerate(body.get("controls", ())):
            for field, kinds in _CONTROL_NAMES.items():
                if field in control:
                    yield Ref(kinds, control[field], ("controls", index, field))

    def check(self, item: Item, knowledge: Knowledge) -> Iterator[Problem]:
        project, body = item.key.project, item.body
        yield from checks.check_rating(item, knowledge)
        model = knowledge.find(project, registry.MODELS, body["model"]) if "model" in body else None
        if model:
            yield from checks.check_figure(item, model, knowledge)
        for index, control in enumerate(body.get("controls", ())):
            yield from checks.check_control(control, ("controls", index), project, model, knowledge)


KIND = Hazard()
