"""Read the projects of GreatSPN's editor (.pnpro). Each GSPN page becomes a `petri-net`."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import PurePath

from lxml.etree import _Element

from kb.engines import EngineError
from kb.engines.expressions.parser import LENGTH, parse
from kb.engines.expressions.syntax import Call, Node, unparse, walk
from kb.items import Json
from kb.kinds.petri_net.schema import INFINITE
from loaders.accounting import Shape, line_of, tag
from loaders.base import Loaded, ReadOptions, Source
from loaders.pnml.drafting import NetDraft, read_each

_PIXELS = 20  # in one unit of the editor's grid
_ARCS = {"INPUT": "inputs", "OUTPUT": "outputs", "INHIBITOR": "inhibitors"}
# Where labels stand, how things are drawn, and the tags by which the editor composes pages.
_LOOKS = (
    r"x|y|[\w-]+-[xy]|(mult|multiplicity)-k|width|height|rotation|magnets|(head|tail)-magnet"
    r"|broken|shown-as|alt-name-fn|superposition-tags|partition|last-binding"
)
_SHAPES = {
    "project": Shape("name|version", many="gspn", inert="resource-list"),
    "gspn": Shape(r"name|zoom|(show|view)-[\w-]+", many="nodes|edges"),
    "nodes": Shape(
        many="place|transition|constant|template|text-box|color-(class|var)", model=True
    ),
    "edges": Shape(many="arc", model=True),
    **{
        name: Shape(f"{attributes}|{_LOOKS}", inert="point", model=True)
        for name, attributes in {
            "place": "name|marking|type|domain",
            "transition": "name|type|delay|nservers|weight|priority|guard",
            "constant": "name|value|consttype|type|domain",
            "template": "name|type",
            "arc": "head|tail|kind|type|mult|multiplicity",
        }.items()
    },
}


def read(sources: Sequence[Source], options: ReadOptions) -> Loaded:
    return read_each(sources, options, "project", "gspn", _SHAPES, _net)


def _net(draft: NetDraft, net: _Element) -> None:
    draft.name = net.get("name", "") or PurePath(draft.source.name).stem
    nodes = net.findall("{*}nodes/*")
    named = [e for e in nodes if tag(e) in ("constant", "template")]
    for element, constant in [(e, draft.add("constants", e, e.get("name"))) for e in named]:
        if tag(element) == "constant" and (text := element.get("value", "").strip()):
            whole = _attribute(draft, element, "consttype type", "").upper() == "INTEGER"
            constant["value"] = _quantity(draft, element, text, whole)
    for element in nodes:
        if tag(element) == "place":
            _place(draft, element, _node(draft, "places", element))
        elif tag(element) == "transition":
            _transition(draft, element, _node(draft, "transitions", element))
        elif tag(element) == "text-box":
            draft.notes.append(element.text or "")
        elif tag(element) in ("color-class", "color-var"):
            draft.error(element, "Coloured nets are not supported. Unfold the net in GreatSPN.")
    for element in net.findall("{*}edges/{*}arc"):
        _arc(draft, element)


def _node(draft: NetDraft, section: str, element: _Element) -> Json:
    node = draft.add(section, element, element.get("name"))
    draft.locate(node, element, _PIXELS)
    return node


def _attribute(draft: NetDraft, element: _Element, names: str, default: str) -> str:
    """`names`: its name, and the one that it has in older versions of the format."""
    given = {element.get(name, "").strip() for name in names.split()} - {""}
    if len(given) > 1:
        draft.error(element, f"The attributes {' and '.join(names.split())} differ. Keep one.")
    return min(given, default=default)


def _quantity(draft: NetDraft, element: _Element, text: str, whole: bool = False) -> float | str:
    """`whole`: GreatSPN takes an integer expression here."""
    value = draft.quantity(element, text)
    if isinstance(value, float):
        return value
    if _negates_a_sum(value.split()):
        message = f"GreatSPN reads -a + b as -(a + b). Add brackets to {text[:60]!r}."
        draft.error(element, message)
    if not (whole and "/" in value):
        return value
    try:
        return unparse(_in_integers(parse(value)))
    except EngineError as error:
        draft.error(element, f"{text[:60]!r}: {error}")
        return 1.0


def _negates_a_sum(tokens: list[str]) -> bool:
    negated = [False]  # for each open bracket
    for before, token in zip(["(", *tokens], tokens, strict=False):
        if token == "(":
            negated.append(False)
        elif token in (")", ","):
            negated[-1:] = [False] * (token == "," or len(negated) == 1)
        elif token in ("+", "-"):
            if not re.fullmatch(r"[-+*/(,]", before) and negated[-1]:
                return True
            negated[-1] |= token == "-" and before in "+-*/(,"
    return False


def _in_integers(node: Node) -> Node:
    """Each quotient is cut towards 0. The argument of Floor or Ceil is real, and stays."""
    if not isinstance(node, Call) or node.function in ("floor", "ceil"):
        return node
    first, *others = map(_in_integers, node.args)
    if node.function != "div":
        return Call(node.function, (first, *others), node.names)
    for divisor in others:
        remainder = Call("mod", (first, divisor))  # it has the dividend's sign
        first = Call("div", (Call("sub", (first, remainder)), divisor))
        if sum(1 for _ in walk(first)) > LENGTH // 100:
            raise EngineError("It nests too many divisions. Name a part as a constant.")
    return first


def _place(draft: NetDraft, element: _Element, place: Json) -> None:
    read = partial(_attribute, draft, element)
    if read("domain", "") or read("type", "DISCRETE") != "DISCRETE":
        draft.error(element, "Coloured and continuous places are not supported.")
    elif tokens := _quantity(draft, element, read("marking", "0"), whole=True):
        place["tokens"] = tokens


def _transition(draft: NetDraft, element: _Element, transition: Json) -> None:
    read, quantity = partial(_attribute, draft, element), partial(_quantity, draft, element)
    kind, name = read("type", "none").upper(), element.get("name")
    if read("guard", "true").lower() != "true":
        draft.error(element, f"Transition {name!r} has a guard. Express it with arcs.")
    if kind == "EXP":
        transition["rate"] = quantity(read("delay", "1"))
        if (servers := read("nservers", INFINITE)) != "1":
            infinite = servers.lower() == INFINITE
            transition["servers"] = INFINITE if infinite else quantity(servers, whole=True)
    elif kind == "IMM":
        transition["weight"] = quantity(read("weight", "1"))
        transition["priority"] = quantity(read("priority", "1"), whole=True)
    else:
        draft.error(element, f"Transition {name!r} is of type {kind}: only EXP and IMM are read.")
    for idle in {"EXP": ("weight", "priority"), "IMM": ("delay", "nservers")}.get(kind, ()):
        if read(idle, "1").lower() not in ("1", "1.0", INFINITE):  # GreatSPN passes it over too
            draft.ledger.unread(f"The {idle} of an {kind} transition", idle, line_of(element))


def _arc(draft: NetDraft, element: _Element) -> None:
    read = partial(_attribute, draft, element)
    kind = read("kind type", "none").upper()
    if kind not in _ARCS:
        draft.error(element, f"An arc is INPUT, OUTPUT or INHIBITOR, not {kind[:40]}.")
        return
    ends = read("tail", ""), read("head", "")
    count = _quantity(draft, element, read("mult multiplicity", "1"), whole=True)
    if draft.arc(element, ends, count, kind == "INHIBITOR") not in (None, _ARCS[kind]):
        draft.error(element, f"An {kind} arc cannot lead from {ends[0]!r} to {ends[1]!r}.")
