"""Projects, their lists of items, and search."""

from itertools import islice

from flask import Response

from api.access import May
from api.exchange import export_project
from api.web.notation import caseless
from api.web.pages.common import attempt, download, filters, start
from api.web.pages.jobs import slow
from api.web.routing import PAGE_ROWS, argument, at, page, render, status_of
from kb.framework import registry
from kb.items import Key
from kb.knowledge_base import KnowledgeBase
from loaders.base import WriteOptions
from loaders.formats import WRITERS

_MOST_MODELS = 60
_MOST_FINDINGS = 200
_FORMATS = {
    "yaml": "YAML",
    "json": "JSON",
    "mef": "Open-PSA XML (MEF)",
    "fis": "MATLAB fuzzy system (.fis)",
    "csv": "CSV tables",
    "xlsx": "Excel workbook",
    "pnml": "Petri net (PNML)",
}


@page("/projects", May.READ, dated=True)
def projects(kb: KnowledgeBase) -> Response:
    return render("projects.html", projects=kb.projects(at=at()))


def _counts(kb: KnowledgeBase, project: str) -> dict[str, int]:
    kb.need_project(project)
    counts = {p["name"]: p["counts"] for p in kb.projects(at=at())}.get(project, {})
    return {kind: counts[e.plural] for kind, e in registry.KINDS.items() if e.plural in counts}


@page("/projects/<project>", May.READ, dated=True)
def project(kb: KnowledgeBase, project: str) -> Response:
    counts, stored = _counts(kb, project), kb.catalogue(at())
    keys = (Key(project, k, name) for k in registry.MODELS for name in stored.names(project, k))
    return render(
        "project.html",
        project=project,
        counts=counts,
        models=[stored.need(key) for key in islice(keys, _MOST_MODELS)],
        settings=kb.settings(project),
        commits=kb.log(project=project, limit=5)["items"],
    )


@page("/projects/<project>/<kind:kind>", May.READ, dated=True)
def listing(kb: KnowledgeBase, project: str, kind: str) -> Response:
    counts, stored, first = _counts(kb, project), kb.catalogue(at()), start()
    names = sorted(stored.names(project, kind), key=caseless)[first : first + PAGE_ROWS]
    return render(
        "listing.html",
        project=project,
        kind=kind,
        counts=counts,
        items=[stored.need(Key(project, kind, name)) for name in names],
        paging=(first, PAGE_ROWS, counts.get(kind, 0)),
    )


@page("/search", May.READ, dated=True)
def search(kb: KnowledgeBase) -> Response:
    text = argument("q")
    found = text and kb.search(text, at=at(), **filters("project", "kind", "cursor"))
    return render("search.html", found=found, projects=kb.projects(at=at()))


@page("/projects/<project>/health", May.OVERSEE, dated=True)
@slow
def health(kb: KnowledgeBase, project: str) -> Response:
    report, counts = kb.health(project, at=at()), _counts(kb, project)
    return render("health.html", project=project, counts=counts, report=report, most=_MOST_FINDINGS)


@page("/projects/<project>/export", May.READ, dated=True)
def export(kb: KnowledgeBase, project: str) -> Response:
    """What a format cannot hold is shown before the file is given."""
    counts, exported, error = _counts(kb, project), None, None
    if form := argument("format"):
        options = WriteOptions(project, **filters("kind", "name", "decimal", "layout"))
        exported, error = attempt(lambda: export_project(kb, form, options, at()))
    if exported and (argument("anyway") or not exported.warnings):
        return download(exported.data, exported.media_type, project + exported.suffix)
    return render(
        "export.html",
        status_of(error),
        project=project,
        counts=counts,
        formats=[(name, _FORMATS.get(name, name)) for name in WRITERS],
        exported=exported,
        error=error,
    )
