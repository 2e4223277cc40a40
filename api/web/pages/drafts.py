"""A person's drafts: what each holds, its conflicts, its preview, and its one commit."""

import hashlib
import json

from flask import Response, request
from markupsafe import Markup

from api.access import May
from api.web.building import BUILT
from api.web.building.figures import draft_answer
from api.web.pages.building import DRAFT
from api.web.pages.common import after_change, attempt, entered, mode, whole
from api.web.pages.editing import requires_review
from api.web.pages.jobs import slow
from api.web.routing import FORM, argument, go, page, render, status_of
from kb.assessment.records import model_key
from kb.editing.drafts import ProjectDraft
from kb.errors import Conflict, Stale
from kb.framework import registry
from kb.items import Json, Key
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.core import key_of
from kb.notation import counted, shortlist

_MOST_LISTED = 200


@page("/drafts", May.EDIT)
def drafts(kb: KnowledgeBase) -> Response:
    return render("drafts.html", drafts=kb.drafts())


@page(DRAFT, May.EDIT, FORM)
@slow
def draft(kb: KnowledgeBase, project: str) -> Response:
    refusal = None
    if request.method == "POST":
        answer, refusal = attempt(lambda: _act(kb, kb.draft(project)))
        if answer:
            return answer
    own = kb.draft(project)
    version, entries, conflicts = kb.version(), own.entries, own.conflicts()
    preview, faults = None, None
    if entries and not conflicts:
        preview, faults = attempt(lambda: kb.submit_draft(own, "", "preview"))
    order = list(reversed(registry.KINDS))
    keys = sorted(entries, key=lambda key: (key.kind not in BUILT, order.index(key.kind)))
    return render(
        "draft.html",
        status_of(refusal),
        project=own.project,
        state=own.state,
        entries=[(key, *entries[key]) for key in keys[:_MOST_LISTED]],
        conflicts=[c | {"commit": _last_commit(kb, c, version)} for c in conflicts],
        version=version,
        preview=preview,
        basis=_basis(preview) if preview else "",
        faults=faults,
        places={str(key): key for key in entries},
        refusal=refusal,
        mended=_mended(kb, own) if entries else None,
        reviewed=requires_review(kb, own.project),
    )


def _mended(kb: KnowledgeBase, own: ProjectDraft) -> tuple[Json, Markup] | None:
    """The assessment whose mend led here, and what the draft answers to the same request."""
    if not (id := whole(argument("assessment"), "assessment")):
        return None
    found = kb.answer_of(id)
    if "verdict" not in (found["result"] or {}):
        return None
    asked = {name: value for name, value in kb.request_of(id).items() if name != "compare"}
    return dict(found), draft_answer(kb, own, model_key(found), asked)


def _last_commit(kb: KnowledgeBase, item: Json, version: int) -> Json | None:
    key = key_of(item["project"], item["kind"], item["name"])
    found = kb.history(*key, at=version, limit=1)["items"] if kb.has_existed(key) else [None]
    return found[0]


def _basis(preview: Json) -> str:
    return hashlib.sha256(json.dumps([preview["diff"], preview["impact"]]).encode()).hexdigest()


def _act(kb: KnowledgeBase, own: ProjectDraft) -> Response:
    own.expect(whole(entered("_revision"), "revision"))
    seen = whole(entered("_version"), "version") or 0

    def named(field: str) -> Key:
        kind, _, name = entered(field).partition("/")
        return key_of(own.project, kind, name)

    if mode() != "preview":
        return _store(kb, own, seen)
    if entered("_drop"):
        own.drop(named("_drop"))
    elif entered("_combine"):
        own.combine(named("_combine"), seen)
    elif step := {"undo": own.undo, "redo": own.redo, "discard": own.drop}.get(entered("_action")):
        step()
    return go("draft", project=own.project, assessment=argument("assessment"))


def _store(kb: KnowledgeBase, own: ProjectDraft, seen: int) -> Response:
    """What is stored has the impact that the person saw."""
    if own.conflicts():
        raise Stale("Someone has changed an item of your draft meanwhile. Nothing was stored.")
    if kb.version() != seen and _basis(kb.submit_draft(own, "", "preview")) != entered("_basis"):
        raise Conflict(
            "The knowledge changed after your preview, and so did the impact. Look again."
        )
    keys = list(own.entries)
    main = [key for key in keys if key.kind in registry.MODELS] or [
        key for key in keys if key.kind in BUILT
    ]
    message = entered("_message") or (
        f"Edit {shortlist((key.name for key in main or keys), 4)} ({counted(len(keys), 'item')})"
    )
    outcome = kb.submit_draft(own, message, mode())
    kept = [key for key in main if kb.catalogue().get(key)]
    return after_change(outcome, kept[0] if len(kept) == 1 else None)
