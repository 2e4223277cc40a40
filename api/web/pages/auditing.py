"""The audit log, and its verification."""

import re

from flask import Response, request

from api.access import May
from api.web.pages.common import attempt, download_json, entered, filters
from api.web.routing import FORM, page, render, status_of
from kb.errors import Invalid, Problem
from kb.items import Json
from kb.knowledge_base import ENTRY_TYPES, KnowledgeBase
from loaders.json_text import parse_json

_RECEIPT = re.compile(r"([0-9]{1,15}):([0-9a-f]{64})")


@page("/audit", May.OVERSEE)
def audit(kb: KnowledgeBase) -> Response:
    asked = filters("type", "actor", "since", "until", "cursor")
    found, error = attempt(lambda: kb.audit(limit=50, **asked))
    return render("audit.html", status_of(error), found=found, error=error, types=ENTRY_TYPES)


def _verified(kb: KnowledgeBase) -> Json:
    receipts = []
    for text in entered("receipts").split():
        if not (found := _RECEIPT.fullmatch(text)):
            message = f"{text[:80]!r} is not ENTRY:HASH, with 64 hex digits."
            raise Invalid(Problem(message, ("receipts",)))
        receipts.append({"seq": int(found[1]), "hash": found[2]})
    try:
        kept = (parse_json(text)[0] or {}) if (text := entered("checkpoint")) else None
    except Invalid as error:
        raise Invalid(Problem(error.problems[0].message, ("checkpoint",))) from None
    if entered("public_key") and kept is None:
        raise Invalid(Problem("To check a public key, give a checkpoint too.", ("public_key",)))
    key = entered("public_key") or None
    verified = kb.verify(checkpoint=kept, public_key=key, receipts=receipts)
    return verified | {"receipts": len(receipts)}


@page("/audit/verify", May.OVERSEE, FORM)
def verify(kb: KnowledgeBase) -> Response:
    found, error = attempt(lambda: _verified(kb)) if request.method == "POST" else (None, None)
    return render("verify.html", status_of(error), found=found, error=error)


@page("/audit/checkpoint", May.OVERSEE, ("POST",))
def checkpoint(kb: KnowledgeBase) -> Response:
    signed = kb.checkpoint()
    return download_json(signed, f"checkpoint-{signed['size']}.json")
