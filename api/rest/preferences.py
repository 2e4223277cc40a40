"""The `Prefer` header, by RFC 7240, section 2."""

import re

from flask import request
from werkzeug.http import parse_list_header

LONGEST_WAIT = 60
_PREFERENCE = re.compile(r'\s*([^\s=;]+)\s*(?:=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;]*)))?')


def preferences(header: str) -> dict[str, str]:
    """Each preference's value, by its name in lower case. The first of a name counts.

    Several headers come joined by commas. Parameters, after a semicolon, are passed over.
    """
    found: dict[str, str] = {}
    for match in filter(None, map(_PREFERENCE.match, parse_list_header(header))):
        found.setdefault(match[1].lower(), match[2] or match[3] or "")
    return found


def preferred_wait() -> int | None:
    """The seconds that the client will wait before a 202, if it says."""
    prefer = preferences(request.headers.get("Prefer", ""))
    if asked := re.fullmatch("0*([0-9]{1,3})[0-9]*", prefer.get("wait", "")):
        return min(int(asked[1]), LONGEST_WAIT)
    return 0 if "respond-async" in prefer else None
