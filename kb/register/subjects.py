"""What a row of the register asks of a model, and the knowledge that the answer must rest on."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from kb.assessment.plan import Plan, make_plan, targets_of
from kb.assessment.run import is_quick
from kb.errors import Invalid
from kb.framework import registry
from kb.items import Item, Json, Key
from kb.kinds.hazard.rating import is_rated, matrix_of
from kb.quantification.verdicts.bands import worse_way
from kb.register.risk import Risk, computed, judged
from kb.register.sharing import Reliance, is_live, reliances_of
from kb.store.content import digest
from kb.versioning.catalogue import Catalogue

Topic = tuple[str, str]  # `project/model`, and a request in one spelling


def topic_of(model: str, request: Json) -> Topic:
    asked = {name: value for name, value in request.items() if value and name != "at"}
    return model, json.dumps(asked, sort_keys=True)


def fingerprint(revisions: Iterable[tuple[Key, str]]) -> str:
    """Of the contents alone, so that knowledge which was changed back counts as the same."""
    return digest(json.dumps(sorted(revisions)))


@dataclass(frozen=True)
class Question:
    """The standing request. Any other is a what-if."""

    model: Item
    request: Json

    @cached_property
    def topic(self) -> Topic:
        return topic_of(f"{self.model.key.project}/{self.model.key.name}", self.request)

    @property
    def figure(self) -> str | None:
        return self.request.get("options", {}).get("figure")  # type: ignore[no-any-return]


def question_of(item: Item, catalogue: Catalogue) -> Question | None:
    """For a hazard, or for a model that stands in the register by itself."""
    if item.key.kind != "hazard":
        return Question(item, {})
    body, project = item.body, item.key.project
    if "model" not in body:
        return None
    model = catalogue.model(project, body["model"])

    def from_the_model(kind: str, text: str) -> str:
        return catalogue.key_of(project, kind, text).seen_from(model.key.project)

    options = (
        {"criterion": from_the_model("criterion", body["criterion"])} if "criterion" in body else {}
    )
    options |= {"figure": body["figure"]} if "figure" in body else {}
    adding = registry.model(model.key.kind).figure_analyses
    request = {
        "scenarios": [from_the_model("scenario", text) for text in body.get("scenarios", ())],
        "with": [name for name, figures in adding.items() if body.get("figure") in figures],
        "options": options,
    }
    return Question(model, {name: value for name, value in request.items() if value})


@dataclass(frozen=True)
class Computation:
    """A question at one version."""

    question: Question
    plan: Plan | None
    obstacle: tuple[str, str] | None = None  # the flag, and why it cannot be assessed
    knowledge: str = ""
    since: int = 0  # the newest version among the revisions that it uses

    @property
    def criterion(self) -> Item | None:
        return self.plan.case.criterion if self.plan else None

    @property
    def way(self) -> int:
        return worse_way(self.criterion.body if self.criterion else {})

    @cached_property
    def is_quick(self) -> bool:
        return self.plan is not None and is_quick(self.plan)

    def with_unit(self, risk: Risk) -> Risk:
        """A verdict states its unit. A figure that has no verdict takes the model's."""
        if risk.criterion or risk.value is None or not (self.plan and risk.figure):
            return risk
        model, knowledge = self.question.model, self.plan.case.knowledge
        measure = registry.model(model.key.kind).measure(model, knowledge, risk.figure)
        return replace(risk, unit=measure.unit)

    def risk_in(self, result: Json) -> Risk:
        return self.with_unit(computed(self.question.model.key.kind, result, self.question.figure))


def computation_of(question: Question, catalogue: Catalogue) -> Computation:
    def make() -> Computation:
        try:
            plan = make_plan(catalogue, question.model, question.request)
        except Invalid as error:
            return Computation(question, None, ("failed", f"It cannot be assessed. {error}"))
        used, obstacle = plan.used(), None
        if targets_of(catalogue, question.model).lacks_inputs(dict(plan.case.overrides)):
            obstacle = "needs-inputs", "The model needs inputs. A hazard gives them in `scenarios`."
        contents = fingerprint((item.key, item.hash) for item in used)
        return Computation(question, plan, obstacle, contents, max(item.version for item in used))

    return catalogue.memo(("computation", question.topic), make)


@dataclass(frozen=True)
class Subject:
    """A hazard, or a model with a criterion, at one version."""

    item: Item
    rating: Risk
    matrix: Item | None
    computation: Computation | None
    reliances: list[Reliance]  # none once it is cancelled

    @property
    def since(self) -> int:
        if self.computation:
            return max(self.item.version, self.computation.since)
        return max(self.item.version, self.matrix.version if self.matrix else 0)

    @property
    def knowledge(self) -> tuple[str, str | None]:
        """All that its risk rests on."""
        if self.computation:
            return self.item.hash, self.computation.knowledge
        return self.item.hash, self.matrix.hash if self.matrix else None

    def stands_for(self, model: "Subject") -> bool:
        """Whether this hazard's row shows all that the row of its model would."""
        ours, own = self.computation, model.computation
        if not (ours and own) or self.item.key.project != model.item.key.project:
            return False
        if not (ours.criterion and own.criterion):
            return not ours.question.request
        # A model that needs inputs has no verdict without a scenario, so none is hidden.
        needs_inputs = own.obstacle is not None and own.obstacle[0] == "needs-inputs"
        return (
            ours.criterion.key == own.criterion.key
            and ours.question.figure in (None, own.criterion.body.get("figure"))
            and (needs_inputs or "scenarios" not in ours.question.request)
        )


def subject_of(item: Item, catalogue: Catalogue) -> Subject:
    question = question_of(item, catalogue)
    return Subject(
        item,
        judged(item, catalogue),
        matrix_of(item, catalogue) if is_rated(item.body) else None,
        computation_of(question, catalogue) if question else None,
        reliances_of(item, catalogue) if is_live(item) else [],
    )


def touched_by(changed: Iterable[Key], *sides: Catalogue) -> set[Key]:
    """The hazards and models whose rows a change to these items can alter."""
    found = set(changed)
    used = [key for key in found if key.kind != "hazard"]
    for side in sides:
        found |= side.dependents(used).keys()
        # A hazard need not name its project's only matrix.
        for key in used:
            if key.kind == "criterion" and (item := side.get(key)) and "matrix" in item.body:
                found.update(
                    Key(key.project, "hazard", n) for n in side.names(key.project, "hazard")
                )
    return {key for key in found if key.kind in ("hazard", *registry.MODELS)}
