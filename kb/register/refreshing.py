"""Making the assessments that the register lacks. They are logged like any other."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from kb.assessment import records
from kb.assessment.assessor import Assessor
from kb.errors import SafetyKBError, Unavailable
from kb.register.register import Register
from kb.register.rows import Due, Row
from kb.register.subjects import Topic
from kb.store.log import Actor
from kb.versioning.repository import At

RETRY_SECONDS = 60  # after a worker died or the server stopped; other failures would recur

Ticket = tuple[Topic, str]  # a question, and the knowledge that it is asked of


def _lacking(rows: Iterable[Row]) -> dict[Ticket, Due]:
    dues = (row.due for row in rows if row.due)
    return {(due.computation.question.topic, due.computation.knowledge): due for due in dues}


@dataclass
class Refresher:
    register: Register
    assessor: Assessor
    actor: Actor
    _job: int | None = None
    _tried: dict[Ticket, float] = field(default_factory=dict)

    def refresh(self, project: str | None, at: At) -> list[int]:
        """All of them, failed ones too, waiting for each. Returns their ids."""
        version = self.register.repository.version(at)
        made: dict[Ticket, int] = {}
        while True:  # the search for a cause asks its next question only after an answer
            rows = (
                r for r in self.register.at(version).rows if project in (None, r.data["project"])
            )
            dues = {ticket: due for ticket, due in _lacking(rows).items() if ticket not in made}
            if not dues:
                return list(made.values())
            for ticket, due in dues.items():
                made[ticket] = self._assess(due, version, None)

    def step(self, stopping: Callable[[], bool]) -> bool:
        """For a server: the quick ones now, and one heavy one at a time, as a job.

        So a slow model holds up neither the others nor more than one worker. True if it asked any.
        """
        repository = self.register.repository
        if self._job and records.entry_of(repository, self._job)["type"] != "job":
            self._job = None
        sheet, now, asked = self.register.at(None), time.monotonic(), False
        self._tried = {t: when for t, when in self._tried.items() if now - when < RETRY_SECONDS}
        for ticket, due in _lacking(sheet.rows).items():
            if stopping() or repository.version() != sheet.stored.version:
                return True
            if ticket in self._tried or due.error not in (None, Unavailable.code):
                continue
            if (quick := due.computation.is_quick) or self._job is None:
                self._tried[ticket], asked = now, True
                made = self._assess(due, sheet.stored.version, 0)
                self._job = self._job if quick else made
        return asked

    def _assess(self, due: Due, version: int, wait: float | None) -> int:
        question = due.computation.question
        request = question.request | {"at": due.version or version}
        try:
            return self.assessor.assess(
                self.actor,
                lambda stored: stored.need(question.model.key),
                request,
                wait=wait,
                follows=due.follows,
            )["id"]
        except SafetyKBError as error:
            if error.assessment is None:
                raise
            return error.assessment  # the failure is in the log, and the row shows it
