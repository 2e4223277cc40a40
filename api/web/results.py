"""An assessment as the result page and the report show it."""

from itertools import islice
from typing import NamedTuple

from markupsafe import Markup

from api.pictures.drawing.text import listed
from api.web.formulas import formulas_in, typeset_in
from api.web.notation import caseless
from api.web.outline import Outline
from kb.assessment.records import model_key
from kb.assessment.run import BATCH, COMPARISON
from kb.assessment.tables import result_tables
from kb.audit.replay import can_replay
from kb.framework import registry
from kb.items import Item, Json, Key
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.assessing import PastAssessment

_HEADLINES, _ALL_HEADLINES = 4, 6  # the first four, unless there are hardly more
_CONDITIONS = ("scenarios", "set", "multiply")


class Used(NamedTuple):
    item: Item
    hash: str
    change: Json | None  # what has become of it since


class Headlines(NamedTuple):
    """The first few figures, each with its range if it is not one sure number."""

    shown: list[tuple[str, float | None, list[float]]]
    total: int


def shown(kb: KnowledgeBase, assessment: PastAssessment) -> Json:
    kind, result = assessment["kind"], assessment["result"]
    formulas = list(formulas_in(result or {}))
    tables = list(result_tables(kind, result)) if result else []
    tables, placed = typeset_in(tables, formulas)
    return {
        "assessment": assessment,
        "model": kb.catalogue(assessment["version"]).need(model_key(assessment)),
        "conditions": _conditions(assessment["request"]) if result else "",
        "replayable": can_replay(assessment["status"], assessment.get("error", {})),
        "figures": _headlines(kind, result),
        "tables": tables,
        "formulas": [formula for formula in formulas if formula.text not in placed],
    }


def _headlines(kind: str, result: Json | None) -> Headlines:
    if not result or result["method"] in (BATCH, COMPARISON):
        return Headlines([], 0)
    figures, ranges = registry.model(kind).figures(result), registry.model(kind).ranges(result)
    names = islice(figures, _HEADLINES if len(figures) > _ALL_HEADLINES else None)
    return Headlines([(name, figures[name], ranges.get(name, [])) for name in names], len(figures))


def _conditions(request: Json) -> Markup:
    """What sets the result apart from that of the model as it is stored."""
    asked = {name: request[name] for name in _CONDITIONS if request.get(name)}
    return Outline({}, {}).inline(asked, ())


def with_what_was_asked(kb: KnowledgeBase, summaries: list[Json]) -> list[Json]:
    """In a list, a what-if must not pass for the figure of the model as it is stored."""
    return [summary | {"asked": _asked(kb, summary)} for summary in summaries]


def _asked(kb: KnowledgeBase, summary: Json) -> str:
    if summary["status"] != "done" or summary["method"] == BATCH:  # a batch's request is large
        return ""
    request = kb.request_of(summary["id"])
    words = {"scenarios": "under", "set": "sets", "multiply": "multiplies", "options": "options"}
    given = ((word, list(request.get(name) or ())) for name, word in words.items())
    return "; ".join(f"{word} {listed(map(str, names), 3)}" for word, names in given if names)


def knowledge_used(
    kb: KnowledgeBase, assessment: PastAssessment, start: int, count: int
) -> list[Used]:
    """The revisions as they were then: models first, and their parts after them."""
    stored, order = kb.catalogue(assessment["version"]), list(reversed(registry.KINDS))
    changes = {key_in(change): change for change in assessment["changed_since"]}
    revisions = sorted(
        assessment["revisions"], key=lambda r: (order.index(r["kind"]), caseless(r["name"]))
    )
    return [
        Used(stored.need(key_in(revision)), revision["hash"], changes.get(key_in(revision)))
        for revision in revisions[start : start + count]
    ]


def key_in(row: Json) -> Key:
    return Key(row["project"], row["kind"], row["name"])
