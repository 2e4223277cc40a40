"""Put a verdict's mend into a draft: all of it, or nothing."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from marshmallow import ValidationError

from kb.editing.drafts import ProjectDraft
from kb.errors import Conflict, Invalid, Problem
from kb.framework import registry
from kb.framework.edits import edited_bodies
from kb.framework.figure import Edit
from kb.framework.schema import problems_of
from kb.items import Json, Key, same
from kb.quantification.verdicts.schema import FieldChange
from kb.versioning.catalogue import Catalogue


class Premise(NamedTuple):
    """Something that a mend rests on, as it was when the mend was worked out."""

    key: Key
    field: str | None  # None for the whole item
    value: Any  # None if it was absent


def edits_of(changes: Sequence[FieldChange]) -> list[Edit]:
    return [
        Edit(
            Key(c["project"], c["kind"], c["name"]), tuple(c["field"]), c["value"], c.get("ask", "")
        )
        for c in changes
    ]


def premises(edits: Sequence[Edit], knowledge: Catalogue) -> list[Premise]:
    """What the edits replace, and what a field that they remove names: they may copy from that."""

    def read() -> Iterator[tuple[Key, str | None]]:
        for key, path, value, _ in edits:
            yield key, str(path[0]) if path else None
            if value is None and (item := knowledge.get(key)):
                named = (to for ref, to in knowledge.resolved(item) if ref.path == path)
                yield from ((to.key, None) for to in named if to)

    items = ((key, field, knowledge.get(key)) for key, field in dict.fromkeys(read()))
    return [
        Premise(k, field, _part(item.body if item else None, field)) for k, field, item in items
    ]


def _part(body: Json | None, field: str | None) -> Any:
    return body if field is None else (body or {}).get(field)


def mend(
    draft: ProjectDraft,
    stored: Catalogue,
    text: str,
    edits: Sequence[Edit],
    rests_on: Sequence[Premise],
) -> None:
    """One step, on top of what the draft holds. A mend that is there already makes no step."""
    if other := next((edit.key for edit in edits if edit.key.project != draft.project), None):
        raise Invalid(f"The {other} is in another project, and a draft holds only one.")
    entries = draft.entries

    def now(key: Key) -> Json | None:
        if key not in entries:
            return item.body if (item := stored.get(key)) else None
        body = entries[key][0]
        with suppress(ValidationError):  # edits name the fields of a body as it is stored
            return None if body is None else registry.kind(key.kind).load(body)
        return body

    new = {edit.key for edit in edits if not edit.path}
    if gone := next((e.key for e in edits if e.key not in new and now(e.key) is None), None):
        raise Conflict(f"The {gone} has been deleted or renamed, so the mend was not made.")
    try:
        bodies = edited_bodies(edits, lambda key: now(key) or {})
    except (LookupError, TypeError, AttributeError):
        bodies = {}
    if bodies and all(same(body, now(key)) for key, body in bodies.items()):
        return
    for key, field, was in rests_on:
        found = _part(now(key), field)
        if not same(found, was) and not (key in new and same(found, _part(bodies.get(key), field))):
            raise _overtaken(key, field, key in new, key in entries)
    if not bodies:
        raise Conflict("The mend does not fit its items as they are now, so it was not made.")
    for key, body in bodies.items():
        before = set(_faults(key, now(key)))
        if faults := [problem for problem in _faults(key, body) if problem not in before]:
            raise Invalid(*faults)
    etags = {key: item.etag if (item := stored.get(key)) else "" for key in bodies}
    draft.edit({key: (body, etags[key]) for key, body in bodies.items()}, text.replace("`", ""))


def _overtaken(key: Key, field: str | None, is_new: bool, drafted: bool) -> Conflict:
    if is_new:
        said = f"The mend adds the {key}, but another one of that name exists."
        return Conflict(f"{said} Use that one, or rename it. Nothing was changed.")
    what = f"`{field}` of the {key}" if field else f"The {key}"
    if drafted:
        advice = "Undo or discard that change first, or edit the item yourself."
        return Conflict(f"{what} is different in your draft, so the mend was not made. {advice}")
    return Conflict(f"{what} has changed since, so the mend was not made. Assess the model again.")


def _faults(key: Key, body: Json | None) -> list[Problem]:
    try:
        if body is not None:
            registry.kind(key.kind).load(body)
    except ValidationError as error:
        return [Problem(p.message, p.path, str(key)) for p in problems_of(error)]
    return []
