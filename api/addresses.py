"""Names that hold a `/`, in addresses. There it is written %2F.

A WSGI server decodes %2F before the routes see the path. So a slash that came encoded is put into
the path as a character that no name holds, and the routes turn it back.
"""

from typing import Any
from urllib.parse import quote, unquote, urlsplit

from flask import Flask, request
from werkzeug.routing import UnicodeConverter

_STAND_IN = "\x1f"


class _Name(UnicodeConverter):
    def to_python(self, value: str) -> str:
        return value.replace(_STAND_IN, "/")

    def to_url(self, value: Any) -> str:
        return super().to_url(value).replace("/", "%2F")


def install(app: Flask) -> None:
    """Before any route is added."""
    app.url_map.converters["default"] = _Name
    inner = app.wsgi_app

    def keeping_slashes(environ: dict[str, Any], start_response: Any) -> Any:
        sent = environ.get("REQUEST_URI") or environ.get("RAW_URI") or ""
        if "%2F" in sent or "%2f" in sent:
            parts = (unquote(part, "latin-1") for part in urlsplit(sent).path.split("/"))
            path = "/".join(part.replace("/", _STAND_IN) for part in parts)
            decoded = environ["PATH_INFO"]
            if decoded and path.replace(_STAND_IN, "/").endswith(decoded):
                environ["PATH_INFO"] = path[-len(decoded) :]
        return inner(environ, start_response)

    app.wsgi_app = keeping_slashes  # type: ignore[method-assign]


def own_path() -> str:
    """The request's path, as a link writes it."""
    return quote(request.script_root + request.path).replace(quote(_STAND_IN), "%2F")
