"""Every kind, one line each. Its module holds `KIND`, and is imported on first use."""

from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import NamedTuple

from kb.errors import NotFound, suggest
from kb.framework.kind import Kind, Model
from kb.framework.knowledge import Ref
from kb.items import Item


class Entry(NamedTuple):
    plural: str
    module: str
    model: bool = False  # it can be assessed; models share one name space in a project
    settable: bool = False  # scenarios and requests can change its value


KINDS = {
    "probability-class": Entry("probability-classes", "probability_class", settable=True),
    "parameter": Entry("parameters", "parameter", settable=True),
    "basic-event": Entry("basic-events", "basic_event", settable=True),
    "observation": Entry("observations", "observation"),
    "ccf-group": Entry("ccf-groups", "ccf_group"),
    "linguistic-variable": Entry("linguistic-variables", "linguistic_variable"),
    "rule-base": Entry("rule-bases", "rule_base"),
    "criterion": Entry("criteria", "criterion"),
    "fault-tree": Entry("fault-trees", "fault_tree", model=True),
    "hazard-function": Entry("hazard-functions", "hazard_function", model=True),
    "event-tree": Entry("event-trees", "event_tree", model=True),
    "fuzzy-hierarchy": Entry("fuzzy-hierarchies", "fuzzy_hierarchy", model=True),
    "petri-net": Entry("petri-nets", "petri_net", model=True),
    "level-crossing": Entry("level-crossings", "level_crossing", model=True),
    "scenario": Entry("scenarios", "scenario"),
    "hazard": Entry("hazards", "hazard"),
}
MODELS = tuple(name for name, entry in KINDS.items() if entry.model)
SETTABLE = tuple(name for name, entry in KINDS.items() if entry.settable)
BY_PLURAL = {entry.plural: name for name, entry in KINDS.items()}


def kind_name(text: str) -> str:
    """The kind that a singular or a plural names."""
    if text in KINDS:
        return text
    if text in BY_PLURAL:
        return BY_PLURAL[text]
    raise NotFound(f"There is no kind {text!r}.{suggest(text, [*BY_PLURAL, *KINDS])}")


@cache
def kind(name: str) -> Kind:
    found: Kind = import_module(f"kb.kinds.{KINDS[name].module}").KIND
    return found


def model(name: str) -> Model:
    found = kind(name)
    assert isinstance(found, Model)
    return found


def references(item: Item) -> Iterator[Ref]:
    yield from kind(item.key.kind).references(item.body)
    if item.key.kind in MODELS and "criterion" in item.body:
        yield Ref(("criterion",), item.body["criterion"], ("criterion",))
    for index, name in enumerate(item.body.get("exposure", ()) if item.key.kind in MODELS else ()):
        yield Ref(("parameter",), name, ("exposure", index))
