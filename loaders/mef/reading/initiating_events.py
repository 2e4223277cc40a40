"""Initiating events."""

from collections import defaultdict

from kb.engines.expressions.syntax import Variable
from kb.errors import suggest
from kb.items import Json
from loaders.mef.reading.definitions import Definition, Definitions, Scope
from loaders.mef.reading.elements import Element, Refused, counted, leaf, required
from loaders.mef.reading.expressions import expression, quantity, sole_expression
from loaders.mef.vocabulary import UNITS


def initiating_events(definitions: Definitions) -> dict[Definition, list[Json]]:
    """The initiating events of each event tree."""
    starts: dict[Definition, list[Json]] = defaultdict(list)
    for event in definitions.of["initiating-event"]:
        name = event.element.get("event-tree")
        with definitions.reporting(event.scope.file):
            if name is None:
                message = f"The initiating event {event.name!r} starts no tree, and is not kept."
                definitions.warn(event.scope.file, event.line, message)
            elif tree := definitions.find("event-tree", name, event.scope):
                starts[tree].append(_body(definitions, event))
            else:
                hint = suggest(name, (tree.name for tree in definitions.of["event-tree"]))
                raise Refused(event.element, f"There is no event tree {name!r}.{hint}")
    return starts


def _named(definitions: Definitions, element: Element, scope: Scope) -> Definition:
    leaf(element)
    found = definitions.find(element.tag, required(element), scope)
    if found is None or not found.content:
        raise Refused(
            element, f"These files give the {element.tag} {required(element)!r} no value."
        )
    return found


def _body(definitions: Definitions, event: Definition) -> Json:
    # Our export marks an initiating event that it had to name, because MEF wants one.
    named = {} if event.ours.get("kind") == "unnamed" else {"name": event.name}
    body = named | event.notes | {k: v for k, v in event.ours.items() if k in ("frequency", "unit")}
    if not event.content:
        return body
    (element,) = counted(event.element, event.content, 1, "one frequency")
    scope = event.scope
    if element.tag in ("basic-event", "gate", "event"):
        found = _named(definitions, element, scope)
        if found.type == "gate" and found.scope.tree:
            return body | {"tree": found.scope.tree.name, "gate": found.name}
        message = f"The value of {found.name!r} is copied, as the frequency of {event.name!r}."
        definitions.warn(scope.file, event.line, message)
        (element,), scope = counted(found.element, found.content, 1, "one expression"), found.scope
    read = sole_expression if element.tag == "frequency" else expression
    node = read(element, definitions, scope)
    body["frequency"] = quantity(node)
    for found in definitions.of["parameter"] if isinstance(node, Variable) else ():
        if Variable(found.name) == node and (unit := UNITS.get(found.element.get("unit", ""))):
            body["unit"] = unit
    return body
