"""Read PNML. A node's id is its name, and the name that the drawing shows is its label."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

from lxml.etree import _Element

from kb.items import Json
from kb.kinds.petri_net.schema import INFINITE
from kb.notation import shortlist
from loaders.accounting import Shape, line_of, tag
from loaders.base import Loaded, ReadOptions, Source
from loaders.pnml.drafting import NetDraft, children, read_each

TOOL = "safetykb"
_LOOKS = "graphics|orientation|arcpath"
_NODES = "page|place|transition|arc|reference(Place|Transition)|definition|labels|toolspecific"
_NET = Shape("id|type", "name", _NODES, f"{_LOOKS}|token|tokenclass")
_LABEL = Shape("", "value|text", "toolspecific", _LOOKS, text=True, model=True)
_LABELS = (
    *("name", "initialMarking", "capacity", "inscription", "tagged", "type"),
    *("rate", "timed", "priority", "infiniteServer"),
)
_SHAPES = {
    "pnml": Shape(many="net"),
    **dict.fromkeys(("net", "page"), _NET),
    **{
        name: Shape(attributes, f"name|{parts}", "toolspecific", _LOOKS, model=True)
        for name, attributes, parts in (
            ("place", "id", "initialMarking|capacity"),
            ("transition", "id", "rate|timed|priority|infiniteServer"),
            ("arc", "id|source|target|type", "inscription|type|tagged"),
            ("referencePlace", "id|ref", ""),
            ("referenceTransition", "id|ref", ""),
            ("definition", "id|name|expression|type|defType|position[XY]", ""),
        )
    },
    **dict.fromkeys(_LABELS, _LABEL),
    "type": replace(_LABEL, attributes="value"),
    "name": replace(_LABEL, model=False),
    "labels": Shape("x|y|width|height|border", "text"),
    **dict.fromkeys(("value", "text"), Shape(text=True, model=True)),
}


def read(sources: Sequence[Source], options: ReadOptions) -> Loaded:
    return read_each(
        sources, options, "pnml", "net", _SHAPES, lambda d, net: _Reader(d, net).read()
    )


def _value(element: _Element, name: str) -> str:
    """The text of <name><value>, or of the standard's <name><text>."""
    paths = (f"{{*}}{name}/{{*}}value", f"{{*}}{name}/{{*}}text", f"{{*}}{name}")
    texts = ((element.findtext(path) or "").strip() for path in paths)
    return next(filter(None, texts), "")


def _texts(label: _Element) -> list[str]:
    inner = (label.findtext(f"{{*}}{name}") or "" for name in ("value", "text"))
    return [label.text or "", label.get("value", ""), *inner]


def _flat(page: _Element) -> Iterator[_Element]:
    for element in page.iterchildren("*"):
        if tag(element) == "page":
            yield from _flat(element)
        else:
            yield element


def _own(element: _Element) -> _Element | None:
    return next((e for e in children(element, "toolspecific") if e.get("tool") == TOOL), None)


class _Reader:
    def __init__(self, draft: NetDraft, net: _Element) -> None:
        self.draft, self.net = draft, net
        self.elements = list(_flat(net))
        self.colour: str | None = None
        references = self._all("referencePlace") + self._all("referenceTransition")
        self.aliases = {e.get("id", ""): e.get("ref", "") for e in references}

    def _all(self, name: str) -> list[_Element]:
        return [element for element in self.elements if tag(element) == name]

    def read(self) -> None:
        draft, net = self.draft, self.net
        # PIPE and Storm give every net the same id, so the file's name says more.
        stem = PurePath(draft.source.name).stem if draft.alone else ""
        draft.name = _value(net, "name") or stem or net.get("id", "")
        self._check_extensions()
        definitions = [(e, e.get("name") or e.get("id")) for e in self._all("definition")]
        constants = [(e, draft.add("constants", e, name)) for e, name in definitions]
        for element, constant in constants:
            if text := element.get("expression", "").strip():
                constant["value"] = draft.quantity(element, text)
        for element in self._all("place"):
            self._place(element, self._node("places", element))
        for element in self._all("transition"):
            self._transition(element, self._node("transitions", element))
        self._warn_of_priorities()
        for element in self._all("arc"):
            self._arc(element)
        draft.notes += [e.findtext("{*}text") or "" for e in self._all("labels")]
        if (own := _own(net)) is not None:
            extras = self._extras(own)
            self._add_servers(own, extras.pop("servers", {}))
            draft.body = extras | draft.body

    def _add_servers(self, own: _Element, servers: object) -> None:
        transitions = self.draft.body["transitions"]
        if not isinstance(servers, dict) or servers.keys() - transitions.keys():
            self.draft.error(own, f"The <toolspecific> of {TOOL} gives servers to no transition.")
            return
        for name, count in servers.items():
            transitions[name].setdefault("servers", count)

    def _check_extensions(self) -> None:
        for part in self.net.iter("{*}hlinitialMarking", "{*}hlinscription", "{*}condition"):
            self.draft.error(part, "High-level (coloured) nets are not supported.")
        for part in self.net.iter("{*}toolspecific"):
            known = {"tool", "version", "rateDefinition", "servers"}
            is_ours = part.get("tool") == TOOL or "rateDefinition" in part.attrib
            if len(part) or not is_ours or set(part.keys()) - known:
                inside = sorted({*map(str, part.keys()), *map(tag, part)} - known)
                what = f"The <toolspecific> of {part.get('tool', 'another tool')!r}"
                what += f", with {shortlist(inside, 5)}," if inside else ""
                self.draft.ledger.unread(what, "toolspecific", line_of(part))
        for label in self.net.iter(*(f"{{*}}{name}" for name in _LABELS)):
            texts = {text.strip() for text in _texts(label)} - {""}
            if len(texts) > 1:
                self.draft.error(label, f"It gives several values: {shortlist(sorted(texts))}.")

    def _node(self, section: str, element: _Element) -> Json:
        node = self.draft.add(section, element, element.get("id"))
        if (label := _value(element, "name")) not in ("", element.get("id")):
            node["label"] = label
        if (position := element.find("{*}graphics/{*}position")) is not None:
            self.draft.locate(node, position)
        return node

    def _count(self, element: _Element, text: str) -> float | str:
        """`2`, or `Default,2`. PIPE lists every colour; only one may be in use."""
        parts = [part.strip() for part in text.split(",")]
        if len(parts) % 2 or not re.fullmatch(r"[^\W\d][\w -]*", parts[0]):
            return self.draft.quantity(element, text)
        used = {c: n for c, n in zip(parts[::2], parts[1::2], strict=True) if n not in ("", "0")}
        self.colour = self.colour or next(iter(used), None)
        if used.keys() - {self.colour}:
            self.draft.error(element, "Coloured tokens are not supported.")
        return self.draft.quantity(element, next(iter(used.values()), "0"))

    def _flag(self, element: _Element, name: str) -> bool:
        text = _value(element, name).lower()
        if text not in ("true", "false", ""):
            self.draft.error(element, f"<{name}> is true or false, not {text[:40]!r}.")
        return text == "true"

    def _place(self, element: _Element, place: Json) -> None:
        if tokens := self._count(element, _value(element, "initialMarking") or "0"):
            place["tokens"] = tokens
        text = _value(element, "capacity")
        capacity = self._count(element, text or "-1")
        # PIPE's plain 0 and Storm's -1 both mean no limit. Storm's `Default,0` is a limit.
        if capacity != -1 and (capacity or "," in text):
            place["capacity"] = capacity

    def _transition(self, element: _Element, transition: Json) -> None:
        draft, timed, text = self.draft, self._flag(element, "timed"), _value(element, "rate")
        if not _value(element, "timed") or (timed and not text):
            need = "a stochastic net needs <timed> and <rate> on each transition"
            draft.error(element, f"Transition {element.get('id')!r} has no timing: {need}.")
        for specific in children(element, "toolspecific"):
            text = specific.get("rateDefinition", text)
        named = text in draft.body["constants"]
        value = (
            f"`{text}`"
            if named and not text.isidentifier()
            else draft.quantity(element, text or "1")
        )
        transition["rate" if timed else "weight"] = value
        if not timed:
            if priority := _value(element, "priority"):
                transition["priority"] = self._count(element, priority)
            if value == 0 and _own(self.net) is None:
                draft.error(element, "A weight of 0 is a choice without odds. Give it a weight.")
        elif self._flag(element, "infiniteServer"):
            transition["servers"] = INFINITE
        elif (own := _own(element)) is not None and own.get("servers"):  # in our older exports
            transition["servers"] = draft.quantity(element, own.get("servers", ""))

    def _warn_of_priorities(self) -> None:
        given: dict[bool, set[str]] = {True: set(), False: set()}
        for element in self._all("transition"):
            given[_value(element, "timed").lower() == "true"].add(_value(element, "priority"))
        if len(given[True] - {""}) > 1:
            self.draft.warn(self.net, "Timed transitions race: their priorities are not imported.")
        if "" in given[False] and given[False] & {"0", "1"}:
            message = (
                "An immediate transition with no priority gets 1, as in PIPE. Storm gives it 0."
            )
            self.draft.warn(self.net, message)

    def _arc(self, element: _Element) -> None:
        marked = next(children(element, "type"), element)
        kind = marked.get("value") or _value(element, "type") or element.get("type") or "normal"
        inhibits = kind.strip().lower() in ("inhibitor", "inhibition")
        if not inhibits and kind.strip().lower() != "normal":
            self.draft.error(element, f"Arcs of type {kind[:40]!r} are not supported.")
        if self._flag(element, "tagged"):
            self.draft.error(element, "Tagged arcs are not supported.")
        count = self._count(element, _value(element, "inscription") or "1")
        if kind.strip().lower() == "inhibitor" and count != 1 and _own(self.net) is None:
            self.draft.warn(element, "An inhibitor arc keeps its weight. PIPE 5 takes it as 1.")
        ends = self._resolved(element.get("source", "")), self._resolved(element.get("target", ""))
        self.draft.arc(element, ends, count, inhibits)

    def _resolved(self, name: str) -> str:
        for _ in range(min(len(self.aliases), 100)):
            name = self.aliases.get(name, name)
        return name.strip()

    def _extras(self, own: _Element) -> Json:
        """The fields that PNML has no element for, as `write` left them."""
        try:
            extras = json.loads(own.text or "{}")
        except (ValueError, RecursionError):
            extras = None
        if not isinstance(extras, dict):
            self.draft.error(own, f"The <toolspecific> of {TOOL} must hold a JSON object.")
            return {}
        return extras
