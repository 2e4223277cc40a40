"""KnowledgeBase: the way of a change from its drafts to a commit, a preview or a proposal.

Only the last step writes. All before it can run in a worker, which opens the database to read.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeVar

from kb.assessment.preview_cache import refusing
from kb.assessment.workers import Workers
from kb.errors import PreconditionRequired, Problem, Stale
from kb.items import Draft, Json, Key
from kb.knowledge_base.core import Core
from kb.review import checks
from kb.review.proposals import Proposed
from kb.versioning import commits, reading
from kb.versioning.read_set import ReadSet, noting
from kb.versioning.repository import Stored
from kb.versioning.staging import Staged, with_reached_models

T = TypeVar("T")

Mode = Literal["commit", "preview", "propose"]


@dataclass(frozen=True)
class Submission:
    drafts: Sequence[Draft]
    message: str
    project: str | None = None  # of the drafts that name none
    problems: Sequence[Problem] = ()  # that the files' reader found
    unseen: Sequence[Key] = ()  # items that were sent with no ETag, and so must not exist yet
    name_models: bool = False  # warn of the stored models that the change reaches


# Makes the drafts for the version that they will be checked against. For a worker it must pickle.
Reader = Callable[[Any, Stored], Submission]


class Submitting(Core):
    def submit(
        self,
        drafts: Sequence[Draft],
        message: str,
        mode: Mode = "commit",
        *,
        project: str | None = None,
        problems: Sequence[Problem] = (),
    ) -> Json:
        """The doors' way in, for drafts from forms and requests."""
        submission = Submission(drafts, message, project, problems)
        return self.submit_read(lambda *_: submission, mode, apart=False)

    def submit_read(
        self, read: Reader, mode: Mode, *, apart: bool, previewed: ReadSet | None = None
    ) -> Json:
        """With `apart`, `read` and the checks run in a worker.

        With `previewed`, nothing is stored once a commit has touched what that preview read.
        """
        if mode == "preview":
            return self._carry_out(partial(Submitting._preview, read=read), apart)

        def then_store(work: Callable[..., T]) -> T:
            ready = self._carry_out(partial(work, read=read), apart)
            if previewed and not self.is_current(previewed):
                raise Stale("The knowledge changed after your preview. Preview it again.")
            self._workers.step("storing")  # the last moment at which it can be cancelled
            return ready

        if mode == "propose":
            return self._reviews.propose(self.actor, partial(then_store, Submitting._offer))
        return commits.commit(self._repository, self.actor, partial(then_store, Submitting._check))

    def preview_read(self, read: Reader, *, apart: bool) -> tuple[Json, ReadSet]:
        """A preview, and all that it rests on."""
        return self._carry_out(partial(Submitting._noted_preview, read=read), apart)

    def is_current(self, previewed: ReadSet) -> bool:
        return previewed.still_holds(self._repository.revisions)

    def read_apart(self, read: Callable[[], T]) -> T:
        """Any other reading of large files, under the same limit."""
        if not isinstance(self._workers, Workers):
            return read()
        self._workers.step("reading the files")
        found: T = self._workers.call_apart(refusing, read)
        return found

    def _stage(self, read: Reader, before: Stored) -> tuple[Staged, str]:
        self._workers.step("reading the change")
        submission = read(self, before)
        self._workers.step("checking the change")
        if existing := [key for key in submission.unseen if before.get(key)]:
            advice = (
                "It exists already. Read it, and send its ETag with your change, so that no "
                "edit is lost."
            )
            raise PreconditionRequired(*(Problem(advice, item=str(key)) for key in existing))
        drafts, project, problems = submission.drafts, submission.project, submission.problems
        staged = commits.stager(self._repository, drafts, project, problems)(before)
        return with_reached_models(staged) if submission.name_models else staged, submission.message

    def _check(self, read: Reader) -> commits.Checked:
        return commits.check(self._repository, partial(self._stage, read))

    def _offer(self, read: Reader) -> Proposed:
        before = self._repository.at()
        return self._reviews.prepare(before, *self._stage(read, before))

    def _preview(self, read: Reader, before: Stored | None = None) -> Json:
        before = before or self._repository.at()
        staged, _ = self._stage(read, before)
        return {"dry_run": True, **reading.copied(checks.preview(self._workers, before, staged))}

    def _noted_preview(self, read: Reader) -> tuple[Json, ReadSet]:
        before, noted = noting(self._repository)
        return self._preview(read, before), noted
