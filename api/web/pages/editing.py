"""Creating, editing and deleting one item."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

from flask import Response, request

from api.access import May
from api.web.building import BUILT
from api.web.forms.drafting import Editor, form_of
from api.web.forms.editors import EDITORS, Subject
from api.web.forms.samples import SAMPLES
from api.web.pages.common import after_change, attempt, entered, mode
from api.web.pages.jobs import slow
from api.web.routing import FORM, ITEM, argument, go, page, render, status_of, url
from kb.editing.drafts import ProjectDraft
from kb.editing.merging import merged
from kb.errors import Conflict, Invalid, SafetyKBError, Stale
from kb.framework import registry
from kb.framework.schema import clean_plain_name, cleaned
from kb.items import Draft, Json, Key
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.core import key_of
from kb.versioning.diff import item_diff


@dataclass
class Editing:
    kb: KnowledgeBase
    key: Key
    editor: Editor
    etag: str  # of the revision that the edit began from; "" for a new item
    new: bool = False
    preview: Json | None = None
    conflict: Json | None = None
    clashes: list[str] | None = None  # once the edit is combined with somebody else's
    name_errors: list[str] = field(default_factory=list)
    drafted: str = field(default_factory=lambda: entered("_drafted"))  # if begun from the draft

    def act(self) -> Response:
        """Do what the pressed button says. Whatever is refused, the typed text stays."""
        steps = {"yaml": self._as_yaml, "form": self._as_form, "combine": self._combine}
        answer, error = attempt(steps.get(entered("_action"), self._submit))
        if isinstance(error, Stale):
            self._overtaken()
        elif error:
            self.editor.show(error, str(self.key))
        return answer or self.page(error)

    def _as_yaml(self) -> None:
        self.editor = Editor.of(self.editor.subject, self.editor.body(), as_yaml=True)

    def _as_form(self) -> None:
        subject = self.editor.subject
        self.editor = Editor(subject, form_of(subject, self.editor.body()))

    def _submit(self) -> Response | None:
        try:
            self.key = key_of(*self.key)
        except Invalid as error:
            self.name_errors = [problem.message for problem in error.problems]
            self.editor.body()
            return self.page(error)
        project, kind, name = self.key
        draft = Draft(kind, name, self.editor.body(), project, expect=self.etag)
        message = entered("_message") or f"{'Edit' if self.etag else 'Add'} {kind} {name}"
        if entered("_action") == "draft":
            return self._keep(draft.body, message)
        outcome = self.kb.submit([draft], message, mode())
        if mode() != "preview":
            return after_change(outcome, self.key)
        self.preview = outcome
        return None

    def _keep(self, body: Json, step: str) -> Response:
        """What the draft holds of the item already is replaced only by an edit begun from it."""
        own = self.kb.draft(self.key.project)
        if self.new and (self.key in own.entries or self.kb.catalogue().get(self.key)):
            raise Stale("It exists.")
        if self.key in own.entries and entered("_drafted") != _fingerprint(own, self.key):
            raise Conflict(
                "Your draft holds another edit of this. Open it from there, or discard it."
            )
        own.edit({self.key: (body, self.etag)}, step)
        return go("draft", project=self.key.project)

    def _overtaken(self) -> None:
        base, now = self.kb.revision(self.key, self.etag), self.kb.catalogue()
        if self.new:
            self.name_errors = ["An item of this kind has this name already."]
            return
        last = self.kb.history(*self.key, limit=1)["items"][0]
        self.conflict = {"commit": last, "changes": [item_diff(self.key, base, now.get(self.key))]}

    def _combine(self) -> None:
        """With the version that the user was shown, so that a still later one conflicts anew."""
        base = self.kb.revision(self.key, self.etag)
        theirs = self.kb.catalogue(entered("_theirs")).get(self.key)
        body, self.clashes = self.editor.body(), []
        if theirs:
            body = merged(base.body if base else {}, body, theirs.body, self.clashes)
        self.etag = theirs.etag if theirs else ""
        self.editor = Editor.of(self.editor.subject, body, as_yaml=self.editor.form is None)
        self._submit()

    def page(self, error: SafetyKBError | None = None) -> Response:
        return render(
            "edit.html",
            status_of(error),
            editing=self,
            editor=self.editor,
            key=self.key,
            has_form=self.key.kind in EDITORS,
            drafted=self.drafted,
            sample=SAMPLES.get(self.key.kind) if self.new else None,
            known=registry.kind(self.key.kind).schema().load_fields,
            reviewed=requires_review(self.kb, self.key.project),
        )


def requires_review(kb: KnowledgeBase, project: str) -> bool:
    return kb.has_project(project) and kb.settings(project)["require_review"]


def _fingerprint(draft: ProjectDraft, key: Key) -> str:
    return hashlib.sha256(json.dumps(draft.entries.get(key)).encode()).hexdigest()


def _subject(kb: KnowledgeBase, key: Key, *, new: bool = False) -> Subject:
    return Subject(key.kind, key.project, {}, kb.catalogue(), new)


@page("/new", May.EDIT)
def new(kb: KnowledgeBase) -> Response:
    project, error = argument("project"), None
    if project:
        project, error = attempt(lambda: cleaned(clean_plain_name, argument("project"), "project"))
    if project and (kind := argument("build") or argument("kind")):
        kind = registry.kind_name(kind)
        return go("begin" if kind in BUILT else "create", project=project, kind=kind)
    return render("new.html", status_of(error), projects=kb.projects(), error=error)


@page("/projects/<project>/new/<kind:kind>", May.EDIT, FORM)
@slow
def create(kb: KnowledgeBase, project: str, kind: str) -> Response:
    key = Key(project, kind, entered("_name"))
    if request.method == "POST":
        return Editing(kb, key, Editor.posted(_subject(kb, key), request.form), "", new=True).act()
    like = argument("like")
    body = kb.get(project, kind, like)["body"] if like else {}
    return Editing(kb, key, Editor.of(_subject(kb, key, new=not like), body), "", new=True).page()


@page(f"{ITEM}/edit", May.EDIT, FORM)
@slow
def edit(kb: KnowledgeBase, **names: Any) -> Response:
    """`from` starts from an older revision's body, to restore it; `draft` from the draft's."""
    key = key_of(**names)
    if request.method == "POST":
        editor = Editor.posted(_subject(kb, key), request.form)
        return Editing(kb, key, editor, entered("_etag")).act()
    as_yaml = bool(argument("yaml"))
    if argument("draft"):
        own = kb.draft(key.project)
        body, etag = own.entries.get(key, (None, ""))
        if body is not None:
            editor = Editor.of(_subject(kb, key), body, as_yaml=as_yaml)
            return Editing(kb, key, editor, etag, drafted=_fingerprint(own, key)).page()
    now, older = kb.catalogue(), argument("from")
    begun = (kb.catalogue(older, "from") if older else now).need(key)
    current = now.get(key)
    editor = Editor.of(_subject(kb, key), begun.body, as_yaml=as_yaml)
    return Editing(kb, key, editor, current.etag if current else "").page()


@page(f"{ITEM}/delete", May.EDIT, FORM)
@slow
def delete(kb: KnowledgeBase, **names: Any) -> Response:
    key = key_of(**names)
    etag = kb.catalogue().need(key).etag
    draft = Draft(key.kind, key.name, None, key.project, expect=entered("_etag") or etag)
    message = entered("_message") or f"Delete {key.kind} {key.name}"
    outcome, error = attempt(lambda: kb.submit([draft], message, mode()))
    if outcome and mode() != "preview":
        return after_change(outcome)
    return render(
        "confirm.html",
        status_of(error) if request.method == "POST" else 200,
        title=f"Delete {key.name}",
        trail=[(url("project", project=key.project), key.project), (url("item", key), key.name)],
        lead=f"The {key} leaves the newest version. Its history stays, and it can be restored.",
        preview=outcome,
        error=error,
        reviewed=requires_review(kb, key.project),
        etag=etag,
    )
