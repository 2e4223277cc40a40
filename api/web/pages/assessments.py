"""Past assessments: their results, their knowledge, and what has become of both."""

from typing import Any

from flask import Response, request

from api import pictures
from api.access import May, require_assessment, visible_actor
from api.display import attribution_tables
from api.replays import replay_tables
from api.result_tables import ResultTables
from api.web import mends, results
from api.web.pages.common import (
    attempt,
    chosen,
    download,
    download_json,
    download_svg,
    drawn,
    entered,
    filters,
    start,
    whole,
)
from api.web.pages.jobs import slow
from api.web.report import report_response
from api.web.routing import ID, PAGE_ROWS, argument, go, page, render, status_of, visitor
from kb.editing.mending import edits_of, premises
from kb.errors import NotFound, SafetyKBError
from kb.items import Json
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.assessing import PastAssessment
from kb.quantification.verdicts.schema import verdict_in
from kb.versioning.diff import diff

ASSESSMENT = f"/assessments/{ID}"
_MOST_DRAWN = 6
_TABLE_ROWS = 500


def _own(kb: KnowledgeBase, id: int) -> PastAssessment:
    require_assessment(kb, visitor(), id)
    return kb.assessment(id)


def _render(
    file: str, kb: KnowledgeBase, found: PastAssessment, status: int = 200, **more: Any
) -> Response:
    return render(file, status, **results.shown(kb, found), **more)


@page("/assessments", May.READ)
def assessments(kb: KnowledgeBase) -> Response:
    actor = visible_actor(visitor(), argument("actor"))
    asked = filters("project", "model", "verdict", "status", "since", "until", "cursor")
    stale = {"stale": True, "current": False}.get(argument("knowledge") or "")
    found, error = attempt(lambda: kb.assessments(actor=actor, stale=stale, limit=50, **asked))
    if found:
        found["items"] = results.with_what_was_asked(kb, found["items"])
    return render(
        "assessments.html",
        status_of(error),
        found=found,
        error=error,
        running=kb.jobs(actor),
        projects=kb.projects(),
    )


@page(ASSESSMENT, May.READ)
def assessment(kb: KnowledgeBase, id: int) -> Response:
    found = _own(kb, id)
    if found["status"] == "running":
        return _render("running.html", kb, found)
    return _result(kb, found)


@page(ASSESSMENT, May.EDIT, ("POST",))
def mend(kb: KnowledgeBase, id: int) -> Response:
    """Puts one of the verdict's mends into the draft, and shows what the verdict then is."""
    found, number = _own(kb, id), whole(entered("number"), "number") or 0
    offered = mends.offers(verdict_in(found["result"] or {}))
    if not 1 <= number <= len(offered):
        raise NotFound(f"Assessment {id} has no mend {number}.")
    picked, answers = offered[number - 1].mend, request.form.getlist("answer")
    edits = edits_of(picked["changes"])
    project, rests_on = edits[0].key.project, premises(edits, kb.catalogue(found["version"]))
    _, refusal = attempt(
        lambda: kb.mend(project, picked["text"], mends.answered(edits, answers), rests_on)
    )
    if refusal:
        return _result(kb, found, refusal, {number: answers})
    return go("draft", project=project, assessment=id)


def _result(
    kb: KnowledgeBase,
    found: PastAssessment,
    refusal: SafetyKBError | None = None,
    typed: dict[int, list[str]] | None = None,
) -> Response:
    gallery = pictures.of_assessment(kb, found["id"])
    shown = list(gallery.pictures[:_MOST_DRAWN])
    if (picture := chosen(gallery)) and picture not in shown:
        shown.append(picture)
    others = [picture for picture in gallery.pictures if picture not in shown]
    return _render(
        "assessment.html",
        kb,
        found,
        status_of(refusal),
        refusal=refusal,
        typed=typed or {},
        offers=mends.offers(verdict_in(found["result"] or {})),
        pictures=drawn(gallery, shown, found["version"]),
        others=others,
    )


@page(f"{ASSESSMENT}/pictures/<picture>.svg", May.READ)
def assessment_picture(kb: KnowledgeBase, id: int, picture: str) -> Response:
    require_assessment(kb, visitor(), id)
    return download_svg(pictures.of_assessment(kb, id), picture, f"assessment-{id}")


@page(f"{ASSESSMENT}/tables/<int:number>", May.READ)
def result_table(kb: KnowledgeBase, id: int, number: int) -> Response:
    shown = results.shown(kb, _own(kb, id))
    if not 1 <= number <= len(shown["tables"]):
        raise NotFound(f"Assessment {id} has no table {number}.")
    table = shown["tables"][number - 1]
    paging = (start(), _TABLE_ROWS, len(table.rows))
    return render("result_table.html", **shown, table=table, number=number, paging=paging)


@page(f"{ASSESSMENT}/tables/<int:number>.csv", May.READ)
def result_csv(kb: KnowledgeBase, id: int, number: int) -> Response:
    require_assessment(kb, visitor(), id)
    data = ResultTables(kb, id).csv(number, argument("decimal"))
    return download(data, "text/csv", f"assessment-{id}-table-{number}.csv")


@page(f"{ASSESSMENT}/knowledge", May.READ)
def knowledge(kb: KnowledgeBase, id: int) -> Response:
    found = _own(kb, id)
    used = results.knowledge_used(kb, found, start(), PAGE_ROWS)
    paging = (start(), PAGE_ROWS, len(found["revisions"]))
    return _render("knowledge.html", kb, found, used=used, paging=paging)


@page(f"{ASSESSMENT}/changes", May.READ)
def changes(kb: KnowledgeBase, id: int) -> Response:
    found, first = _own(kb, id), start()
    rows = found["changed_since"][first : first + PAGE_ROWS]
    keys = [results.key_in(row) for row in rows]
    changed = diff(kb.catalogue(found["version"]), kb.catalogue(), keys)
    paging = (first, PAGE_ROWS, len(found["changed_since"]))
    edited = {results.key_in(change) for change in changed}
    for change in changed:
        change["commits"] = results.commits_since(kb, results.key_in(change), found["version"])
    newly_used = [key for key in keys if key not in edited]
    return _render("changes.html", kb, found, changes=changed, newly_used=newly_used, paging=paging)


@page(f"{ASSESSMENT}/replay", May.READ, ("POST",))
@slow
def replay(kb: KnowledgeBase, id: int) -> Response:
    found = _own(kb, id)
    replayed = kb.replay(id)
    return _render("replay.html", kb, found, replayed=replayed, compared=replay_tables(replayed))


@page(f"{ASSESSMENT}/comparison", May.READ)
@slow
def compare(kb: KnowledgeBase, id: int) -> Response:
    found = _own(kb, id)

    def with_the_other() -> Json | None:
        if (other := whole(argument("other"), "other")) is None:
            return None
        require_assessment(kb, visitor(), other)
        return kb.compare(*sorted((id, other)))

    compared, error = attempt(with_the_other)
    peers = kb.assessments(
        model=found["model"], actor=visible_actor(visitor(), None), status="done"
    )
    return _render(
        "compare.html",
        kb,
        found,
        status_of(error),
        peers=[peer for peer in peers["items"] if peer["id"] != id],
        compared=compared,
        comparison=attribution_tables(compared) if compared else [],
        error=error,
    )


@page(f"{ASSESSMENT}/report", May.READ)
def report(kb: KnowledgeBase, id: int) -> Response:
    require_assessment(kb, visitor(), id)
    return report_response(kb, id, download=bool(argument("download")))


@page(f"{ASSESSMENT}/bundle", May.READ)
def bundle(kb: KnowledgeBase, id: int) -> Response:
    require_assessment(kb, visitor(), id)
    return download_json(kb.bundle(id), f"assessment-{id}.evidence.json")


@page(f"{ASSESSMENT}/json", May.READ)
def assessment_json(kb: KnowledgeBase, id: int) -> Response:
    return download_json(_own(kb, id), f"assessment-{id}.json")
