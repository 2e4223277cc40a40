"""KnowledgeBase: the hazard register."""

from typing import Any

from kb.errors import Invalid, Problem
from kb.items import Item, Json
from kb.kinds.hazard.schema import STAGES
from kb.knowledge_base.assessing import Assessing
from kb.knowledge_base.core import PAGE, key_of
from kb.register.controls import Barrier, barriers_of
from kb.register.refreshing import Refresher
from kb.register.risk import judged
from kb.register.rows import action_view
from kb.register.selection import selected
from kb.register.sharing import sharing_in
from kb.versioning import reading
from kb.versioning.repository import At


class Hazards(Assessing):
    def register(
        self,
        project: str | None = None,
        *,
        at: At = None,
        limit: int = PAGE,
        cursor: str | None = None,
        **filters: str | None,
    ) -> Json:
        """Hazards, and models with a criterion and no hazard, worst first. Nothing is assessed."""
        self._repository.need_project(project)
        start, limit = 0, reading.check_limit(limit)
        if cursor:
            version, today, beyond, start = reading.read_cursor(cursor, int, str, int, int)
            if len(today) != len("2027-01-31"):
                raise Invalid(Problem("This is not a cursor that this list gave.", ("cursor",)))
            sheet = self._register.sheet(self._repository.version(version), today, beyond - 1)
        else:
            sheet = self._register.at(at)
        (rows, summary), end = selected(sheet, {"project": project, **filters}), start + limit
        place = sheet.stored.version, sheet.today, sheet.horizon + 1, end
        return {
            **reading.copied(summary),
            "items": reading.copied([row.data for row in rows[start:end]]),
            "next_cursor": reading.write_cursor(*place) if end < len(rows) else None,
        }

    def whole_register(self, at: At = None, **filters: str | None) -> tuple[Json, list[Item]]:
        """For the doors: every row at once, and the item of each."""
        self._repository.need_project(filters.get("project"))
        sheet = self._register.at(at)
        rows, summary = selected(sheet, filters)
        found = reading.copied(summary | {"items": [row.data for row in rows]})
        return found, [row.subject.item for row in rows]

    def refresh_register(self, project: str | None = None, *, at: At = None) -> list[int]:
        """Make and log the standing assessments that are stale, failed or missing."""
        self._repository.need_project(project)
        return self.refresher().refresh(project, at)

    def refresher(self) -> Refresher:
        """For the server."""
        return Refresher(self._register, self._assessor, self.actor.without_key())

    def hazard(self, project: str, name: str, *, at: At = None) -> Json:
        """Its row of the register, with its ratings, its actions and what each control is worth."""
        sheet, key = self._register.at(at), key_of(project, "hazard", name)
        item = sheet.stored.need(key)
        row = next(row for row in sheet.rows if row.subject.item.key == key)
        sharing_in(key.project, self._repository.at(sheet.stored.version), sheet.sharing)
        _, barriers = barriers_of(self.preview(key, sheet.stored.version))
        more: dict[str, Any] = {
            stage: judged(item, sheet.stored, stage).to_json() if item.body.get(stage) else None
            for stage in STAGES
        }
        more["version"], more["date"] = sheet.stored.version, sheet.today
        more["notes"] = row.found.outcome.risk.notes
        more["actions"] = [action_view(a, sheet.today) for a in item.body.get("actions", ())]
        more["controls"] = [_control_view(barrier) for barrier in barriers]
        return reading.copied(row.data | more)


def _control_view(barrier: Barrier) -> Json:
    return barrier.control | {
        "without": barrier.without and barrier.without.to_json(),
        "ratio": barrier.ratio,
        "shared_count": barrier.shared_count,
        "shared_with": [f"{key.project}/{key.name}" for key in barrier.others],
    }
