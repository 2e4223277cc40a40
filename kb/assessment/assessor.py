"""Audited assessments: at once where they are quick, else as jobs that can be polled."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from kb import limits
from kb.assessment import records
from kb.assessment.plan import Plan, make_plan
from kb.assessment.records import Answer, PendingAssessment
from kb.assessment.request import At
from kb.assessment.run import Outcome, is_quick, run
from kb.assessment.watch import Watch
from kb.assessment.workers import STOPPED, InProcess
from kb.engines import Progress
from kb.errors import Cancelled, Conflict, SafetyKBError, Unavailable
from kb.framework.schema import cleaned
from kb.items import Item
from kb.store.entries import Entry
from kb.store.log import Actor, Record, append
from kb.versioning.repository import Repository, Stored

_MOST_WAITING = 8  # requests that wait for a job each hold one of the server's threads


class _Job(Watch):
    def __init__(self) -> None:
        super().__init__("queued")
        self.ended = threading.Event()


class Assessor:
    def __init__(self, repository: Repository, workers: InProcess) -> None:
        self.repository = repository
        self.log = repository.log
        self.workers = workers
        self._jobs: dict[int, _Job] = {}
        self._admission = threading.Lock()
        self._waiting = threading.Semaphore(_MOST_WAITING)
        self._threads = ThreadPoolExecutor(workers.count, "safetykb-job")
        self._closing = False

    def assess(
        self,
        actor: Actor,
        find: Callable[[Stored], Item],
        request: Any,
        *,
        wait: float | None = None,
        progress: Progress | None = None,
        follows: int | None = None,
    ) -> Answer:
        """With `wait`, heavy work becomes a job, and its answer may still be `running`."""
        if earlier := self.log.earlier(actor):
            return self._await(earlier["subject"], wait or 0)
        at = request.get("at") if isinstance(request, dict) else None
        stored = self.repository.at(None if at is None else cleaned(At().deserialize, at, "at"))
        model = find(stored)
        asked = PendingAssessment.of(actor, model, stored.version, request, follows)
        try:
            plan = make_plan(stored, model, request)
            asked.contents["knowledge"] = records.manifest(plan)
            if is_quick(plan):
                outcome = run(plan)
            elif wait is None:
                outcome = self.workers.run_heavy(plan, progress)
            else:
                outcome = None
            record = asked.done(outcome) if outcome else None
        except BaseException as error:
            refusal = records.as_refusal(error)
            refusal.assessment = self.log.record(asked.failed(refusal))["subject"]
            if refusal is error or not isinstance(error, Exception):
                raise
            raise refusal from error
        if outcome is None or record is None:
            return self._await(self._enqueue(asked, plan), wait or 0)
        entry = self.log.record(record)
        return records.answer(entry, {"result": outcome.result, "warnings": outcome.warnings})

    def _enqueue(self, asked: PendingAssessment, plan: Plan) -> int:
        with self._admission:
            if self._closing:
                raise Unavailable(STOPPED)
            if len(self._jobs) >= limits.QUEUED_JOBS:
                raise Unavailable(
                    f"{limits.QUEUED_JOBS} jobs are waiting already. Ask again later."
                )
            asked.id = id = int(self.log.record(asked.queued())["subject"])
            asked.actor = asked.actor.without_key()
            job = self._jobs[id] = _Job()
            self._threads.submit(self._work, id, asked, plan, job)
        return id

    def _work(self, id: int, asked: PendingAssessment, plan: Plan, job: _Job) -> None:
        try:
            job.report("starting")
            outcome: Outcome = self.workers.call(run, plan, job.report, job.cancel)
            record = asked.done(outcome)
        except Exception as error:
            record = asked.failed(records.as_refusal(error))
        while True:
            try:
                self._end(record)
                break
            except SafetyKBError as error:  # a full disk or a held lock: keep the result
                job.report(f"waiting to be stored: {error}")
                if self._closing:
                    logging.getLogger("safetykb").error("Job %s was not stored: %s", id, error)
                    break
                time.sleep(1)
        del self._jobs[id]
        job.ended.set()

    def _end(self, record: Record) -> None:
        """A job ends once: by its result, its cancellation or a restart, whichever is first."""
        assert record.subject is not None
        with self.repository.database.transaction() as connection:
            if not self.log.latest("assessment", record.subject):
                append(connection, [record])

    def _await(self, id: int, seconds: float) -> Answer:
        job = self._jobs.get(id)
        if job and self._waiting.acquire(blocking=False):
            job.ended.wait(seconds)
            self._waiting.release()
        answer = self.answer(records.entry_of(self.repository, id))
        if "error" in answer:
            raise records.refusal_of(answer)
        return answer

    def answer(self, entry: Entry) -> Answer:
        answer = records.stored_answer(self.repository, entry)
        if entry["type"] == "job" and (job := self._jobs.get(entry["subject"])):
            answer["progress"] = job.progress
        return answer

    def cancel(self, actor: Actor, id: int) -> None:
        entry = records.entry_of(self.repository, id)
        if entry["type"] == "job":
            reason = Cancelled(f"The assessment was cancelled by {actor.name}.")
            self._end(PendingAssessment.from_job(self.repository, entry).failed(reason))
            if job := self._jobs.get(id):
                job.cancel.set()
        elif entry["status"] != "cancelled":
            raise Conflict(f"Assessment {id} has ended already.")

    def fail_abandoned(self) -> None:
        """End the jobs that a server left behind when it was killed."""
        for entry in self.log.unfinished_jobs():
            if entry["subject"] not in self._jobs:
                self._end(
                    PendingAssessment.from_job(self.repository, entry).failed(Unavailable(STOPPED))
                )

    def close(self) -> None:
        with self._admission:
            self._closing = True
        self.workers.close()
        self._threads.shutdown()
