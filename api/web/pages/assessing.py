"""Asking for an assessment, and waiting for it."""

from typing import Any

from flask import Response, jsonify, request

from api.access import May, require_assessment
from api.web.forms.batches import BatchFile
from api.web.forms.form import Form
from api.web.forms.request import begun_with, request_parts
from api.web.forms.slips import refuse_slips
from api.web.pages.common import attempt, whole
from api.web.routing import FORM, ID, ITEM, argument, at, go, page, render, status_of, visitor
from kb.assessment.records import Answer
from kb.assessment.request import load_request
from kb.errors import NotFound
from kb.framework import registry
from kb.items import Json
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.core import key_of

WAIT_SECONDS = 1.5  # longer work gets a page with its progress
_BATCH = "One case a row, and one column for each input, event or parameter. It takes no analyses."


def _earlier_request(kb: KnowledgeBase, kind: str) -> Json:
    """That of the assessment `like` which this one is to be."""
    if (id := whole(argument("like"), "like")) is None:
        return {}
    require_assessment(kb, visitor(), id)
    asked: Json = kb.assessment(id)["request"]
    _, unsound = attempt(lambda: load_request(kind, asked))
    return {} if unsound else asked


@page(f"{ITEM}/assess", May.ASSESS, FORM, dated=True)
def assess(kb: KnowledgeBase, **names: Any) -> Response:
    key, stored, error = key_of(**names), kb.catalogue(at()), None
    if key.kind not in registry.MODELS:
        raise NotFound(f"A {key.kind} is not a model, and cannot be assessed.")
    model = stored.need(key)
    batch = BatchFile(("batch",), "Batch", request.files.get("batch"), help=_BATCH)
    if request.method != "POST":
        earlier = _earlier_request(kb, key.kind)
        form = Form([*request_parts(stored, model, earlier), batch], earlier)
    else:
        parts = [*request_parts(stored, model, begun_with(request.form)), batch]
        form = Form(parts, {} if at() is None else {"at": at()}, request.form)

        def start() -> Answer:
            refuse_slips(stored, model, asked := form.read())
            return kb.start_assessment(key, asked, WAIT_SECONDS)

        answer, error = attempt(start)
        if answer:
            return go("assessment", id=answer["id"])
        form.show([batch.placed(problem) for problem in error.problems] if error else (), str(key))
    return render("assess.html", status_of(error), item=model, form=form)


@page(f"/assessments/{ID}/progress", May.READ)
def progress(kb: KnowledgeBase, id: int) -> Response:
    require_assessment(kb, visitor(), id)
    if kb.summary_of(id)["status"] != "running":
        return jsonify(running=False)
    return jsonify(running=True, **kb.answer_of(id).get("progress", {}))


@page(f"/assessments/{ID}/cancel", May.ASSESS, ("POST",))
def cancel(kb: KnowledgeBase, id: int) -> Response:
    require_assessment(kb, visitor(), id)
    if kb.summary_of(id)["status"] == "running":  # it may have ended meanwhile
        kb.cancel(id)
    return go("assessment", id=id)


@page(f"/assessments/{ID}/reassess", May.ASSESS, ("POST",))
def reassess(kb: KnowledgeBase, id: int) -> Response:
    require_assessment(kb, visitor(), id)
    answer, error = attempt(lambda: kb.reassess(id, wait=WAIT_SECONDS))
    if error and not error.assessment:
        raise error
    return go("assessment", id=answer["id"] if answer else error and error.assessment)
