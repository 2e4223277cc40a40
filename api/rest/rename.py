"""Renaming an item."""

from flask import Response, request
from flask_smorest import Blueprint

from api.access import May
from api.rest.jobs import slow_route
from api.rest.routing import header, json_body, load
from api.rest.schemas import CHANGE_RESPONSES
from api.rest.versions import ModeQuery, change_reply
from kb.framework.schema import Name, Strict, Text, about
from kb.knowledge_base import KnowledgeBase


class NewName(Strict):
    name = Name(required=True)
    message = Text(metadata=about("Why, for the history."))


def add_item_route(items: Blueprint, kind: str) -> None:
    @slow_route(
        items,
        "POST",
        "/<name>/rename",
        May.EDIT,
        CHANGE_RESPONSES,
        query=ModeQuery,
        body=NewName,
        name=f"rename_{kind.replace('-', '_')}",
        parameters=[header("If-Match", "The ETag that the item must still have.")],
    )
    def rename(kb: KnowledgeBase, project: str, name: str, **mode: bool) -> Response:
        """Rename one, in one commit. Every reference follows, and so does its history"""
        asked, etag = load(NewName(), json_body()), request.headers.get("If-Match")
        return change_reply(
            kb.rename(
                project, kind, name, asked["name"], asked.get("message"), if_match=etag, **mode
            )
        )
