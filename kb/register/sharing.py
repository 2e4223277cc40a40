"""Controls that several hazards rely on."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from heapq import nsmallest
from typing import NamedTuple

from kb.framework.knowledge import Knowledge
from kb.items import Item, Json, Key
from kb.kinds.hazard.schema import status_of
from kb.notation import natural
from kb.versioning.catalogue import Catalogue

MOST_NAMED = 20  # of the hazards that rely on one control


class Failure(NamedTuple):
    """What stands for a control's failure: a basic event, or a gate of a fault tree."""

    key: Key
    gate: str = ""


class Reliance(NamedTuple):
    """One control of one hazard."""

    label: str
    name: tuple[str, str]  # its project, and its label as labels are compared
    failure: Failure | None


def folded(label: str) -> str:
    return " ".join(label.casefold().split())


def reliances_of(hazard: Item, knowledge: Knowledge) -> list[Reliance]:
    project = hazard.key.project

    def failure(control: Json) -> Failure | None:
        if "event" in control:
            return Failure(knowledge.key_of(project, "basic-event", control["event"]))
        tree = "gate" in control and (control.get("tree") or hazard.body["model"])
        return (
            Failure(knowledge.key_of(project, "fault-tree", tree), control["gate"])
            if tree
            else None
        )

    controls = hazard.body.get("controls", ())
    return [Reliance(c["label"], (project, folded(c["label"])), failure(c)) for c in controls]


def is_live(hazard: Item) -> bool:
    return hazard.key.kind == "hazard" and status_of(hazard.body) != "cancelled"


class SharedControl:
    def __init__(self) -> None:
        self.labels: set[str] = set()
        self.hazards: set[Key] = set()

    @cached_property
    def first(self) -> list[Key]:
        """One more than are named, since a hazard leaves itself out."""
        return in_order(nsmallest(MOST_NAMED + 1, self.hazards))


class Sharing:
    """Two controls are one if one event or gate is the failure of both.

    A control that names no failure is one with those of the same label in its project.
    """

    def __init__(self, reliances: Mapping[Key, Sequence[Reliance]]) -> None:
        self._failures: dict[tuple[str, str], Failure] = {}  # of a label with several, the first
        for own in reliances.values():
            for _, name, failure in own:
                if failure:
                    self._failures[name] = min(self._failures.get(name, failure), failure)
        self._controls: dict[object, SharedControl] = defaultdict(SharedControl)
        for key, own in reliances.items():
            for label, name, failure in own:
                control = self._controls[failure or self._failures.get(name) or name]
                control.labels.add(label)
                control.hazards.add(key)
        several = (control for control in self._controls.values() if len(control.hazards) > 1)
        self.shared = sorted(
            several, key=lambda c: (-len(c.hazards), min(c.labels), min(c.hazards))
        )

    def others(self, hazard: Key, reliance: Reliance) -> tuple[int, list[Key]]:
        """How many other hazards rely on it, and the first of them."""
        _, name, failure = reliance
        found = self._controls.get(failure or self._failures.get(name) or name) or SharedControl()
        first = [key for key in found.first if key != hazard][:MOST_NAMED]
        return len(found.hazards) - (hazard in found.hazards), first

    def relying_on(self, label: str) -> set[Key]:
        wanted = folded(label)
        fitting = (c for c in self._controls.values() if wanted in map(folded, c.labels))
        return {key for control in fitting for key in control.hazards}


def in_order(keys: Iterable[Key]) -> list[Key]:
    return sorted(keys, key=lambda key: (key.project, natural(key.name)))


def sharing_in(project: str, catalogue: Catalogue, known: Sharing | None = None) -> Sharing:
    """For the controls of one project. `known` is the register's, which saves reading them all."""

    def reliances(of: str) -> dict[Key, list[Reliance]]:
        hazards = filter(is_live, catalogue.items(of, "hazard"))
        return {hazard.key: reliances_of(hazard, catalogue) for hazard in hazards}

    def gather() -> Sharing:
        found = reliances(project)
        failures = {one.failure.key for own in found.values() for one in own if one.failure}
        users = (user for key in failures for user in catalogue.mentioning(key.project, key.name))
        for other in {user.project for user in users if user.kind == "hazard"} - {project}:
            found |= reliances(other)
        return Sharing(found)

    return catalogue.memo(("sharing", project), lambda: known or gather())
