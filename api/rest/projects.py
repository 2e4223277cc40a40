"""Projects as wholes: listing, search, files in and out, settings and health."""

import io
import json
from typing import Any

from flask import Response, request, send_file
from flask_smorest import Blueprint
from marshmallow import Schema, ValidationError, fields

from api.access import May
from api.exchange import export_project, import_files
from api.rest import schemas
from api.rest.jobs import slow_route
from api.rest.routing import etag_of, header, json_body, load, load_fields, media, reply, route
from api.rest.schemas import AtQuery, list_of, many, page_of, shape, text, whole
from api.rest.versions import ModeQuery, change_reply
from kb.errors import Invalid, Problem
from kb.framework.schema import Choice, Flag, Strict, Text, about, clean_number
from kb.items import Json
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.changing import mode_of
from loaders.base import DATE_ORDERS, HISTOGRAMS, LAYOUTS, ReadOptions, Source, WriteOptions
from loaders.formats import WRITERS
from loaders.yaml_text import scalar

blueprint = Blueprint("projects", __name__)

_MOST_HEADER_BYTES = 4000


class Settings(Strict):
    require_review = Flag(required=True, metadata=about("Changes must come as proposals."))


class Project(Settings):
    name = text()
    counts = fields.Dict(fields.String(), fields.Integer(), required=True)


class SearchQuery(schemas.AtPageQuery):
    text = Text(required=True, data_key="q", metadata=about("Words, all of which must occur."))
    project = Text()
    kind = Text()


class Assignments(fields.String):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        pairs = [pair.partition("=") for pair in str(value).split(",") if pair.strip()]
        if not all(equals for _, equals, _ in pairs):
            raise ValidationError("Give NAME=NUMBER, with commas between several.")
        return {name.strip(): clean_number(scalar(number.strip())) for name, _, number in pairs}


class ImportQuery(ModeQuery):
    message = Text()
    encoding = Text(metadata=about("Where it cannot be told, such as cp1250."))
    decimal = Choice("point", "comma")
    dates = Choice(*DATE_ORDERS, metadata=about("How to read 01/02/2028."))
    delimiter = Text()
    columns = fields.List(
        Text(), data_key="column", metadata=about("HEADING=FIELD, for a table's own heading.")
    )
    ignore = fields.List(Text(), metadata=about("Unknown content that bears on no result."))
    histogram = Choice(*HISTOGRAMS, metadata=about("Whose reading of an Open-PSA histogram."))
    kind = Text(metadata=about("What a table holds, where its header does not tell."))
    name = Text(metadata=about("The item's name, where the file gives none."))
    values = Assignments(data_key="set", metadata=about("Values of templates: K=5,N=2."))


class ExportQuery(AtQuery):
    form = Choice(*WRITERS, data_key="format", metadata=about("Default: yaml."))
    kind = Text()
    name = Text()
    decimal = Choice("point", "comma")
    layout = Choice(*LAYOUTS, metadata=about("A gate's inputs: in one cell, or one to a cell."))


class HealthReport(Schema):
    project = text()
    version = whole()
    counts = fields.Dict(fields.String(), fields.Integer(), required=True)
    findings = many(shape("Finding", check=text(), kind=text(), name=text(), message=text()))


_FILES = {"file": {"type": "array", "items": {"type": "string", "format": "binary"}}}
_UPLOAD = {
    "required": True,
    "description": "One or more files. The query's fields may be form fields instead.",
    "content": {
        "multipart/form-data": {
            "schema": {"type": "object", "required": ["file"], "properties": _FILES}
        }
    },
}


@route(blueprint, "GET", "/projects", May.READ, {200: list_of(Project)}, query=AtQuery)
def list_projects(kb: KnowledgeBase, **query: Any) -> Json:
    """List the projects, with how many items of each kind they hold"""
    return {"items": kb.projects(**query)}


@route(blueprint, "GET", "/search", May.READ, {200: page_of(schemas.Item)}, query=SearchQuery)
def search(kb: KnowledgeBase, **query: Any) -> Json:
    """Find items by the words in their names and bodies"""
    return kb.search(**query)


@slow_route(
    blueprint,
    "POST",
    "/projects/<project>/imports",
    May.EDIT,
    schemas.CHANGE_RESPONSES,
    query=ImportQuery,
    requestBody=_UPLOAD,
)
def import_into(kb: KnowledgeBase, project: str, **query: Any) -> Response:
    """Commit the items in files of any supported format, all or none"""
    sources = [Source(f.filename or "upload", f.read()) for f in request.files.getlist("file")]
    if not sources or request.files.keys() != {"file"}:
        raise Invalid(Problem("Send every file as multipart/form-data, in this field.", ("file",)))
    asked = load_fields(ImportQuery(), request.args, request.form)
    mode = mode_of(asked.pop("dry_run", False), asked.pop("propose", False))
    message = asked.pop("message", None)
    return change_reply(import_files(kb, project, sources, ReadOptions(**asked), message, mode))


@route(
    blueprint, "GET", "/projects/<project>/export", May.READ, {200: media("*/*")}, query=ExportQuery
)
def export(
    kb: KnowledgeBase, project: str, form: str = "yaml", at: str | None = None, **chosen: Any
) -> Response:
    """Download a project. The header Safetykb-Warnings lists what the format leaves out"""
    exported = export_project(kb, form, WriteOptions(project, **chosen), at)
    response = send_file(
        io.BytesIO(exported.data),
        exported.media_type,
        as_attachment=True,
        download_name=project + exported.suffix,
        conditional=False,
        etag=etag_of(exported.data),
    )
    shown = list(exported.warnings)
    while len(json.dumps(shown)) > _MOST_HEADER_BYTES:
        del shown[len(shown) // 2 :]
    if more := len(exported.warnings) - len(shown):
        shown.append(f"... and {more} more, which `safetykb export` prints.")
    if shown:
        response.headers["Safetykb-Warnings"] = json.dumps(shown)
    return response


@route(blueprint, "GET", "/projects/<project>/settings", May.READ, {200: Settings})
def get_settings(kb: KnowledgeBase, project: str) -> Json:
    """Read a project's settings"""
    return kb.settings(project)


@route(
    blueprint,
    "PUT",
    "/projects/<project>/settings",
    May.MANAGE,
    {200: Settings},
    body=Settings,
    parameters=[header("If-Match", "The settings' ETag. They change only if it is current.")],
)
def put_settings(kb: KnowledgeBase, project: str) -> Response:
    """Change a project's settings"""

    def was_seen(settings: Json) -> bool:
        etag = etag_of(reply(settings).get_data())
        return "If-Match" not in request.headers or request.if_match.contains_weak(etag)

    response = reply(kb.configure(project, **load(Settings(), json_body()), only_if=was_seen))
    response.set_etag(etag_of(response.get_data()))
    return response


@slow_route(
    blueprint, "GET", "/projects/<project>/health", May.OVERSEE, {200: HealthReport}, query=AtQuery
)
def project_health(kb: KnowledgeBase, project: str, **query: Any) -> Json:
    """Missing sources, unused items, overdue reviews, rule gaps, single points of failure"""
    return kb.health(project, **query)
