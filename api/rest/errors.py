"""Every failure under /api becomes a problem document."""

import json
import logging

from flask import Response, request
from werkzeug.exceptions import HTTPException

from api.problems import document, document_of
from kb import limits
from kb.errors import SafetyKBError, suggest
from kb.framework import registry

# 412 answers a precondition that the caller sent. Elsewhere a stale item is a plain conflict.
_WITHOUT_PRECONDITIONS = ("/imports", "/revert", "/approve")


def respond(error: Exception) -> Response:
    headers = {}
    if isinstance(error, SafetyKBError):
        found = document_of(error)
        if found["status"] == 412 and request.path.endswith(_WITHOUT_PRECONDITIONS):
            found = found | document(409, error.code, found["detail"]) | {"errors": found["errors"]}
    elif isinstance(error, HTTPException) and error.code:
        found = document(error.code, error.name.lower().replace(" ", "-"), _detail(error))
        headers = {name: value for name, value in error.get_headers() if name == "Allow"}
    elif isinstance(error, OSError):  # an upload is spooled to the disk
        found = document(503, "unavailable", f"{error.strerror}. Nothing was stored.")
    else:
        logging.getLogger("safetykb").error("A request met a fault", exc_info=error)
        found = document(500, "error", "A fault in safetykb. The server's log has more.")
    headers |= {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "5"}}.get(
        found["status"], {}
    )
    return Response(json.dumps(found) + "\n", found["status"], headers, "application/problem+json")


def _detail(error: HTTPException) -> str:
    if error.code == 413:
        return f"The body is larger than {limits.BODY_BYTES // 2**20} MiB, or has too many parts."
    if error.code != 404:
        return error.description or error.name
    _, *parts = request.path.split("/")
    kind = parts[4] if parts[2:3] == ["projects"] and len(parts) > 4 else None
    hint = suggest(kind, registry.BY_PLURAL) if kind and kind not in registry.BY_PLURAL else ""
    return f"There is no such route.{hint} /api/v1/docs lists them all."
