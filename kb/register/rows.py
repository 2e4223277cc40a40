"""One row of the register, and its place among the others."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from kb.items import Json
from kb.kinds.hazard.schema import status_of
from kb.notation import natural
from kb.quantification.verdicts.bands import WORST_LAST
from kb.register.flags import URGENT, flags_of, is_overdue, open_actions
from kb.register.history import History, Turn
from kb.register.risk import Risk
from kb.register.standing import Found, Outcome, Standing
from kb.register.subjects import Computation, Subject


class Due(NamedTuple):
    """An assessment that the register lacks."""

    computation: Computation
    version: int | None = None  # None: the one that the register is of
    follows: int | None = None
    error: str | None = None  # the code under which it failed before


@dataclass(frozen=True)
class Row:
    subject: Subject
    found: Found
    data: Json
    rank: tuple[Any, ...]
    due: Due | None
    is_settled: bool  # only a new assessment of its own question can change it


def row_of(subject: Subject, version: int, today: str, standing: Standing, past: History) -> Row:
    key, body, computation = subject.item.key, subject.item.body, subject.computation
    found = Found("current", Outcome(subject.rating))
    if computation:
        found = standing.find(computation, version)
    risk, status = found.outcome.risk, status_of(body) if key.kind == "hazard" else None
    is_known = found.state == "current" and risk.basis is not None
    trend = past.trend(subject, risk, version, standing) if is_known else None
    turn = None
    if status == "closed" and risk.verdict == "unacceptable":
        turn = past.turn(subject, version, standing)
    flags = dict(flags_of(subject, risk, found.state, turn, today))
    previous = None
    if computation and found.last:
        last = computation.with_unit(standing.outcome(computation.question, found.last).risk)
        previous = _earlier(last, found.last["version"])
    elif trend and trend.before:
        previous = _earlier(trend.before, None)
    waiting = open_actions(body)
    data = {
        **key._asdict(),
        "label": body.get("label"),
        "status": status,
        "owner": body.get("owner"),
        **risk.to_json(),
        "model": computation.question.topic[0] if computation else None,
        "scenarios": body.get("scenarios", []),
        "state": found.state,
        "assessment": found.entry["subject"] if found.entry else None,
        "warnings": list(found.outcome.warnings),
        "trend": trend.direction if trend else None,
        "changed_by": trend.version if trend else None,
        "previous": previous,
        "next_action": action_view(waiting[0], today) if waiting else None,
        "open_actions": len(waiting),
        "flags": list(flags),
        "flag_reasons": flags,
        "caused_by": [past.commit(made) for made in turn.versions] if turn else [],
    }
    rank = (
        status == "cancelled",
        -WORST_LAST.index(risk.verdict),
        turn is None,
        -WORST_LAST.index(previous["verdict"]) if previous and found.last else 1,
        *_size(risk, computation.way if computation else 1),
        not any(flag in URGENT for flag in flags),
        status is None,
        key.project,
        natural(key.name.casefold()),
        key,
    )
    return Row(subject, found, data, rank, _due(subject, found, turn), turn is None)


def action_view(action: Json, today: str) -> Json:
    fields = {name: action.get(name) for name in ("label", "owner", "due", "done")}
    return fields | {"overdue": is_overdue(action, today)}


def _earlier(risk: Risk, version: int | None) -> Json:
    fields = ("basis", "verdict", "figure", "value", "range", "unit", "severity", "likelihood")
    return {name: getattr(risk, name) for name in fields} | {"version": version}


def _size(risk: Risk, way: int) -> tuple[float, float]:
    """Within a band: figures by how near or far past their limit they are, then ratings."""
    ends = risk.range or ([] if risk.value is None else [risk.value])
    if ends and risk.limit and risk.limit > 0:
        return 0, -way * (max(ends) if way > 0 else min(ends)) / risk.limit
    return (1, -sum(risk.cell)) if risk.cell else (2, 0)


def _due(subject: Subject, found: Found, turn: Turn | None) -> Due | None:
    computation = subject.computation
    if computation is None or computation.obstacle:
        return None
    if found.state != "current":
        follows = found.last["subject"] if found.last else None
        return Due(computation, None, follows, found.outcome.error)
    return Due(*turn.open_question) if turn and turn.open_question else None
