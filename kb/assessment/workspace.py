"""Assess files with no database. Nothing is recorded."""

from collections.abc import Callable, Iterable
from typing import Any

from kb.assessment.plan import Plan, make_plan
from kb.assessment.run import Outcome, run
from kb.errors import Invalid, Problem
from kb.framework import registry
from kb.items import Draft, Item, Json
from kb.notation import shortlist
from kb.version import VERSION
from kb.versioning.staging import stage

PROJECT = "files"


class Workspace:
    def __init__(self, drafts: Iterable[Draft], problems: Iterable[Problem] = ()) -> None:
        staged = stage(drafts, PROJECT, problems=problems)
        self.catalogue = staged.after
        self.warnings = staged.warnings
        self.items = [item for item in staged.after.changes.values() if item]

    def model(self, name: str | None = None) -> Item:
        """The named model or, with no name, the only one that no other model uses."""
        if name is not None:
            return self.catalogue.model(PROJECT, name)
        models = [item for item in self.items if item.key.kind in registry.MODELS]
        if len(models) > 1:
            closures = {model.key: self.catalogue.closure(model).all for model in models}
            models = [
                model
                for model in models
                if all(k in closures[model.key] for k, c in closures.items() if model.key in c)
            ]
        started = [model for model in models if "initiating_event" in model.body]
        spare = [model.key.name for model in models if "gates" in model.body]
        if len(started) == 1 and 0 < len(spare) == len(models) - 1:
            # A study's files often hold fault trees that its one initiating event never needs.
            message = f"Not assessed: {shortlist(spare, 10)}. Choose one of them with --model."
            self.warnings = [*dict.fromkeys([*self.warnings, Problem(message, warning=True)])]
            return started[0]
        if len(models) == 1:
            return models[0]
        names = ", ".join(model.key.name for model in models)
        raise Invalid(f"Choose a model with --model: {names}." if models else "There is no model.")

    def assess(
        self, name: str | None = None, request: Any = None, runner: Callable[[Plan], Outcome] = run
    ) -> Json:
        model = self.model(name)
        request = {} if request is None else request
        if isinstance(request, dict) and "at" in request:
            raise Invalid(Problem("Files have no versions.", ("at",)))
        outcome = runner(make_plan(self.catalogue, model, request))
        return {
            "id": None,
            "recorded": False,
            "status": "done",
            "model": model.key.seen_from(PROJECT),
            "kind": model.key.kind,
            "version": None,
            "software": VERSION,
            **outcome.headline,
            "result": outcome.result,
            "warnings": [*map(str, self.warnings), *outcome.warnings],
        }
