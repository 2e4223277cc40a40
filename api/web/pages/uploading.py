"""Importing files: first their diff and impact, and then the commit."""

import secrets
import time
from typing import Any, NamedTuple

from flask import Flask, Response, current_app, request
from marshmallow import ValidationError

from api.access import May
from api.exchange import glimpse_tables, import_files, preview_files
from api.web.pages.common import after_change, attempt, entered, mode
from api.web.pages.editing import requires_review
from api.web.pages.jobs import slow
from api.web.routing import FORM, argument, page, render, status_of, visitor
from kb import limits
from kb.caching import SizedCache
from kb.errors import Invalid, Problem
from kb.framework.schema import clean_number
from kb.items import Json
from kb.knowledge_base import KnowledgeBase
from kb.versioning.read_set import ReadSet
from loaders.base import ReadOptions, Source
from loaders.yaml_text import scalar

KEPT_SECONDS = 3600
_OPTIONS = ("encoding", "kind", "name", "decimal", "delimiter", "dates", "histogram")


class Upload(NamedTuple):
    sources: list[Source]
    until: float


def install(app: Flask) -> None:
    # A page cannot put a file back into its form, so the server keeps it between the two steps.
    app.extensions["uploads"] = SizedCache[Upload](limits.KEPT_UPLOADS_MEGABYTES)
    app.extensions["previews"] = SizedCache[ReadSet](limits.KEPT_PREVIEWS_MEGABYTES)


def _files() -> tuple[str, list[Source]]:
    """Those just chosen, else those of the step before."""
    uploads: SizedCache[Upload] = current_app.extensions["uploads"]
    key, owner = entered("_upload"), visitor().fingerprint
    sources = [Source(f.filename, f.read()) for f in request.files.getlist("file") if f.filename]
    if sources:
        uploads.drop((owner, key))
        key, size = secrets.token_urlsafe(32), sum(len(source.data) for source in sources)
        uploads.put((owner, key), Upload(sources, time.time() + KEPT_SECONDS), size)
        return key, sources
    kept = uploads.get((owner, key))
    return (key, kept.sources) if kept and kept.until > time.time() else ("", [])


def _columns(key: str) -> list[str]:
    """The fields that were chosen over the columns. They were of other files if those are new."""
    pairs = request.form.getlist("column") if entered("_upload") in ("", key) else []
    return sorted({" ".join(pair.split()) for pair in pairs} - {""})


def _options(columns: list[str]) -> ReadOptions:
    pairs = [pair.partition("=") for pair in entered("set").split(",") if pair.strip()]
    try:
        values = {name.strip(): clean_number(scalar(text.strip())) for name, _, text in pairs}
    except ValidationError:
        raise Invalid(Problem("Give NAME=NUMBER, with commas between several.", ("set",))) from None
    ignore = entered("ignore").replace(",", " ").split()
    chosen: dict[str, Any] = {name: entered(name) or None for name in _OPTIONS}
    return ReadOptions(**chosen, values=values, columns=columns, ignore=ignore)


@page("/import", May.EDIT, FORM)
@slow
def upload(kb: KnowledgeBase) -> Response:
    project = entered("project") or argument("project") or ""
    key, sources = _files()
    columns, basis = _columns(key), ""
    # Only what was previewed is stored: these files, read this way, against the same knowledge.
    previews: SizedCache[ReadSet] = current_app.extensions["previews"]
    asked = repr([key, project, columns, *map(entered, (*_OPTIONS, "set", "ignore"))])
    seen = previews.get((asked, entered("_basis")))
    how = mode() if seen and kb.is_current(seen) else "preview"

    def carry_out() -> Json:
        nonlocal basis
        options, message = _options(columns), entered("_message")
        if how != "preview":
            return import_files(kb, project, sources, options, message, how, previewed=seen)
        preview, read = preview_files(kb, project, sources, options)
        previews.put((asked, basis := str(read.version)), read, len(asked) + read.bytes())
        return preview

    outcome, error = None, None
    if sources:
        outcome, error = attempt(carry_out)
    elif request.method == "POST":
        again = " again: the server no longer holds them" if entered("_upload") else ""
        error = Invalid(Problem(f"Choose the files{again}.", ("file",)))
    if outcome and how != "preview":
        return after_change(outcome)
    tables, _ = attempt(lambda: glimpse_tables(kb, sources, _options(columns)))
    return render(
        "upload.html",
        status_of(error),
        project=project,
        projects=kb.projects(),
        upload=key,
        names=[source.name for source in sources],
        tables=tables or [],
        basis=basis,
        preview=outcome,
        previewed_again=how != mode(),
        error=error,
        reviewed=requires_review(kb, project),
    )
