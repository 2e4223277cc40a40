"""Attribute the difference between two results to the items that changed.

An item's effect is what changing it alone does to the earlier figure. Effects need not add up in
a non-linear model: what is left is stated as their interaction.
"""

from dataclasses import dataclass

from kb.assessment.plan import make_plan
from kb.assessment.workers import InProcess
from kb.errors import Invalid
from kb.items import Item, Json, Key, same
from kb.review.trial import side_by_side, trial
from kb.versioning.catalogue import Catalogue, Overlay
from kb.versioning.diff import field_changes, item_diff
from kb.versioning.integrity import Integrity
from kb.versioning.repository import Stored
from kb.versioning.shadowing import meanings

MOST_CAUSES = 200


@dataclass(frozen=True)
class Side:
    knowledge: Stored
    request: Json
    headline: Json | None = None  # a recorded assessment's; else it is evaluated


def _essential(request: Json) -> Json:
    """Analyses add detail and leave the figures as they are."""
    return {name: value for name, value in request.items() if name not in ("at", "with") and value}


def _used(side: Side, model: Key) -> dict[Key, Item]:
    item = side.knowledge.need(model)
    try:
        return {i.key: i for i in make_plan(side.knowledge, item, side.request).used()}
    except Invalid:
        return side.knowledge.closure(item).all


def attribute(workers: InProcess, model: Key, old: Side, new: Side) -> Json:
    workers.step("the two results")
    before, after = (
        side.headline or trial(workers, side.knowledge, model, side.request) for side in (old, new)
    )
    compared = side_by_side(before, after)
    figure = compared["figure"]
    start, end = before["figures"].get(figure), after["figures"].get(figure)
    total = None if start is None or end is None else end - start

    def effect(catalogue: Catalogue | str, request: Json) -> Json:
        if isinstance(catalogue, str):
            return {"effect": None, "share": None, "note": catalogue}
        alone = trial(workers, catalogue, model, _essential(request))
        value = alone["figures"].get(figure)
        if value is None or start is None:
            return effect(alone.get("error", "There is no figure to compare."), request)
        return {"effect": value - start, "share": (value - start) / total if total else None}

    then, now = _used(old, model), _used(new, model)
    namesakes = _namesakes(old.knowledge, new.knowledge, then, now)

    tagged = _tagged(then, old.knowledge, new.knowledge)

    def acts_unasked(key: Key) -> bool:
        """It changes the model by being there, though no reference was edited."""
        return (
            key in namesakes
            or key in tagged
            or any(_attaches(side.knowledge, key) for side in (old, new))
        )

    def one_change(key: Key) -> Overlay | str:
        """The earlier knowledge with one item as it is later, or why that cannot stand."""
        changed = new.knowledge.get(key) or namesakes.get(key)
        brought = new.knowledge.closure(changed).all if changed else {}
        brought = {k: item for k, item in brought.items() if k == key or not acts_unasked(k)}
        return _if_sound(Overlay(brought | {k: i for k, i in then.items() if k != key}), model)

    changed = []
    for key in sorted(then.keys() | now.keys()):
        was, is_ = old.knowledge.get(key), new.knowledge.get(key)
        # What only comes into use, or drops out of it, counts with the item that names it.
        stands_alone = (key in then and key in now) or acts_unasked(key)
        if stands_alone and not same(was and was.body, is_ and is_.body):
            changed.append((key, was, is_))
    causes: list[Json] = []
    for key, was, is_ in changed:
        hybrid: Catalogue | str = f"Only the first {MOST_CAUSES} changes are evaluated alone."
        if len(causes) < MOST_CAUSES:
            workers.step(f"the effect of {key}", len(causes) / min(len(changed), MOST_CAUSES))
            hybrid = one_change(key)
        causes.append(item_diff(key, was, is_) | effect(hybrid, old.request))
    if fields := list(field_changes(_essential(old.request), _essential(new.request))):
        brought = {key: item for key, item in now.items() if not acts_unasked(key)}
        request = {"project": None, "kind": "request", "name": "request", "action": "changed"}
        causes.append(request | {"fields": fields} | effect(Overlay(brought | then), new.request))
    explained = sum(cause["effect"] or 0 for cause in causes)
    return {
        "model": f"{model.project}/{model.name}",
        "kind": model.kind,
        "from_version": old.knowledge.version,
        "to_version": new.knowledge.version,
        **compared,
        "difference": total,
        "causes": sorted(causes, key=lambda cause: -abs(cause["effect"] or 0)),
        "interaction": None if total is None else total - explained,
    }


def _attaches(knowledge: Stored, key: Key) -> bool:
    item = knowledge.get(key)
    return bool(item and any(ref.attaches for ref, _ in knowledge.resolved(item)))


def _tagged(users: dict[Key, Item], *sides: Stored) -> set[Key]:
    """The items that these take by a tag, on either side."""
    refs = [(key.project, ref) for key, user in users.items() for ref, _ in sides[0].resolved(user)]
    tags = {(project, ref.text): ref for project, ref in refs if ref.tagged}
    return {i.key for (p, _), ref in tags.items() for side in sides for i in side.targets(p, ref)}


def _namesakes(
    earlier: Stored, later: Stored, then: dict[Key, Item], now: dict[Key, Item]
) -> dict[Key, Item]:
    """The items whose coming or going gave a name another meaning, each with its later meaning."""
    found = {}
    for user in then.values():
        for ref, was in earlier.resolved(user):
            is_ = next(iter(meanings(later, user.key.project, ref)), None)
            if was and is_ in now and is_ != was.key:
                found[min(was.key, is_, key=lambda key: ref.kinds.index(key.kind))] = now[is_]
    return found


def _if_sound(hybrid: Overlay, model: Key) -> Overlay | str:
    own = Overlay(hybrid.closure(hybrid.need(model)).all)
    fault = next((p for _, p in Integrity(own, {}).problems() if not p.warning), None)
    return f"It cannot be changed alone: {fault.message}" if fault else hybrid
