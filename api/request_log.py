"""One JSON line a request, on standard error. Headers, queries and bodies are never written."""

import itertools
import json
import logging
import re
import secrets
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from flask import Flask, Response, g, request

from kb.knowledge_base import TOKEN_PREFIX

_TOKEN = re.compile(rf"{TOKEN_PREFIX}[0-9a-f]+")


def _line(level: str, fields: dict[str, Any]) -> str:
    now = datetime.now(UTC).isoformat(timespec="milliseconds")
    # A token that was pasted into a path, or that a traceback quotes, is blanked.
    return _TOKEN.sub("[token]", json.dumps({"time": now, "level": level, **fields}))


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return _line(record.levelname.lower(), {"message": super().format(record)})


def install(app: Flask) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(handlers=[handler])

    # Ids are counted, since asking the system for randomness would give up the GIL.
    prefix, numbers, serve = secrets.token_hex(4), itertools.count(1), app.wsgi_app

    def timed(environ: dict[str, Any], start_response: Any) -> Any:
        environ["safetykb.started"] = time.perf_counter()
        return serve(environ, start_response)

    app.wsgi_app = timed  # type: ignore[method-assign]

    @app.after_request
    def finish(response: Response) -> Response:
        holder, environ, id = g.get("holder"), request.environ, f"{prefix}-{next(numbers)}"
        response.headers.add("X-Request-Id", id)
        fields = {
            "request": id,
            "client": environ.get("REMOTE_ADDR"),
            "actor": holder and holder.name,
            "method": environ["REQUEST_METHOD"],
            "path": request.path[:500],
            "status": response.status_code,
            "ms": round(1000 * (time.perf_counter() - environ["safetykb.started"]), 1),
        }
        with suppress(OSError):  # a full disk must not turn a stored write into an error
            sys.stderr.write(_line("info", fields) + "\n")
        return response
