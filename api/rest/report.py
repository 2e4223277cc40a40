"""An assessment's report."""

from flask import Response, g
from flask_smorest import Blueprint

from api.access import May, require_assessment
from api.rest.routing import ID, media, route
from api.web.report import report_response
from kb.knowledge_base import KnowledgeBase

blueprint = Blueprint("reports", __name__)


@route(blueprint, "GET", f"/assessments/{ID}/report", May.READ, {200: media("text/html")})
def get_report(kb: KnowledgeBase, id: int) -> Response:
    """Its report: one HTML file with the verdict, the pictures and the knowledge used"""
    require_assessment(kb, g.holder, id)
    return report_response(kb, id)
