"""One person's draft of one project, kept in files beside the database.

A draft is no knowledge, so it stays out of the database and its log. Each state is one file that
is written whole, and undo goes back to an earlier file.
"""

import gzip
import hashlib
import json
import os
import threading
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from kb.errors import Damaged, Unavailable
from kb.items import Json

MOST_UNDONE = 100

# Held from reading a state until its successor is written.
lock = threading.RLock()


@dataclass(frozen=True)
class DraftState:
    project: str
    revision: int = 0  # rises with every step, undo included, so that a stale tab is noticed
    # By `kind/name`: `body`, which is None for a deletion, and the `etag` that it was begun from.
    items: dict[str, Json] = field(default_factory=dict)
    step: str = ""  # what led to these items, in words
    topic: str = ""  # steps in a row on one topic, such as typing in one box, are undone together
    undo: list[int] = field(default_factory=list)  # earlier revisions, the nearest last
    redo: list[int] = field(default_factory=list)


def _folder_name(name: str) -> str:
    """A name may hold what a file's name cannot, and may differ from another in case alone."""
    return hashlib.sha256(name.encode()).hexdigest()[:24]


class DraftFiles:
    def __init__(self, database: Path, owner: str) -> None:
        self.folder = Path(f"{database}.drafts") / _folder_name(owner)

    def newest(self, project: str) -> DraftState:
        return self._newest(self.folder / _folder_name(project)) or DraftState(project)

    def every(self) -> list[DraftState]:
        return list(filter(None, map(self._newest, self.folder.glob("*"))))

    def earlier(self, project: str, revision: int) -> DraftState:
        path = self.folder / _folder_name(project) / f"{revision}.gz"
        return _read(path) if revision else DraftState(project)

    def write(self, state: DraftState) -> DraftState:
        folder = self.folder / _folder_name(state.project)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with (partial := folder / "partial").open("wb") as file:
                file.write(gzip.compress(json.dumps(vars(state)).encode(), 1))
                file.flush()
                os.fsync(file.fileno())
            partial.replace(folder / f"{state.revision}.gz")
        except OSError as error:
            raise Unavailable(f"The draft cannot be saved: {error.strerror}.") from None
        for revision in set(_revisions(folder)) - {state.revision, *state.undo, *state.redo}:
            with suppress(OSError):
                (folder / f"{revision}.gz").unlink()
        return state

    def _newest(self, folder: Path) -> DraftState | None:
        with lock:
            revision = max(_revisions(folder), default=0)
            return _read(folder / f"{revision}.gz") if revision else None


def _revisions(folder: Path) -> list[int]:
    return [int(path.stem) for path in folder.glob("*.gz") if path.stem.isdecimal()]


def _read(path: Path) -> DraftState:
    try:
        return DraftState(**json.loads(gzip.decompress(path.read_bytes())))
    except (OSError, EOFError, ValueError, TypeError, zlib.error):
        mend = "Remove the file to go back to the step before it."
        raise Damaged(f"The draft in {path} cannot be read. {mend}") from None
