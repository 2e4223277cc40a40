"""The figures that follow each edit of a draft. They are planned and run as an assessment is."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from markupsafe import Markup
from marshmallow import ValidationError

from api.answers import answer_of
from api.labels import Labels
from api.pictures.drawers.fault_tree.figures import figures_by_place
from api.pictures.drawers.hierarchy import draft_picture
from api.pictures.drawers.memberships import has_shapes, memberships, scale_of
from api.pictures.drawers.readings import Reading
from api.pictures.drawing.figure import Figure, document
from api.pictures.drawing.text import probability
from api.web import mends
from api.web.building.state import problem_view
from api.web.results import headlines
from api.web.templating import template
from kb.assessment.preview_cache import NoFigures
from kb.assessment.run import Outcome
from kb.editing.draft_view import UNFINISHED, DraftView
from kb.editing.drafts import ProjectDraft
from kb.engines import EngineError
from kb.errors import Invalid, TooLarge
from kb.framework import registry
from kb.items import Json, Key
from kb.kinds.linguistic_variable import Term
from kb.knowledge_base import KnowledgeBase
from kb.quantification.verdicts.schema import verdict_in

_TRIAL = "(trial)"  # the hierarchy through which a lone controller is tried
_MEND_FIRST = "Figures follow once the faults are mended."


@dataclass
class _Work:
    kb: KnowledgeBase
    view: DraftView
    key: Key  # of the model that is evaluated
    bodies: dict[Key, Json | None]  # as they were typed
    outcome: Outcome | None = None
    reason: str = ""  # why there is none

    def run(self, request: Json, plainer: Json | None = None) -> Json:
        """The result, or {}. `plainer` is asked for where the first request is out of reach."""
        if not self.view.is_sound(self.key):
            self.reason = _MEND_FIRST
            return {}
        try:
            self.outcome = self.kb.draft_preview(self.view, self.key, request).outcome()
            return self.outcome.result
        except (Invalid, NoFigures) as error:
            if plainer is not None and isinstance(error, TooLarge):
                return self.run(plainer)
            self.reason = str(error)
            return {}

    def summary(self, *, buttons: bool = True) -> str:
        """The verdict and the answer, as a result's page has them."""
        shown: Json = {"result": None, "reason": self.reason}
        if self.outcome:
            model, result = self.view.catalogue.need(self.key), self.outcome.result
            labels = Labels(model, self.view.catalogue.closure(model))
            offers = mends.offers(verdict_in(result), self.key.project) if buttons else []
            shown |= {
                "offers": offers,
                "packed": [mends.packed(offer.mend, self.view.catalogue) for offer in offers],
                "result": result,
                "figures": headlines(result, labels),
                "answer": answer_of(result, labels),
                "warnings": [w for w in self.outcome.warnings if UNFINISHED not in w],
            }
        return template("draft_figures.html").render(shown)


def draft_figures(kb: KnowledgeBase, draft: ProjectDraft, key: Key | None, tried: Json) -> Json:
    """With no key, only the draft's faults. `tried` holds values for the inputs."""
    bodies = {k: body for k, (body, _) in draft.entries.items()}
    more: dict[Key, Json | None] = {}
    if key and key not in bodies and (stored := kb.catalogue().get(key)):
        bodies[key] = stored.body
    model, body = key, bodies.get(key) if key else None
    if key and body and key.kind == "rule-base":
        model = Key(key.project, "fuzzy-hierarchy", _TRIAL)
        more = {key: body, model: _trial_of(key, body)}  # so that it is checked even if unchanged
    view = draft.view(more)
    problems = [(k, p) for k, p in view.problems if k.name != _TRIAL]
    found = {
        "revision": draft.state.revision,
        "version": view.version,
        "problems": [problem_view(*p) for p in problems],
    }
    if key and model and body:
        work = _Work(kb, view, model, bodies)
        found |= _FIGURES[key.kind](work, body, tried)
        found["summary"] = work.summary()
    return found


def draft_answer(kb: KnowledgeBase, draft: ProjectDraft, model: Key, request: Json) -> Markup:
    """What an assessment with this request would say of the draft."""
    work = _Work(kb, draft.view(), model, {})
    work.run(request)
    return Markup(work.summary(buttons=False))


def _fault_tree(work: _Work, body: Json, tried: Json) -> Json:
    used = work.view.catalogue.closure(work.view.catalogue.need(work.key)).all
    unfinished = any(key.name.startswith(UNFINISHED) for key in used)
    request = {} if unfinished else {"with": ["cut-sets"]}
    if not work.run(request, {}):
        return {}
    if unfinished:
        work.outcome, work.reason = None, "The top's figure follows once every gate is finished."
    try:
        places = figures_by_place(work.kb.draft_preview(work.view, work.key))
    except NoFigures as reason:
        work.reason += f" The gates have no figures. {reason}"
        return {}
    return {"places": places}


def _event_tree(work: _Work, body: Json, tried: Json) -> Json:
    result = work.run({"with": ["paths"]})
    central = any("fuzzy" in entry for entry in result.get("sequences", {}).values())

    def shown(value: float | None) -> str:
        return str(Reading(value, None, True)) if central or value is None else probability(value)

    return {
        "paths": [
            {
                "steps": [[s["event"], s["state"], shown(s["probability"])] for s in path["steps"]],
                "probability": shown(path["probability"]),
            }
            for path in result.get("paths", ())
        ]
    }


def _trial_of(key: Key, body: Json) -> Json:
    inputs, outputs = (_mapping(body, side) for side in ("inputs", "outputs"))
    node = {"rule_base": key.name, "outputs": {name: name for name in outputs}}
    return {"inputs": {n: {"variable": v} for n, v in inputs.items()}, "nodes": {_TRIAL: node}}


def _mapping(body: Json, field: str) -> Json:
    return found if isinstance(found := body.get(field), dict) else {}


def _controller(work: _Work, body: Json, tried: Json) -> Json:
    pictures, project = {}, work.key.project
    for name, text in (_mapping(body, "inputs") | _mapping(body, "outputs")).items():
        stored = work.view.catalogue.lookup(project, "linguistic-variable", str(text))
        if stored and (figure := _terms(name, work.bodies.get(stored.key) or stored.body)):
            pictures[name] = _svg(figure, f"The terms of {name}")
    # The matrix shows the rules that fire, so the summary needs no explanation.
    rules = (
        work.run({"set": tried, "with": ["explain"]})
        .pop("explain", {})
        .get("nodes", {})
        .get(_TRIAL, {})
        .get("rules", ())
    )
    fired = {rule["number"]: rule["strength"] for rule in rules}
    checked = work.view.is_sound(work.key)
    return {"pictures": pictures, "fired": fired, "checked": checked}


def _terms(name: str, variable: Json) -> Figure | None:
    """A term that is still being typed is left out, and the others are drawn."""
    terms = {
        n: term for n, term in _mapping(variable, "terms").items() if not Term().validate(term)
    }
    with suppress(ValidationError, EngineError):
        loaded = registry.kind("linguistic-variable").load(variable | {"terms": terms})
        return memberships(name, loaded, scale_of(loaded)) if has_shapes(loaded) else None
    return None


def _hierarchy(work: _Work, body: Json, tried: Json) -> Json:
    result = work.run({"set": tried})
    if not work.view.is_sound(work.key):
        return {}
    figure = draft_picture(work.kb.draft_preview(work.view, work.key), result)
    return {"picture": _svg(figure, "Hierarchy")}


def _svg(figure: Figure, title: str) -> str:
    return document(figure, title, lambda _: None)[0]


_FIGURES: dict[str, Callable[[_Work, Json, Json], Json]] = {
    "fault-tree": _fault_tree,
    "event-tree": _event_tree,
    "rule-base": _controller,
    "fuzzy-hierarchy": _hierarchy,
}
