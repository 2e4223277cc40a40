"""Tokens, and a project's review setting."""

from flask import Response

from api.access import May
from api.web.pages.common import attempt, entered
from api.web.routing import go, page, render, status_of
from kb.knowledge_base import ROLES, KnowledgeBase


@page("/tokens", May.OVERSEE)
def tokens(kb: KnowledgeBase) -> Response:
    return render("tokens.html", tokens=kb.tokens(), roles=ROLES, made=None, error=None)


@page("/tokens", May.MANAGE, ("POST",))
def create_token(kb: KnowledgeBase) -> Response:
    made, error = attempt(
        lambda: kb.create_token(
            entered("name"), entered("role"), expires=entered("expires") or None
        )
    )
    context = {"tokens": kb.tokens(), "roles": ROLES, "made": made, "error": error}
    return render("tokens.html", status_of(error), **context)


@page("/tokens/<which>/revoke", May.MANAGE, ("POST",))
def revoke_token(kb: KnowledgeBase, which: str) -> Response:
    kb.revoke_token(which)
    return go("tokens")


@page("/projects/<project>/settings", May.MANAGE, ("POST",))
def configure(kb: KnowledgeBase, project: str) -> Response:
    kb.configure(project, require_review=entered("require_review") == "true")
    return go("project", project=project)
