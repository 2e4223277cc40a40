"""The hazard register, which is the home page, and what is done from it."""

from flask import Response

from api.access import May, allows, hide_assessments
from api.web.mends import offers
from api.web.pages.common import after_change, attempt, entered, filters, mode
from api.web.pages.editing import requires_review
from api.web.register_report import export_register, file_headers
from api.web.routing import FORM, argument, at, go, page, render, status_of, visitor
from kb.errors import SafetyKBError
from kb.items import Draft, Item, Json
from kb.knowledge_base import KnowledgeBase
from kb.knowledge_base.core import key_of
from kb.quantification.verdicts.schema import verdict_in
from kb.register.selection import CHOICES, FILTERS

ROWS = 50


@page("/", May.READ, dated=True)
def home(kb: KnowledgeBase) -> Response:
    asked, cursor = filters(*FILTERS), argument("cursor")
    found, error = attempt(
        lambda: kb.register(at=argument("at"), limit=ROWS, cursor=cursor, **asked)
    )
    hide_assessments(visitor(), found["items"] if found else ())
    oversees = allows(visitor(), May.OVERSEE)
    return render(
        "home.html",
        status_of(error),
        register=found,
        error=error,
        asked={name: value for name, value in asked.items() if value},
        choices=CHOICES,
        projects=kb.projects(at=at()),
        commits=kb.log(limit=5)["items"],
        waiting=kb.proposals(status="open", limit=5)["items"] if oversees else [],
    )


@page("/register.<any(xlsx, html):form>", May.READ, dated=True)
def register_file(kb: KnowledgeBase, form: str) -> Response:
    exported = export_register(kb, form, argument("at"), filters(*FILTERS), visitor())
    return Response(exported.data, headers=file_headers(exported), mimetype=exported.media_type)


@page("/register/refresh", May.EDIT, ("POST",), dated=True)
def refresh_register(kb: KnowledgeBase) -> Response:
    kb.refresh_register(argument("project"), at=at())
    return go("home", **filters(*FILTERS))


@page("/new/hazard", May.EDIT)
def new_hazard(kb: KnowledgeBase) -> Response:
    projects = kb.projects()
    if project := argument("project") or (projects[0]["name"] if len(projects) == 1 else None):
        return go("new", project=project, kind="hazard")
    return render("new_hazard.html", projects=projects)


def hazard_context(kb: KnowledgeBase, item: Item) -> Json:
    """What a hazard's page shows beyond that of any item."""
    found = kb.hazard(item.key.project, item.key.name, at=argument("at"))
    hide_assessments(visitor(), [found])
    links = {ref.path: to.key for ref, to in kb.catalogue(at()).resolved(item) if to}
    stands = found["assessment"] and found["state"] == "current"
    verdict = verdict_in(kb.answer_of(found["assessment"])["result"] or {}) if stands else None
    return {"hazard": found, "links": links, "verdict": verdict, "offers": offers(verdict)}


@page("/projects/<project>/hazards/<name>/actions/new", May.EDIT, FORM)
def new_action(kb: KnowledgeBase, project: str, name: str) -> Response:
    """It is added to the hazard as that is stored now, so it undoes nobody's edit."""
    item = kb.catalogue().need(key_of(project, "hazard", name))
    error: SafetyKBError | None = None
    if entered("_action"):
        action = {field: entered(field) for field in ("label", "owner", "due") if entered(field)}
        body = item.body | {"actions": [*item.body.get("actions", ()), action]}
        draft = Draft("hazard", item.key.name, body, item.key.project, expect=item.etag)
        message = entered("_message") or f"Add an action to hazard {item.key.name}"
        outcome, error = attempt(lambda: kb.submit([draft], message, mode()))
        if outcome and mode() != "preview":
            return after_change(outcome, item.key)
    reviewed = requires_review(kb, item.key.project)
    return render("new_action.html", status_of(error), item=item, error=error, reviewed=reviewed)
