"""How a route is declared: who may call it, what it takes, and its entry in OpenAPI."""

import hashlib
import json
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import wraps
from http import HTTPStatus
from typing import Any

from flask import Response, current_app, g, request
from flask_smorest import Blueprint
from marshmallow import Schema, ValidationError, fields
from werkzeug.datastructures import MultiDict

from api.access import May, require
from api.problems import Malformed, Unauthenticated
from kb.errors import Conflict, Invalid, Problem, TooLarge
from kb.framework.schema import Strict, problems_of
from kb.items import Json
from kb.knowledge_base import Holder, KnowledgeBase
from loaders.json_text import parse_json

PREFIX = "/api/v1"
ID = "<int(min=1):id>"

View = Callable[..., Any]

_ENCODE = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode
_in_flight: set[str] = set()
_in_flight_lock = threading.Lock()


def reply(value: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(_ENCODE(value) + "\n", status, headers, content_type="application/json")


def header(name: str, description: str) -> Json:
    return {"in": "header", "name": name, "description": description, "schema": {"type": "string"}}


def media(*types: str) -> Json:
    """A response that is a file, and not JSON."""
    return {"content": {name: {} for name in types}}


def load(schema: Schema, data: Any) -> Json:
    try:
        return schema.load(data)  # type: ignore[no-any-return]
    except ValidationError as error:
        raise Invalid(*problems_of(error)) from None


def load_fields(schema: Schema, *parts: MultiDict[str, str]) -> Json:
    """Query or form fields. Each is given once, unless the schema makes it a list."""
    lists = {f.data_key or n for n, f in schema.fields.items() if isinstance(f, fields.List)}
    found: Json = {}
    for name, values in MultiDict([p for part in parts for p in part.items(multi=True)]).lists():
        if values[1:] and name not in lists:
            raise Invalid(Problem("It is given twice.", (name,)))
        found[name] = values if name in lists else values[0]
    return load(schema, found)


def etag_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _conditional(response: Response) -> Response:
    """A read carries an ETag, and is answered with 304 if the client holds that one."""
    if response.status_code != 200:
        return response
    if "ETag" not in response.headers and not response.is_streamed:
        response.set_etag(etag_of(response.get_data()))
    if request.if_none_match.contains_weak(response.get_etag()[0] or ""):
        response.close()
        return Response(status=304, headers=[h for h in response.headers if h[0] == "ETag"])
    return response


def json_body() -> Json:
    """The request's JSON object, whatever type it claims. A POST may leave it out."""
    return json_object(request.get_data(), required=request.method == "PUT")


def json_object(data: bytes, *, required: bool = False) -> Json:
    if required and not data.strip():
        raise Malformed("The body is missing.")
    try:
        value, repeats = parse_json(data.decode("utf-8-sig")) if data.strip() else ({}, [])
    except UnicodeDecodeError:
        raise Malformed("The body is not UTF-8.") from None
    except TooLarge:
        raise
    except Invalid as error:
        raise Malformed(*error.problems) from None
    if repeats or not isinstance(value, dict):
        raise Invalid(*repeats or [Problem("The body must be a JSON object.")])
    return value


def _authenticate(kb: KnowledgeBase) -> Holder:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        raise Unauthenticated("Send `Authorization: Bearer TOKEN`.")
    if (holder := kb.authenticate(token.strip())) is None:
        raise Unauthenticated("The token is unknown, revoked or expired.")
    return holder


def _request_hash() -> str:
    parts = [request.method, request.full_path, request.headers.get("If-Match", "")]
    if request.mimetype == "multipart/form-data":  # its boundary differs from try to try
        parts += map(repr, sorted(request.form.items(multi=True)))
        for _, upload in request.files.items(multi=True):
            parts += [repr(upload.filename), hashlib.sha256(upload.read()).hexdigest()]
            upload.seek(0)
    else:
        parts.append(hashlib.sha256(request.get_data()).hexdigest())
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


@contextmanager
def _once(holder: Holder, key: str) -> Iterator[tuple[str, str]]:
    """Keys are each person's own. The log remembers those whose request has written to it."""
    scoped = hashlib.sha256(json.dumps([holder.name, key]).encode()).hexdigest()
    with _in_flight_lock:
        if scoped in _in_flight:
            raise Conflict("A request with this Idempotency-Key is still running. Retry shortly.")
        _in_flight.add(scoped)
    try:
        yield scoped, _request_hash()
    finally:
        _in_flight.discard(scoped)


def route(
    blueprint: Blueprint,
    method: str,
    rule: str,
    may: May | None,
    responses: Mapping[int, Any],
    *,
    query: type[Schema] = Strict,
    body: type[Schema] | None = None,
    name: str | None = None,
    **doc: Any,
) -> Callable[[View], View]:
    """The view gets the KnowledgeBase as the caller, then its path's and its query's fields.

    A misspelt query field is refused: to ignore `?att=3` would answer from the wrong version.
    `body` only documents: the view reads it, so that errors can name the item.
    """
    query_schema = query()

    def declare(view: View) -> View:
        @wraps(view)
        def handle(**path: Any) -> Response:
            kb: KnowledgeBase = current_app.extensions["kb"]
            if may is None:
                return reply(view(kb))
            holder = g.holder = _authenticate(kb)
            require(holder, may)
            if request.query_string or query_schema.fields:
                path |= load_fields(query_schema, request.args)
            if method != "GET" and (key := request.headers.get("Idempotency-Key")):
                with _once(holder, key) as retry:
                    answer = view(kb.acting_as(holder.name, holder.via, retry), **path)
            else:
                answer = view(kb.acting_as(holder.name, holder.via), **path)
            response = answer if isinstance(answer, Response) else reply(answer, min(responses))
            return _conditional(response) if method == "GET" else response

        operation = name or view.__name__
        documented = blueprint.doc(
            operationId=operation, **_doc(method, may, responses, query, body, doc)
        )
        blueprint.route(rule, methods=[method], endpoint=operation)(documented(handle))
        return view

    return declare


def _doc(
    method: str,
    may: May | None,
    responses: Mapping[int, Any],
    query: type[Schema],
    body: type[Schema] | None,
    extra: Json,
) -> Json:
    def as_json(schema: Any) -> Json:
        return {"content": {"application/json": {"schema": schema}}}

    answers: Json = {
        str(status): {"description": HTTPStatus(status).phrase}
        | (as_json(schema) if isinstance(schema, type) else schema or {})
        for status, schema in responses.items()
    }
    doc = {**extra, "parameters": list(extra.get("parameters", ()))}
    doc["responses"] = answers | {"4XX": "Problem", "5XX": "Problem"}
    doc["security"] = [{"token": []}] if may else []
    if may:
        doc["x-roles"] = list(may.roles)
    if query is not Strict:
        doc["parameters"].append({"in": "query", "schema": query})
    if method != "GET":
        doc["parameters"].append(header("Idempotency-Key", "Makes a retry of this request safe."))
    elif may:
        doc["parameters"].append(header("If-None-Match", "An ETag. If it is current: 304."))
        doc["responses"]["304"] = {"description": HTTPStatus.NOT_MODIFIED.phrase}
    if body:
        doc["requestBody"] = as_json(body) | {"required": method == "PUT"}
    return doc
