"""Commits, tags and the setting that puts a project under review."""

import sqlite3
from collections.abc import Callable, Iterable, Sequence

from kb.errors import Conflict, Forbidden, Invalid, NotFound, Problem, Stale
from kb.framework.schema import clean_plain_name, clean_text, cleaned
from kb.items import Draft, Json, Key, etag, same
from kb.store import revisions
from kb.store.content import Content
from kb.store.entries import Entry, Facts, receipt
from kb.store.log import Actor, Record, append
from kb.versioning.catalogue import links_of
from kb.versioning.repository import LOOKS_LIKE_TIME, VERSION_NUMBER, At, Repository, Stored
from kb.versioning.staging import Staged, stage

Stager = Callable[[Stored], Staged]


def stager(
    repository: Repository,
    drafts: Sequence[Draft],
    project: str | None = None,
    problems: Sequence[Problem] = (),
) -> Stager:
    return lambda before: stage(drafts, project, before, problems, repository.revision)


def commit(repository: Repository, actor: Actor, prepare: Stager, message: str) -> Json:
    message = cleaned(clean_text, message, "message")
    with repository.committing:
        if earlier := repository.log.earlier(actor):
            return describe(repository, earlier) | {"changed": True, "warnings": []}
        before = repository.at()
        staged = prepare(before)
        if staged.after.changes:
            with repository.database.transaction() as connection:
                if repository.version() != before.version:  # another process has committed
                    before = repository.at()
                    staged = prepare(before)
                if staged.after.changes:
                    _refuse_unreviewed(repository, before, staged)
                    entry = write(connection, actor, before, staged, {"message": message})
    warnings = [str(warning) for warning in staged.warnings]
    if not staged.after.changes:
        return {"version": before.version, "changed": False, "changes": [], "warnings": warnings}
    return describe(repository, entry) | {"changed": True, "warnings": warnings}


def write(
    connection: sqlite3.Connection, actor: Actor, before: Stored, staged: Staged, data: Facts
) -> Entry:
    """Store a change that was checked against the newest version, with its log entry."""
    rows = {
        key: (Content.of(item.body), links_of(item)) if item else (None, set())
        for key, item in sorted(staged.after.changes.items())
    }
    manifest = [
        [*key, body and body.hash, action(before.get(key), body)] for key, (body, _) in rows.items()
    ]
    version = before.version + 1
    revisions.write(connection, version, rows)
    data = data | {"count": len(rows), "projects": sorted({key.project for key in rows})}
    record = Record("commit", actor, data, {"changes": Content.of(manifest)}, version)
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


def reverting(repository: Repository, version: int) -> list[Draft]:
    """The drafts that undo one commit. Each expects its item as that commit left it."""
    entry_of(repository, version)
    now, drafts = repository.at(), []
    for key in repository.revisions.touched(version - 1, version):
        old, new = (repository.revisions.get(key, v) for v in (version - 1, version))
        current = now.get(key)
        # An item that was changed since and changed back is as good as untouched.
        left = current if same(current and current.body, new and new.body) else new
        body, expect = old and old.body, left.etag if left else ""
        drafts.append(Draft(key.kind, key.name, body, key.project, expect=expect))
    return drafts


def _refuse_unreviewed(repository: Repository, before: Stored, staged: Staged) -> None:
    guarded = {e["subject"] for e in repository.log.current("settings") if e["require_review"]}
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
