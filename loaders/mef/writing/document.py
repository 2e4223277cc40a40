"""What the parts of an export share: the items, their names, and what was lost."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from lxml import etree

from kb.errors import Invalid, Problem
from kb.framework.knowledge import Snapshot
from kb.items import Item, Json, Key
from loaders.mef.vocabulary import CARRIED, JSON_FIELDS, OURS, READING
from loaders.mef.writing.names import Names, identifier

Element = etree._Element

TREES = ("fault-tree", "hazard-function")
NOTES = ("description", "source", "review_by", "tags", *CARRIED)
_SPACES = (("basic-event",), ("parameter", "probability-class"), ("ccf-group",))


def element(tag: str, *children: Element, **attributes: str) -> Element:
    made = etree.Element(tag, {k.replace("_", "-"): v for k, v in attributes.items()})
    made.extend(children)
    return made


def constant(value: bool) -> Element:
    return element("constant", value=str(value).lower())


def refusal(key: Key, message: str) -> Invalid:
    return Invalid(Problem(f"MEF cannot hold it: {message}", item=str(key)))


def definition(tag: str, name: str, original: str, notes: Json, **ours: Any) -> Element:
    """A defining element with its label and attributes. `ours` go into attributes of our own."""
    made = element(tag, name=name)
    if notes.get("label", "").strip():
        etree.SubElement(made, "label").text = notes["label"]
    given = notes.get("attributes", {})
    plain = {k: v for k, v in given.items() if _fits(k, v)}
    ours = {
        "name": original if original != name else None,
        **{field: notes.get(field) for field in NOTES},
        "attributes": {k: v for k, v in given.items() if k not in plain} or None,
        **ours,
    }
    for field, value in ours.items():
        if value is not None and value not in ("", {}):
            text = json.dumps(value, ensure_ascii=False) if field in JSON_FIELDS else value
            plain[OURS + field.replace("_", "-")] = text
    if plain:
        attributes = (element("attribute", name=k, value=v) for k, v in plain.items())
        made.append(element("attributes", *attributes))
    return made


def _fits(name: str, value: str) -> bool:
    return identifier(name) == name and not name.startswith(OURS) and bool(value.strip())


class Document:
    def __init__(self, items: Sequence[Item], project: str) -> None:
        self.knowledge = Snapshot({item.key: item for item in items}, {})
        self.project = project
        self.of: dict[str, list[Item]] = defaultdict(list)
        for item in sorted(items, key=lambda item: item.key.project != project):
            self.of[item.key.kind].append(item)
        self.titles: dict[Key, str] = {}  # the names that an import gives back
        self.names: dict[Key, str] = {}
        self.spaces = {kinds[0]: self._name(kinds) for kinds in (*_SPACES, (*TREES, "event-tree"))}
        self.data: list[Element] = []  # what goes into <model-data>
        self.conversions: dict[str, str] = {}  # the parameters that were made to convert units
        self._lost: dict[str, list[str]] = defaultdict(list)

    def _name(self, kinds: Iterable[str]) -> Names:
        keys = [item.key for kind in kinds for item in self.of[kind]]
        titles = {
            key: key.name if key.project == self.project else f"{key.project}.{key.name}"
            for key in keys
        }
        seen: Counter[tuple[str, str]] = Counter()
        for key, title in titles.items():
            seen[key.kind, title] += 1
            if seen[key.kind, title] > 1:
                raise refusal(key, f"it would take the name {title!r}, which is in use.")
        space = Names()
        self.titles |= titles
        self.names |= space.assign(titles)
        return space

    def define(self, tag: str, item: Item, **ours: Any) -> Element:
        if item.key.project != self.project:
            self.lose("Items of other projects are copied in as `project.name`", item.key)
        for field in ("criterion", "scale") if tag.endswith("tree") else ():
            if field in item.body:
                self.lose(f"A model's {field} is left out", item.key)
        self.carry(item)
        if "exposure" in item.body:
            found = (
                self.knowledge.find(item.key.project, "parameter", n) for n in item.body["exposure"]
            )
            ours["exposure"] = [self.titles[parameter.key] for parameter in found]
        return definition(tag, self.names[item.key], self.titles[item.key], item.body, **ours)

    def carry(self, item: Item) -> None:
        for field in sorted(item.body.keys() & READING):
            self.lose(f"`{field}` goes into an attribute that other tools skip", item.key)

    def lose(self, what: str, where: Key) -> None:
        self._lost[what].append(where.seen_from(self.project))

    def warnings(self) -> tuple[str, ...]:
        return tuple(f"{k}: {', '.join(dict.fromkeys(names))}." for k, names in self._lost.items())
