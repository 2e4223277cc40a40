"""An expert's draft: changes to many items of one project, which become one commit."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace

from marshmallow import ValidationError

from kb.editing import draft_files
from kb.editing.draft_files import MOST_UNDONE, DraftFiles, DraftState
from kb.editing.draft_view import DraftView
from kb.editing.merging import merged
from kb.editing.references import following
from kb.editing.renaming import check_free
from kb.engines import EngineError
from kb.errors import Conflict, Invalid, NotFound, Problem, Stale
from kb.items import Draft, Item, Json, Key, same
from kb.versioning.catalogue import Overlay
from kb.versioning.diff import item_diff
from kb.versioning.repository import Repository

Entry = tuple[Json | None, str]  # a body, or None to delete; and the ETag that it was begun from


class ProjectDraft:
    """As it stood when it was opened. A step from a state that is no longer the newest fails."""

    def __init__(self, repository: Repository, files: DraftFiles, project: str) -> None:
        self._repository, self._files, self.project = repository, files, project
        self.state = files.newest(project)

    @property
    def entries(self) -> dict[Key, Entry]:
        return {
            Key(self.project, *name.split("/", 1)): (entry["body"], entry["etag"])
            for name, entry in self.state.items.items()
        }

    def expect(self, revision: int | None) -> None:
        """`revision` is the one that the person was looking at."""
        if revision != self.state.revision:
            raise Stale("Your draft was changed in another tab, so this step was not made.")

    def view(self, more: Mapping[Key, Json | None] | None = None) -> DraftView:
        bodies = {key: body for key, (body, _) in self.entries.items()}
        return DraftView(self._repository.at(), bodies | dict(more or {}))

    def edit(self, changes: Mapping[Key, Entry], step: str, topic: str = "") -> None:
        """An item that is in the draft already keeps the ETag that it was begun from."""
        entries = self.entries
        for key, (body, etag) in changes.items():
            _check_storable(key, body)
            entries[key] = body, entries.get(key, (None, etag))[1]
        self._step(entries, step, topic)

    def drop(self, *keys: Key) -> None:
        """Leave these as they are stored; with no keys, everything. It can be undone."""
        kept = {key: entry for key, entry in self.entries.items() if keys and key not in keys}
        self._step(kept, f"Discard {', '.join(key.name for key in keys) or 'the draft'}")

    def rename(self, old: Key, name: str) -> None:
        """Only an item that is new in the draft: a stored one has a history to keep."""
        entries = self.entries
        if entries.get(old, (None, "stored"))[1]:
            raise Conflict(f"The {old} is stored. Rename it on its own page.")
        items = {key: None if b is None else Item(key, b) for key, (b, _) in entries.items()}
        drafted = Overlay(items, self._repository.at())
        check_free(drafted, old, name)
        for key, item in items.items():
            if item and _mentions(item.body, old.name):
                try:
                    entries[key] = following(item, drafted, old, name), entries[key][1]
                except (LookupError, TypeError, AttributeError, ValidationError, EngineError):
                    raise Invalid(f"Finish {key} first: it may name {old.name}.") from None
        new = old._replace(name=name)
        if new in entries:
            raise Conflict(Problem(f"The draft deletes the {new}. Commit that first.", ("name",)))
        entries = {new if key == old else key: entry for key, entry in entries.items()}
        self._step(entries, f"Rename {old.name} to {name}")

    def undo(self) -> None:
        if undo := self.state.undo:
            self._return_to(undo[-1], undo[:-1], [*self.state.redo, self.state.revision])

    def redo(self) -> None:
        if redo := self.state.redo:
            self._return_to(redo[-1], [*self.state.undo, self.state.revision], redo[:-1])

    def conflicts(self) -> list[Json]:
        """What others have done meanwhile to items of the draft, and where both did the same."""
        now, found = self._repository.at(), []
        for key, (body, etag) in self.entries.items():
            theirs = now.get(key)
            if (theirs.etag if theirs else "") != etag:
                base = self._repository.revision(key, etag)
                clashes: list[str] = []
                if base and theirs and body is not None:
                    merged(base.body, body, theirs.body, clashes)
                whole = not (base and theirs and body is not None)
                found.append(item_diff(key, base, theirs) | {"clashes": clashes, "whole": whole})
        return found

    def combine(self, key: Key, version: int) -> None:
        """Lay the edit over that of `version`, which the person saw. A later one conflicts anew."""
        entries = self.entries
        if key not in entries:
            raise NotFound(f"The draft does not hold the {key}.")
        body, etag = entries[key]
        base, theirs = self._repository.revision(key, etag), self._repository.at(version).get(key)
        if base and theirs and body is not None:
            body = merged(base.body, body, theirs.body, [])
        entries[key] = body, theirs.etag if theirs else ""
        self._step(entries, f"Combine the edits of {key.name}")

    def submit(self, store: Callable[[list[Draft]], Json], *, keep: bool) -> Json:
        """Hand every change to `store`. Only once that has succeeded is the draft emptied."""
        entries = self.entries
        outcome = store(
            [Draft(k.kind, k.name, body, k.project, expect=e) for k, (body, e) in entries.items()]
        )
        if not keep:
            with draft_files.lock:
                # Another tab may have gone on working while the change was checked.
                self.state = self._files.newest(self.project)
                later = {k: entry for k, entry in self.entries.items() if entry != entries.get(k)}
                self._write(DraftState(self.project, items=_as_items(later)))
        return outcome

    def _step(self, entries: Mapping[Key, Entry], step: str, topic: str = "") -> None:
        items = _as_items({k: e for k, e in entries.items() if self._changes_something(k, *e)})
        if not same(items, self.state.items):
            goes_on = topic and topic == self.state.topic
            undo = self.state.undo if goes_on else [*self.state.undo, self.state.revision]
            self._write(DraftState(self.project, 0, items, step, topic, undo[-MOST_UNDONE:]))

    def _changes_something(self, key: Key, body: Json | None, etag: str) -> bool:
        if not etag:
            return body is not None
        stored = self._repository.at().get(key)
        return not (stored and stored.etag == etag and same(body, stored.body))

    def _return_to(self, revision: int, undo: list[int], redo: list[int]) -> None:
        with draft_files.lock:
            self.expect(self._files.newest(self.project).revision)
            earlier = self._files.earlier(self.project, revision)
            self._write(replace(earlier, topic="", undo=undo, redo=redo))

    def _write(self, state: DraftState) -> None:
        with draft_files.lock:
            self.expect(self._files.newest(self.project).revision)
            self.state = self._files.write(replace(state, revision=self.state.revision + 1))


def _check_storable(key: Key, body: object) -> None:
    """A body may be unfinished, but it must be JSON."""
    try:
        if body is None or (
            isinstance(body, dict)
            and json.dumps(body, allow_nan=False, ensure_ascii=False).encode()
        ):
            return
    except (ValueError, TypeError):
        pass
    message = "An item is a mapping of fields to texts, finite numbers, lists and mappings."
    raise Invalid(Problem(message, item=str(key)))


def _as_items(entries: Mapping[Key, Entry]) -> dict[str, Json]:
    return {f"{k.kind}/{k.name}": {"body": body, "etag": e} for k, (body, e) in entries.items()}


def _mentions(value: object, name: str) -> bool:
    if isinstance(value, dict):
        return any(_mentions(part, name) for pair in value.items() for part in pair)
    if isinstance(value, list):
        return any(_mentions(part, name) for part in value)
    return isinstance(value, str) and name in value
