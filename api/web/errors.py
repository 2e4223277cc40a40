"""Every failure outside /api becomes a page."""

import logging
from contextlib import suppress
from http import HTTPStatus

from flask import Response, current_app, g, request
from werkzeug.exceptions import HTTPException

from api.web import sessions
from api.web.routing import render, status_of
from kb import limits
from kb.errors import SafetyKBError

_SAID = {
    404: "There is no page at this address.",
    405: "This address takes a form. Go back to the page that holds it.",
    413: f"It is larger than {limits.BODY_BYTES // 2**20} MiB, or your session has ended.",
}


def respond(error: Exception) -> Response:
    if isinstance(error, SafetyKBError):
        status, said = status_of(error), [str(problem) for problem in error.problems]
    elif isinstance(error, HTTPException) and error.code:
        status, said = error.code, [_SAID.get(error.code, error.description or error.name)]
    elif isinstance(error, OSError):  # an upload is spooled to the disk
        status, said = 503, [f"{error.strerror}. Nothing was stored."]
    else:
        logging.getLogger("safetykb").error("A page met a fault", exc_info=error)
        status, said = 500, ["A fault in safetykb. The server's log has more."]
    if "holder" not in g:
        with suppress(SafetyKBError):
            g.holder = sessions.signed_in(current_app.extensions["kb"])
    past, g.at = g.get("at"), None
    title, posted = HTTPStatus(status).phrase.capitalize(), request.method == "POST"
    return render("error.html", status, title=title, said=said, posted=posted, past=past)
