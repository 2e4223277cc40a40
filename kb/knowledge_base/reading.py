"""KnowledgeBase: reading the knowledge, as of any version, tag or time."""

from kb.framework import registry
from kb.items import Item, Json, Key
from kb.knowledge_base.core import PAGE, Core, key_of
from kb.versioning import commits, diff, reading
from kb.versioning.repository import At, Stored


class Reading(Core):
    def version(self, at: At = None) -> int:
        """The newest version, or the one that a tag or a time means."""
        return self._repository.version(at)

    def catalogue(self, at: At = None, field: str = "at") -> Stored:
        """For the doors: a read-only view of one version. `field` names `at` in an error."""
        return self._repository.at(at, field)

    def revision(self, key: Key, etag: str) -> Item | None:
        return self._repository.revision(key, etag)

    def has_existed(self, key: Key, at: At = None) -> bool:
        return bool(self._repository.revisions.versions_of(key, self.version(at), 1))

    def has_project(self, project: str) -> bool:
        return self._repository.revisions.has_project(project)

    def need_project(self, project: str) -> None:
        self._repository.need_project(project)

    def projects(self, *, at: At = None) -> list[Json]:
        return reading.projects(self._repository, at)

    def get(self, project: str, kind: str, name: str, *, at: At = None) -> Json:
        return reading.item_view(self._repository.at(at).need(key_of(project, kind, name)))

    def items(
        self,
        project: str,
        kind: str,
        *,
        at: At = None,
        limit: int = PAGE,
        cursor: str | None = None,
    ) -> Json:
        return reading.items(self._repository, project, registry.kind_name(kind), at, limit, cursor)

    def history(
        self,
        project: str,
        kind: str,
        name: str,
        *,
        at: At = None,
        limit: int = PAGE,
        cursor: str | None = None,
    ) -> Json:
        """An item's revisions, newest first, each with its commit and what it changed."""
        return reading.history(self._repository, key_of(project, kind, name), at, limit, cursor)

    def used_by(self, project: str, kind: str, name: str, *, at: At = None) -> list[Json]:
        """Everything that uses an item, directly or through others."""
        stored = self._repository.at(at)
        key = stored.need(key_of(project, kind, name)).key
        direct = {user.key for user in stored.users(key)}
        users = sorted(stored.dependents([key]).keys() - {key})
        return [user._asdict() | {"direct": user in direct} for user in users]

    def search(
        self,
        text: str,
        *,
        project: str | None = None,
        kind: str | None = None,
        at: At = None,
        limit: int = PAGE,
        cursor: str | None = None,
    ) -> Json:
        return reading.search(self._repository, text, project, kind, at, limit, cursor)

    def diff(self, old: At = None, new: At = None, *, project: str | None = None) -> Json:
        """Field by field. By default, what the newest commit changed."""
        self._repository.need_project(project)
        end = self._repository.version(new, "to")
        start = max(end - 1, 0) if old is None else self._repository.version(old, "from")
        keys = self._repository.revisions.touched(*sorted((start, end)))
        keys = [key for key in keys if project in (None, key.project)]
        changes = diff.diff(self._repository.at(start), self._repository.at(end), keys)
        return {"from_version": start, "to_version": end, "changes": reading.copied(changes)}

    def log(
        self,
        *,
        project: str | None = None,
        author: str | None = None,
        since: str | None = None,
        until: str | None = None,
        limit: int = PAGE,
        cursor: str | None = None,
    ) -> Json:
        """Commits, newest first."""
        self._repository.need_project(project)
        equal = {"type": "commit", "actor": author, "in_projects": project}
        return reading.log_page(
            self._repository, commits.summary, equal, limit, cursor, since, until
        )

    def show_commit(self, version: int) -> Json:
        return commits.describe(self._repository, commits.entry_of(self._repository, version))

    def tags(self) -> list[Json]:
        return [commits.tag_view(entry) for entry in self._repository.log.current("tag")]

    def settings(self, project: str) -> Json:
        return commits.settings(self._repository, project)

    def exported(self, project: str, *, at: At = None) -> list[Item]:
        """What a format's writer is given: the project, and what it uses from others."""
        return reading.with_libraries(self._repository, project, at)
