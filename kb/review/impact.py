"""What a change would do to every model that depends on it."""

from kb.assessment.plan import targets_of
from kb.assessment.workers import InProcess
from kb.errors import Invalid
from kb.framework import registry
from kb.framework.case import Override, Target
from kb.items import Item, Json, Key
from kb.register.turning import HazardImpact
from kb.review.trial import side_by_side, trial
from kb.versioning.catalogue import Catalogue, Overlay
from kb.versioning.diff import diff

Comparison = tuple[Key, str | None]  # a model, and the scenario that it is assessed under


class Impact:
    def __init__(self, after: Overlay) -> None:
        assert after.base is not None
        self.sides: tuple[Catalogue, Catalogue] = (after.base, after)
        self.changed = after.changes.keys()
        self.comparisons = self._comparisons()
        self.hazards = HazardImpact(*self.sides, self.changed)

    def _comparisons(self) -> list[Comparison]:
        found: set[Comparison] = set()
        for side in self.sides:
            users = side.dependents(self.changed)
            # A scenario that scales a changed figure moves with it, and may pass 1.
            scaling = [key for key, user in users.items() if "multiply" in user.body]
            scenarios = [key for key in (*self.changed, *scaling) if key.kind == "scenario"]
            for key in {*self.changed, *users}:
                if key.kind in registry.MODELS and (model := side.get(key)):
                    found.update((key, name) for name in _cases(side, model))
            for scenario in filter(None, map(side.get, scenarios)):
                for kind in registry.MODELS:
                    for model in side.items(scenario.key.project, kind):
                        if _runs_under(side, model, scenario):
                            found.add((model.key, scenario.key.name))
        return sorted(found, key=lambda pair: (pair[0], pair[1] or ""))

    def used(self) -> set[tuple[Key, str]]:
        """Each revision that the figures rest on, before or after, with its hash."""
        used = self.hazards.used()
        for key, scenario in self.comparisons:
            for side in self.sides:
                if model := side.get(key):
                    items = [*side.closure(model).all.values()]
                    if scenario:
                        items += filter(None, [side.get(Key(key.project, "scenario", scenario))])
                    used.update((item.key, item.hash) for item in items)
        return used

    def same_as(self, other: "Impact") -> bool:
        """The same comparisons of the same knowledge give the same figures."""
        return self.comparisons == other.comparisons and self.used() == other.used()

    def diff(self) -> list[Json]:
        return diff(*self.sides, sorted(self.changed))

    def rows(self, workers: InProcess) -> list[Json]:
        """Before and after, with the verdicts that flip first."""
        rows = []
        for done, (key, scenario) in enumerate(self.comparisons):
            workers.step(f"the impact on {key.project}/{key.name}", done / len(self.comparisons))
            request = {"scenarios": [scenario]} if scenario else {}
            needed = [key, *([Key(key.project, "scenario", scenario)] if scenario else [])]
            before, after = (
                trial(workers, side, key, request) if all(map(side.get, needed)) else None
                for side in self.sides
            )
            which = {"model": f"{key.project}/{key.name}", "kind": key.kind, "scenario": scenario}
            rows.append(which | side_by_side(before, after))
        return sorted(rows, key=lambda row: not row["flipped"])


def _runs_under(catalogue: Catalogue, model: Item, scenario: Item) -> bool:
    targets = targets_of(catalogue, model)
    overrides: dict[Target, Override] = {}
    try:
        targets.apply(overrides, scenario.body, scenario.key)
    except Invalid:
        return True  # the trial shows why it cannot
    return bool(overrides) and not targets.lacks_inputs(overrides)


def _cases(catalogue: Catalogue, model: Item) -> list[str | None]:
    """A model that takes inputs is compared on its stored scenarios too."""
    targets = targets_of(catalogue, model)
    if not targets.inputs:
        return [None]
    stored = catalogue.items(model.key.project, "scenario")
    names: list[str | None] = [s.key.name for s in stored if _runs_under(catalogue, model, s)]
    # With no scenario to give the inputs, the row says that the model could not be compared.
    return names if names and targets.lacks_inputs({}) else [None, *names]
