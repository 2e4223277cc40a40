"""Proposals, and their review."""

from flask import Response

from api.access import May
from api.web.pages.common import attempt, entered, filters, whole
from api.web.pages.jobs import slow
from api.web.routing import ID, go, page, render, status_of, visitor
from kb.errors import Invalid, SafetyKBError
from kb.items import Json
from kb.knowledge_base import KnowledgeBase
from kb.review.proposals import STATUSES


@page("/proposals", May.OVERSEE)
def proposals(kb: KnowledgeBase) -> Response:
    found = kb.proposals(limit=50, **filters("status", "project", "cursor"))
    return render("proposals.html", found=found, statuses=STATUSES, projects=kb.projects())


def _page(kb: KnowledgeBase, id: int, error: SafetyKBError | None = None) -> Response:
    found = kb.proposal(id)
    own = found["author"].casefold() == visitor().name.casefold()
    return render("proposal.html", status_of(error), proposal=found, own=own, error=error)


@page(f"/proposals/{ID}", May.OVERSEE)
@slow
def proposal(kb: KnowledgeBase, id: int) -> Response:
    return _page(kb, id)


@page(f"/proposals/{ID}/decision", May.EDIT, ("POST",))
@slow
def decide(kb: KnowledgeBase, id: int) -> Response:
    def decision() -> Json:
        comment = entered("comment")
        match entered("_action"):
            case "approve":
                seen = whole(entered("checked_at"), "checked_at")
                return kb.approve(id, comment, checked_at=seen)
            case "reject":
                return kb.reject(id, comment)
            case "withdraw":
                return kb.withdraw(id, comment)
        raise Invalid("Approve, reject or withdraw it.")

    _, error = attempt(decision)
    return _page(kb, id, error) if error else go("proposal", id=id)
