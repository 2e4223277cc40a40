"""What every part of KnowledgeBase shares: the open database, the workers, and who is acting."""

import copy
import getpass
import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

from kb.assessment.assessor import Assessor
from kb.assessment.watch import Watch
from kb.assessment.workers import InProcess, Workers
from kb.engines import Progress
from kb.framework import registry
from kb.framework.schema import clean_name, clean_plain_name, cleaned
from kb.items import Key
from kb.register.register import Register
from kb.review.proposals import Reviews
from kb.review.staleness import Staleness
from kb.store.database import Database
from kb.store.log import Actor
from kb.store.sessions import Sessions
from kb.versioning.repository import Repository

T = TypeVar("T")

PAGE = 100


def local_user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):  # a container's user may have no name
        return "local"


def key_of(project: str, kind: str, name: str) -> Key:
    kind = registry.kind_name(kind)
    return Key(
        cleaned(clean_plain_name, project, "project"), kind, cleaned(clean_name, name, "name")
    )


class Core:
    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        actor: str | None = None,
        key: str | os.PathLike[str] | None = None,
        create: bool = True,
        workers: InProcess | None = None,
    ) -> None:
        """Open the database at `path`. `actor` is the name that the audit log gives the caller.

        `key` is the file of the key that signs checkpoints; by default `path` with `.key` added.
        """
        self.actor = Actor(cleaned(clean_plain_name, actor or local_user(), "actor"))
        self._repository = Repository(Database(path, create=create))
        self.path = self._repository.database.path
        self._key_path = Path(key or f"{self.path}.key")
        self._sessions = Sessions(self.path)
        self._workers = workers or InProcess()
        self._assessor = Assessor(self._repository, self._workers)
        self._staleness = Staleness(self._repository)
        self._register = Register(self._repository)

    @property
    def _reviews(self) -> Reviews:
        def carry_out(work: Callable[[Reviews], T], apart: bool) -> T:
            return self._carry_out(partial(_reviewing, work), apart)

        return Reviews(self._repository, self._workers, carry_out)

    def _carry_out(self, work: Callable[[Any], T], apart: bool) -> T:
        """`work` gets a KnowledgeBase, and only reads. With `apart` it gets a worker's own."""
        workers = self._workers
        if not (apart and isinstance(workers, Workers)):
            return work(self)
        workers.step("a large change")
        reopen = partial(type(self), self.path, create=False)
        done: T = workers.call_apart(_apart, (reopen, workers.seconds, workers.megabytes, work))
        return done

    def acting_as(
        self, name: str, via: str = "local", request: tuple[str, str] | None = None
    ) -> Self:
        """The same open database, for another person. `request` makes a retry safe."""
        other = copy.copy(self)
        other.actor = Actor(name, via, *request or ())
        return other

    def watched(self, watch: Watch) -> Self:
        """For one job, whose work reports to `watch` and stops when that is cancelled."""
        other = copy.copy(self)
        other._workers = self._workers.watched(watch)
        return other

    def is_retry(self) -> bool:
        """Whether a request with this Idempotency-Key has been carried out already."""
        return self._repository.log.earlier(self.actor) is not None

    def serving(self) -> AbstractContextManager[None]:
        """Count as a server of the database. The first ends the jobs that a killed one left."""
        return self._repository.database.serving(when_alone=self._assessor.fail_abandoned)

    def stop_jobs(self) -> None:
        self._assessor.close()

    def close(self) -> None:
        self._assessor.close()
        self._repository.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _reviewing(work: Callable[[Reviews], T], kb: Core) -> T:
    return work(kb._reviews)


def _apart(task: tuple[Any, ...], progress: Progress | None) -> Any:
    """The models of an impact get a worker of their own, so each has the usual limits."""
    reopen, seconds, megabytes, work = task
    with reopen(workers=Workers(1, seconds, megabytes)) as kb:
        return work(kb.watched(Watch(listener=progress)))
