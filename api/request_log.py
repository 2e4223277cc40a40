"""One JSON line a request, on standard error. Headers, queries and bodies are never written."""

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

    @app.before_request
    def start() -> None:
        g.started = time.perf_counter()

    @app.after_request
    def finish(response: Response) -> Response:
        holder = g.get("holder")
        fields = {
            "request": response.headers.setdefault("X-Request-Id", secrets.token_hex(8)),
            "client": request.remote_addr,
            "actor": holder and holder.name,
            "method": request.method,
            "path": request.path[:500],
            "status": response.status_code,
            "ms": round(1000 * (time.perf_counter() - g.started), 1),
        }
        with suppress(OSError):  # a full disk must not turn a stored write into an error
            sys.stderr.write(_line("info", fields) + "\n")
        return response
