"""What the models of one assessment state for the events in them: their times and occasions."""

from dataclasses import replace

from kb.framework import registry
from kb.framework.case import Case
from kb.framework.figure import Doubt, Edit, Mend
from kb.framework.knowledge import Snapshot
from kb.items import Item, Key
from kb.notation import shortlist
from kb.quantification.reliability_data import mends
from kb.quantification.reliability_data.assumptions import dependencies_of
from kb.quantification.reliability_data.event_columns import class_item
from kb.quantification.reliability_data.facts import Occasion
from kb.quantification.reliability_data.options import TIMES, TimeOptions


def timed_models(knowledge: Snapshot) -> list[Item]:
    """A Petri net has a clock of its own, which the options do not move."""

    def find() -> list[Item]:
        models = (item for key, item in knowledge.all.items() if key.kind in registry.MODELS)
        return [m for m in models if issubclass(registry.model(m.key.kind).options, TimeOptions)]

    return knowledge.memo("timed models", find)


def items_under(model: Item, knowledge: Snapshot) -> dict[Key, Item]:
    found = {model.key: model}
    for item in (waiting := [model]):
        for _, used in knowledge.resolved(item):
            if used and used.key not in found:
                found[used.key] = used
                waiting.append(used)
    return found


def with_times(case: Case) -> Case:
    """One mission and one flight for all: the request's, the model's, or those of its parts."""
    model = case.item
    options = {k: v for k, v in case.options.items() if k not in TIMES or k in case.asked}
    for name in TIMES:
        kept = {m.key: m.body[name] for m in timed_models(case.knowledge) if name in m.body}
        if name in options or not kept:
            continue
        options[name] = hours = model.body.get(name, max(kept.values()))
        if others := {key: time for key, time in kept.items() if time != hours}:
            listed = shortlist(f"{key.name} {time:g}" for key, time in others.items())
            case.warn(
                said := f"`{name}` is {hours:g} hours for all, though some keep another: {listed}."
            )
            if name == "mission_time":
                case.doubts.extend(_own_missions(case, others, said))
            elif name not in model.body:
                mend = mends.stating(model, name, hours, "", "the hours of a flight")
                case.doubts.append(Doubt(said, "", None, (mend,)))
    return replace(case, options=registry.model(model.key.kind).times(options))


def _own_missions(case: Case, others: dict[Key, float], said: str) -> list[Doubt]:
    """The parts of an inner model may be meant to be exposed for that model's mission."""
    knowledge, names = case.knowledge, shortlist(key.name for key in others)
    removed = [mends.stating(knowledge.all[key], "mission_time", None, "") for key in others]
    same = Mend(f"Remove `mission_time` from {names}.", tuple(m.edits[0] for m in removed))
    edits, unclear = list[Edit](), False
    for key, hours in others.items():
        under = items_under(knowledge.all[key], knowledge).values()
        for event in (item for item in under if item.key.kind == "basic-event"):
            edits += (own := mends.exposed([event], hours, knowledge))
            source = class_item(event, knowledge) if "class" in event.body else event
            # Tests and repairs are judged over the long run, whatever the mission.
            if not own and "frequency" not in event.body and not _is_restored(source):
                unclear |= dependencies_of([source], knowledge).timed
    text = f"Give the parts of {names} that mission as their own `time`."
    rival = Mend(text, (*edits, *same.edits), f"The parts of {names} are exposed for its mission.")
    if unclear:
        return [Doubt(said, "", None, (same,))]
    return [Doubt(said, "", None, (rival, same))] if edits else []


def _is_restored(item: Item) -> bool:
    failure = item.body.get("failure", {})
    return failure.get("model") == "periodic-test" or bool(failure.get("repair_rate"))


def occasions_stated(case: Case) -> dict[Key, frozenset[Occasion]]:
    """What each event's chance is for, as the innermost model with a `per` says."""

    def find() -> dict[Key, frozenset[Occasion]]:
        if not any("per" in model.body for model in timed_models(knowledge)):
            return {}
        used = items_under(case.item, knowledge)
        models = [m for m in timed_models(knowledge) if "per" in m.body and m.key in used]
        under = {model.key: items_under(model, knowledge) for model in models}
        found: dict[Key, frozenset[Occasion]] = {}
        for model in models:
            inner = (
                keys
                for key, keys in under.items()
                if model.key not in keys and key in under[model.key]
            )
            for key in under[model.key].keys() - {key for keys in inner for key in keys}:
                found[key] = found.get(key, frozenset()) | {Occasion.of(model.body["per"])}
        return found

    knowledge = case.knowledge
    return knowledge.memo(("occasions", case.item.key), find)
