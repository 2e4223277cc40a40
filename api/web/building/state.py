"""What an editor is told of a draft and its project."""

from contextlib import suppress

from marshmallow import ValidationError

from kb.editing.drafts import ProjectDraft
from kb.errors import Problem
from kb.framework import registry
from kb.items import Json, Key
from kb.kinds.rule_base.schema import as_table
from kb.knowledge_base import KnowledgeBase

# What other projects offer to the editors' lists.
_SHARED = ("fault-tree", "probability-class", "criterion", "rule-base", "linguistic-variable")


def status(draft: ProjectDraft) -> Json:
    state = draft.state
    return {
        "revision": state.revision,
        "count": len(state.items),
        "undo": state.step if state.undo else None,
        "redo": bool(state.redo),
    }


def whole_state(kb: KnowledgeBase, draft: ProjectDraft) -> Json:
    """Every item by kind and reference, with the draft laid over what is stored."""
    project, stored = draft.project, kb.catalogue()
    known = kb.exported(project, at=stored.version) if kb.has_project(project) else []
    for other in kb.projects(at=stored.version):
        if other["name"] != project:
            known += [item for kind in _SHARED for item in stored.items(other["name"], kind)]
    items: Json = {kind: {} for kind in registry.KINDS}
    for item in known:
        entry = {"body": item.body, "etag": item.etag}
        items[item.key.kind][item.key.seen_from(project)] = entry
    for key, (body, etag) in draft.entries.items():
        items[key.kind][key.name] = {"body": body, "etag": etag}
    for entry in items["rule-base"].values():
        entry["table"] = _rules_as_table(entry["body"])
    return status(draft) | {"items": items, "version": stored.version}


def _rules_as_table(body: Json | None) -> Json | None:
    """The editor reads no sentences. None if a rule is at fault, since a table would lose it."""
    kind = registry.kind("rule-base")
    with suppress(ValidationError):
        if body and not list(kind.check_alone(loaded := kind.load(body))):
            return as_table(loaded)
    return None


def problem_view(key: Key, problem: Problem) -> Json:
    place = {"kind": key.kind, "name": key.name, "project": key.project, "path": problem.path}
    return place | {"message": problem.message, "warning": problem.warning}
