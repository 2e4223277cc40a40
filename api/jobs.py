"""A request that takes long goes on in a thread, and its answer is kept for whoever asked.

Assessments are jobs of the log. These are the others, such as previews, replays and comparisons.
They live in this process's memory only.
"""

import contextvars
import io
import secrets
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from flask import Flask, Response, current_app, request
from flask.typing import ResponseReturnValue

from kb import limits
from kb.assessment.watch import Watch
from kb.caching import SizedCache
from kb.errors import NotFound
from kb.knowledge_base import KnowledgeBase

KEPT_SECONDS = 3600
MOST_RUNNING = 32
# However short a wait was asked for, what is quick is answered at once, as an assessment is.
LEAST_WAIT, LEAST_WAIT_WITH_NO_WORKER = 0.2, 1.0

Work = Callable[[KnowledgeBase], ResponseReturnValue]


@dataclass
class Job:
    owner: Hashable
    id: str  # begins with the request's method
    address: str = ""  # of a page's answer
    watch: Watch = field(default_factory=Watch)
    ended: threading.Event = field(default_factory=threading.Event)
    until: float = float("inf")
    response: Response = field(default_factory=lambda: Response(status=500))

    def answer(self) -> Response:
        """A copy, since each request adds headers of its own."""
        kept = self.response
        return Response(kept.get_data(), kept.status, list(kept.headers))


class _Upload(io.BytesIO):
    def close(self) -> None:
        """It outlives its request, which closes its files."""


class Jobs:
    def __init__(self) -> None:
        self._running: dict[str, Job] = {}
        self._ended = SizedCache[Job](limits.KEPT_ANSWERS_MEGABYTES)
        self._places = threading.Semaphore(MOST_RUNNING)

    def run(self, kb: KnowledgeBase, work: Work, owner: Hashable, wait: float) -> Response | Job:
        """The answer if it comes within `wait` seconds, else the job that is working on it."""
        if request.mimetype != "multipart/form-data":
            request.get_data()
        for _, upload in request.files.items(multi=True):
            with upload.stream as spooled:
                upload.stream = _Upload(spooled.read())
        if not self._places.acquire(blocking=False):  # the client waits, as one does without jobs
            return current_app.make_response(work(kb))
        job = Job(owner, f"{request.method.lower()}-{secrets.token_hex(12)}")
        self._running[job.id] = job
        arguments = self._carry_out, job, work, kb.watched(job.watch)
        threading.Thread(target=contextvars.copy_context().run, args=arguments, daemon=True).start()
        job.ended.wait(max(wait, LEAST_WAIT))
        if not job.ended.wait(0 if job.watch.is_heavy else LEAST_WAIT_WITH_NO_WORKER - wait):
            return job
        self.forget(job)
        return job.response

    def _carry_out(self, job: Job, work: Work, kb: KnowledgeBase) -> None:
        try:
            job.response = current_app.make_response(work(kb))
        except Exception as error:
            job.response = current_app.make_response(current_app.handle_user_exception(error))
        finally:
            job.until = time.monotonic() + KEPT_SECONDS
            self._ended.put(job.id, job, job.response.content_length or 0)
            del self._running[job.id]
            self._places.release()
            job.ended.set()

    def find(self, id: str, owner: Hashable) -> Job:
        job = self._running.get(id) or self._ended.get(id)
        if job is None or job.owner != owner or job.until < time.monotonic():
            raise NotFound(
                "There is no such job. Its answer is kept for up to an hour, and not over a "
                "restart of the server."
            )
        return job

    def forget(self, job: Job) -> None:
        self._ended.drop(job.id)


def install(app: Flask) -> None:
    app.extensions["jobs"] = Jobs()


def jobs() -> Jobs:
    return current_app.extensions["jobs"]  # type: ignore[no-any-return]
