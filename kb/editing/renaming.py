"""The changes that rename an item: it is deleted and created, and every reference follows."""

from collections.abc import Iterator
from copy import deepcopy

from kb.assessment.plan import targets_of
from kb.editing.references import following, rekeyed
from kb.errors import Conflict, Invalid, Problem
from kb.framework import registry
from kb.items import Draft, Item, Json, Key, same
from kb.kinds.event_tree.schema import nodes_of
from kb.versioning.catalogue import Catalogue, Overlay
from kb.versioning.integrity import input_names


def renaming(stored: Catalogue, old: Key, name: str) -> list[Draft]:
    """Each draft expects its item as it is in `stored`."""
    item, new = stored.need(old), old._replace(name=name)
    check_free(stored, old, name)
    keys = {old, *stored.mentioning(old.project, old.name)}
    bodies = {key: following(stored.need(key), stored, old, name) for key in sorted(keys)}
    if old.kind in registry.MODELS:
        _follow_prefixes(stored, item, name, bodies)
    problems = list(_follow_scenarios(stored, old, name, bodies))
    body = bodies.pop(old)
    bodies = {key: b for key, b in bodies.items() if not same(b, stored.need(key).body)}
    changes: dict[Key, Item | None] = {key: Item(key, b) for key, b in bodies.items()}
    after = Overlay(changes | {old: None, new: Item(new, body)}, stored)
    if problems := [*problems, *_captured(stored, after, old, new)]:
        raise Conflict(*problems)
    return [
        Draft(old.kind, old.name, None, old.project, expect=item.etag),
        Draft(new.kind, new.name, body, new.project, expect=""),
        *(
            Draft(k.kind, k.name, b, k.project, expect=stored.need(k).etag)
            for k, b in bodies.items()
        ),
    ]


def check_free(knowledge: Catalogue, old: Key, name: str) -> None:
    """Models share their names, and a scenario could not tell an event from its namesake."""
    if name == old.name:
        raise Invalid(Problem("It has this name already.", ("name",)))
    sharing = (kinds for kinds in (registry.MODELS, registry.SETTABLE) if old.kind in kinds)
    if taken := knowledge.lookup(old.project, next(sharing, old.kind), name):
        raise Conflict(Problem(f"The {taken.key} has this name.", ("name",)))


def _follow_prefixes(stored: Catalogue, model: Item, name: str, bodies: dict[Key, Json]) -> None:
    """`model.input` in a scenario, and `tree.sequence` in an event tree that links to it."""
    prefix, users = f"{model.key.name}.", stored.dependents([model.key])

    def body_of(key: Key) -> Json:
        return bodies.setdefault(key, deepcopy(stored.need(key).body))

    def prefixed(text: str) -> str:
        return f"{name}.{text.removeprefix(prefix)}" if text.startswith(prefix) else text

    inputs = {text: found.name for text, found in input_names(model, stored) if text != found.name}
    for project in {key.project for key in (model.key, *users)}:
        for text, short in inputs.items():
            for key in stored.mentioning(project, text):
                for verb in ("set", "multiply") if key.kind == "scenario" else ():
                    rekeyed(body_of(key).get(verb, {}), text, f"{name}.{short}")
    for key in users if model.key.kind == "event-tree" else ():
        if key.kind == "event-tree":
            body = body_of(key)
            own = {node.get("sequence") for node, _ in nodes_of(body)} | {*body.get("outcomes", ())}
            for outcome in body.get("outcomes", {}).values():
                outcome["sequences"] = [
                    s if s in own else prefixed(s) for s in outcome["sequences"]
                ]
            if "main" in body and body["main"].removesuffix(".frequency") not in own:
                body["main"] = prefixed(body["main"])


def _follow_scenarios(
    stored: Catalogue, old: Key, name: str, bodies: dict[Key, Json]
) -> Iterator[Problem]:
    """A scenario's name may mean several things at once, of which only one is renamed."""
    for key in (key for key in bodies if key.kind == "scenario"):
        scenario, inputs = stored.need(key), _inputs_in(stored, key.project)
        for ref, _ in stored.resolved(scenario):
            named = [to.key for k in ref.kinds if (to := stored.lookup(key.project, k, ref.text))]
            if old not in named:
                continue
            verb, written = map(str, ref.path)
            values, renamed = scenario.body[verb], written.removesuffix(old.name) + name
            if named[1:]:
                message = (
                    f"The name does not mean only the {old.kind}. Write {old.kind}:{ref.text}."
                )
                yield Problem(message, ref.path, str(key))
            elif renamed in inputs and not same(values.get(renamed), values[written]):
                message = f"It would then change the input {renamed} too. Choose another name."
                yield Problem(message, ref.path, str(key))
            elif written in inputs:  # a model's input has the old name, and keeps its value
                bodies[key][verb][written] = values[written]


def _inputs_in(stored: Catalogue, project: str) -> set[str]:
    def find() -> set[str]:
        models = (model for kind in registry.MODELS for model in stored.items(project, kind))
        return {text for model in models for text in targets_of(stored, model).inputs}

    return stored.memo(("input names", project), find)


def _captured(before: Catalogue, after: Overlay, old: Key, new: Key) -> Iterator[Problem]:
    """Every item must use just what it used before, or a figure would change unseen."""

    def used(knowledge: Catalogue, key: Key) -> set[Key]:
        targets = (to.key for _, to in knowledge.resolved(knowledge.need(key)) if to)
        return {new if target == old else target for target in targets}

    mentioning = (key for k in (old, new) for key in before.mentioning(k.project, k.name))
    for key in sorted({old, *mentioning}):
        if used(before, key) != used(after, new if key == old else key):
            message = f"There the name {new.name!r} would mean something else. Choose another."
            yield Problem(message, item=str(key))
