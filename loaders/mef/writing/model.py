"""A project, or one model with all that it uses, as one file."""

from collections.abc import Sequence

from lxml import etree

from kb.errors import Invalid, NotFound, suggest
from kb.framework import registry
from kb.framework.knowledge import Snapshot
from kb.items import Item, Key
from loaders.base import Exported, WriteOptions
from loaders.mef.writing.data import data, groups
from loaders.mef.writing.document import TREES, Document, element
from loaders.mef.writing.event_trees import event_trees
from loaders.mef.writing.fault_trees import Gates

KINDS = (*TREES, "event-tree", "basic-event", "probability-class", "parameter", "ccf-group")


def write_model(items: Sequence[Item], options: WriteOptions) -> Exported:
    document = Document(_chosen(items, options), options.project)
    if not any(document.of[kind] for kind in KINDS):
        raise Invalid(f"There is nothing here that MEF can hold. It holds: {', '.join(KINDS)}.")
    gates = Gates(document)
    root = element("opsa-mef", *event_trees(gates), *gates.definitions(), *groups(document))
    root.append(element("model-data", *data(document), *document.data))
    for kind, found in document.of.items():
        for item in found if kind not in KINDS else ():
            document.lose(f"MEF has no {registry.KINDS[kind].plural}. Left out", item.key)
    text = etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
    return Exported(text, ".xml", "application/xml", document.warnings())


def _chosen(items: Sequence[Item], options: WriteOptions) -> list[Item]:
    """What was asked for, with all that it needs to stand alone."""
    if options.kind is None and options.name is None:
        return list(items)
    own = [i for i in items if i.key.project == options.project]
    own = [i for i in own if options.kind in (None, i.key.kind)]
    waiting = [item for item in own if options.name in (None, item.key.name)]
    if options.name and not waiting:
        hint = suggest(options.name, (item.key.name for item in own))
        raise NotFound(f"There is no {options.kind or 'item'} {options.name!r}.{hint}")
    knowledge = Snapshot({item.key: item for item in items}, {})
    uses: dict[Key, list[Item]] = {item.key: [] for item in items}
    for item in items:
        for ref in registry.references(item):
            for target in knowledge.targets(item.key.project, ref):
                uses[item.key].append(target)
                if ref.attaches:
                    uses[target.key].append(item)
    chosen = set()
    while waiting:
        if (key := waiting.pop().key) not in chosen:
            chosen.add(key)
            waiting += uses[key]
    return [item for item in items if item.key in chosen]
