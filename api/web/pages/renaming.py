"""Renaming an item."""

from typing import Any

from flask import Response, request

from api.access import May
from api.web.pages.common import after_change, attempt, entered, mode
from api.web.pages.editing import requires_review
from api.web.pages.jobs import slow
from api.web.routing import FORM, ITEM, page, render, status_of
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.core import key_of


@page(f"{ITEM}/rename", May.EDIT, FORM)
@slow
def rename(kb: KnowledgeBase, **names: Any) -> Response:
    item, outcome, error = kb.catalogue().need(key_of(**names)), None, None
    if request.method == "POST":
        name, why, how = entered("name"), entered("_message"), mode()
        outcome, error = attempt(
            lambda: kb.rename(
                *item.key, name, why, dry_run=how == "preview", propose=how == "propose"
            )
        )
        if outcome and mode() != "preview":
            return after_change(outcome, item.key._replace(name=name))
    return render(
        "rename.html",
        status_of(error),
        item=item,
        preview=outcome,
        error=error,
        reviewed=requires_review(kb, item.key.project),
    )
