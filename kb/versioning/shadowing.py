"""Namesakes of different kinds. A name in a formula means a parameter before it means a class."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from kb.errors import Problem
from kb.framework.knowledge import Knowledge, Ref
from kb.items import Item, Key
from kb.notation import shortlist
from kb.versioning.catalogue import Overlay


def meanings(knowledge: Knowledge, project: str, ref: Ref) -> list[Key]:
    """The items that a reference could name. The first is meant, and hides the others.

    A scenario is never in doubt: its name means what the model uses, or it is refused.
    """
    kinds = ref.kinds if len(ref.kinds) > 1 and not ref.or_input else ()
    return [item.key for kind in kinds if (item := knowledge.lookup(project, kind, ref.text))]


def warnings(after: Overlay, affected: Mapping[Key, Item]) -> Iterator[tuple[Key, Problem]]:
    """Where a change makes a name hide an item, or uncovers one that was hidden."""
    before = after.base or Overlay({})
    hides: dict[tuple[Key, Key], dict[Key, None]] = defaultdict(dict)
    uncovers: dict[tuple[Key, Key], dict[Key, None]] = defaultdict(dict)
    for user, item in affected.items():
        for ref, _ in after.resolved(item):
            if len(ref.kinds) > 1 and (now := meanings(after, user.project, ref)):
                then = meanings(before, user.project, ref)
                if len(now) > 1 and (now != then or user in after.changes):
                    hides[now[0], now[1]][user] = None
                elif now[0] in then[1:]:
                    uncovers[then[0], now[0]][user] = None
    for (first, second), users in hides.items():
        message = (
            f"It hides {second}: in {shortlist(map(str, users), 5)}, the name {first.name} means "
            f"the {first.kind}. Rename one of the two."
        )
        yield first, Problem(message, warning=True)
    for (first, second), users in uncovers.items():
        message = (
            f"It hid {second}. Without it, the name {first.name} in "
            f"{shortlist(map(str, users), 5)} means that {second.kind}."
        )
        yield first, Problem(message, warning=True)
