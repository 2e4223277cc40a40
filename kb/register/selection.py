"""Filtering the register, and counting what is left."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence

from kb.errors import Invalid, Problem, suggest
from kb.items import Json, Key
from kb.kinds.hazard.rating import levels_of
from kb.kinds.hazard.schema import STATUSES
from kb.quantification.verdicts.bands import ADVICE_FOR, VERDICTS, WORST_LAST
from kb.register.flags import FLAGS
from kb.register.history import TRENDS
from kb.register.register import Sheet
from kb.register.rows import Row
from kb.register.sharing import MOST_NAMED, folded

CHOICES: dict[str, Sequence[str]] = {
    "verdict": VERDICTS,
    "status": STATUSES,
    "basis": ("judged", "computed"),
    "trend": TRENDS,
    "flag": FLAGS,
}
FILTERS = ("project", *CHOICES, "owner", "control", "criterion", "severity", "likelihood", "text")
MOST_SHARED = 20  # controls that an answer lists
_KEPT = 32  # filters

_BAND_OF = {advice: band for band, advice in ADVICE_FOR.items()}


def selected(sheet: Sheet, filters: Mapping[str, str | None]) -> tuple[list[Row], Json]:
    """The rows that pass, and their counts. Readers share both, so nobody changes them."""
    if unknown := sorted(filters.keys() - FILTERS):
        message = f"There is no such filter.{suggest(unknown[0], FILTERS)}"
        raise Invalid(Problem(message, (unknown[0],)))
    asked = tuple(sorted((name, wanted) for name, wanted in filters.items() if wanted))
    if (found := sheet.selections.get(asked)) is None:
        rows = sheet.rows
        for name, wanted in asked:
            rows = list(filter(_test(sheet, name, wanted), rows))
        if len(sheet.selections) >= _KEPT:
            sheet.selections.clear()
        found = sheet.selections[asked] = rows, _summary(sheet, rows)
    return found


def _test(sheet: Sheet, name: str, wanted: str) -> Callable[[Row], bool]:
    if name in CHOICES and (wanted := wanted.lower()) not in CHOICES[name]:
        # A misspelt word would pass for "there is no such hazard".
        hint = suggest(wanted, CHOICES[name]) or f" Known: {', '.join(CHOICES[name])}."
        raise Invalid(Problem(f"There is no {name} {wanted[:60]!r}.{hint}", (name,)))
    words = folded(wanted)
    match name:
        case "verdict":
            band = _BAND_OF.get(wanted, wanted)
            return lambda row: band in (row.data["verdict"], row.data["advice"])
        case "flag":
            return lambda row: wanted in row.data["flag_reasons"]
        case "owner":
            return lambda row: any(words == folded(owner) for owner in _owners(row))
        case "control":
            relying = sheet.sharing.relying_on(wanted)
            return lambda row: row.subject.item.key in relying
        case "likelihood":
            return lambda row: _reaches(row.data[name], wanted)
        case "text":
            return lambda row: all(map(_words(row).__contains__, words.split()))
    return lambda row: bool(row.data[name] == wanted)


def _owners(row: Row) -> list[str]:
    """Of the hazard, and of what is still to be done about it."""
    body = row.subject.item.body
    waiting = (action for action in body.get("actions", ()) if "done" not in action)
    return [holder["owner"] for holder in (body, *waiting) if "owner" in holder]


def _words(row: Row) -> str:
    key, body = row.subject.item.key, row.subject.item.body
    lists = (text for field in ("causes", "consequences", "tags") for text in body.get(field, ()))
    return "\n".join(
        [key.name, body.get("label", ""), body.get("description", ""), *lists]
    ).casefold()


def _summary(sheet: Sheet, rows: Sequence[Row]) -> Json:
    """Cancelled hazards are listed, and not counted."""
    live = [row.data for row in rows if row.data["status"] != "cancelled"]
    verdicts = Counter(row["verdict"] for row in live)
    flags = Counter(flag for row in live for flag in row["flags"])
    return {
        "version": sheet.stored.version,
        "date": sheet.today,
        "total": len(rows),
        "counts": {band: verdicts[band] for band in reversed(WORST_LAST)},
        "got_worse": sum(row["trend"] == "worse" for row in live),
        "flag_counts": {flag: flags[flag] for flag in FLAGS if flag in flags},
        "matrices": _matrices(sheet, live),
        "shared_controls": _shared(sheet, rows),
    }


def _reaches(likelihood: str | None, column: str) -> bool:
    """A figure that is a range, `remote to frequent`, counts in its likeliest column."""
    return f" to {likelihood}".endswith(f" to {column}")


def _matrices(sheet: Sheet, rows: Sequence[Json]) -> list[Json]:
    placed: dict[str, Counter[tuple[str, str, str]]] = defaultdict(Counter)
    for row in rows:
        if row["severity"] and row["verdict"] != "undetermined":
            placed[row["criterion"]][row["severity"], row["likelihood"], row["basis"]] += 1
    return [_matrix(sheet, name, placed[name]) for name in sorted(placed)]


def _matrix(sheet: Sheet, name: str, placed: Counter[tuple[str, str, str]]) -> Json:
    project, _, own = name.partition("/")
    body = sheet.stored.need(Key(project, "criterion", own)).body
    columns = levels_of(body)["likelihood"]
    cells = {
        severity: [
            {"likelihood": column, "verdict": band, "judged": 0, "computed": 0}
            for column, band in zip(columns, bands, strict=True)
        ]
        for severity, bands in body["matrix"]["severities"].items()
    }
    for (severity, likelihood, basis), count in placed.items():
        column = max((c for c in columns if _reaches(likelihood, c)), key=len)
        cells[severity][columns.index(column)][basis] += count
    return {
        "criterion": name,
        "label": body.get("label"),
        "rows": [{"severity": severity, "cells": row} for severity, row in cells.items()],
        "spread": sum(count for cell, count in placed.items() if cell[1] not in columns),
    }


def _shared(sheet: Sheet, rows: Sequence[Row]) -> list[Json]:
    keys = {row.subject.item.key for row in rows}
    found: list[Json] = []
    for control in sheet.sharing.shared:
        if len(found) < MOST_SHARED and not keys.isdisjoint(control.hazards):
            names = [f"{key.project}/{key.name}" for key in control.first[:MOST_NAMED]]
            found.append(
                {"label": min(control.labels), "count": len(control.hazards), "hazards": names}
            )
    return found
