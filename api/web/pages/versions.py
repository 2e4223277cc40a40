"""Commits, the differences between versions, tags and reverts."""

from flask import Response, request

from api.access import May
from api.display import attribution_tables
from api.web.pages.common import after_change, attempt, entered, filters, mode, start
from api.web.pages.jobs import slow
from api.web.routing import FORM, ITEM, PAGE_ROWS, argument, go, page, render, status_of, url
from kb.items import Json
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.core import key_of

VERSION = "/versions/<int(min=1, max=9007199254740991):version>"


@page("/versions", May.READ)
def commits(kb: KnowledgeBase) -> Response:
    asked = filters("project", "author", "since", "until", "cursor")
    found, error = attempt(lambda: kb.log(limit=50, **asked))
    context = {"found": found, "error": error, "tags": kb.tags(), "projects": kb.projects()}
    return render("commits.html", status_of(error), **context)


def _paged(changes: list[Json]) -> Json:
    first = start()
    return {
        "changes": changes[first : first + PAGE_ROWS],
        "paging": (first, PAGE_ROWS, len(changes)),
    }


def _commit(kb: KnowledgeBase, version: int, status: int = 200, error: object = None) -> Response:
    return render(
        "commit.html",
        status,
        commit=kb.show_commit(version),
        tags=[tag for tag in kb.tags() if tag["version"] == version],
        error=error,
        **_paged(kb.diff(version - 1, version)["changes"]),
    )


@page(VERSION, May.READ)
def commit(kb: KnowledgeBase, version: int) -> Response:
    return _commit(kb, version)


@page(f"{VERSION}/tag", May.EDIT, ("POST",))
def tag(kb: KnowledgeBase, version: int) -> Response:
    _, error = attempt(lambda: kb.tag(entered("name"), at=version))
    return _commit(kb, version, status_of(error), error) if error else go("commit", version=version)


@page(f"{VERSION}/revert", May.EDIT, FORM)
@slow
def revert(kb: KnowledgeBase, version: int) -> Response:
    made, how = kb.show_commit(version), mode()
    outcome, error = attempt(
        lambda: kb.revert(
            version, entered("_message"), dry_run=how == "preview", propose=how == "propose"
        )
    )
    if outcome and how != "preview":
        return after_change(outcome)
    return render(
        "confirm.html",
        status_of(error) if request.method == "POST" else 200,
        title=f"Revert version {version}",
        trail=[
            (url("commits"), "Versions"),
            (url("commit", version=version), f"Version {version}"),
        ],
        lead=f"A new version undoes “{made['message']}”. The history keeps both.",
        preview=outcome,
        error=error,
        reviewed=any(kb.settings(project)["require_review"] for project in made["projects"]),
        etag="",
    )


@page("/diff", May.READ)
def diff(kb: KnowledgeBase) -> Response:
    found, error = attempt(
        lambda: kb.diff(argument("from"), argument("to"), project=argument("project"))
    )
    context = _paged(found["changes"] if found else []) | {"projects": kb.projects()}
    return render("diff.html", status_of(error), found=found, error=error, **context)


@page(f"{ITEM}/comparison", May.OVERSEE)
@slow
def compare_versions(kb: KnowledgeBase, project: str, kind: str, name: str) -> Response:
    item = kb.catalogue().need(key_of(project, kind, name))
    found, error = None, None
    if old := argument("from"):
        asked = {"scenarios": [scenario]} if (scenario := argument("scenario")) else {}
        found, error = attempt(
            lambda: kb.compare_versions(f"{project}/{name}", old, argument("to"), asked)
        )
    return render(
        "compare_versions.html",
        status_of(error),
        item=item,
        scenarios=kb.catalogue().names(project, "scenario"),
        compared=found,
        tables=attribution_tables(found) if found else [],
        error=error,
    )
