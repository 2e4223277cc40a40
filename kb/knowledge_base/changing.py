"""KnowledgeBase: changing the knowledge, directly or through review."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from marshmallow import ValidationError, fields, validates_schema

from kb import limits
from kb.errors import Invalid
from kb.framework import registry
from kb.framework.schema import Choice, Flag, Name, Strict, Text, about, problems_of
from kb.items import Draft, Json
from kb.knowledge_base.core import PAGE
from kb.knowledge_base.submitting import Mode as Mode
from kb.knowledge_base.submitting import Submission, Submitting
from kb.versioning import commits
from kb.versioning.repository import At, Stored

Changes = Sequence[Mapping[str, Any]]


class Change(Strict):
    project = Name(required=True)
    kind = Choice(*registry.KINDS, *registry.BY_PLURAL, required=True)
    name = Name(required=True)
    body = fields.Dict(metadata=about("The item's whole new body."))
    delete = Flag()
    if_match = Text(metadata=about("The ETag that the item must still have, or `*`."))

    @validates_schema
    def _one_action(self, data: Json, **_: Any) -> None:
        if ("body" in data) == data.get("delete", False):
            raise ValidationError("Give either `body` or `delete: true`.")


def drafts_of(changes: Changes) -> list[Draft]:
    try:
        loaded = fields.List(fields.Nested(Change)).deserialize(changes)
    except ValidationError as error:
        raise Invalid(*problems_of(error, ("changes",))) from None
    drafts = []
    for change in filter(None, loaded):
        # A deletion of what is not there is a slip, and is not passed over.
        expect = change.get("if_match", "*" if change.get("delete") else None)
        expect = expect and expect.removeprefix("W/").strip('"')
        drafts.append(
            Draft(
                change["kind"], change["name"], change.get("body"), change["project"], expect=expect
            )
        )
    return drafts


def mode_of(dry_run: bool, propose: bool = False) -> Mode:
    return "preview" if dry_run else "propose" if propose else "commit"


class Changing(Submitting):
    def commit(self, changes: Changes, message: str, *, dry_run: bool = False) -> Json:
        """Store all the changes as one version, or none. A dry run shows their diff and impact."""
        return self.submit(drafts_of(changes), message, mode_of(dry_run))

    def revert(
        self,
        version: int,
        message: str | None = None,
        *,
        dry_run: bool = False,
        propose: bool = False,
    ) -> Json:
        """Undo one commit by a new one. It conflicts if one of its items has changed since."""
        commits.entry_of(self._repository, version)
        large = self._repository.revisions.bytes_changed(version) > limits.SMALL_CHANGE_BYTES
        read = partial(Changing._reverting, version=version, message=message)
        return self.submit_read(read, mode_of(dry_run, propose), apart=large)

    def _reverting(self, now: Stored, version: int, message: str | None) -> Submission:
        drafts = commits.reverting(self._repository, version, now)
        return Submission(drafts, message or f"Revert version {version}")

    def tag(self, name: str, *, at: At = None) -> Json:
        return commits.tag(self._repository, self.actor, name, at)

    def configure(
        self, project: str, *, require_review: bool, only_if: Callable[[Json], bool] | None = None
    ) -> Json:
        """`only_if` is asked whether the present settings are those that the caller has seen."""
        return commits.configure(self._repository, self.actor, project, require_review, only_if)

    def propose(self, changes: Changes, message: str) -> Json:
        return self.submit(drafts_of(changes), message, "propose")

    def proposal(self, id: int) -> Json:
        return self._reviews.get(id)

    def proposals(
        self,
        *,
        status: str | None = None,
        project: str | None = None,
        limit: int = PAGE,
        cursor: str | None = None,
    ) -> Json:
        return self._reviews.page(status, project, limit, cursor)

    def approve(self, id: int, comment: str = "", *, checked_at: int | None = None) -> Json:
        """`checked_at` comes from the proposal as the reviewer saw it."""
        return self._reviews.approve(self.actor, id, comment, checked_at)

    def reject(self, id: int, comment: str) -> Json:
        return self._reviews.close(self.actor, id, "rejected", comment)

    def withdraw(self, id: int, comment: str = "") -> Json:
        return self._reviews.close(self.actor, id, "withdrawn", comment)
