"""What each role may do, for the REST API and the pages alike."""

from collections.abc import Iterable
from enum import Enum

from kb.errors import Forbidden, NotFound
from kb.items import Json
from kb.knowledge_base import Holder, KnowledgeBase


class May(Enum):
    READ = "read knowledge and its own assessments", ("client", "auditor", "expert", "admin")
    ASSESS = "assess", ("client", "expert", "admin")
    OVERSEE = "read the log and everybody's work", ("auditor", "expert", "admin")
    EDIT = "change knowledge", ("expert", "admin")
    MANAGE = "manage tokens and settings", ("admin",)

    def __init__(self, what: str, roles: tuple[str, ...]) -> None:
        self.what, self.roles = what, roles


def allows(holder: Holder, right: May) -> bool:
    return holder.role in right.roles


def require(holder: Holder, right: May) -> None:
    if not allows(holder, right):
        needed = " or ".join(right.roles)
        raise Forbidden(f"The role {holder.role} may not {right.what}. Roles that may: {needed}.")


def require_assessment(kb: KnowledgeBase, holder: Holder, id: int) -> None:
    """To a client, other people's assessments do not exist."""
    asker = kb.summary_of(id)["actor"]
    if not allows(holder, May.OVERSEE) and asker != holder.name:
        raise NotFound(f"There is no assessment {id}.")


def hide_assessments(holder: Holder, rows: Iterable[Json]) -> None:
    """The register's verdicts are for every reader. The assessments behind them are not."""
    for row in () if allows(holder, May.OVERSEE) else rows:
        row["assessment"] = None


def visible_actor(holder: Holder, wanted: str | None) -> str | None:
    """The `actor` filter for a list of assessments."""
    if wanted not in (None, holder.name):
        require(holder, May.OVERSEE)
    return wanted if allows(holder, May.OVERSEE) else holder.name
