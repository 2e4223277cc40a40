"""Commits, tags and the setting that puts a project under review."""

import sqlite3
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

from kb.errors import Conflict, Forbidden, Invalid, NotFound, Problem, Stale
from kb.framework.schema import clean_plain_name, clean_text, cleaned
from kb.items import Draft, Json, Key, etag, same
from kb.store import revisions
from kb.store.content import Content
from kb.store.entries import Entry, Facts, receipt
from kb.store.log import Actor, Record, append
from kb.versioning.catalogue import links_of
from kb.versioning.read_set import ReadSet, noting
from kb.versioning.repository import LOOKS_LIKE_TIME, VERSION_NUMBER, At, Repository, Stored
from kb.versioning.staging import Staged, stage

Stager = Callable[[Stored], Staged]

_MOST_OVERTAKEN = 2


def stager(
    repository: Repository,
    drafts: Sequence[Draft],
    project: str | None = None,
    problems: Sequence[Problem] = (),
) -> Stager:
    return lambda before: stage(drafts, project, before, problems, repository.revision)


@dataclass(frozen=True)
class Encoded:
    """A change as it is written, whatever version it gets."""

    rows: revisions.Rows
    manifest: Content
    facts: Facts

    @classmethod
    def of(cls, before: Stored, staged: Staged) -> "Encoded":
        rows = {
            key: (Content.of(item.body), links_of(item)) if item else (None, set())
            for key, item in sorted(staged.after.changes.items())
        }
        manifest = [
            [*key, body and body.hash, action(before.get(key), body)]
            for key, (body, _) in rows.items()
        ]
        facts: Facts = {"count": len(rows), "projects": sorted({key.project for key in rows})}
        return cls(revisions.Rows.of(rows), Content.of(manifest), facts)


@dataclass(frozen=True)
class Checked:
    change: Encoded | None  # None if nothing would change
    message: str
    warnings: list[str]
    read: ReadSet
    guarded: set[str]  # the projects that required review

    def still_holds(self, repository: Repository) -> bool:
        return self.read.still_holds(repository.revisions) and self.guarded == _guarded(repository)


def check(repository: Repository, prepare: Callable[[Stored], tuple[Staged, str]]) -> Checked:
    """`prepare` gives the change and its message."""
    before, read = noting(repository)
    (staged, message), guarded = prepare(before), _guarded(repository)
    message = cleaned(clean_text, message, "message")
    _refuse_unreviewed(guarded, before, staged)
    change = Encoded.of(before, staged) if staged.after.changes else None
    return Checked(change, message, [str(warning) for warning in staged.warnings], read, guarded)


def commit(repository: Repository, actor: Actor, check: Callable[[], Checked]) -> Json:
    """The check holds no lock. It is done again if a commit meanwhile has touched what it read.

    So that every change gets its turn, one that is overtaken again and again makes the others wait.
    """
    entry, overtaken = None, 0
    while entry is None:
        if earlier := repository.log.earlier(actor):
            return describe(repository, earlier) | {"changed": True, "warnings": []}
        insists = overtaken >= _MOST_OVERTAKEN
        with repository.committing if insists else nullcontext():
            checked = check()
            if checked.change and (checked.still_holds(repository) or insists):
                with repository.committing, repository.database.transaction() as connection:
                    holds = checked.still_holds(repository)
                    if insists and not holds:  # another process has committed
                        checked, holds = check(), True
                    if holds and checked.change:
                        version, said = repository.version() + 1, checked.message
                        entry = write(connection, actor, version, checked.change, {"message": said})
        if checked.change is None:
            unchanged = {"version": checked.read.version, "changed": False, "changes": []}
            return unchanged | {"warnings": checked.warnings}
        overtaken += 1
    return describe(repository, entry) | {"changed": True, "warnings": checked.warnings}


def write(
    connection: sqlite3.Connection, actor: Actor, version: int, change: Encoded, data: Facts
) -> Entry:
    """Store a change whose check holds for the newest version, with its log entry."""
    revisions.write(connection, version, change.rows)
    record = Record("commit", actor, data | change.facts, {"changes": change.manifest}, version)
    return append(connection, [record])[0]


def action(old: object, new: object) -> str:
    return "deleted" if new is None else "created" if old is None else "changed"


def summary(entry: Entry) -> Json:
    return {
        "version": entry["subject"],
        "author": entry["actor"],
        **{name: entry[name] for name in ("time", "message", "count", "projects")},
        **{name: entry[name] for name in ("proposal", "approved_by") if name in entry},
        "receipt": receipt(entry),
    }


def describe(repository: Repository, entry: Entry) -> Json:
    changes = [
        Key(*key)._asdict() | {"action": what, "etag": digest and etag(entry["subject"], digest)}
        for *key, digest, what in repository.content(entry["content"]["changes"])
    ]
    return summary(entry) | {"changes": changes}


def entry_of(repository: Repository, version: int) -> Entry:
    entry = repository.log.latest("commit", version)
    if entry is None:
        raise NotFound(f"There is no commit {version}; the newest is {repository.version()}.")
    return entry


def reverting(repository: Repository, version: int, now: Stored) -> list[Draft]:
    """The drafts that undo one commit. Each expects its item as that commit left it."""
    drafts = []
    for key in repository.revisions.touched(version - 1, version):
        old, new = (repository.revisions.get(key, v) for v in (version - 1, version))
        current = now.get(key)
        # An item that was changed since and changed back is as good as untouched.
        left = current if same(current and current.body, new and new.body) else new
        body, expect = old and old.body, left.etag if left else ""
        drafts.append(Draft(key.kind, key.name, body, key.project, expect=expect))
    return drafts


def _guarded(repository: Repository) -> set[str]:
    return {e["subject"] for e in repository.log.current("settings") if e["require_review"]}


def _refuse_unreviewed(guarded: set[str], before: Stored, staged: Staged) -> None:
    if not guarded:
        return
    changed = staged.after.changes
    reached: Iterable[Key] = changed
    if guarded.isdisjoint(key.project for key in changed):
        # A shared library's figures are the figures of every project that uses them.
        reached = [*staged.after.dependents(changed), *before.dependents(changed)]
    if hit := sorted(guarded & {key.project for key in reached}):
        raise Forbidden(
            f"Project {hit[0]!r} requires review, and this change reaches it. "
            "Propose the change, and have another expert approve it."
        )


def settings(repository: Repository, project: str) -> Json:
    repository.need_project(project)
    entry = repository.log.latest("settings", project)
    return {"require_review": bool(entry and entry["require_review"])}


def configure(
    repository: Repository,
    actor: Actor,
    project: str,
    require_review: bool,
    only_if: Callable[[Json], bool] | None = None,
) -> Json:
    wanted = {"require_review": bool(require_review)}
    with repository.database.transaction() as connection:
        if repository.log.earlier(actor):
            return wanted
        present = settings(repository, project)
        if only_if and not only_if(present):
            raise Stale("Someone changed the settings meanwhile. Read them again.")
        if present != wanted:
            data: Facts = {"require_review": bool(require_review), "project": project}
            append(connection, [Record("settings", actor, data, subject=project)])
    return wanted


def tag(repository: Repository, actor: Actor, name: str, at: At) -> Json:
    """A tag never moves: an assessment `at` it must mean the same for ever."""
    name = cleaned(clean_plain_name, name, "name")
    if VERSION_NUMBER.fullmatch(name) or LOOKS_LIKE_TIME.fullmatch(name):
        raise Invalid(Problem("A tag may not look like a version or a time.", ("name",)))
    with repository.database.transaction() as connection:
        entry = repository.log.earlier(actor)
        if entry is None:
            version = repository.version(at)
            record = Record("tag", actor, {"version": version}, subject=name)
            entry = repository.log.latest("tag", name) or append(connection, [record])[0]
            if entry["version"] != version:
                raise Conflict(f"Tag {name!r} names version {entry['version']}, and never moves.")
    return tag_view(entry)


def tag_view(entry: Entry) -> Json:
    return {"name": entry["subject"], **{k: entry[k] for k in ("version", "time", "actor")}}
