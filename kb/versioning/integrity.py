"""The rules between items: no dangling reference, no cycle, no invalid dependent."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from kb.errors import Invalid, Problem, suggest
from kb.framework import registry
from kb.framework.kind import Input, Model
from kb.framework.knowledge import Knowledge, Ref, readings
from kb.items import Item, Key
from kb.quantification.reliability_data.exposure import check_exposure
from kb.versioning import shadowing
from kb.versioning.catalogue import Overlay
from kb.versioning.graph import components, shortest_path
from kb.versioning.unit_warnings import misread_units

MOST_SUGGESTIONS = 200  # each costs a search through the project's names


def input_names(model: Item, knowledge: Knowledge) -> Iterator[tuple[str, Input]]:
    """Each way to write one of the model's inputs, with the input that it means."""
    for found in registry.model(model.key.kind).inputs(model, knowledge):
        yield found.name, found
        yield f"{model.key.name}.{found.name}", found


def _twin(key: Key, stored: Knowledge) -> Key | None:
    """A stored item that differs only in the case of its name, or as a class does from an event."""
    kinds = registry.SETTABLE if key.kind in registry.SETTABLE else (key.kind,)
    names = (key.name, key.name.upper(), key.name.lower(), key.name.capitalize())
    keys = (Key(key.project, kind, name) for name in names for kind in kinds)
    return next((other for other in keys if stored.get(other)), None)


def _unfit(found: Input, value: Any) -> bool:
    if isinstance(value, str):
        return value not in found.terms
    ends = found.range if type(value) is float else None
    return bool(ends and not ends[0] <= value <= ends[1])


class Integrity:
    def __init__(self, after: Overlay, broken: Mapping[Key, bool]) -> None:
        self.after = after
        self.unsound = set(broken)
        self.in_use = 0  # how many of the errors are refused deletions
        self._suggestions = 0
        self._used: dict[Key, list[Key]] = {}
        self._inputs: dict[str, dict[str, list[Input]] | None] = {}
        # A body that did not load stands in only as a name that others may use.
        for key, loaded in broken.items():
            if not loaded:
                after.forget_references(key)
        self.changed = {k: i for k, i in after.changes.items() if i and broken.get(k, True)}

    def problems(self) -> Iterator[tuple[Key, Problem]]:
        affected = self._affected()
        shadows = list(shadowing.warnings(self.after, affected))
        alone = self._alone(warned={key for key, _ in shadows})
        steps = [alone, iter(shadows), self._references(affected), self._together(affected)]
        for step in steps:
            for key, problem in step:
                if not problem.warning:
                    self.unsound.add(key)
                yield key, problem
        # Inputs can be listed only once the models are known to be sound.
        yield from self._inputs_named(affected)

    def _affected(self) -> dict[Key, Item]:
        """The changed items, and the stored ones whose checks the change can alter."""
        before = self.after.base
        if before is None:
            return self.changed
        roots, affected = [], dict(self.changed)
        for key, new in self.after.changes.items():
            old = before.get(key)
            if old is None or new is None:
                # A name that comes or goes can change what others' references mean.
                named = before.mentioning(key.project, key.name)
                affected |= {k: before.need(k) for k in named if k not in self.after.changes}
                roots.append(key)
            elif key in self.unsound or registry.kind(key.kind).affects_users(old.body, new.body):
                roots.append(key)
        reached = self.after.dependents(roots) | before.dependents(
            k for k in roots if before.get(k)
        )
        for key in [*roots, *reached]:
            if key.kind in registry.MODELS and (old := before.get(key)):
                for name, _ in input_names(old, before):
                    reached |= {k: before.need(k) for k in before.mentioning(key.project, name)}
        return affected | {k: i for k, i in reached.items() if k not in self.after.changes}

    def _alone(self, warned: set[Key]) -> Iterator[tuple[Key, Problem]]:
        # A big import is no slip of the hand, and looking for twins would slow it.
        before = self.after.base if len(self.changed) <= MOST_SUGGESTIONS else None
        for key, item in self.changed.items():
            for problem in registry.kind(key.kind).check_alone(item.body):
                yield key, problem
            yield from ((key, problem) for problem in misread_units(item.body))
            if before and not (key in warned or before.get(key)) and (twin := _twin(key, before)):
                message = f"It is new, and stands beside {twin}. Was that one meant?"
                yield key, Problem(message, warning=True)
            if key.kind in registry.MODELS:
                for kind in registry.MODELS:
                    if kind != key.kind and self.after.get(key._replace(kind=kind)):
                        yield (
                            key,
                            Problem(
                                f"A {kind} has this name. Two models in a project cannot have the "
                                "same name."
                            ),
                        )

    def _references(self, affected: Mapping[Key, Item]) -> Iterator[tuple[Key, Problem]]:
        for key, item in affected.items():
            for ref, target in self.after.resolved(item):
                if target is None and not (ref.or_input or ref.tagged):
                    self.unsound.add(key)
                    yield self._dangling(key, ref)
                elif target and ref.attaches and target.key.project != key.project:
                    message = f"It would change {target.key}, so it belongs in that project."
                    yield key, Problem(message, ref.path)

    def _dangling(self, key: Key, ref: Ref, others: Iterable[str] = ()) -> tuple[Key, Problem]:
        before = self.after.base
        if before and (deleted := before.lookup(key.project, ref.kinds, ref.text)):
            self.in_use += 1
            field = Problem("", ref.path).field
            return deleted.key, Problem(f"It cannot be deleted: {key} uses it, in {field}.")
        hint = ""
        self._suggestions += 1
        if self._suggestions <= MOST_SUGGESTIONS:
            for project, name in readings(ref.text, key.project):
                known = [n for kind in ref.kinds for n in self.after.names(project, kind)]
                hint = (
                    suggest(name, [*known, *ref.nearby, *sorted(others)])
                    if known or not hint
                    else hint
                )
        kinds = [*ref.kinds, "input of a model"] if ref.or_input else list(ref.kinds)
        what = "model" if ref.kinds == registry.MODELS else " or ".join(kinds)
        what = f"{ref.also} or {what}" if ref.also else what
        return key, Problem(f"There is no {what} {ref.text!r}.{hint}", ref.path)

    def _uses(self, key: Key) -> list[Key]:
        if (found := self._used.get(key)) is None:
            targets = {id(to): to for _, to in self.after.resolved(self.after.need(key)) if to}
            found = self._used[key] = [to.key for to in targets.values()]
        return found

    def _together(self, affected: Mapping[Key, Item]) -> Iterator[tuple[Key, Problem]]:
        """Cycles, then each kind's own check, what is used before what uses it."""
        after = self.after
        for component in components(affected, self._uses):
            inside = set(component)
            closed = len(component) > 1 or component[0] in self._uses(component[0])
            for key in sorted(component, key=lambda k: k not in after.changes) if closed else ():
                loops = [
                    (ref, to.key)
                    for ref, to in after.resolved(after.need(key))
                    if to and to.key in inside and not ref.mutual
                ]
                if loops:
                    ref, target = loops[0]
                    ring = " -> ".join(map(str, [key, *shortest_path(target, key, self._uses)]))
                    yield key, Problem(f"This closes a cycle: {ring}.", ref.path)
                    break
            if self.unsound and any(self._rests_on_unsound(key) for key in component):
                self.unsound |= inside
                continue
            for key in component:
                if key in affected:
                    yield from ((key, problem) for problem in self._check(affected[key]))

    def _rests_on_unsound(self, key: Key) -> bool:
        attached = self.after.attaching(key)
        return not self.unsound.isdisjoint([key, *self._uses(key), *attached])

    def _check(self, item: Item) -> list[Problem]:
        try:
            found = list(registry.kind(item.key.kind).check(item, self.after))
            if item.key.kind in registry.MODELS and all(problem.warning for problem in found):
                found += check_exposure(item, self.after)
                self._check_criterion(item)
            return found
        except Invalid as error:
            return error.problems

    def _check_criterion(self, model: Item) -> None:
        text = model.body.get("criterion")
        criterion = text and self.after.find(model.key.project, "criterion", text)
        if criterion and "figure" in criterion.body:
            names = registry.model(model.key.kind).figure_names(model, self.after)
            if names is not None and (figure := criterion.body["figure"]) not in names:
                message = f"{model.key} uses it, and has no figure {figure!r}."
                raise Invalid(
                    Problem(message + suggest(figure, names), ("figure",), str(criterion.key))
                )

    def _inputs_named(self, affected: Mapping[Key, Item]) -> Iterator[tuple[Key, Problem]]:
        for key, item in affected.items():
            for ref, target in self.after.resolved(item):
                if target is None and ref.or_input:
                    if key.project not in self._inputs:
                        self._inputs[key.project] = self._inputs_of(key.project)
                    inputs = self._inputs[key.project]
                    if inputs is not None and ref.text not in inputs:
                        yield self._dangling(key, ref, inputs)
                    elif inputs and ref.path[0] == "set":
                        value, fitting = item.body["set"][ref.path[1]], inputs[ref.text]
                        if all(_unfit(found, value) for found in fitting):
                            hint = suggest(value, fitting[0].terms)
                            message = f"{value!r} is neither in the input's range nor a term of it."
                            yield key, Problem(message + hint, ref.path, warning=True)

    def _inputs_of(self, project: str) -> dict[str, list[Input]] | None:
        """None while a fault in one of the project's models hides its inputs."""
        names: dict[str, list[Input]] = {}
        for kind in registry.MODELS:
            models = self.after.names(project, kind)
            if models and type(registry.model(kind)).inputs is not Model.inputs:
                for model in self.after.items(project, kind):
                    if model.key in self.unsound:
                        return None
                    for inner in self.after.closure(model).all.values():
                        if inner.key.kind in registry.MODELS:
                            for name, found in input_names(inner, self.after):
                                names.setdefault(name, []).append(found)
        return names
