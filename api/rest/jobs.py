"""Previews, replays and comparisons as jobs, for a client that asks for that with `Prefer`."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

from flask import Response, g, request
from flask_smorest import Blueprint
from marshmallow import Schema, fields

from api.access import May
from api.jobs import Job, jobs
from api.rest.assessment_schemas import Progress
from api.rest.preferences import preferred_wait
from api.rest.routing import PREFIX, View, header, media, reply, route
from api.rest.schemas import text
from kb.errors import Conflict
from kb.items import Json
from kb.knowledge_base import KnowledgeBase

_PREFER = "`wait=N` or `respond-async`: after N seconds, or at once, answer 202 with a job."

blueprint = Blueprint("jobs", __name__)


class RunningJob(Schema):
    id = text()
    status = text()
    progress = fields.Nested(Progress, required=True)


def _owner() -> tuple[str, str]:
    return g.holder.name, g.holder.role


def _state(job: Job, status: str) -> Json:
    return {"id": job.id, "status": status, "progress": job.watch.progress}


def _accepted(job: Job) -> Response:
    headers = {"Location": f"{request.script_root}{PREFIX}/jobs/{job.id}", "Retry-After": "1"}
    return reply(_state(job, "running"), 202, headers)


def _is_dry_run() -> bool:
    given = request.values if request.mimetype == "multipart/form-data" else request.args
    return given.get("dry_run") in fields.Boolean.truthy


def slow_route(
    blueprint: Blueprint,
    method: str,
    rule: str,
    may: May,
    responses: Mapping[int, Any],
    **more: Any,
) -> Callable[[View], View]:
    """A `route` that can become a job. One that changes something does so only for a dry run."""
    changes = may is May.EDIT
    prefer = header("Prefer", _PREFER + " Only with `dry_run`." * changes)
    more["parameters"] = [*more.get("parameters", ()), prefer]

    def declare(view: View) -> View:
        @wraps(view)
        def handle(kb: KnowledgeBase, **given: Any) -> Any:
            wait = preferred_wait()
            if wait is None or (changes and not _is_dry_run()):
                return view(kb, **given)

            def work(watched: KnowledgeBase) -> Response:
                answer = view(watched, **given)
                return answer if isinstance(answer, Response) else reply(answer)

            outcome = jobs().run(kb, work, _owner(), wait)
            return _accepted(outcome) if isinstance(outcome, Job) else outcome

        return route(blueprint, method, rule, may, {**responses, 202: RunningJob}, **more)(handle)

    return declare


@route(blueprint, "GET", "/jobs/<id>", May.READ, {200: media("application/json"), 202: RunningJob})
def get_job(kb: KnowledgeBase, id: str) -> Response:
    """202 while it runs. Then the answer, or the error, of the request that began it"""
    job = jobs().find(id, _owner())
    job.watch.check()
    return job.answer() if job.ended.is_set() else _accepted(job)


@route(blueprint, "POST", "/jobs/<id>/cancel", May.READ, {200: RunningJob})
def cancel_job(kb: KnowledgeBase, id: str) -> Json:
    """Stop your own preview, replay or comparison"""
    job = jobs().find(id, _owner())
    if job.ended.is_set() and not job.watch.cancel.is_set():
        raise Conflict("The job has ended already.")
    job.watch.cancel.set()
    return _state(job, "cancelled")
