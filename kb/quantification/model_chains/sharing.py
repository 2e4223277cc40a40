"""Events that two models share, and that a number passed between them hides.

P(A and B) = P(A) P(B) only for independent A and B, and a bare number is taken to be independent.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations

from kb.errors import Problem
from kb.framework import registry
from kb.framework.case import Case
from kb.framework.knowledge import Knowledge
from kb.items import Item, Key
from kb.notation import shortlist
from kb.quantification.fuzzy_probability import is_fuzzy

_MEND = "Refer to a gate with `tree` and `gate` to solve them together."


def _found(item: Item, knowledge: Knowledge) -> list[tuple[str, bool]]:
    return knowledge.memo(("shared-events", item.key), lambda: list(_shared(item, knowledge)))


def shared_events(item: Item, knowledge: Knowledge) -> list[Problem]:
    """A warning for each two parts of a model that share events and meet only as numbers."""
    return [Problem(f"{reason} {_MEND}", warning=True) for reason, _ in _found(item, knowledge)]


def warn_of_shared_events(case: Case) -> None:
    for reason, only_classes in _found(case.item, case.knowledge):
        if only_classes:  # taken as unrelated, a fuzzy class gives a range that is only wider
            case.warn(f"{reason} {_MEND}")
        else:
            case.doubt(reason, _MEND)


def _shared(item: Item, knowledge: Knowledge) -> Iterator[tuple[str, bool]]:
    if not _is_fed(item, knowledge):
        return
    used, feeds = _uses(item, knowledge)
    project = item.key.project
    below = {model.key: _all_events(model, knowledge) for _, model in feeds}
    parts = [(item.key.name, _events(used, knowledge))] + [
        (f"{model.key.seen_from(project)} (through {taker})", below[model.key])
        for taker, model in feeds
    ]
    for (one, ours), (other, theirs) in combinations([part for part in parts if part[1]], 2):
        if names := sorted(key.seen_from(project) for key in ours & theirs):
            yield (
                f"{one} and {other} both use {shortlist(names, 5)}. A passed number "
                "hides that: they are treated as independent, and the result may be too low.",
                all(key.kind == "probability-class" for key in ours & theirs),
            )


def _is_fed(item: Item, knowledge: Knowledge) -> bool:
    """Most models are not, and the trees of a plant share most of what they use."""
    unfed: set[Key] = knowledge.memo("unfed", set)
    seen, waiting = {item.key}, [item]
    for user in waiting:
        for ref, target in knowledge.resolved(user):
            if target and ref.path[-2:] == ("from", "model"):
                return True
            if target and target.key not in seen and target.key not in unfed:
                seen.add(target.key)
                waiting.append(target)
    unfed |= seen
    return False


def _uses(item: Item, knowledge: Knowledge) -> tuple[list[Item], list[tuple[str, Item]]]:
    """The items that a model is solved with, and the models that feed it, each with its taker."""
    used, seen, feeds = [item], {item.key}, []
    for user in used:
        for ref in registry.references(user):
            target = knowledge.lookup(user.key.project, ref.kinds, ref.text)
            if target is not None and ref.path[-2:] == ("from", "model"):
                taker = user.key.name if len(ref.path) == 2 else Problem("", ref.path[:-2]).field
                feeds.append((taker, target))
            elif target is not None and target.key not in seen:
                seen.add(target.key)
                used.append(target)
    return used, sorted(feeds, key=lambda feed: (feed[0], feed[1].key))


def _events(used: list[Item], knowledge: Knowledge) -> set[Key]:
    """What makes two models depend on each other: events, common causes and fuzzy classes."""
    found = set()
    for item in used:
        if item.key.kind == "basic-event" and not isinstance(item.body.get("probability"), bool):
            found |= {item.key, *(group.key for group in knowledge.attached(item.key))}
        elif item.key.kind == "probability-class" and is_fuzzy(item.body):
            found.add(item.key)
    return found


def _all_events(model: Item, knowledge: Knowledge) -> set[Key]:
    found: set[Key] = set()
    models, seen = [model], {model.key}
    for inner in models:
        used, feeds = _uses(inner, knowledge)
        found |= _events(used, knowledge)
        for _, feeder in feeds:
            if feeder.key not in seen:
                seen.add(feeder.key)
                models.append(feeder)
    return found


def fed_by_any(event: Item, keys: Iterable[Key], knowledge: Knowledge) -> set[Key]:
    """Those of these events that stand in the models from which an event takes its probability."""
    if event.body.keys().isdisjoint(("from", "class", "expression", "failure", "distribution")):
        return set()
    as_event = Item(event.key._replace(kind="basic-event"), event.body)
    models = [model for _, model in _uses(as_event, knowledge)[1]]
    found: set[Key] = set()
    for model in models:
        used, feeds = _uses(model, knowledge)
        found.update(item.key for item in used)
        models += [inner for _, inner in feeds if inner.key not in found]
    return found.intersection(keys)
