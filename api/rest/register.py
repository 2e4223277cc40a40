"""The hazard register."""

from typing import Any

from flask import Response, g
from flask_smorest import Blueprint

from api.access import May, hide_assessments
from api.rest import register_schemas as shapes
from api.rest.routing import media, route
from api.rest.schemas import AtQuery
from api.web.register_report import export_register, file_headers
from kb.items import Json
from kb.knowledge_base import KnowledgeBase
from loaders.tables.writing import XLSX

blueprint = Blueprint("register", __name__)


@route(blueprint, "GET", "/register", May.READ, {200: shapes.Register}, query=shapes.RegisterQuery)
def get_register(kb: KnowledgeBase, **query: Any) -> Json:
    """The hazards, and the models with a criterion and no hazard, worst first"""
    found = kb.register(**query)
    hide_assessments(g.holder, found["items"])
    return found


@route(
    blueprint,
    "GET",
    "/register/export",
    May.READ,
    {200: media(XLSX, "text/html")},
    query=shapes.RegisterExportQuery,
)
def export_hazard_register(
    kb: KnowledgeBase, form: str = "xlsx", at: str | None = None, **filters: str
) -> Response:
    """The register as a workbook, or as a report to print"""
    exported = export_register(kb, form, at, filters, g.holder)
    return Response(exported.data, headers=file_headers(exported), mimetype=exported.media_type)


@route(
    blueprint,
    "POST",
    "/register/refresh",
    May.EDIT,
    {200: shapes.Refreshed},
    query=shapes.ProjectAtQuery,
)
def refresh_register(kb: KnowledgeBase, **query: Any) -> Json:
    """Assess what is stale, failed or missing, and wait for it"""
    return {"assessments": kb.refresh_register(**query)}


@route(
    blueprint,
    "GET",
    "/projects/<project>/hazards/<name>/risk",
    May.READ,
    {200: shapes.HazardRisk},
    query=AtQuery,
)
def get_hazard_risk(kb: KnowledgeBase, project: str, name: str, **query: Any) -> Json:
    """A hazard's row of the register, and what the risk would be without each control"""
    found = kb.hazard(project, name, **query)
    hide_assessments(g.holder, [found])
    return found
