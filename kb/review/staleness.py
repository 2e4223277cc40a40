"""Whether a past assessment still rests on today's knowledge."""

from typing import TypedDict

from kb import limits
from kb.assessment import records
from kb.caching import SizedCache
from kb.items import Json, Key
from kb.store.entries import Entry
from kb.versioning import commits, reading
from kb.versioning.repository import Repository

_ROW_BYTES = 500
_STEP = 200  # entries that a filter reads at once
_MOST_STEPS = 100  # a filtered page may come back short, with a cursor to go on from


class State(TypedDict):
    stale: bool
    reassessed_by: int | None


class Staleness:
    def __init__(self, repository: Repository) -> None:
        self.repository = repository
        self._changed = SizedCache[list[Json]](limits.CACHED_STALENESS_MEGABYTES)

    def changed_since(self, entry: Entry, version: int | None = None) -> list[Json]:
        """The revisions that differ from those that it used. One that was changed back does not."""
        version = self.repository.version() if version is None else version
        if "knowledge" not in entry["content"] or entry["version"] == version:
            return []
        key = entry["content"]["knowledge"], records.model_key(entry), version
        if (changed := self._changed.get(key)) is None:
            changed = self._compare(*key)
            self._changed.put(key, changed, _ROW_BYTES * len(changed))
        return changed

    def _compare(self, manifest: str, model: Key, version: int) -> list[Json]:
        used = records.revisions_used(self.repository, manifest)
        now = self.repository.at(version)
        today = now.get(model)
        changed = []
        for key in sorted({*used, *(now.closure(today).all if today else ())}):
            old, new = used.get(key), now.get(key)
            if old is None or new is None or old[1] != new.hash:
                versions = {"used_version": old and old[0], "current_version": new and new.version}
                changed.append(key._asdict() | {"action": commits.action(old, new)} | versions)
        return changed

    def state(self, entry: Entry, version: int | None = None) -> State:
        later = self.repository.log.reassessment_of(entry["subject"])
        return {
            "stale": entry.get("status") == "done" and bool(self.changed_since(entry, version)),
            "reassessed_by": later["subject"] if later else None,
        }

    def page(
        self,
        equal: Json,
        stale: bool | None,
        limit: int,
        cursor: str | None,
        since: str | None,
        until: str | None,
    ) -> Json:
        version = self.repository.version()
        equal = {"type": "assessment", **equal}
        found: list[Entry] = []
        for _ in range(_MOST_STEPS):
            size = limit if stale is None else _STEP
            part = reading.log_page(self.repository, dict, equal, size, cursor, since, until)
            cursor = part["next_cursor"]
            found += [
                entry
                for entry in part["items"]
                if stale is None
                or (entry["status"] == "done" and bool(self.changed_since(entry, version)) == stale)
            ]
            if len(found) > reading.check_limit(limit):
                cursor = reading.write_cursor(found[limit - 1]["seq"])
            if len(found) >= limit or cursor is None:
                break
        items = [
            {**records.summary(entry), **self.state(entry, version)} for entry in found[:limit]
        ]
        return {"items": items, "next_cursor": cursor}
