"""Replays as tables for people."""

from typing import Any

from api.display import listing, shown
from kb.audit.decisions import WHOLE
from kb.framework.kind import Table
from kb.items import Json
from kb.notation import ranged

_SIDES = ("recorded", "replayed")
_WHICH = ("id", "model", "actor", "time")


def _verdict(side: Json) -> str:
    return "refused" if side["refusal"] else side["verdict"] or "no verdict"


def _reason(side: Json) -> str | None:
    reason: str | None = side["refusal"] or side["reason"]
    return reason


def _changes(replay: Json) -> list[Json]:
    """Where one side is a refusal, that says it all."""
    if not any(replay[side]["refusal"] for side in _SIDES):
        rows = replay["changed_verdicts"]
        return [row | {side: row[side] or "no verdict" for side in _SIDES} for row in rows]
    verdicts = {side: _verdict(replay[side]) for side in _SIDES}
    return [{"of": WHOLE, **verdicts, "reason": _reason(replay["replayed"])}]


def replay_tables(replay: Json) -> list[Table]:
    tables = []
    if not replay["matches"]:
        sides = [
            replay[side]
            | {"result": side, "verdict": _verdict(replay[side]), "reason": _reason(replay[side])}
            for side in _SIDES
        ]
        tables.append(
            listing("Conclusions", sides, "result", "verdict", "figure", "value", "reason")
        )
    if parts := [row for row in _changes(replay) if row["of"] != WHOLE]:
        tables.append(listing("Other verdicts that changed", parts, "of", *_SIDES, "reason"))
    if rows := [row | {side: shown(row[side]) for side in _SIDES} for row in replay["differences"]]:
        tables.append(listing("Differences", rows, "field", *_SIDES, "tolerated"))
    return tables


def _figures(replay: Json) -> dict[str, Any]:
    names = dict.fromkeys(filter(None, (replay[side]["figure"] for side in _SIDES)))
    values = {f"{s}_value": ranged(replay[s]["value"], replay[s]["range"]) for s in _SIDES}
    return {"figure": ", now ".join(names), **values}


def overview_tables(differing: list[Json]) -> list[Table]:
    """Many replays that do not match, the changed conclusions first."""
    revisit: list[Json] = []
    moved, failed = [], []
    for replay in differing:
        if "error" in replay:
            failed.append(replay)
        elif replay["revisit"]:
            revisit += (
                replay | (_figures(replay) if row["of"] == WHOLE else {}) | row
                for row in _changes(replay)
            )
        else:
            first = {"first_difference": replay["differences"][0]["field"]}
            moved.append(
                replay | _figures(replay) | first | {"verdict": _verdict(replay["recorded"])}
            )
    figures = ("figure", "recorded_value", "replayed_value")
    tables = [
        listing("Decisions to revisit", revisit, *_WHICH, "of", *_SIDES, *figures, "reason"),
        listing(
            "Same verdicts, other figures", moved, *_WHICH, "verdict", *figures, "first_difference"
        ),
        listing("Could not be replayed", failed, *_WHICH, "error"),
    ]
    return [table for table in tables if table.rows]
