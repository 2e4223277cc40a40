"""Differences between bodies, field by field."""

from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

from kb.errors import Path, Problem
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json, Key, same
from kb.versioning.commits import action


def _row(path: Path, old: Any, new: Any) -> Json:
    return {"field": Problem("", path).field, "before": old, "after": new}


def field_changes(old: Any, new: Any, path: Path = ()) -> Iterator[Json]:
    """None stands for a field that is absent."""
    if same(old, new):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from field_changes(old.get(name), new.get(name), (*path, name))
    elif isinstance(old, list) and isinstance(new, list) and not _is_one_value(old, new):
        yield from _list_changes(old, new, path)
    else:
        yield _row(path, old, new)


def _is_one_value(old: list[Any], new: list[Any]) -> bool:
    """A short list, such as a trapezoid or a gate's arguments, reads best whole."""
    return max(len(repr(old)), len(repr(new))) <= 80


def _list_changes(old: list[Any], new: list[Any], path: Path) -> Iterator[Json]:
    """Aligned, so that one inserted rule is one change."""
    matcher = SequenceMatcher(None, [repr(v) for v in old], [repr(v) for v in new])
    for verb, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        if verb != "equal":
            pairs = zip_longest(old[old_start:old_end], new[new_start:new_end])
            for offset, (before, after) in enumerate(pairs):
                index = (old_start if after is None else new_start) + offset
                yield from field_changes(before, after, (*path, index))


def item_diff(key: Key, old: Item | None, new: Item | None) -> Json:
    fields = field_changes(old.body if old else {}, new.body if new else {})
    return key._asdict() | {"action": action(old, new), "fields": list(fields)}


def diff(before: Knowledge, after: Knowledge, keys: Iterable[Key]) -> list[Json]:
    pairs = ((key, before.get(key), after.get(key)) for key in keys)
    return [
        item_diff(key, old, new)
        for key, old, new in pairs
        if not same(old and old.body, new and new.body)
    ]
