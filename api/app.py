"""The WSGI application: the REST API and the web pages on one KnowledgeBase."""

from flask import Flask

from api import request_log, rest, web
from kb import limits
from kb.knowledge_base import KnowledgeBase


def create_app(kb: KnowledgeBase) -> Flask:
    app = Flask("safetykb", static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = limits.BODY_BYTES
    app.extensions["kb"] = kb
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.url_map.merge_slashes = False
    request_log.install(app)
    rest.register(app)
    web.register(app)
    return app
