"""A page that takes long shows its progress meanwhile, and can be cancelled.

The finished page is served at its own address with `_job` added, so that its forms work as ever.
"""

from functools import wraps
from typing import Any

from flask import Response, current_app, g, jsonify, redirect, request
from flask.typing import ResponseReturnValue

from api.access import May
from api.jobs import Job, jobs
from api.web import sessions
from api.web.routing import JOB, View, blueprint, go, here, page, render
from kb.errors import NotFound
from kb.knowledge_base import KnowledgeBase

WAIT_SECONDS = 3.0


def slow(view: View) -> View:
    """Stands below `page`. A cancellation reaches the view as an error, so typed text stays."""

    @wraps(view)
    def handle(kb: KnowledgeBase, **path: Any) -> ResponseReturnValue:
        outcome = jobs().run(kb, lambda own: view(own, **path), sessions.form_token(), WAIT_SECONDS)
        if isinstance(outcome, Job):
            outcome.address = here(**{JOB: outcome.id})
            return redirect(outcome.address, 303)
        return outcome

    return handle


def _own(id: str) -> Job:
    return jobs().find(id, sessions.form_token())


@blueprint.before_app_request
def _resume() -> ResponseReturnValue | None:
    """Ahead of the routing, since the address may be one that takes only a form."""
    if request.method != "GET" or JOB not in request.args or request.path.startswith("/api/"):
        return None
    g.holder = sessions.signed_in(current_app.extensions["kb"])
    if g.holder is None:
        return go("sign_in", next=here() if request.url_rule else None)
    only_reads = request.args[JOB].startswith("get-")  # so a reload may show the present
    try:
        job = _own(request.args[JOB])
    except NotFound:
        if not only_reads:
            raise
        return redirect(here(), 303)
    if not job.ended.is_set():
        return render("working.html", job=job)
    if only_reads:
        jobs().forget(job)
    return job.answer()


@page("/jobs/<which>/progress", May.READ)
def job_progress(kb: KnowledgeBase, which: str) -> Response:
    job = _own(which)
    return jsonify(running=not job.ended.is_set(), **job.watch.progress)


@page("/jobs/<which>/cancel", May.READ, ("POST",))
def cancel_job(kb: KnowledgeBase, which: str) -> ResponseReturnValue:
    job = _own(which)
    job.watch.cancel.set()
    job.ended.wait(WAIT_SECONDS)
    return redirect(job.address, 303)
