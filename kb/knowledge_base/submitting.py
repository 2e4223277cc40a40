"""KnowledgeBase: the way of a change from its drafts to a commit, a preview or a proposal.

Only the last step writes. All before it can run in a worker, which opens the database to read.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, Self, TypeVar

from kb.assessment.preview_cache import refusing
from kb.assessment.watch import Watch
from kb.assessment.workers import Workers
from kb.engines import Progress
from kb.errors import PreconditionRequired, Problem
from kb.items import Draft, Json, Key
from kb.knowledge_base.core import Core
from kb.review import checks
from kb.review.proposals import Proposed
from kb.versioning import commits, reading
from kb.versioning.repository import Stored
from kb.versioning.staging import Staged, with_reached_models

T = TypeVar("T")

Mode = Literal["commit", "preview", "propose"]


@dataclass(frozen=True)
class Submission:
    drafts: Sequence[Draft]
    project: str | None = None  # of the drafts that name none
    problems: Sequence[Problem] = ()  # that the files' reader found
    unseen: Sequence[Key] = ()  # items that were sent with no ETag, and so must not exist yet
    name_models: bool = False  # warn of the stored models that the change reaches


class Submitting(Core):
    def submit(
        self,
        drafts: Sequence[Draft],
        message: str,
        mode: Mode = "commit",
        *,
        project: str | None = None,
        problems: Sequence[Problem] = (),
        unseen: Sequence[Key] = (),
    ) -> Json:
        """The doors' way in, for drafts from forms and requests."""
        submission = Submission(drafts, project, problems, unseen)
        return self._submit(lambda work: work(self, submission), message, mode)

    def submit_files(
        self, read: Callable[[Self], Submission], message: str, mode: Mode, *, apart: bool
    ) -> Json:
        """With `apart`, `read` and the checks run in a worker, so `read` must pickle."""
        workers = self._workers
        if not (apart and isinstance(workers, Workers)):
            workers.step("reading the files")
            submission = read(self)
            return self._submit(lambda work: work(self, submission), message, mode)
        reopen = partial(type(self), self.path, create=False)
        task = reopen, workers.seconds, workers.megabytes, read

        def in_a_worker(work: Callable[[Self, Submission], T]) -> Any:
            workers.step("the import")
            return workers.call_apart(_apart, (*task, work))

        return self._submit(in_a_worker, message, mode)

    def read_apart(self, read: Callable[[], T]) -> T:
        """Any other reading of large files, under the same limit."""
        if not isinstance(self._workers, Workers):
            return read()
        self._workers.step("reading the files")
        found: T = self._workers.call_apart(refusing, read)
        return found

    def _submit(self, carry_out: Callable[[Any], Any], message: str, mode: Mode) -> Json:
        if mode == "preview":
            return {"dry_run": True, **carry_out(Submitting._preview)}

        def then_store(work: Callable[[Self, Submission], T]) -> T:
            ready: T = carry_out(work)
            self._workers.step("storing")  # the last moment at which it can be cancelled
            return ready

        if mode == "propose":
            return self._reviews.propose(self.actor, lambda: then_store(Submitting._offer), message)
        check = partial(then_store, Submitting._check)
        return commits.commit(self._repository, self.actor, check, message)

    def _stage(self, submission: Submission, before: Stored) -> Staged:
        self._workers.step("checking the change")
        if existing := [key for key in submission.unseen if before.get(key)]:
            message = (
                "It exists already. Read it, and send its ETag with your change, so that no "
                "edit is lost."
            )
            raise PreconditionRequired(*(Problem(message, item=str(key)) for key in existing))
        drafts, project, problems = submission.drafts, submission.project, submission.problems
        staged = commits.stager(self._repository, drafts, project, problems)(before)
        return with_reached_models(staged) if submission.name_models else staged

    def _check(self, submission: Submission) -> commits.Checked:
        return commits.check(self._repository, partial(self._stage, submission))

    def _offer(self, submission: Submission) -> Proposed:
        return self._reviews.prepare(partial(self._stage, submission))

    def _preview(self, submission: Submission) -> Json:
        before = self._repository.at()
        staged = self._stage(submission, before)
        return reading.copied(checks.preview(self._workers, before, staged))


def _apart(task: tuple[Any, ...], progress: Progress | None) -> Any:
    """The models of an impact get a worker of their own, so each has the usual limits."""
    reopen, seconds, megabytes, read, work = task
    watch = Watch(listener=progress)
    with reopen(workers=Workers(1, seconds, megabytes)) as kb:
        watch.step("reading the files")
        return work(kb.watched(watch), read(kb))
