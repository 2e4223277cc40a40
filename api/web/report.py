"""An assessment's report: one HTML file that needs nothing else, and prints well."""

import base64
import hashlib
from functools import cache
from importlib.resources import files

from flask import Response
from markupsafe import Markup

from api import pictures
from api.result_tables import ResultTables
from api.web import results
from api.web.figures import sheets
from api.web.summary import contributors, plain_summary
from api.web.templating import template
from kb.errors import Conflict
from kb.framework import registry
from kb.knowledge_base import KnowledgeBase

MOST_ROWS = 1_000
MOST_REVISIONS = 5_000
MOST_PICTURES = 20


@cache
def report_style() -> str:
    folder = files("api.web") / "static"
    return "".join((folder / name).read_text("utf-8") for name in ("content.css", "report.css"))


def report_policy() -> str:
    digest = base64.b64encode(hashlib.sha256(report_style().encode()).digest()).decode()
    return f"default-src 'none'; style-src 'sha256-{digest}'; base-uri 'none'; form-action 'none'"


def report(kb: KnowledgeBase, id: int) -> str:
    assessment = kb.assessment(id)
    if assessment["status"] == "running":
        raise Conflict(f"Assessment {id} is still running. Its report follows when it ends.")
    gallery = pictures.of_assessment(kb, id, patient=True)
    shown, tables = results.shown(kb, assessment), ResultTables(kb, id)
    if assessment["result"]:
        shown["summary"] = plain_summary(tables, shown["figures"].ranged, bool(shown["conditions"]))
    used = results.knowledge_used(kb, assessment, 0, len(assessment["revisions"]))
    return template("report.html").render(
        **shown,
        leading=contributors(tables) if assessment["result"] else (),
        unsourced=sum(
            "source" not in item.body and registry.kind(item.key.kind).holds_figures(item.body)
            for item, _, _ in used
        ),
        pictures=[
            one for each in gallery.pictures[:MOST_PICTURES] for one in sheets(gallery, each)
        ],
        more_pictures=len(gallery.pictures[MOST_PICTURES:]),
        used=used[:MOST_REVISIONS],
        newest=kb.version(),
        most_rows=MOST_ROWS,
        style=Markup(report_style()),
        policy=report_policy(),
    )


def report_response(kb: KnowledgeBase, id: int, *, download: bool = False) -> Response:
    how = "attachment" if download else "inline"
    headers = {
        "Content-Security-Policy": f"{report_policy()}; frame-ancestors 'none'",
        "Content-Disposition": f"{how}; filename=assessment-{id}.html",
    }
    return Response(report(kb, id), headers=headers, mimetype="text/html")
