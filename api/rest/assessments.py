"""Assessments: asking for one, polling it, and everything about a past one."""

from typing import Any

from flask import Response, g, request
from flask_smorest import Blueprint
from marshmallow import fields

from api.access import May, require_assessment, visible_actor
from api.rest import schemas
from api.rest.assessment_schemas import (
    STATUSES,
    Assessment,
    Attribution,
    ListedAssessment,
    PastAssessment,
    Replay,
    ResultExtras,
)
from api.rest.items import title_of
from api.rest.jobs import slow_route
from api.rest.preferences import preferred_wait
from api.rest.routing import ID, PREFIX, header, json_body, reply, route
from api.rest.schemas import list_of, page_of, shape
from kb.assessment.records import Answer
from kb.assessment.request import AssessmentRequest
from kb.audit.evidence import Bundle
from kb.framework import registry
from kb.framework.result_schema import schema_of
from kb.framework.schema import Choice, Strict, Text, about
from kb.items import Json
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.core import key_of

WAIT_SECONDS, LONGEST_WAIT = 10, 60
PREFER = header(
    "Prefer", f"`wait=N`: seconds before a 202, by default {WAIT_SECONDS}. `respond-async`: none."
)

blueprint = Blueprint("assessments", __name__)


class AssessmentsQuery(schemas.PeriodQuery):
    project = Text()
    model = Text(metadata=about("`project/model`."))
    actor = Text(metadata=about("Who asked."))
    verdict = Text()
    status = Choice(*STATUSES)
    stale = fields.Boolean()


class VersionsQuery(Strict):
    old = Text(required=True, data_key="from", metadata=about("A version, a tag or a time."))
    new = Text(data_key="to", metadata=about("Default: the newest version."))
    scenario = Text(metadata=about("Applied to both."))


def _wait() -> int:
    wait = preferred_wait()
    return WAIT_SECONDS if wait is None else min(wait, LONGEST_WAIT)


def _answered(answer: Answer, status: int) -> Response:
    headers = {"Location": f"{request.script_root}{PREFIX}/assessments/{answer['id']}"}
    if answer["status"] == "running":
        return reply(answer, 202, headers | {"Retry-After": "1"})
    return reply(answer, status, headers)


def add_model_routes(items: Blueprint, kind: str) -> None:
    model, label, slug = registry.model(kind), title_of(kind), kind.replace("-", "_")
    analyses = "; ".join(f"`{name}`: {what}" for name, what in model.analyses.items())
    asked = shape(
        f"{label}Request",
        AssessmentRequest,
        analyses=fields.List(Choice(*model.analyses), data_key="with", metadata=about(analyses)),
        options=fields.Nested(model.options),
    )
    # A batch or a bare comparison has none of the model's own fields, so none is required.
    own = shape(f"{label}FullResult", ResultExtras, schema_of(model.result))
    result = fields.Nested(own(partial=True), required=True)
    answers = {201: shape(f"{label}Assessment", Assessment, result=result), 202: Assessment}

    @route(
        items,
        "POST",
        "/<name>/assessments",
        May.ASSESS,
        answers,
        body=asked,
        name=f"assess_{slug}",
        parameters=[PREFER],
    )
    def assess(kb: KnowledgeBase, project: str, name: str) -> Response:
        """Assess it, and log the assessment"""
        key = key_of(project, kind, name)
        answer = kb.start_assessment(key, json_body(), _wait())
        return _answered(answer, 201)

    @slow_route(
        items,
        "GET",
        "/<name>/comparison",
        May.OVERSEE,
        {200: Attribution},
        query=VersionsQuery,
        name=f"compare_{slug}",
    )
    def compare_versions(
        kb: KnowledgeBase,
        project: str,
        name: str,
        old: str,
        new: str | None = None,
        scenario: str = "",
    ) -> Json:
        """Attribute the difference between two versions of it"""
        kb.catalogue(new, "to").need(key_of(project, kind, name))
        asked = {"scenarios": [scenario]} if scenario else {}
        return kb.compare_versions(f"{project}/{name}", old, new, asked)


@route(
    blueprint,
    "GET",
    "/assessments",
    May.READ,
    {200: page_of(ListedAssessment)},
    query=AssessmentsQuery,
)
def list_assessments(kb: KnowledgeBase, actor: str | None = None, **query: Any) -> Json:
    """List those that have ended, newest first. A client sees its own"""
    return kb.assessments(actor=visible_actor(g.holder, actor), **query)


@route(blueprint, "GET", "/jobs", May.READ, {200: list_of(Assessment)})
def list_jobs(kb: KnowledgeBase) -> Json:
    """List the assessments that are queued or running"""
    return {"items": kb.jobs(visible_actor(g.holder, None))}


@route(blueprint, "GET", f"/assessments/{ID}", May.READ, {200: PastAssessment, 202: Assessment})
def get_assessment(kb: KnowledgeBase, id: int) -> Response:
    """Read one, with what it used and what has changed since. 202 while it runs"""
    require_assessment(kb, g.holder, id)
    running = kb.summary_of(id)["status"] == "running"
    return _answered(kb.answer_of(id) if running else kb.assessment(id), 200)


@route(blueprint, "POST", f"/assessments/{ID}/cancel", May.ASSESS, {200: PastAssessment})
def cancel_assessment(kb: KnowledgeBase, id: int) -> Answer:
    """Stop one that is queued or running"""
    require_assessment(kb, g.holder, id)
    kb.cancel(id)
    return kb.assessment(id)


@slow_route(blueprint, "POST", f"/assessments/{ID}/replay", May.READ, {200: Replay})
def replay_assessment(kb: KnowledgeBase, id: int) -> Json:
    """Evaluate it again from its own version, and compare"""
    require_assessment(kb, g.holder, id)
    return kb.replay(id)


@route(
    blueprint,
    "POST",
    f"/assessments/{ID}/reassess",
    May.ASSESS,
    {201: Assessment, 202: Assessment},
    parameters=[PREFER],
)
def reassess(kb: KnowledgeBase, id: int) -> Response:
    """Ask the same again at today's version"""
    require_assessment(kb, g.holder, id)
    return _answered(kb.reassess(id, wait=_wait()), 201)


@slow_route(
    blueprint,
    "GET",
    f"/assessments/{ID}/comparison/<int(min=1):later>",
    May.READ,
    {200: Attribution},
)
def compare_assessments(kb: KnowledgeBase, id: int, later: int) -> Json:
    """Attribute the difference between two assessments of one model"""
    for each in (id, later):
        require_assessment(kb, g.holder, each)
    return kb.compare(id, later)


@route(blueprint, "GET", f"/assessments/{ID}/bundle", May.READ, {200: Bundle})
def get_bundle(kb: KnowledgeBase, id: int) -> Response:
    """Its evidence, which another machine verifies and replays with no database"""
    require_assessment(kb, g.holder, id)
    saved_as = {"Content-Disposition": f"attachment; filename=assessment-{id}.evidence.json"}
    return reply(kb.bundle(id), 200, saved_as)
