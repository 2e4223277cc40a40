"""Controls that several hazards rely on."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from kb.framework.knowledge import Knowledge
from kb.items import Item, Json, Key
from kb.kinds.hazard.schema import status_of
from kb.notation import natural
from kb.versioning.catalogue import Catalogue

Identity = tuple[str, ...]


class Failure(NamedTuple):
    """What stands for a control's failure: a basic event, or a gate of a fault tree."""

    key: Key
    gate: str | None = None


def failure_of(hazard: Item, control: Json, knowledge: Knowledge) -> Failure | None:
    if "event" not in control and "gate" not in control:
        return None
    text = control.get("event") or control.get("tree") or hazard.body["model"]
    kind = "basic-event" if "event" in control else "fault-tree"
    return Failure(knowledge.key_of(hazard.key.project, kind, text), control.get("gate"))


def folded(label: str) -> str:
    return " ".join(label.casefold().split())


class SharedControl(NamedTuple):
    labels: dict[str, None]
    hazards: dict[Key, None]


class Sharing:
    """Two controls are one if one event or gate is the failure of both.

    A control that names no failure is one with those of the same label in its project.
    """

    def __init__(self, hazards: Iterable[Item], knowledge: Knowledge) -> None:
        self._hazards, self._knowledge = list(hazards), knowledge

    @cached_property
    def _failures(self) -> dict[Identity, Identity]:
        """By project and label. Where a label has several, the first stands for it."""
        found: dict[Identity, Identity] = {}
        for hazard in self._hazards:
            for control in hazard.body.get("controls", ()):
                if failure := failure_of(hazard, control, self._knowledge):
                    named, own = (hazard.key.project, folded(control["label"])), _identity(failure)
                    found[named] = min(found.get(named, own), own)
        return found

    def _identity(self, hazard: Item, control: Json) -> Identity:
        if failure := failure_of(hazard, control, self._knowledge):
            return _identity(failure)
        named = hazard.key.project, folded(control["label"])
        return self._failures.get(named, named)

    @cached_property
    def _controls(self) -> dict[Identity, SharedControl]:
        found: dict[Identity, SharedControl] = defaultdict(lambda: SharedControl({}, {}))
        for hazard in self._hazards:
            if status_of(hazard.body) != "cancelled":
                for control in hazard.body.get("controls", ()):
                    one = found[self._identity(hazard, control)]
                    one.labels[control["label"]] = one.hazards[hazard.key] = None
        return dict(found)

    @cached_property
    def shared(self) -> list[SharedControl]:
        """Those that most hazards rely on come first."""
        several = (control for control in self._controls.values() if len(control.hazards) > 1)
        return sorted(several, key=lambda control: (-len(control.hazards), min(control.labels)))

    def others(self, hazard: Item, control: Json) -> list[Key]:
        found = self._controls.get(self._identity(hazard, control), SharedControl({}, {}))
        return in_order(found.hazards.keys() - {hazard.key})

    def relying_on(self, label: str) -> set[Key]:
        wanted = folded(label)
        fitting = (c for c in self._controls.values() if wanted in map(folded, c.labels))
        return {key for control in fitting for key in control.hazards}


def _identity(failure: Failure) -> Identity:
    return *failure.key, failure.gate or ""


def in_order(keys: Iterable[Key]) -> list[Key]:
    return sorted(keys, key=lambda key: (key.project, natural(key.name)))


def sharing_around(hazard: Item, catalogue: Catalogue) -> Sharing:
    """Among the hazards of its project, and of any other that names one of its failures."""
    failures = (failure_of(hazard, c, catalogue) for c in hazard.body.get("controls", ()))
    users = (k for f in failures if f for k in catalogue.mentioning(f.key.project, f.key.name))
    projects = sorted({hazard.key.project, *(key.project for key in users if key.kind == "hazard")})
    return catalogue.memo(
        ("sharing", *projects),
        lambda: Sharing((i for p in projects for i in catalogue.items(p, "hazard")), catalogue),
    )
