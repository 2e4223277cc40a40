"""The REST API, with its OpenAPI document and a docs page that works offline."""

from importlib.resources import files
from typing import Any

from apispec.ext.marshmallow import MarshmallowPlugin
from apispec.ext.marshmallow.openapi import OpenAPIConverter
from flask import Flask, Response, current_app, request, send_from_directory
from flask_smorest import Api, Blueprint
from marshmallow import Schema

from api.rest import (
    assessments,
    audit,
    errors,
    items,
    jobs,
    pictures,
    posterior,
    projects,
    rename,
    report,
    schemas,
    tables,
    versions,
)
from api.rest.register import blueprint as register_blueprint
from api.rest.routing import PREFIX, reply, route
from kb.framework import registry
from kb.framework.assumptions import Assumptions
from kb.framework.result_schema import schema_of
from kb.framework.schema import Strict
from kb.items import Json
from kb.knowledge_base import KnowledgeBase
from kb.version import VERSION

service = Blueprint("service", __name__)

_DOCS_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'"


class Health(Schema):
    status = schemas.text()
    software = schemas.text()


@route(service, "GET", "/health", None, {200: Health})
def health(kb: KnowledgeBase) -> Json:
    """Whether the server is up and can read its database"""
    kb.version()
    return {"status": "ok", "software": VERSION}


class _Converter(OpenAPIConverter):
    def schema2jsonschema(self, schema: Any) -> Any:
        """Requests refuse unknown fields. Answers may gain some, so clients must allow them."""
        converted = super().schema2jsonschema(schema)  # type: ignore[no-untyped-call]
        if not isinstance(schema, Strict):
            converted.pop("additionalProperties", None)
        return converted


class _Plugin(MarshmallowPlugin):
    Converter = _Converter


# Generated clients use these names, so they stay as they were released.
_PREFIXES = {
    "boolean_models": "Logic",
    "model_chains": "Composition",
    "reliability_data": "Quantities",
    "verdicts": "Criterion",
}


def _schema_name(schema: type[Schema] | Schema) -> str:
    """Kinds name their schemas freely, so each is prefixed with where it comes from."""
    cls = schema if isinstance(schema, type) else type(schema)
    package = cls.__module__.split(".")
    if cls is schema_of(Assumptions):
        return "QuantitiesAssumptions"
    if package[0] != "kb" or package[1] not in ("kinds", "quantification"):
        return cls.__name__
    name = cls.__name__.removesuffix("Schema")
    prefix = _PREFIXES.get(package[2], package[2].title().replace("_", ""))
    return name if name.startswith(prefix) else prefix + name


def _blueprints() -> list[Blueprint]:
    found = [
        service,
        projects.blueprint,
        register_blueprint,
        assessments.blueprint,
        jobs.blueprint,
        pictures.blueprint,
        report.blueprint,
        tables.blueprint,
    ]
    for kind, entry in registry.KINDS.items():
        found.append(items.blueprint_of(kind))
        pictures.add_item_routes(found[-1], kind)
        posterior.add_item_route(found[-1], kind)
        rename.add_item_route(found[-1], kind)
        if entry.model:
            assessments.add_model_routes(found[-1], kind)
    return [*found, versions.commits, versions.proposals, audit.log, audit.tokens]


def register(app: Flask) -> None:
    app.config.update(API_TITLE="safetykb", API_VERSION=VERSION, OPENAPI_VERSION="3.1.0")
    api = Api(app, spec_kwargs={"marshmallow_plugin": _Plugin(_schema_name)})
    api.spec.components.security_scheme("token", {"type": "http", "scheme": "bearer"})
    problem = {"application/problem+json": {"schema": schemas.Problem}}
    api.spec.components.response("Problem", {"description": "RFC 9457", "content": problem})
    for blueprint in _blueprints():
        api.register_blueprint(blueprint, url_prefix=PREFIX + (blueprint.url_prefix or ""))
    # flask-smorest's own handler would answer in another format.
    app.error_handler_spec[None][None].clear()
    app.register_error_handler(Exception, _respond)

    @app.get(f"{PREFIX}/openapi.json")
    def openapi() -> Response:
        return reply(api.spec.to_dict())

    @app.get(f"{PREFIX}/docs")
    @app.get(f"{PREFIX}/docs/<asset>")
    def docs(asset: str = "docs.html") -> Response:
        own = asset in ("docs.html", "docs.js")
        folder = files("api.rest") if own else files("flask_swagger_ui") / "dist"
        response = send_from_directory(str(folder), asset)
        response.headers["Content-Security-Policy"] = _DOCS_POLICY
        return response

    @app.after_request
    def harden(response: Response) -> Response:
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers.setdefault("Cache-Control", "no-store")
        return response


def _respond(error: Exception) -> Response:
    """The pages answer their own errors, through `app.extensions["page_error"]`."""
    page_error = current_app.extensions.get("page_error")
    if page_error and not request.path.startswith("/api/"):
        return page_error(error)  # type: ignore[no-any-return]
    return errors.respond(error)
