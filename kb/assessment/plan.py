"""Resolve a request against one version of the knowledge."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from kb import limits
from kb.assessment.request import EVERY_SCENARIO, load_request
from kb.assessment.targets import Targets
from kb.errors import Invalid, Path, Problem, TooLarge, suggest
from kb.framework import registry
from kb.framework.case import Batch, Case, Override, Target
from kb.framework.knowledge import split
from kb.items import Item, Json, Key
from kb.kinds.scenario import settable
from kb.notation import natural, shortlist
from kb.quantification.reliability_data.missions import with_times
from kb.quantification.verdicts.basis import overridden
from kb.versioning.catalogue import Catalogue

_CAPTIONS = ("id", "name", "label", "row")


@dataclass
class Plan:
    """All that an assessment needs, free of the database."""

    case: Case
    models: list[Item]  # the model, and those that feed it
    # What the request brought in besides the model's own knowledge: scenarios, a criterion.
    extras: dict[Key, Item] = field(default_factory=dict)
    comparisons: dict[str, dict[Target, Override]] = field(default_factory=dict)
    batch: Batch | None = None
    part: str | None = None  # what is assessed, if not the whole model
    every_scenario: bool = False  # nobody chose the compared scenarios, so one may be unfit
    only_compare: bool = False  # the model's inputs come from the compared scenarios alone

    def used(self) -> list[Item]:
        return [*self.case.knowledge.all.values(), *self.extras.values()]


def targets_of(catalogue: Catalogue, model: Item) -> Targets:
    snapshot = catalogue.closure(model)
    return snapshot.memo(("targets", model.key), lambda: Targets(model, snapshot))


def scenarios_for(catalogue: Catalogue, model: Item) -> list[Item]:
    """The project's scenarios that change something in this model, s2 before s10."""
    targets = targets_of(catalogue, model)
    found = [s for s in catalogue.items(model.key.project, "scenario") if targets.touched_by(s)]
    return sorted(found, key=lambda s: natural(s.key.name))


def make_plan(catalogue: Catalogue, model: Item, raw_request: Any) -> Plan:
    return _Planner(catalogue, model, load_request(model.key.kind, raw_request)).plan()


def _scaled(name: str, cells: list[Any], multiply: Override | None) -> list[Any]:
    if multiply is None:
        return cells
    for row, cell in enumerate(cells, 1):
        if cell is not None and not (type(cell) is float and math.isfinite(cell * multiply.factor)):
            message = f"Row {row}: in a batch, `multiply` scales finite numbers only."
            raise Invalid(Problem(message, ("batch", name)))
    return [cell and cell * multiply.factor for cell in cells]


class _Planner:
    def __init__(self, catalogue: Catalogue, model: Item, request: Json) -> None:
        self.catalogue = catalogue
        self.model = model
        self.project = model.key.project
        self.request = request
        self.targets = targets_of(catalogue, model)
        self.part = registry.model(model.key.kind).part(model, request["options"])
        self.extras: dict[Key, Item] = {}
        self.warnings: list[str] = []
        self.problems: list[Problem] = []

    def plan(self) -> Plan:
        request = self.request
        scenarios = self._scenarios("scenarios", request.get("scenarios", ()))
        overrides = self._overrides(scenarios)
        comparisons = {
            other.key.seen_from(self.project): self._overrides([*scenarios, other])
            for other in self._compared()
        }
        batch = self._batch(request["batch"], scenarios) if "batch" in request else None
        criterion = self._criterion()
        self._idle_options()
        if self.problems:
            raise Invalid(*dict.fromkeys(self.problems))
        case = Case(
            self.model,
            self.targets.snapshot,
            overrides,
            frozenset(request.get("analyses", ())),
            request["options"],
            criterion,
            list(dict.fromkeys(self.warnings)),
            asked=frozenset(request["options"]),
            scenarios=tuple(scenario.key.seen_from(self.project) for scenario in scenarios),
        )
        only_compare = bool(comparisons and not case.analyses) and self.targets.lacks_inputs(
            overrides
        )
        return Plan(
            with_times(case),
            self.targets.models,
            self.extras,
            comparisons,
            batch,
            self.part,
            request.get("compare") == EVERY_SCENARIO,
            only_compare,
        )

    def _idle_options(self) -> None:
        # An option that is named after an analysis asks for it.
        asked = [*self.request.get("analyses", ()), *self.request["options"]]
        for option, needs in registry.model(self.model.key.kind).option_needs.items():
            if option in self.request["options"] and not any(name in asked for name in needs):
                analyses = " or ".join(needs)
                self.warnings.append(f"The option {option} does nothing without `with` {analyses}.")

    def _bring(self, item: Item) -> Item:
        if item.key not in self.targets.snapshot.all:
            self.extras[item.key] = item
        return item

    def _named(self, kind: str, text: str, path: Path) -> Item | None:
        if item := self.catalogue.lookup(self.project, kind, text):
            return self._bring(item)
        project, name = split(text, self.project)
        hint = suggest(name, self.catalogue.names(project, kind))
        self.problems.append(Problem(f"There is no {kind} {text!r}.{hint}", path))
        return None

    def _scenarios(self, where: str, names: list[str]) -> list[Item]:
        found = (self._named("scenario", name, (where, i)) for i, name in enumerate(names))
        return [scenario for scenario in found if scenario]

    def _compared(self) -> list[Item]:
        names = self.request.get("compare", [])
        if names == EVERY_SCENARIO:
            names = [s.key.name for s in scenarios_for(self.catalogue, self.model)]
            stored = self.catalogue.names(self.project, "scenario")
            if not names:
                self.warnings.append("No scenario changes anything that this model uses.")
            elif idle := sorted({*stored} - {*names}, key=natural):
                self.warnings.append(
                    "These scenarios change nothing that this model uses, so they are not "
                    f"compared: {shortlist(idle, limits.COMPARED_SCENARIOS)}."
                )
        if len(names) > limits.COMPARED_SCENARIOS:
            message = f"At most {limits.COMPARED_SCENARIOS} scenarios can be compared at once."
            raise TooLarge(Problem(message, ("compare",)))
        return self._scenarios("compare", names)

    def _criterion(self) -> Item | None:
        text = self.request["options"].get("criterion", self.model.body.get("criterion"))
        if self.part and text and "criterion" not in self.request["options"]:
            self.warnings.append(
                f"The model's criterion is for the whole, so {self.part} gets no verdict. "
                "The option `criterion` gives it one."
            )
            return None
        criterion = self._named("criterion", text, ("options", "criterion")) if text else None
        return self._for_figure(criterion) if "figure" in self.request["options"] else criterion

    def _for_figure(self, criterion: Item | None) -> Item | None:
        figure = self.request["options"]["figure"]
        if criterion is None:
            self.warnings.append(f"No criterion is named, so {figure} gets no verdict.")
            return None
        if (own := criterion.body.get("figure", figure)) != figure:
            message = f"The limits of {criterion.key} are for {own!r}, not for this figure."
            self.problems.append(Problem(message, ("options", "figure")))
        return replace(criterion, body=criterion.body | {"figure": figure})

    def _overrides(self, scenarios: list[Item]) -> dict[Target, Override]:
        overrides: dict[Target, Override] = {}
        for scenario in scenarios:
            if idle := self.targets.apply(overrides, scenario.body, scenario.key):
                names = ", ".join(name for _, name in idle)
                self.warnings.append(
                    f"Scenario {scenario.key.name} changes {names}, which this model does not use."
                )
        undone: dict[tuple[str, str], dict[str, None]] = {}
        for change in (
            change for override in overrides.values() for change in overridden(override)
        ):
            undone.setdefault((change["overridden_by"], change["by"]), {})[change["name"]] = None
        self.warnings += (
            f"Scenario {later} overrides what {earlier} does to {shortlist(names)}."
            for (later, earlier), names in undone.items()
        )
        for name in self.request.get("set", ()) if scenarios else ():
            self._replaces(name, self.targets.find(name, ("set", name)), overrides)
        for verb, name in self.targets.apply(overrides, self.request):
            self._unused(name, (verb, name))
        return overrides

    def _replaces(self, name: str, targets: list[Target], before: dict[Target, Override]) -> None:
        for target in targets:
            if target in before and (origin := before[target].origin):
                self.warnings.append(f"The value given for {name} replaces what {origin} does.")

    def _unused(self, name: str, path: Path) -> None:
        """A name that the model does not use is harmless only if it is surely no slip."""
        if item := self.catalogue.lookup(self.project, *settable(name)):
            self._bring(item)
            self.warnings.append(f"This model does not use {name}, so its value has no effect.")
        else:
            message = f"The model has no event, class, parameter or input {name!r}."
            self.problems.append(Problem(message + self.targets.nearest(name), path))

    def _batch(self, table: Json, scenarios: list[Item]) -> Batch:
        """A cell stands where `set` does: after the scenarios, and before `multiply`."""
        earlier: dict[Target, Override] = {}
        for scenario in scenarios:
            self.targets.apply(earlier, scenario.body, scenario.key)
        factors: dict[Target, Override] = {}
        self.targets.apply(factors, {"multiply": self.request.get("multiply", {})})
        columns: dict[Target, Any] = {}
        names: dict[Target, str] = {}
        for name, cells in table.items():
            found = self.targets.find(name, ("batch", name)) or self._in_another_case(name)
            self._replaces(name, found, earlier)
            for target in found:
                if target in columns:
                    message = f"It sets the same thing as column {names[target]!r}."
                    self.problems.append(Problem(message, ("batch", name)))
                columns[target], names[target] = _scaled(name, cells, factors.get(target)), name
            if found or name.casefold() in _CAPTIONS:
                continue
            is_text = all(cell is None or isinstance(cell, str) for cell in cells)
            if is_text and not self.targets.nearest(name):
                self.warnings.append(f"Column {name!r} is no input of the model, and is not used.")
            else:
                self._unused(name, ("batch", name))
        return Batch(len(cells), columns, names)

    def _in_another_case(self, heading: str) -> list[Target]:
        """Headings are typed in any case. That is safe where one name fits and none is exact."""
        fitting = {name for name in self.targets.names() if name.casefold() == heading.casefold()}
        if len(fitting) != 1 or self.catalogue.lookup(self.project, *settable(heading)):
            return []
        return self.targets.find(fitting.pop(), ("batch", heading))
