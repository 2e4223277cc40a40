"""An assessment as the result page and the report show it."""

from itertools import islice
from typing import NamedTuple

from markupsafe import Markup

from api.web.formulas import formulas_in
from api.web.outline import Outline
from kb.assessment.run import BATCH, COMPARISON
from kb.assessment.tables import result_tables
from kb.audit.replay import can_replay
from kb.items import Item, Json, Key
from kb.kinds import registry
from kb.knowledge_base import KnowledgeBase

_HEADLINE_FIGURES = 4
_CONDITIONS = ("scenarios", "set", "multiply")
MOST_FORMULAS = 100


class Used(NamedTuple):
    item: Item
    hash: str
    change: Json | None  # what has become of it since


def model_key(assessment: Json) -> Key:
    project, _, name = assessment["model"].partition("/")
    return Key(project, assessment["kind"], name)


def shown(kb: KnowledgeBase, assessment: Json) -> Json:
    kind, result = assessment["kind"], assessment["result"]
    own = result and result["method"] not in (BATCH, COMPARISON)
    figures = registry.model(kind).figures(result) if own else {}
    formulas = list(formulas_in(result))
    return {
        "assessment": assessment,
        "model": kb.repository.at(assessment["version"]).need(model_key(assessment)),
        "conditions": _conditions(assessment["request"]) if result else "",
        "replayable": can_replay(assessment, assessment),
        "figures": list(islice(figures.items(), _HEADLINE_FIGURES)),
        "tables": list(result_tables(kind, result)) if result else [],
        "formulas": formulas[:MOST_FORMULAS],
        "more_formulas": len(formulas[MOST_FORMULAS:]),
    }


def _conditions(request: Json) -> Markup:
    """What sets the result apart from that of the model as it is stored."""
    asked = {name: request[name] for name in _CONDITIONS if request.get(name)}
    return Outline({}, {}).inline(asked, ())


def knowledge_used(kb: KnowledgeBase, assessment: Json, start: int, count: int) -> list[Used]:
    """The revisions as they were then: models first, and their parts after them."""
    stored, order = kb.repository.at(assessment["version"]), list(reversed(registry.KINDS))
    changes = {key_in(change): change for change in assessment["changed_since"]}
    revisions = sorted(assessment["revisions"], key=lambda r: order.index(r["kind"]))
    return [
        Used(stored.need(key_in(revision)), revision["hash"], changes.get(key_in(revision)))
        for revision in revisions[start : start + count]
    ]


def key_in(row: Json) -> Key:
    return Key(row["project"], row["kind"], row["name"])
