"""An assessment as the result page and the report show it."""

from typing import NamedTuple

from markupsafe import Markup

from api.labels import Labels
from api.pictures.drawing.text import listed
from api.result_tables import ResultTables
from api.web.formulas import formulas_in, typeset_in
from api.web.notation import caseless
from api.web.outline import Outline
from kb.assessment.records import model_key
from kb.assessment.run import BATCH, COMPARISON
from kb.assessment.tables import Judged, judged_instead
from kb.audit.replay import can_replay
from kb.errors import Invalid
from kb.framework import registry
from kb.items import Item, Json, Key
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.assessing import PastAssessment
from kb.quantification.verdicts.schema import verdict_in

_HEADLINES, _ALL_HEADLINES = 4, 6  # the first four, unless there are hardly more
_CONDITIONS = ("scenarios", "set", "multiply")


class Used(NamedTuple):
    item: Item
    hash: str
    change: Json | None  # what has become of it since


class Headlines(NamedTuple):
    """The first few figures, each with its range if it is not one sure number."""

    shown: list[tuple[str, float | None, list[float], str | None]]  # and its unit
    total: int
    ranged: bool = False  # some figure, shown or not
    more: int = 0
    judged: tuple[str, Judged, str | None] | None = None  # if it is none of the result's own


def shown(kb: KnowledgeBase, assessment: PastAssessment) -> Json:
    result = assessment["result"]
    formulas, found = list(formulas_in(result or {})), ResultTables(kb, assessment["id"])
    tables, placed = typeset_in(found.details, formulas)
    return {
        "assessment": assessment,
        "model": kb.catalogue(assessment["version"]).need(model_key(assessment)),
        "conditions": _conditions(assessment["request"]) if result else "",
        "replayable": can_replay(assessment["status"], assessment.get("error", {})),
        "figures": headlines(result, found.labels) if result else Headlines([], 0),
        "answer": found.answer,
        "tables": tables,
        "formulas": [formula for formula in formulas if formula.text not in placed],
    }


def headlines(result: Json, labels: Labels) -> Headlines:
    if result["method"] in (BATCH, COMPARISON):
        return Headlines([], 0)
    item, kind = labels.model, registry.model(labels.model.key.kind)
    figures, ranges, main = kind.figures(result), kind.ranges(result), kind.main_figure(result)
    names = sorted(figures, key=lambda name: name != main)
    if item.key.kind == "event-tree":  # its other figures are ranked instead
        names = [name for name in names if name == main]
    shown = [
        (name, figures[name], ranges.get(name, []), kind.measure(item, labels.knowledge, name).unit)
        for name in names[: _HEADLINES if len(names) > _ALL_HEADLINES else None]
    ]
    ranged = any(low < high for low, high in ranges.values())
    judged = None
    if (verdict := verdict_in(result)) and (found := judged_instead(verdict, figures)):
        judged = verdict["figure"], found, verdict["basis"]["unit"]
    return Headlines(shown, len(figures), ranged, len(names) - len(shown), judged)


def _conditions(request: Json) -> Markup:
    """What sets the result apart from that of the model as it is stored."""
    asked = {name: request[name] for name in _CONDITIONS if request.get(name)}
    return Outline({}, {}).inline(asked, ())


def with_what_was_asked(kb: KnowledgeBase, summaries: list[Json]) -> list[Json]:
    """In a list, a what-if must not pass for the figure of the model as it is stored."""
    return [s | {"asked": _asked(kb, s), "refused": _refused(kb, s)} for s in summaries]


def _refused(kb: KnowledgeBase, summary: Json) -> bool:
    """A request that was at fault says nothing about the model's safety."""
    failed = summary["status"] == "failed"
    return bool(failed and kb.answer_of(summary["id"])["error"]["code"] == Invalid.code)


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


def commits_since(kb: KnowledgeBase, key: Key, version: int) -> list[Json]:
    """Who changed an item after that version, when and why. The newest comes first."""
    return [found for found in kb.history(*key, limit=20)["items"] if found["version"] > version]
