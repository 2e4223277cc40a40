"""The WSGI application: the REST API and the web pages on one KnowledgeBase."""

from collections.abc import Callable
from typing import Any

from flask import Flask

from api import addresses, jobs, oversized, request_log, rest, web
from kb import limits
from kb.knowledge_base import KnowledgeBase


class _Application(Flask):
    def ensure_sync(self, func: Callable[..., Any]) -> Callable[..., Any]:
        return func  # no view is async, and asking costs every request several inspections


def create_app(kb: KnowledgeBase) -> Flask:
    app = _Application("safetykb", static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = limits.BODY_BYTES
    app.extensions["kb"] = kb
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.url_map.merge_slashes = False
    addresses.install(app)
    request_log.install(app)
    rest.register(app)
    oversized.install(app)
    jobs.install(app)
    web.register(app)
    return app
