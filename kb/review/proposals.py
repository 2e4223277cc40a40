"""Proposals: changes that wait, with their impact, for another expert's decision."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

from kb import limits
from kb.assessment.workers import InProcess
from kb.errors import Conflict, Forbidden, Invalid, NotFound, Problem
from kb.framework.schema import clean_text, cleaned
from kb.items import Draft, Json
from kb.review.checks import Recheck, in_brief, logged_check, preview
from kb.store import content
from kb.store.content import Content
from kb.store.entries import Entry, Facts, receipt
from kb.store.log import Actor, Record, append
from kb.version import VERSION
from kb.versioning import commits, reading
from kb.versioning.read_set import ReadSet
from kb.versioning.repository import Repository, Stored
from kb.versioning.staging import Staged

T = TypeVar("T")

STATUSES = ("open", "approved", "rejected", "withdrawn")

Proposed = tuple[Facts, dict[str, Content]]  # its log entry


class Carrier(Protocol):
    def __call__(self, work: Callable[["Reviews"], T], apart: bool) -> T:
        """Do work that only reads, here or in a worker."""


class _Approval(NamedTuple):
    check: Content
    read: ReadSet
    change: commits.Encoded | Conflict  # refused if the reviewer has not seen today's impact


@dataclass(frozen=True)
class Reviews:
    repository: Repository
    workers: InProcess
    carry_out: Carrier

    def prepare(self, before: Stored, staged: Staged, message: str) -> Proposed:
        message = cleaned(clean_text, message, "message")
        if not staged.after.changes:
            raise Invalid("Nothing would change, so there is nothing to propose.")
        changes = [
            [*key, new and new.body, old.etag if (old := before.get(key)) else ""]
            for key, new in sorted(staged.after.changes.items())
        ]
        data: Facts = {
            "count": len(changes),
            "projects": sorted({key.project for key in staged.after.changes}),
            "software": VERSION,
            "message": message,
        }
        check = Content.of(preview(self.workers, before, staged))
        return data, {"changes": Content.of(changes), "check": check}

    def propose(self, actor: Actor, prepare: Callable[[], Proposed]) -> Json:
        if earlier := self.repository.log.earlier(actor):
            return self.get(earlier["subject"])
        record = Record("proposal", actor, *prepare())
        return self._as_logged([self.repository.log.record(record)])

    def _entries(self, id: int) -> list[Entry]:
        """The proposal's own entry, then its rechecks and its decision."""
        entry = self.repository.log.latest("proposal", id)
        if entry is None:
            raise NotFound(f"There is no proposal {id}.")
        return [entry, *self.repository.log.about("review", id)]

    def _checking(self, work: Callable[..., T], entries: list[Entry]) -> T:
        size = content.size(self.repository.database, entries[0]["content"]["changes"])
        return self.carry_out(partial(work, entries=entries), size > limits.SMALL_CHANGE_BYTES)

    def _recheck(self, entry: Entry) -> Recheck:
        """Raises Invalid or Conflict if the proposal no longer fits today's knowledge."""
        drafts = [
            Draft(kind, name, body, project, expect=expect)
            for project, kind, name, body, expect in self.repository.content(
                entry["content"]["changes"]
            )
        ]
        return Recheck(self.repository, self.workers, commits.stager(self.repository, drafts))

    def _summary(self, entries: list[Entry]) -> Json:
        first, last = entries[0], entries[-1]
        return {
            "id": first["subject"],
            "status": last.get("status", "open"),
            "author": first["actor"],
            **{name: first[name] for name in ("time", "message", "count", "projects")},
            "version": last.get("version"),
            "reviews": [
                {k: e[k] for k in ("action", "actor", "time", "comment")} for e in entries[1:]
            ],
            "receipt": receipt(last),
        }

    def _as_logged(self, entries: list[Entry]) -> Json:
        check = logged_check(self.repository, _checked(entries)[-1])
        return self._summary(entries) | check | {"overtaken": False, "conflicts": []}

    def get(self, id: int) -> Json:
        """An open proposal is shown against today's version; a closed one as it was decided."""
        entries = self._entries(id)
        checked, view = _checked(entries)[-1], self._as_logged(entries)
        view.setdefault("hazards", [])  # release 0.1.0 logged none
        is_current = (view["checked_at"], checked.get("software")) == (
            self.repository.version(),
            VERSION,
        )
        if view["status"] != "open" or is_current:
            return view
        return view | self._checking(Reviews._changed_since_logged, entries)

    def _changed_since_logged(self, entries: list[Entry]) -> Json:
        try:
            recheck = self._recheck(entries[0])
        except (Invalid, Conflict) as error:
            return {"overtaken": True, "conflicts": [p.to_json() for p in error.problems]}
        if recheck.agrees_with(_checked(entries)[-1]):
            return {"checked_at": recheck.now.version}
        return recheck.preview() | {"overtaken": True}

    def page(self, status: str | None, project: str | None, limit: int, cursor: str | None) -> Json:
        if status not in (None, *STATUSES):
            raise Invalid(Problem(f"Give one of: {', '.join(STATUSES)}.", ("status",)))
        return reading.log_page(
            self.repository,
            lambda entry: self._summary(self._entries(entry["subject"])),
            {"type": "proposal", "decision": status, "in_projects": project},
            limit,
            cursor,
        )

    def _open(self, id: int) -> list[Entry]:
        entries = self._entries(id)
        if (status := entries[-1].get("status", "open")) != "open":
            raise Conflict(f"Proposal {id} was {status} already.")
        return entries

    def approve(self, actor: Actor, id: int, comment: str, checked_at: int | None) -> Json:
        """Commit it, unless its impact is no longer the one that the reviewer saw."""
        comment = cleaned(clean_text, comment, "comment")
        if self.repository.log.earlier(actor):
            return self.get(id)
        entries = self._open(id)
        if _is_by(entries[0], actor):
            raise Forbidden("You cannot approve your own proposal. Ask another expert.")
        prepare = partial(Reviews._approval, actor=actor, checked_at=checked_at)
        while True:
            check, read, change = self._checking(prepare, entries)
            if isinstance(change, Conflict):
                self._review(actor.without_key(), id, "rechecked", "", check)
                raise change
            self.workers.step("storing")
            with self.repository.committing, self.repository.database.transaction() as connection:
                self._open(id)
                if read.still_holds(self.repository.revisions):
                    author = Actor(entries[0]["actor"], entries[0]["via"])
                    data: Facts = {
                        "message": entries[0]["message"],
                        "proposal": id,
                        "approved_by": actor.name,
                    }
                    made = commits.write(connection, author, read.version + 1, change, data)
                    append(
                        connection,
                        [_record(actor, id, "approved", comment, check, made["subject"])],
                    )
                    break
        return self.get(id)

    def _approval(self, entries: list[Entry], actor: Actor, checked_at: int | None) -> _Approval:
        checks, recheck = _checked(entries), self._recheck(entries[0])
        # What another reviewer was told says nothing of what this one knows.
        told = next((entry for entry in reversed(checks) if _is_by(entry, actor)), checks[0])
        unchanged = recheck.agrees_with(checks[-1])
        check = logged_check(self.repository, checks[-1]) if unchanged else recheck.preview()
        if recheck.was_seen(told, checked_at):
            change = commits.Encoded.of(recheck.now, recheck.staged)
            return _Approval(Content.of(check), recheck.read, change)
        check = check | {"checked_at": recheck.now.version}
        refusal = Conflict(
            f"The impact of proposal {entries[0]['subject']} has changed. It is rechecked at "
            f"version {recheck.now.version}: look at it again, then approve it again.",
            *in_brief(check),
        )
        return _Approval(Content.of(check), recheck.read, refusal)

    def close(self, actor: Actor, id: int, action: str, comment: str) -> Json:
        comment = cleaned(clean_text, comment, "comment")
        if not self.repository.log.earlier(actor):
            if _is_by(self._open(id)[0], actor) != (action == "withdrawn"):
                raise Forbidden(
                    "Only its author can withdraw a proposal, and only another expert can "
                    "reject it."
                )
            if action == "rejected" and not comment.strip():
                raise Invalid(Problem("Say why the proposal is rejected.", ("comment",)))
            self._review(actor, id, action, comment)
        return self.get(id)

    def _review(
        self, actor: Actor, id: int, action: str, comment: str, check: Content | None = None
    ) -> None:
        with self.repository.database.transaction() as connection:
            self._open(id)
            append(connection, [_record(actor, id, action, comment, check)])


def _is_by(entry: Entry, actor: Actor) -> bool:
    return entry["actor"].casefold() == actor.name.casefold()


def _checked(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if "check" in entry["content"]]


def _record(
    actor: Actor,
    id: int,
    action: str,
    comment: str,
    check: Content | None,
    version: int | None = None,
) -> Record:
    status = action if action in STATUSES else "open"
    data: Facts = {"action": action, "status": status, "comment": comment, "version": version}
    data["software"] = VERSION
    return Record("review", actor, data, {"check": check} if check else {}, id)
