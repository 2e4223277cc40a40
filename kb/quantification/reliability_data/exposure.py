"""What an organisation states of its exposure, such as flights a year or hours a flight."""

from collections.abc import Iterator

from kb.errors import Problem
from kb.framework import registry
from kb.framework.case import Case
from kb.framework.knowledge import Knowledge, Snapshot
from kb.items import Item
from kb.units import parse


def exposure_parameters(case: Case) -> list[Item]:
    """Those of every model in the case, so that a figure is the same wherever it is used."""
    knowledge = case.knowledge

    def named(items: list[Item]) -> list[Item]:
        models = (item for item in items if item.key.kind in registry.MODELS)
        found = (item for model in models for item in _of(model, knowledge))
        return list({item.key: item for item in found}.values())

    if not isinstance(knowledge, Snapshot):  # a commit checks one item at a time
        return named([case.item])
    return knowledge.memo("exposure", lambda: named(list(knowledge.all.values())))


def _of(model: Item, knowledge: Knowledge) -> Iterator[Item]:
    for name in model.body.get("exposure", ()):
        yield knowledge.find(model.key.project, "parameter", name)


def check_exposure(model: Item, knowledge: Knowledge) -> Iterator[Problem]:
    for index, item in enumerate(_of(model, knowledge)):
        powers = sorted(power for _, power in parse(item.body.get("unit", "")).powers)
        if len(powers) < 2 or powers[0] > 0 or powers[-1] < 0:
            message = (
                f"{item.key.name} needs a unit that relates two quantities, such as `flights "
                "per year` or `operating hours per year`."
            )
            yield Problem(message, ("exposure", index))
