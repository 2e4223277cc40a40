"""An assessment's tables, as CSV."""

from flask import Response, g
from flask_smorest import Blueprint
from marshmallow import Schema

from api.access import May, require_assessment
from api.rest.routing import ID, media, route
from api.rest.schemas import list_of, text, whole
from api.result_tables import ResultTables
from kb.framework.schema import Choice, Strict, about
from kb.items import Json
from kb.knowledge_base import KnowledgeBase

blueprint = Blueprint("tables", __name__)


class TableSummary(Schema):
    number = whole()
    title = text()
    rows = whole()


class DecimalQuery(Strict):
    decimal = Choice("point", "comma", metadata=about("With a comma, semicolons part the cells."))


@route(blueprint, "GET", f"/assessments/{ID}/tables", May.READ, {200: list_of(TableSummary)})
def list_tables(kb: KnowledgeBase, id: int) -> Json:
    """The tables of its result"""
    require_assessment(kb, g.holder, id)
    return {"items": ResultTables(kb, id).listed()}


@route(
    blueprint,
    "GET",
    f"/assessments/{ID}/tables/<int(min=1):number>",
    May.READ,
    {200: media("text/csv")},
    query=DecimalQuery,
)
def get_table(kb: KnowledgeBase, id: int, number: int, decimal: str | None = None) -> Response:
    """One table of its result, as CSV"""
    require_assessment(kb, g.holder, id)
    return Response(ResultTables(kb, id).csv(number, decimal), mimetype="text/csv")
