"""The `Prefer` header, by RFC 7240, section 2."""

import re

from flask import request
from werkzeug.http import parse_list_header

# The RFC wants a comma between the two. Release 0.1.0 did not, and its clients rely on that.
_AS_A_PARAMETER = re.compile(r"respond-async[;\s]+wait=([0-9]{1,6})")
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
    header = request.headers.get("Prefer", "")
    prefer = preferences(header)
    if asked := re.fullmatch("0*([0-9]{1,6})[0-9]*", prefer.get("wait", "")):
        return int(asked[1])
    if slip := _AS_A_PARAMETER.search(header):
        return int(slip[1])
    return 0 if "respond-async" in prefer else None
