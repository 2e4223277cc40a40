"""Commits, diffs, tags and proposals."""

from functools import partial
from typing import Any

from flask import Response, request
from flask_smorest import Blueprint
from marshmallow import Schema, fields

from api.access import May
from api.rest import schemas
from api.rest.jobs import slow_route
from api.rest.routing import ID, json_body, json_object, load, reply, route
from api.rest.schemas import CHANGE_RESPONSES, Proposal, list_of, many, page_of, text, whole
from kb import limits
from kb.assessment.request import At
from kb.framework.schema import Choice, Name, Strict, Text, Whole, about
from kb.items import Json
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.changing import Change, Mode, drafts_of, mode_of
from kb.knowledge_base.core import key_of
from kb.knowledge_base.submitting import Submission
from kb.review.proposals import STATUSES
from kb.versioning.repository import Stored

commits = Blueprint("versions", __name__)
proposals = Blueprint("proposals", __name__, url_prefix="/proposals")


class ModeQuery(Strict):
    dry_run = fields.Boolean(metadata=about("Show the diff and the impact, and store nothing."))
    propose = fields.Boolean(metadata=about("Submit the change for review."))


class RevertQuery(ModeQuery):
    message = Text()


class ChangeSet(Strict):
    message = Text(required=True)
    changes = many(Change)


class CommitsQuery(schemas.PeriodQuery):
    project = Text()
    author = Text()


class DiffQuery(Strict):
    old = Text(data_key="from", metadata=about("Default: the version before `to`."))
    new = Text(data_key="to", metadata=about("Default: the newest version."))
    project = Text()


class Diff(Schema):
    from_version = whole()
    to_version = whole()
    changes = many(schemas.ItemDiff)


class NewTag(Strict):
    name = Name(required=True)
    at = At()


class Tag(Schema):
    name = text()
    version = whole()
    actor = text()
    time = text()


class ProposalsQuery(schemas.PageQuery):
    status = Choice(*STATUSES)
    project = Text()


class Decision(Strict):
    comment = Text()


class Approval(Decision):
    checked_at = Whole(metadata=about("From the proposal as you saw it."))


def change_reply(answer: Json) -> Response:
    return reply(answer, 201 if "receipt" in answer else 200)


def _submit(kb: KnowledgeBase, mode: Mode) -> Response:
    data = request.get_data()
    read, large = partial(_read, data, mode), len(data) > limits.SMALL_CHANGE_BYTES
    return change_reply(kb.submit_read(read, mode, apart=large))


def _read(data: bytes, mode: Mode, kb: KnowledgeBase, before: Stored) -> Submission:
    asked = load(ChangeSet(), json_object(data))
    changes = asked["changes"]
    unseen = [key_of(c["project"], c["kind"], c["name"]) for c in changes if "if_match" not in c]
    unseen = [] if mode == "preview" else unseen
    return Submission(drafts_of(changes), asked["message"], unseen=unseen)


@route(
    commits, "GET", "/commits", May.READ, {200: page_of(schemas.CommitSummary)}, query=CommitsQuery
)
def list_commits(kb: KnowledgeBase, **query: Any) -> Json:
    """List commits, newest first"""
    return kb.log(**query)


@slow_route(
    commits, "POST", "/commits", May.EDIT, CHANGE_RESPONSES, query=ModeQuery, body=ChangeSet
)
def commit(kb: KnowledgeBase, dry_run: bool = False, propose: bool = False) -> Response:
    """Change many items at once, all or none. An existing item needs `if_match`"""
    return _submit(kb, mode_of(dry_run, propose))


@route(commits, "GET", "/commits/<int(min=1):version>", May.READ, {200: schemas.Commit})
def get_commit(kb: KnowledgeBase, version: int) -> Json:
    """Read one commit"""
    return kb.show_commit(version)


@slow_route(
    commits,
    "POST",
    "/commits/<int(min=1):version>/revert",
    May.EDIT,
    CHANGE_RESPONSES,
    query=RevertQuery,
)
def revert(kb: KnowledgeBase, version: int, **query: Any) -> Response:
    """Undo one commit, by a new one"""
    return change_reply(kb.revert(version, **query))


@route(commits, "GET", "/diff", May.READ, {200: Diff}, query=DiffQuery)
def diff(kb: KnowledgeBase, **query: Any) -> Json:
    """Compare two versions, tags or times, field by field"""
    return kb.diff(**query)


@route(commits, "GET", "/tags", May.READ, {200: list_of(Tag)})
def list_tags(kb: KnowledgeBase) -> Json:
    """List the tags"""
    return {"items": kb.tags()}


@route(commits, "POST", "/tags", May.EDIT, {201: Tag}, body=NewTag)
def create_tag(kb: KnowledgeBase) -> Json:
    """Name a version for good"""
    return kb.tag(**load(NewTag(), json_body()))


@route(
    proposals, "GET", "", May.OVERSEE, {200: page_of(schemas.ProposalSummary)}, query=ProposalsQuery
)
def list_proposals(kb: KnowledgeBase, **query: Any) -> Json:
    """List proposals, newest first"""
    return kb.proposals(**query)


@route(proposals, "POST", "", May.EDIT, {201: Proposal}, body=ChangeSet)
def propose(kb: KnowledgeBase) -> Response:
    """Submit changes for review"""
    return _submit(kb, "propose")


@slow_route(proposals, "GET", f"/{ID}", May.OVERSEE, {200: Proposal})
def get_proposal(kb: KnowledgeBase, id: int) -> Json:
    """Read one, with its diff and its impact on today's knowledge"""
    return kb.proposal(id)


@route(proposals, "POST", f"/{ID}/approve", May.EDIT, {200: Proposal}, body=Approval)
def approve(kb: KnowledgeBase, id: int) -> Json:
    """Commit another expert's proposal. 409 if its impact is no longer what you saw"""
    return kb.approve(id, **load(Approval(), json_body()))


@route(proposals, "POST", f"/{ID}/reject", May.EDIT, {200: Proposal}, body=Decision)
def reject(kb: KnowledgeBase, id: int) -> Json:
    """Refuse another expert's proposal, with a comment"""
    return kb.reject(id, load(Decision(), json_body()).get("comment", ""))


@route(proposals, "POST", f"/{ID}/withdraw", May.EDIT, {200: Proposal}, body=Decision)
def withdraw(kb: KnowledgeBase, id: int) -> Json:
    """Take back your own proposal"""
    return kb.withdraw(id, **load(Decision(), json_body()))
