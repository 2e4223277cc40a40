"""Errors as RFC 9457 problem documents."""

from http import HTTPStatus
from typing import Any

from kb.errors import Invalid, SafetyKBError


class Malformed(Invalid):
    code = "malformed"


class Unauthenticated(SafetyKBError):
    code = "unauthenticated"


_STATUS = {
    "malformed": 400,
    "unauthenticated": 401,
    "forbidden": 403,
    "not-found": 404,
    "conflict": 409,
    "cancelled": 409,
    "stale": 412,
    "invalid": 422,
    "too-large": 422,
    "limit-reached": 422,
    "precondition-required": 428,
    "unavailable": 503,
}


def document(status: int, code: str, detail: str) -> dict[str, Any]:
    return {
        "type": f"urn:safetykb:problem:{code}",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail,
        "errors": [],
    }


def document_of(error: SafetyKBError) -> dict[str, Any]:
    first, *more = error.problems
    detail = f"{first} ({len(more)} more in `errors`.)" if more else str(first)
    found = document(_STATUS.get(error.code, 500), error.code, detail)
    found["errors"] = [problem.to_json() for problem in error.problems]
    return found | ({"assessment": error.assessment} if error.assessment else {})
