"""Signing in, by a token or a one-time link, and out."""

import re

from flask import Response, current_app, g, redirect, request
from flask.typing import ResponseReturnValue

from api.web import sessions
from api.web.pages.common import entered
from api.web.routing import FORM, argument, go, page, render
from kb.knowledge_base import KnowledgeBase

# Browsers read a backslash as a slash and drop control characters, so neither may hide a host.
_OWN_PATH = re.compile(r"/(?!/)[^\\\x00-\x1f\x7f]*")


@page("/sign-in", None, FORM)
def sign_in(kb: KnowledgeBase) -> ResponseReturnValue:
    holder, refusal = None, None
    if request.method == "POST":
        holder = kb.authenticate(entered("token"))
        refusal = "This token is unknown, revoked or expired."
    elif request.method == "GET" and (code := argument("code")):
        holder = current_app.extensions["sign_in_codes"].take(code)
        refusal = None if g.holder else "This link has been used, or has expired. Paste a token."
    if holder and kb.still_holds(holder):
        sessions.begin(kb, holder)
    elif refusal or not g.holder:
        return render("sign_in.html", 403 if refusal else 200, refusal=refusal)
    wanted = argument("next") or ""
    return redirect(wanted, 303) if _OWN_PATH.fullmatch(wanted) else go("home")


@page("/sign-out", None, ("POST",))
def sign_out(kb: KnowledgeBase) -> Response:
    sessions.end(kb)
    return go("sign_in")
