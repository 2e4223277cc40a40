"""What every part of KnowledgeBase shares: the open database, the workers, and who is acting."""

import copy
import getpass
import os
from pathlib import Path
from typing import Self

from kb.assessment.assessor import Assessor
from kb.assessment.workers import InProcess
from kb.items import Key
from kb.kinds import registry
from kb.kinds.schema import clean_name, cleaned
from kb.review.proposals import Reviews
from kb.review.staleness import Staleness
from kb.store.database import Database
from kb.store.log import Actor
from kb.versioning.repository import Repository

PAGE = 100


def local_user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):  # a container's user may have no name
        return "local"


def key_of(project: str, kind: str, name: str) -> Key:
    kind = registry.kind_name(kind)
    return Key(cleaned(clean_name, project, "project"), kind, cleaned(clean_name, name, "name"))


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
        self.actor = Actor(cleaned(clean_name, actor or local_user(), "actor"))
        self.repository = Repository(Database(path, create=create))
        self.key_path = Path(key or f"{self.repository.database.path}.key")
        self.workers = workers or InProcess()
        self.assessor = Assessor(self.repository, self.workers)
        self.staleness = Staleness(self.repository)
        self.reviews = Reviews(self.repository, self.workers)

    def acting_as(
        self, name: str, via: str = "local", request: tuple[str, str] | None = None
    ) -> Self:
        """The same open database, for another person. `request` makes a retry safe."""
        other = copy.copy(self)
        other.actor = Actor(name, via, *request or ())
        return other

    def close(self) -> None:
        self.assessor.close()
        self.repository.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
