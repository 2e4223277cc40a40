"""The workbench: pages for experts and auditors, rendered on the server."""

from urllib.parse import urlencode

from flask import Flask, Response, request

from api.web import errors, pages, routing, sessions
from kb.knowledge_base import Holder

__all__ = ["pages", "register", "sign_in_link"]

POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


def register(app: Flask) -> None:
    app.url_map.converters["kind"] = routing.KindConverter
    sessions.install(app)
    pages.uploading.install(app)
    app.register_blueprint(routing.blueprint)
    app.extensions["page_error"] = errors.respond
    app.after_request(_harden)


def sign_in_link(app: Flask, holder: Holder) -> str:
    """A path that signs one browser in as `holder`, once and soon."""
    return "/sign-in?" + urlencode({"code": app.extensions["sign_in_codes"].put(holder)})


def _harden(response: Response) -> Response:
    if not request.path.startswith("/api/"):
        response.headers.setdefault("Content-Security-Policy", POLICY)
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["Cross-Origin-Opener-Policy"] = "same-origin"
        sessions.save_cookie(response)
    return response
