"""The check of a change (its diff and impact), and whether an earlier check still holds."""

from collections.abc import Iterator
from typing import Any

from kb.assessment.workers import InProcess
from kb.errors import Conflict, Invalid
from kb.framework.knowledge import readings
from kb.items import Json
from kb.notation import ranged
from kb.review.impact import Impact
from kb.store.entries import Entry
from kb.version import VERSION
from kb.versioning.catalogue import links_of
from kb.versioning.commits import Stager
from kb.versioning.read_set import noting
from kb.versioning.repository import Repository, Stored
from kb.versioning.staging import Staged

MOST_ROWS_IN_BRIEF = 10


def preview(workers: InProcess, before: Stored, staged: Staged) -> Json:
    """The diff and the impact of a change that is not stored."""
    impact = Impact(staged.after)
    return {
        "checked_at": before.version,
        "diff": impact.diff(),
        "impact": impact.rows(workers),
        "hazards": impact.hazards.rows(workers),
        "warnings": [str(warning) for warning in staged.warnings],
    }


def logged_check(repository: Repository, entry: Entry) -> Json:
    check: Json = repository.content(entry["content"]["check"])
    return check


def in_brief(check: Json) -> Iterator[str]:
    """One line for each of the first rows of the impact."""
    for row in check["impact"][:MOST_ROWS_IN_BRIEF]:
        under = f" under {row['scenario']}" if row["scenario"] else ""
        before, after = (_side_in_brief(row[side], row["figure"]) for side in ("before", "after"))
        yield f"{row['model']}{under}: {before} before, and {after} after."
    if (more := len(check["impact"]) - MOST_ROWS_IN_BRIEF) > 0:
        yield f"The proposal shows {more} more."
    for row in check.get("hazards", [])[:MOST_ROWS_IN_BRIEF]:
        before, after = (row[side]["verdict"] for side in ("before", "after"))
        yield f"Hazard {row['project']}/{row['name']}, {row['status']}: {before} to {after}."


def _side_in_brief(side: Json | None, figure: str) -> str:
    if side is None:
        return "absent"
    value = ranged(side["figures"].get(figure), side["ranges"].get(figure))
    shown = f"{value:.6g}" if isinstance(value, float) else value
    text = "no figure" if shown is None else f"{figure} {shown}"
    return f"{text} ({side['verdict']})" if side["verdict"] else text


def _conclusions(rows: list[Json]) -> list[Any]:
    sides = (row[side] for row in rows for side in ("before", "after"))
    return [side and (side["figures"], side["ranges"], side["verdict"]) for side in sides]


class Recheck:
    """A proposal against today's version. Raises Invalid or Conflict if it no longer fits."""

    def __init__(self, repository: Repository, workers: InProcess, prepare: Stager) -> None:
        self.repository, self.workers, self.prepare = repository, workers, prepare
        self.now, self.read = noting(repository)
        self.staged = prepare(self.now)
        self.impact = Impact(self.staged.after)
        self._same = {self.now.version: True}

    def preview(self) -> Json:
        return preview(self.workers, self.now, self.staged)

    def agrees_with(self, logged: Entry) -> bool:
        """Whether the impact in this entry is still today's."""
        version = logged_check(self.repository, logged)["checked_at"]
        return self._same_at(version) and not self._corrected(logged)

    def was_seen(self, told: Entry, checked_at: int | None) -> bool:
        """Whether a reviewer surely saw today's impact. `told` is the last that they were given.

        One who names no version may have looked at any since.
        """
        if checked_at is None:
            since = logged_check(self.repository, told)["checked_at"]
            versions = [since, *self._commits_nearby(since)]
        else:
            versions = [checked_at]
        return all(map(self._same_at, versions)) and not self._corrected(told)

    def _commits_nearby(self, since: int) -> Iterator[int]:
        """Those that touched an item of the impact, a namesake, or anything that refers to one."""
        names = {link for key, _ in self.impact.used() for link in readings(key.name, key.project)}
        revisions = self.repository.revisions
        for version in range(since + 1, self.now.version):
            for key in revisions.touched(version - 1, version):
                item = revisions.get(key, version)
                links = {link[:2] for link in links_of(item)} if item else set()
                if names & {(key.project, key.name), *links}:
                    yield version
                    break

    def _impact_at(self, version: int) -> Impact | None:
        stored = self.repository.at(version, "checked_at")
        try:
            return Impact(self.prepare(stored).after)
        except (Invalid, Conflict):
            return None

    def _same_at(self, version: int) -> bool:
        if version not in self._same:
            then = self._impact_at(version)
            self._same[version] = then is not None and then.same_as(self.impact)
        return self._same[version]

    def _corrected(self, logged: Entry) -> bool:
        """Whether another release worked out this entry's impact, and this one disagrees."""
        if logged.get("software") == VERSION:
            return False
        check = logged_check(self.repository, logged)
        then = self._impact_at(check["checked_at"])
        if then is None:
            return True
        return _conclusions(then.rows(self.workers)) != _conclusions(check["impact"])
