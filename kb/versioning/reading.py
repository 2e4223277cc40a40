"""Items as the doors show them: pages, history and search."""

import base64
import json
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, takewhile
from typing import Any, TypeVar

from kb import limits
from kb.errors import Invalid, NotFound, Problem
from kb.framework import registry
from kb.items import Item, Json, Key
from kb.store.entries import Entry
from kb.versioning import commits
from kb.versioning.diff import item_diff
from kb.versioning.lineage import lineage
from kb.versioning.repository import At, Repository, parse_time

T = TypeVar("T")


def check_limit(limit: int) -> int:
    if not 1 <= limit <= limits.PAGE_SIZE:
        raise Invalid(Problem(f"A page holds 1 to {limits.PAGE_SIZE} items.", ("limit",)))
    return limit


def write_cursor(*place: Any) -> str:
    return base64.urlsafe_b64encode(json.dumps(place).encode()).decode().rstrip("=")


def read_cursor(cursor: str, *types: type) -> list[Any]:
    try:
        place: list[Any] = json.loads(base64.urlsafe_b64decode(cursor + "=="))
        json.dumps(place, ensure_ascii=False).encode()
        if [type(p) for p in place] == list(types) and all(
            0 < p < 2**62 for p in place if isinstance(p, int)
        ):
            return place
    except (ValueError, TypeError, RecursionError):
        pass
    raise Invalid(Problem("This is not a cursor that this list gave.", ("cursor",)))


def page(
    found: Sequence[T], limit: int, view: Callable[[T], Json], place: Callable[[T], Sequence[Any]]
) -> Json:
    """`found` holds one more than `limit` if another page follows."""
    cursor = write_cursor(*place(found[limit - 1])) if len(found) > limit else None
    return {"items": [view(one) for one in found[:limit]], "next_cursor": cursor}


def log_page(
    repository: Repository,
    view: Callable[[Entry], Any],
    equal: Json,
    limit: int,
    cursor: str | None,
    since: str | None = None,
    until: str | None = None,
) -> Json:
    found = repository.log.page(
        equal,
        check_limit(limit) + 1,
        before=read_cursor(cursor, int)[0] if cursor else None,
        since=parse_time(since, "since") if since else None,
        until=parse_time(until, "until") if until else None,
    )
    return page(found, limit, view, lambda entry: [entry["seq"]])


def copied(value: T) -> T:
    """Bodies are cached and shared, and a caller may change what it is given."""
    return json.loads(json.dumps(value))  # type: ignore[no-any-return]


def item_view(item: Item) -> Json:
    revision = {"version": item.version, "etag": item.etag, "body": copied(item.body)}
    return item.key._asdict() | revision


def items(
    repository: Repository, project: str, kind: str, at: At, limit: int, cursor: str | None
) -> Json:
    repository.need_project(project)
    # The cursor pins the version, so that pages do not shift under a reader.
    version, after = read_cursor(cursor, int, str) if cursor else (repository.version(at), "")
    found = repository.revisions.items(project, kind, version, after, check_limit(limit) + 1)
    return page(found, limit, item_view, lambda item: [version, item.key.name])


def history(repository: Repository, key: Key, at: At, limit: int, cursor: str | None) -> Json:
    """It goes on under the names that the item had before."""
    newest = repository.version(at)
    if cursor:
        last, name = read_cursor(cursor, int, str)
        newest, key = last - 1, key._replace(name=name)
    found = list(islice(lineage(repository, key, newest), check_limit(limit) + 1))
    if not found and not cursor:
        repository.at(at).need(key)

    def view(step: tuple[int, Key, Key]) -> Json:
        version, before, after = step
        old = repository.revisions.get(before, version - 1)
        new = repository.revisions.get(after, version)
        revision = {"etag": new and new.etag, "body": new and new.body}
        made = commits.summary(commits.entry_of(repository, version))
        renamed = {"renamed_from": before.name} if before != after else {}
        return made | item_diff(after, old, new) | revision | renamed

    return page(found, limit, view, lambda step: [step[0], step[1].name])


def _fold(text: str) -> str:
    """Search ignores case and accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _texts(value: Any, depth: int = 0) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        yield from value if depth else ()  # below the top, keys are names of gates and terms
        for inner in value.values():
            yield from _texts(inner, depth + 1)
    elif isinstance(value, list):
        for inner in value:
            yield from _texts(inner, depth + 1)


def search(
    repository: Repository,
    text: str,
    project: str | None,
    kind: str | None,
    at: At,
    limit: int,
    cursor: str | None,
) -> Json:
    """The items that hold every word, in their name or anywhere in their body."""
    words = _fold(text).split()
    repository.need_project(project)
    kind = kind and registry.kind_name(kind)
    start: list[Any] = [repository.version(at), project or "", "", ""]
    version, *after = read_cursor(cursor, int, str, str, str) if cursor else start
    scanned = repository.revisions.scan(version, Key(*after))

    def matches(item: Item) -> bool:
        if kind and item.key.kind != kind:
            return False
        haystack = _fold("\n".join([item.key.name, *_texts(item.body)]))
        return all(word in haystack for word in words)

    within = takewhile(lambda item: not project or item.key.project == project, scanned)
    found = list(islice(filter(matches, within), check_limit(limit) + 1))
    return page(found, limit, item_view, lambda item: [version, *item.key])


def projects(repository: Repository, at: At) -> list[Json]:
    stored = repository.at(at)
    counts: dict[str, dict[str, int]] = {}
    for name, kind, count in stored.memo("counts", lambda: stored.revisions.counts(stored.version)):
        counts.setdefault(name, {})[registry.KINDS[kind].plural] = count
    return [
        {"name": name, "counts": kinds, **commits.settings(repository, name)}
        for name, kinds in counts.items()
    ]


def with_libraries(repository: Repository, project: str, at: At) -> list[Item]:
    """A project's items, and whatever they use from other projects."""
    repository.need_project(project)
    stored = repository.at(at)
    queue = [item for kind in registry.KINDS for item in stored.items(project, kind)]
    if not queue:
        raise NotFound(f"Project {project!r} holds nothing{stored.when}.")
    seen = {item.key for item in queue}
    for item in queue:
        for used in stored.uses(item):
            if used.key not in seen:
                seen.add(used.key)
                queue.append(used)
    return queue
