"""A model that is spread over any number of files."""

from collections.abc import Sequence
from typing import Any

from kb.errors import Invalid, Problem
from loaders import xml
from loaders.accounting import Ledger, audit, line_of
from loaders.base import Loaded, ReadOptions, Source
from loaders.mef.reading import fault_trees
from loaders.mef.reading.data import Data, undefined_events
from loaders.mef.reading.definitions import Definitions, Scope
from loaders.mef.reading.elements import Element, parts
from loaders.mef.reading.shapes import ROOTS, SHAPES


def read(sources: Sequence[Source], options: ReadOptions) -> Loaded:
    loaded, definitions = Loaded(), Definitions(options.histogram)
    for source in sources:
        try:
            root, warnings = xml.parse(source, options.encoding, fragment_root=ROOTS[0])
            loaded.problems += warnings
            _add_file(definitions, root, source.name)
            audit(root, SHAPES, ledger := Ledger(source.name, options.ignore), strict=True)
            loaded.problems += ledger.problems
        except Invalid as error:
            loaded.fail(error)
    if not loaded.unread:
        definitions.check_repeats()
        fault_trees.arrange(definitions, options.name)
        data = Data(definitions)
        models = list(fault_trees.fault_trees(definitions))
        if definitions.of["event-tree"] or definitions.of["initiating-event"]:
            from loaders.mef.reading.event_trees import event_trees  # few files need that kind

            models += event_trees(definitions, data.trees)
        for rule in definitions.of["rule"]:
            if rule not in definitions.used_rules:
                message = f"No path uses the rule {rule.name!r}, so it is not kept."
                definitions.warn(rule.scope.file, rule.line, message)
        events = [*data.events(), *undefined_events(definitions)]
        loaded.drafts = [*data.parameters(), *events, *models]
    loaded.problems += dict.fromkeys(definitions.problems)
    return loaded


def _add_file(definitions: Definitions, root: Element, file: str) -> None:
    if root.tag.startswith("{"):
        _drop_namespace(root)
    _trim(root)
    if root.tag.startswith("define-") or root.tag == "model-data":
        definitions.add_all([root], Scope(file))
        return
    if root.tag not in ROOTS:
        message = f"The root is <{root.tag}>, where an Open-PSA file has <opsa-mef>."
        raise Invalid(Problem(message, file=file, line=line_of(root)))
    with definitions.reporting(file):
        notes, _, content = parts(root)
        if notes:
            message = "The label and attributes of the file as a whole are not kept."
            definitions.warn(file, line_of(root), message)
        definitions.add_all(content, Scope(file))


def _trim(root: Element) -> None:
    """In the format's schema, spaces around a name, a word or a number mean nothing."""
    padded: Any = root.xpath("//@*[. != normalize-space()]")
    for value in padded:
        if (value.getparent().tag, value.attrname) != ("attribute", "value"):
            value.getparent().set(value.attrname, value.strip())


def _drop_namespace(root: Element) -> None:
    prefix = root.tag[: root.tag.index("}") + 1]
    for element in root.iter(prefix + "*"):
        element.tag = element.tag.removeprefix(prefix)
