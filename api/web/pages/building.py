"""The editors that build a model in a draft, and the requests that their scripts make."""

import json
from collections.abc import Callable
from itertools import count
from typing import Any

from flask import Response, request
from marshmallow import fields

from api.access import May
from api.pictures.drawers.fault_tree.symbols import SYMBOLS
from api.rest.routing import load
from api.web import mends, sessions
from api.web.building import BUILT
from api.web.building.figures import draft_figures
from api.web.building.state import status, whole_state
from api.web.pages.common import attempt
from api.web.routing import argument, go, page, render, status_of
from kb.errors import NotFound
from kb.framework import registry
from kb.framework.schema import Choice, Name, Strict, Text, Whole
from kb.items import Json, Key
from kb.kinds.rule_base.schema import MAMDANI, SUGENO
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.core import key_of
from loaders.json_text import parse_json

DRAFT = "/projects/<project>/draft"


class _Named(Strict):
    kind = Choice(*registry.KINDS, required=True)
    name = Name(required=True)


class _Change(_Named):
    body = fields.Dict(required=True, allow_none=True)
    etag = Text(required=True)


class _Renaming(_Named):
    to = Name(required=True)


class _Step(Strict):
    revision = Whole(required=True)
    action = Choice("edit", "undo", "redo", "rename", "mend", required=True)
    changes = fields.List(fields.Nested(_Change))
    step = Text()
    topic = Text()
    rename = fields.Nested(_Renaming)
    mend = fields.Dict()
    answers = fields.List(fields.String())


def _answer(work: Callable[[], Json]) -> Response:
    found, error = attempt(work)
    if error:
        found = {"error": " ".join(p.message for p in error.problems), "code": error.code}
    # Not jsonify, which would sort the keys of every body.
    return Response(json.dumps(found), status_of(error), mimetype="application/json")


def _editor(project: str, key: Key | None) -> Response:
    symbols = {name: symbol._asdict() for name, symbol in SYMBOLS.items()}
    plurals = {kind: entry.plural for kind, entry in registry.KINDS.items()}
    lists = {"symbols": symbols, "plurals": plurals, "defuzzifiers": [*MAMDANI, *SUGENO]}
    return render("build.html", project=project, key=key, **lists)


@page(f"{DRAFT}/new/<kind:kind>", May.EDIT)
def begin(kb: KnowledgeBase, project: str, kind: str) -> Response:
    """Under a name that is free. The editor can change it. `like` names an item to copy."""
    drafted, stored = {key.name for key in kb.draft(project).entries}, kb.catalogue()
    stem = "controller" if kind == "rule-base" else kind
    names = (f"{stem}-{number}" for number in count(1))
    taken = (*registry.MODELS, kind)
    name = next(n for n in names if n not in drafted and not stored.lookup(project, taken, n))
    return go("build", project=project, kind=kind, name=name, new=1, like=argument("like"))


@page(f"{DRAFT}/<kind:kind>/<name>", May.EDIT)
def build(kb: KnowledgeBase, **names: Any) -> Response:
    key = key_of(**names)
    drafted = kb.draft(key.project).entries.get(key)
    body = drafted[0] if drafted else (found := kb.catalogue().get(key)) and found.body
    if key.kind not in BUILT or (key.kind == "event-tree" and body and "table" in body):
        return go("edit", key, draft=1)
    if not (drafted or body or argument("new")):
        raise NotFound(f"There is no {key}, in your draft or in the knowledge.")
    return _editor(key.project, key)


@page(f"{DRAFT}/events", May.EDIT)
def event_table(kb: KnowledgeBase, project: str) -> Response:
    return _editor(kb.draft(project).project, None)


@page(f"{DRAFT}/state", May.EDIT)
def draft_state(kb: KnowledgeBase, project: str) -> Response:
    """With the form token, which is another once the person has signed in again."""
    return _answer(lambda: whole_state(kb, kb.draft(project)) | {"token": sessions.form_token()})


@page(f"{DRAFT}/steps", May.EDIT, ("POST",))
def draft_step(kb: KnowledgeBase, project: str) -> Response:
    def step() -> Json:
        asked, draft = load(_Step(), parse_json(request.form.get("step", ""))[0]), kb.draft(project)
        draft.expect(asked["revision"])
        if asked["action"] == "edit":
            changes = {
                Key(draft.project, c["kind"], c["name"]): (c["body"], c["etag"])
                for c in asked.get("changes", ())
            }
            draft.edit(changes, asked.get("step", "Edit"), asked.get("topic", ""))
            return status(draft)
        if asked["action"] == "rename":
            which = load(_Renaming(), asked.get("rename", {}))
            draft.rename(Key(draft.project, which["kind"], which["name"]), which["to"])
        elif asked["action"] == "mend":
            text, edits, rests_on = mends.unpacked(load(mends.PackedMend(), asked.get("mend", {})))
            edits = mends.answered(edits, asked.get("answers", ()))
            draft = kb.mend(draft.project, text, edits, rests_on)
        else:
            draft.undo() if asked["action"] == "undo" else draft.redo()
        return whole_state(kb, draft)

    return _answer(step)


@page(f"{DRAFT}/figures", May.EDIT, ("POST",))
def figures_of_draft(kb: KnowledgeBase, project: str) -> Response:
    def figures() -> Json:
        kind, name = request.form.get("kind"), request.form.get("name", "")
        key = key_of(project, kind, name) if kind in BUILT and kind else None
        tried = parse_json(request.form.get("tried", "{}"))[0]
        return draft_figures(kb, kb.draft(project), key, tried)

    return _answer(figures)
