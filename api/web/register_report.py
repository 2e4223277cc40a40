"""The hazard register as a file: a workbook, or one HTML report that prints well."""

from markupsafe import Markup

from api import register_tables
from api.access import hide_assessments
from api.web.report import report_policy, report_style
from api.web.templating import template
from kb.items import Json
from kb.knowledge_base import Holder, KnowledgeBase
from kb.versioning.repository import At
from loaders.base import Exported
from loaders.tables.writing import XLSX


def export_register(
    kb: KnowledgeBase, form: str, at: At, filters: Json, holder: Holder | None = None
) -> Exported:
    register, items = kb.whole_register(at, **filters)
    if holder:
        hide_assessments(holder, register["items"])
    if form == "xlsx":
        return Exported(register_tables.workbook(register, items, filters), ".xlsx", XLSX)
    page = template("register_report.html").render(
        register=register,
        bodies=[item.body for item in items],
        filtered=register_tables.filter_text(filters),
        style=Markup(report_style()),
        policy=report_policy(),
    )
    return Exported(page.encode(), ".html", "text/html")


def file_headers(exported: Exported) -> dict[str, str]:
    """The report opens in the browser, to be printed from there."""
    how = "inline" if exported.suffix == ".html" else "attachment"
    return {
        "Content-Security-Policy": f"{report_policy()}; frame-ancestors 'none'",
        "Content-Disposition": f"{how}; filename=hazard-register{exported.suffix}",
    }
