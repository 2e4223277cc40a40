"""Where a replayed result departs from the recorded one, and which departures are harmless."""

import math
from collections.abc import Iterator
from typing import Any

from kb.errors import Path, Problem
from kb.items import Json

RELATIVE_TOLERANCE = 1e-9
LONGEST_SHOWN = 300

# How a verdict is explained. Its name, band, value and limits are the verdict itself.
_VERDICT_WORDING = (
    "reason",
    "mend",
    "figure",
    "unit",
    "basis",
    "reading",
    "readings",
    "roles",
    "mends",
)
_NEAR = 0.05


def differences(old: Any, new: Any, path: Path = ()) -> Iterator[Json]:
    """One row for each field that differs. `tolerated` says that the result still stands."""
    if isinstance(old, dict) and isinstance(new, dict):
        yield from _fields(old, new, path)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, (was, now) in enumerate(zip(old, new, strict=True)):
            yield from differences(was, now, (*path, index))
    elif old != new or isinstance(old, bool) != isinstance(new, bool):
        yield _row(path, old, new, _is_rounding(old, new) or _is_withheld_ratio(path, new))


def _fields(old: Json, new: Json, path: Path) -> Iterator[Json]:
    if path == ("result", "batch") and _has_more_columns(old, new):
        yield _row((*path, "columns"), old["columns"], new["columns"], True)
        places = [new["columns"].index(column) for column in old["columns"]]
        rows = [[row[place] for place in places] for row in new["rows"]]
        new = new | {"columns": old["columns"], "rows": rows}
    if _is_narrowed(old, new):
        yield _row((*path, "fv"), None, new["fv"], True)
        new = new | {"fv": None, "fv_bounds": old["fv_bounds"]}
    wording: tuple[str, ...] = _VERDICT_WORDING if _is_verdict(path, old) else ()
    if wording and _still_stands(old, new):
        wording = (*wording, "value", "range", "level")
    for name in old | new:
        at, was, now = (*path, name), old.get(name), new.get(name)
        if name in wording or (_is_sentence(at, was) and (now is None or _is_sentence(at, now))):
            if was != now:
                yield _row(at, was, now, True)
        elif name not in old:  # a later release may say more
            yield _row(at, was, now, bool(path))
        elif name not in new:  # but never less, except in words
            yield _row(at, was, now, _holds_only_sentences(at, was))
        else:
            yield from differences(was, now, at)


def _still_stands(old: Json, new: Json) -> bool:
    """A verdict from before there were readings, whose figure is one of today's, or was no better.

    The model's own figures are compared in their places.
    """
    was, now = old.get("value", ""), new.get("value", "")
    if "reading" in old or old["band"] != new.get("band") or {type(was), type(now)} != {float}:
        return False
    if old.get("level") not in str(new.get("level")).split(" to ") and old.get("level") != new.get(
        "level"
    ):
        return False
    way = -1 if new.get("worse") == "lower" else 1
    listed = any(_is_rounding(was, one["value"]) for one in new.get("readings", ()))
    return listed or bool(way * (now - was) <= _NEAR * abs(now))


def _is_narrowed(old: Json, new: Json) -> bool:
    """A Fussell-Vesely importance had only bounds, and now has an estimate inside them."""
    if not (
        isinstance(old.get("fv_bounds"), list) and old["fv"] is None and new.get("fv") is not None
    ):
        return False
    low, high = old["fv_bounds"]
    return bool(low - RELATIVE_TOLERANCE <= new["fv"] <= high + RELATIVE_TOLERANCE)


def _has_more_columns(old: Json, new: Json) -> bool:
    """Or the same ones in another order."""
    return old["columns"] != new["columns"] and set(old["columns"]) <= set(new["columns"])


def _is_verdict(path: Path, fields: Json) -> bool:
    """A user's own item may be named `verdict`, but it has no band."""
    return path[-1:] == ("verdict",) and isinstance(fields.get("band"), str)


def _is_sentence(path: Path, value: Any) -> bool:
    """Known by its place and by being text, since a user's item may have any of these names."""
    match path:
        case (
            (*_, "assumptions", "notes")
            | (*_, "approximations", "note")
            | (*_, "outputs", _, "reason")
            | (*_, "advice", "message")
            | (*_, "rule_check", "findings", _, "message")
        ):
            texts = value if isinstance(value, list) else [value]
            return all(isinstance(text, str) for text in texts)
    return False


def _holds_only_sentences(path: Path, value: Any) -> bool:
    if not (isinstance(value, dict) and value):
        return False
    return all(_is_sentence((*path, name), inner) for name, inner in value.items())


def _is_rounding(old: Any, new: Any) -> bool:
    reals = type(old) is float and type(new) is float
    return reals and math.isclose(old, new, rel_tol=RELATIVE_TOLERANCE)


def _is_withheld_ratio(path: Path, new: Any) -> bool:
    """A model with no main figure has no ratio. The figures themselves are still compared."""
    return new is None and path[:2] + path[3:] == ("result", "comparison", "ratio")


def _row(path: Path, old: Any, new: Any, tolerated: bool) -> Json:
    field = Problem("", path).field
    return {"field": field, "recorded": _cut(old), "replayed": _cut(new), "tolerated": tolerated}


def _cut(value: Any) -> Any:
    text = repr(value)
    return value if len(text) < LONGEST_SHOWN else text[: LONGEST_SHOWN - 3] + "..."
