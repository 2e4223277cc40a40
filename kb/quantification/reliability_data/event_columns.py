"""Which column holds which event, and where each column's number comes from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from kb.errors import NotFound, TooLarge
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json, Key
from kb.quantification import fuzzy_probability
from kb.quantification.reliability_data.common_causes import (
    Cause,
    CommonCauseGroup,
    group_of,
    members_of,
    shared_causes,
)
from kb.quantification.reliability_data.expression import FORMULAS
from kb.quantification.reliability_data.sweeps import Columns

_COMPUTED = frozenset((*FORMULAS, *fuzzy_probability.FORMS, "from", "frequency", "given", "per"))
_MOST_MORE_CAUSES = 2_000

Causes = frozenset[tuple[Key, Cause]]  # beyond those of the groups' own models


@dataclass(frozen=True)
class InlineEvent:
    """A probability written inside a model: a Quantity, or a mapping like an event's body."""

    project: str
    name: str
    value: float | str | Json = field(hash=False)

    @property
    def key(self) -> Key:
        return Key(self.project, "branch", self.name)

    @property
    def item(self) -> Item:
        body = dict(self.value) if isinstance(self.value, dict) else {"probability": self.value}
        if isinstance(body.get("probability"), str):
            body["expression"] = body.pop("probability")
        return Item(self.key, body)


def event_given(item: Item, house: Sequence[tuple[Key, bool]], project: str) -> InlineEvent:
    """The event, with these house events set in the models that give it its probability."""
    states = ", ".join(f"{key.seen_from(project)}={str(on).lower()}" for key, on in house)
    body = {"given": dict(house), "event": item, "label": item.body.get("label", "")}
    return InlineEvent(project, f"{item.key.seen_from(project)} given {states}", body)


def class_item(event: Item, knowledge: Knowledge) -> Item:
    return knowledge.find(event.key.project, "probability-class", event.body["class"])


class EventColumns:
    """The events in the order given, then the common causes that they share."""

    def __init__(
        self,
        knowledge: Knowledge,
        keys: Sequence[Key | InlineEvent],
        expand: bool,
        more_causes: Causes,
    ) -> None:
        self.items = [_item(key, knowledge) for key in keys]
        self.index = {item.key: column for column, item in enumerate(self.items)}
        self.groups: list[CommonCauseGroup] = []
        # A member is the OR of these columns. The first is its own, and holds its independent part.
        self.causes: dict[int, tuple[int, ...]] = {}
        self.generated: list[tuple[CommonCauseGroup, Cause]] = []
        for column, item in enumerate(self.items if expand else ()):
            if column not in self.causes and (group := group_of(item.key, knowledge)):
                more = sorted(cause for key, cause in more_causes if key == group.key)
                self._expand(group, members_of(group, knowledge), more)
        self.size = len(self.items) + len(self.generated)
        self.plain = np.full(self.size, math.nan)  # the numbers that are simply written down
        self.house: dict[int, bool] = {}
        self.computed: list[tuple[Item, Columns | int]] = []
        self.shared: dict[Key, tuple[Item, Columns]] = {}  # the columns that equal a class
        self.class_of: dict[Key, Key] = {}
        self.classes: dict[Key, Columns] = {}  # the columns that move with a class
        self._sort_events()
        self._sort_classes(knowledge)

    def names(self, project: str) -> list[str]:
        shared = (
            "[" + " ".join(group.members[i].key.seen_from(project) for i in cause) + "]"
            for group, cause in self.generated
        )
        return [*(item.key.seen_from(project) for item in self.items), *shared]

    @cached_property
    def labels(self) -> list[str]:
        groups = (g.item.body.get("label", g.item.key.name) for g, _ in self.generated)
        own = (item.body.get("label", "") for item in self.items)
        return [*own, *(f"Common cause in {group}" for group in groups)]

    def members_of(self, column: int) -> list[Item]:
        """The event of a column, or the events in use that a common cause fails."""
        if column < len(self.items):
            return [self.items[column]]
        group, cause = self.generated[column - len(self.items)]
        return [group.members[i] for i in cause if i in group.used]

    def columns_of(self, key: Key) -> tuple[int, ...]:
        return self.causes.get(self.index[key], (self.index[key],))

    def _expand(self, item: Item, members: list[Item], more: list[Cause]) -> None:
        used = {i: [self.index[m.key]] for i, m in enumerate(members) if m.key in self.index}
        columns: dict[Cause, int] = {(i,): own for i, (own,) in used.items()}
        causes = [cause for cause in shared_causes(item) if not used.keys().isdisjoint(cause)]
        group = CommonCauseGroup(item, members, causes, columns)
        if len(more) > _MOST_MORE_CAUSES:
            raise TooLarge(f"The members of {item.key} differ in too many ways. Give them a class.")
        for cause in (*causes, *more):
            columns[cause] = len(self.items) + len(self.generated)
            self.generated.append((group, cause))
            for member in used.keys() & cause:
                used[member].append(columns[cause])
        self.groups.append(group)
        self.causes.update((found[0], tuple(found)) for found in used.values())

    def _sort_events(self) -> None:
        numbers = [item.body.get("probability", math.nan) for item in self.items]
        self.plain[: len(numbers)] = numbers
        for column, number in enumerate(numbers):
            item = self.items[column]
            if isinstance(number, bool):
                self.house[column] = number
            elif column not in self.causes and not _COMPUTED.isdisjoint(item.body):
                self.computed.append((item, column))

    def _sort_classes(self, knowledge: Knowledge) -> None:
        found: dict[Key, tuple[Item, list[int]]] = {}
        for column, event in enumerate(self.items):
            if "class" in event.body:
                shared = class_item(event, knowledge)
                self.class_of[event.key] = shared.key
                found.setdefault(shared.key, (shared, []))[1].append(column)
        for column, (group, cause) in enumerate(self.generated, len(self.items)):
            members = [group.members[i] for i in cause]
            keys = {class_item(m, knowledge).key if "class" in m.body else m.key for m in members}
            if len(keys) == 1:
                found[keys.pop()][1].append(column)
        for key, (shared, columns) in found.items():
            self.classes[key] = np.array(columns, dtype=np.intp)
            direct = [c for c in columns if c < len(self.items) and c not in self.causes]
            self.shared[key] = (shared, np.array(direct, dtype=np.intp))
            if "probability" in shared.body and "per" not in shared.body:
                self.plain[direct] = shared.body["probability"]
            else:  # before the events, so that what an event says of itself wins
                self.computed.insert(0, self.shared[key])


def _item(key: Key | InlineEvent, knowledge: Knowledge) -> Item:
    item = key.item if isinstance(key, InlineEvent) else knowledge.get(key)
    if item is None:
        raise NotFound(f"There is no {key}.")
    return item
