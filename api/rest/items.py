"""Items: the same routes for every kind, typed by its schema."""

from dataclasses import replace
from functools import partial
from typing import Any

from flask import Response, request
from flask_smorest import Blueprint
from marshmallow import fields
from werkzeug.datastructures import ETags

from api.access import May
from api.rest import schemas
from api.rest.routing import header, json_object, reply, route
from api.rest.schemas import AtPageQuery, AtQuery, list_of, many, page_of, shape, text
from kb import limits
from kb.errors import Problem, Stale
from kb.framework import registry
from kb.framework.schema import Strict, Text, about
from kb.items import Draft, Json, Key
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.core import key_of
from kb.knowledge_base.submitting import Submission
from kb.versioning.repository import Stored

IF_MATCH = header("If-Match", "The item's ETag. An existing item changes only with it.")


class MessageQuery(Strict):
    message = Text(metadata=about("The commit's message."))


class Revision(schemas.CommitSummary, schemas.ItemDiff):
    etag = text(allow_none=True)
    body = fields.Dict(allow_none=True)
    renamed_from = fields.String()


class User(schemas.ItemKey):
    direct = fields.Boolean(required=True)


def title_of(kind: str) -> str:
    return kind.title().replace("-", "")


def _with_etag(item: Json, status: int = 200) -> Response:
    return reply(item, status, {"ETag": f'"{item["etag"]}"'})


def _write(kb: KnowledgeBase, key: Key, data: bytes | None, message: str) -> Json:
    """`data` is the new body as it was sent. None deletes the item."""
    offered = request.if_match if "If-Match" in request.headers else None
    read = partial(_read, key, data, message, offered, request.if_none_match.star_tag)
    return kb.submit_read(read, "commit", apart=len(data or b"") > limits.SMALL_CHANGE_BYTES)


def _read(
    key: Key,
    data: bytes | None,
    message: str,
    offered: ETags | None,
    only_new: bool,
    kb: KnowledgeBase,
    before: Stored,
) -> Submission:
    body = None if data is None else json_object(data, required=True)
    draft, current = Draft(key.kind, key.name, body, key.project), before.get(key)
    if offered is None:
        if only_new and current:
            raise Stale(Problem("It exists already.", item=str(key)))
        return Submission([draft], message, unseen=[key])
    # A proxy may have weakened the ETag.
    expect = current.etag if current and offered.contains_weak(current.etag) else "none of these"
    return Submission([replace(draft, expect="*" if offered.star_tag else expect)], message)


def blueprint_of(kind: str) -> Blueprint:
    plural, label, slug = registry.KINDS[kind].plural, title_of(kind), kind.replace("-", "_")
    blueprint = Blueprint(plural, __name__, url_prefix=f"/projects/<project>/{plural}")
    body = registry.kind(kind).schema
    item = shape(f"{label}Item", schemas.Item, body=fields.Nested(body, required=True))
    written = shape(
        f"{label}Written", item, changed=fields.Boolean(), warnings=many(fields.String())
    )

    @route(
        blueprint, "GET", "", May.READ, {200: page_of(item)}, query=AtPageQuery, name=f"list_{slug}"
    )
    def list_(kb: KnowledgeBase, project: str, **query: Any) -> Json:
        """List them by name"""
        return kb.items(project, kind, **query)

    @route(blueprint, "GET", "/<name>", May.READ, {200: item}, query=AtQuery, name=f"get_{slug}")
    def get(kb: KnowledgeBase, project: str, name: str, **query: Any) -> Response:
        """Read one, with its ETag"""
        return _with_etag(kb.get(project, kind, name, **query))

    change: Json = {"query": MessageQuery, "parameters": [IF_MATCH]}

    @route(
        blueprint,
        "PUT",
        "/<name>",
        May.EDIT,
        {200: written, 201: written},
        body=body,
        name=f"put_{slug}",
        **change,
    )
    def put(kb: KnowledgeBase, project: str, name: str, message: str = "") -> Response:
        """Create or replace one"""
        key = key_of(project, kind, name)
        made = _write(kb, key, request.get_data(), message or f"Put {key}")
        stored = kb.get(*key, at=made["version"]) | {k: made[k] for k in ("changed", "warnings")}
        created = any(change["action"] == "created" for change in made["changes"])
        return _with_etag(stored, 201 if created else 200)

    @route(
        blueprint,
        "DELETE",
        "/<name>",
        May.EDIT,
        {200: schemas.NewCommit},
        name=f"delete_{slug}",
        **change,
    )
    def delete(kb: KnowledgeBase, project: str, name: str, message: str = "") -> Json:
        """Delete one that nothing uses"""
        key = key_of(project, kind, name)
        if not kb.is_retry():
            kb.get(*key)
        return _write(kb, key, None, message or f"Delete {key}")

    @route(
        blueprint,
        "GET",
        "/<name>/history",
        May.READ,
        {200: page_of(Revision)},
        query=AtPageQuery,
        name=f"history_of_{slug}",
    )
    def history(kb: KnowledgeBase, project: str, name: str, **query: Any) -> Json:
        """Its revisions, newest first"""
        return kb.history(project, kind, name, **query)

    @route(
        blueprint,
        "GET",
        "/<name>/used-by",
        May.READ,
        {200: list_of(User)},
        query=AtQuery,
        name=f"users_of_{slug}",
    )
    def used_by(kb: KnowledgeBase, project: str, name: str, **query: Any) -> Json:
        """What uses it, directly or through others"""
        return {"items": kb.used_by(project, kind, name, **query)}

    return blueprint
