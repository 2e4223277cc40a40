"""What people call the events of a model, in place of their identifiers."""

from functools import cached_property

from kb.framework.knowledge import Snapshot
from kb.items import Item
from kb.quantification.reliability_data.common_causes import members_of


def label_of(item: Item) -> str:
    return str(item.body.get("label") or item.key.name)


class Labels:
    def __init__(self, model: Item, knowledge: Snapshot, common_causes: bool = True) -> None:
        self.model, self.knowledge, self.common_causes = model, knowledge, common_causes

    def event(self, name: str) -> str:
        """For a name in a cut set or an importance table."""
        if found := self.part(name):
            return found
        item = self.knowledge.lookup(self.model.key.project, "basic-event", name)
        return str(item.body.get("label") or name) if item else name

    def cut_set(self, names: list[str]) -> str:
        return " AND ".join(map(self.event, names)) or "(no event)"

    @cached_property
    def groups(self) -> list[dict[str, str]]:
        """The label of each member of each common-cause group, by its name."""
        found = (item for key, item in self.knowledge.all.items() if key.kind == "ccf-group")
        return [
            {
                m.key.seen_from(self.model.key.project): label_of(m)
                for m in members_of(group, self.knowledge)
            }
            for group in (found if self.common_causes else ())
        ]

    def part(self, name: str) -> str | None:
        """A member's name stands for its own part, and `[A B]` for a cause that both share."""
        for members in self.groups:
            if name in members:
                return f"{members[name]} (own part)"
            rest, failing = f"{name[1:-1]} ", []
            for member, label in members.items() if name.startswith("[") else ():
                if rest.startswith(f"{member} "):
                    rest = rest[len(member) + 1 :]
                    failing.append(label)
            if not rest:
                return f"Common cause: {'; '.join(failing)}"
        return None
