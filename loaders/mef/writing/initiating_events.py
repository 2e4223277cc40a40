"""Initiating events."""

from kb.engines.expressions.syntax import Call, Node, Variable, unparse
from kb.items import Item
from kb.quantification.reliability_data.expression import NAMEABLE, node_of
from loaders.mef.writing.document import Document, Element, definition, refusal
from loaders.mef.writing.names import Names


def initiating_event(document: Document, tree: Item, names: Names) -> Element:
    """SCRAM analyses only a tree that has one, and refuses one that has a <frequency>."""
    event = tree.body.get("initiating_event", {})
    if "tree" in event:
        raise refusal(tree.key, "its initiating event is a fault tree.")
    title = event.get("name", f"{document.names[tree.key]}-start")
    frequency, unit = event.get("frequency"), event.get("unit")
    if frequency is not None:
        document.lose("A frequency goes into an attribute that other tools skip", tree.key)
    if isinstance(frequency, str):
        frequency = unparse(_as_imported(document, tree, node_of(frequency)))
    ours = {"frequency": frequency, "unit": unit, "kind": None if "name" in event else "unnamed"}
    made = definition("define-initiating-event", names.new(title), title, event, **ours)
    made.set("event-tree", document.names[tree.key])
    return made


def _as_imported(document: Document, tree: Item, node: Node) -> Node:
    """With the names that an import gives to parameters."""
    if isinstance(node, Call):
        args = tuple(_as_imported(document, tree, arg) for arg in node.args)
        return Call(node.function, args, node.names)
    if not isinstance(node, Variable):
        return node
    item = document.knowledge.find(tree.key.project, NAMEABLE, node.name)
    return Variable(document.titles[item.key])
