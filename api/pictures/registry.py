"""Which modules draw which kind. Each has `pictures(subject)`, and is imported on first use."""

from importlib import import_module

from api.pictures.picture import Picture
from api.pictures.subject import Subject
from kb.assessment.run import BATCH, COMPARISON

DRAWERS: dict[str, tuple[str, ...]] = {
    "probability-class": ("fuzzy_event", "learning"),
    "parameter": ("learning",),
    "basic-event": ("fuzzy_event",),
    "linguistic-variable": ("memberships",),
    "rule-base": ("surfaces",),
    "fault-tree": ("fault_tree", "fuzzy_result", "rankings", "distributions"),
    "hazard-function": ("matrix", "fuzzy_result", "rankings", "distributions"),
    "event-tree": ("event_tree", "outcomes"),
    "fuzzy-hierarchy": ("hierarchy", "levels"),
    "petri-net": ("petri_net", "markings"),
    "level-crossing": ("crossing",),
    "hazard": ("bow_tie",),
}


def pictures_of(subject: Subject) -> list[Picture]:
    # A batch, or a comparison alone, has no figures of the model's own.
    has_own = subject.result.get("method") not in (BATCH, COMPARISON)
    drawers = ("comparison", *(DRAWERS.get(subject.item.key.kind, ()) if has_own else ()))
    modules = (import_module(f"api.pictures.drawers.{name}") for name in drawers)
    return [picture for module in modules for picture in module.pictures(subject)]
