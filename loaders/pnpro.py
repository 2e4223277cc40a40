"""Read the projects of GreatSPN's editor (.pnpro). Each GSPN page becomes a `petri-net`."""

from collections.abc import Sequence
from pathlib import PurePath

from lxml.etree import _Element

from kb.items import Json
from kb.kinds.petri_net.schema import INFINITE
from loaders.base import Loaded, ReadOptions, Source
from loaders.pnml.drafting import NetDraft, read_each, tag

_PIXELS = 20  # in one unit of the editor's grid
_ARCS = {"INPUT": "inputs", "OUTPUT": "outputs", "INHIBITOR": "inhibitors"}


def read(sources: Sequence[Source], options: ReadOptions) -> Loaded:
    return read_each(sources, options, "project", "gspn", _net)


def _net(draft: NetDraft, net: _Element) -> None:
    draft.name = net.get("name", "").replace("/", "-") or PurePath(draft.source.name).stem
    nodes = net.findall("{*}nodes/*")
    named = [e for e in nodes if tag(e) in ("constant", "template")]
    for element, constant in [(e, draft.add("constants", e, e.get("name"))) for e in named]:
        if tag(element) == "constant" and (text := element.get("value", "").strip()):
            constant["value"] = draft.quantity(element, text)
    for element in nodes:
        if tag(element) == "place":
            _place(draft, element, _node(draft, "places", element))
        elif tag(element) == "transition":
            _transition(draft, element, _node(draft, "transitions", element))
        elif tag(element) == "text-box":
            draft.notes.append(element.text or "")
        elif tag(element) in ("color-class", "color-var"):
            draft.error(element, "Coloured nets are not supported. Unfold the net in GreatSPN.")
        elif tag(element) not in ("constant", "template"):
            draft.skip(element)
    for element in net.findall("{*}edges/*"):
        _arc(draft, element)


def _node(draft: NetDraft, section: str, element: _Element) -> Json:
    node = draft.add(section, element, element.get("name"))
    draft.locate(node, element, _PIXELS)
    return node


def _attribute(element: _Element, name: str, default: str) -> str:
    return element.get(name, "").strip() or default


def _place(draft: NetDraft, element: _Element, place: Json) -> None:
    if _attribute(element, "domain", "") or _attribute(element, "type", "DISCRETE") != "DISCRETE":
        draft.error(element, "Coloured and continuous places are not supported.")
    elif tokens := draft.quantity(element, _attribute(element, "marking", "0")):
        place["tokens"] = tokens


def _transition(draft: NetDraft, element: _Element, transition: Json) -> None:
    kind, name = _attribute(element, "type", "none").upper(), element.get("name")
    if _attribute(element, "guard", "true").lower() != "true":
        draft.error(element, f"Transition {name!r} has a guard. Express it with arcs.")
    if kind == "EXP":
        transition["rate"] = draft.quantity(element, _attribute(element, "delay", "1"))
        servers = _attribute(element, "nservers", INFINITE)
        if servers != "1":
            infinite = servers.lower() == INFINITE
            transition["servers"] = INFINITE if infinite else draft.quantity(element, servers)
    elif kind == "IMM":
        transition["weight"] = draft.quantity(element, _attribute(element, "weight", "1"))
        transition["priority"] = draft.quantity(element, _attribute(element, "priority", "1"))
    else:
        draft.error(element, f"Transition {name!r} is of type {kind}: only EXP and IMM are read.")


def _arc(draft: NetDraft, element: _Element) -> None:
    kind = _attribute(element, "kind", _attribute(element, "type", "none")).upper()
    if kind not in _ARCS:
        draft.error(element, f"An arc is INPUT, OUTPUT or INHIBITOR, not {kind[:40]}.")
        return
    ends = _attribute(element, "tail", ""), _attribute(element, "head", "")
    count = draft.quantity(element, _attribute(element, "mult", "1"))
    if draft.arc(element, ends, count, kind == "INHIBITOR") not in (None, _ARCS[kind]):
        draft.error(element, f"An {kind} arc cannot lead from {ends[0]!r} to {ends[1]!r}.")
