"""Diffs, impact and other answers as tables for people."""

import json
from collections.abc import Mapping
from typing import Any

from kb.framework.kind import Table
from kb.items import Json
from kb.notation import ranged, shortlist

PLAIN_FIGURES = "These are plain figures. A verdict may judge another, which its assessment gives."


def shown(value: Any) -> str:
    """A stored value, exactly."""
    if value is None:
        return ""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def minute(time: str) -> str:
    return time[:16].replace("T", " ")


def _cell(row: Json, column: str) -> Any:
    if column == "value":
        return ranged(row.get(column), row.get("range"))
    return minute(row[column]) if column in ("time", "expires") and row[column] else row.get(column)


def listing(title: str, rows: list[Json], *columns: str, note: str = "") -> Table:
    cells = [[_cell(row, column) for column in columns] for row in rows]
    return Table(title, [column.replace("_", " ") for column in columns], cells, note)


def _item(row: Json) -> str:
    return f"{row['kind']} {row['project']}/{row['name']}" if row["project"] else row["name"]


def diff_table(changes: list[Json]) -> Table:
    rows: list[list[str]] = []
    for change in changes:
        fields = change["fields"] or [{"field": "", "before": None, "after": None}]
        for index, field in enumerate(fields):
            which = ["", ""] if index else [_item(change), change["action"]]
            rows.append([*which, field["field"], shown(field["before"]), shown(field["after"])])
    return Table("Changes", ["item", "action", "field", "before", "after"], rows)


def _figure(side: Json | None, figure: str | None) -> Any:
    if side is None:
        return "absent"
    return side.get("error") or ranged(side["figures"].get(figure), side["ranges"].get(figure))


def _verdicts(row: Json) -> str | None:
    before, after = ((side or {}).get("verdict") for side in (row["before"], row["after"]))
    return f"FLIPS: {before or 'none'} to {after or 'none'}" if row["flipped"] else after or before


def _methods(row: Json) -> str:
    sides = (side for side in (row["before"], row["after"]) if side and "method" in side)
    return " to ".join(dict.fromkeys(side["method"] for side in sides))


def impact_table(rows: list[Json], title: str = "Impact") -> Table:
    cells = [
        [
            row["model"],
            row.get("scenario"),
            row["figure"],
            _figure(row["before"], row["figure"]),
            _figure(row["after"], row["figure"]),
            row["ratio"],
            _verdicts(row),
            _methods(row),
        ]
        for row in rows
    ]
    columns = ["model", "scenario", "figure", "before", "after", "ratio", "verdict", "method"]
    note = PLAIN_FIGURES if any(map(_verdicts, rows)) else ""
    return Table(title, columns, cells, note if rows else "No model depends on this change.")


def attribution_tables(compared: Json) -> list[Table]:
    versions = f"Version {compared['from_version']} to version {compared['to_version']}"
    rows: list[list[Any]] = [
        [
            _item(cause),
            shortlist((field["field"] for field in cause["fields"]), 5),
            cause["effect"],
            cause["share"],
            cause.get("note"),
        ]
        for cause in compared["causes"]
    ]
    left, total = compared["interaction"], compared["difference"]
    rows.append(["(interaction)", None, left, left / total if total else None, None])
    note = "An effect is what that change alone does to the earlier figure."
    causes = Table("Causes", ["item", "fields", "effect", "share", "note"], rows, note)
    return [impact_table([compared], versions), causes]


_ENTRIES = {
    "commit": "version {subject}: {message}",
    "assessment": "assessment {subject} of {model} at version {version}: {status}",
    "job": "assessment {subject} of {model} queued",
    "proposal": "proposal {subject}: {message}",
    "review": "proposal {subject} {action}",
    "tag": "{subject} names version {version}",
    "settings": "{subject}: require_review is {require_review}",
    "token": "{role} token of {name} {action}",
    "key": "signing key {action}: {subject}",
}


def entry_text(entry: Mapping[str, Any]) -> str:
    """One line on what a log entry records."""
    return _ENTRIES[entry["type"]].format(**entry)
