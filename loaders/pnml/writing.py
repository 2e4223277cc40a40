"""Write PNML in PIPE's dialect. A level crossing is written as its generated net."""

import json
import math
from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import reduce
from itertools import count
from operator import getitem

from lxml import etree
from lxml.etree import SubElement, _Element

from kb.errors import Invalid, Problem
from kb.framework.knowledge import Snapshot
from kb.items import Item, Json
from kb.kinds.level_crossing.generate import net_of
from kb.kinds.petri_net.numbers import NetNumbers, templates
from kb.kinds.petri_net.schema import ARCS, INFINITE
from kb.kinds.petri_net.structure import quantities
from kb.notation import quoted
from kb.quantification.reliability_data import stored_case
from loaders.base import Exported, WriteOptions
from loaders.pnml.reading import TOOL

_KINDS = ("petri-net", "level-crossing")
_SPACING = 90  # pixels between the nodes that have no position


def write(items: Sequence[Item], options: WriteOptions) -> Exported:
    asked = [
        item
        for item in items
        if item.key.project == options.project
        and options.kind in (None, item.key.kind)
        and options.name in (None, item.key.name)
    ]
    models = [item for item in asked if item.key.kind in _KINDS]
    if not models:
        raise Invalid("PNML holds Petri nets and level crossings, and there is none to export.")
    warnings = []
    if others := [f"{i.key.kind} {i.key.name}" for i in asked if i.key.kind not in _KINDS]:
        warnings.append(f"PNML holds only nets. Left out: {quoted(others, 20)}.")
    if len(models) > 1:
        warnings.append(
            "PIPE and Storm take one net a file: for them, export each model by itself."
        )
    root, knowledge = etree.Element("pnml"), Snapshot({item.key: item for item in items}, {})
    for item in models:
        body = item.body if item.key.kind == "petri-net" else net_of(item)
        warnings += [f"{item.key.name}: {loss}" for loss in _losses(item, body)]
        _net(root, item.key.name, _in_numbers(item, body, knowledge))
    data = etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
    return Exported(data, ".pnml", "application/xml", tuple(warnings))


def _in_numbers(item: Item, body: Json, knowledge: Snapshot) -> Json:
    if missing := templates(body):
        message = f"PNML holds numbers only. First give {quoted(missing)} a value."
        raise Invalid(Problem(message, ("constants",), str(item.key)))
    numbers, plain = NetNumbers(stored_case(item, knowledge), body), deepcopy(body)
    for path, value in quantities(body):
        reduce(getitem, path[:-1], plain)[path[-1]] = numbers.real(value, path)  # type: ignore[index, arg-type]
    return {name: value for name, value in plain.items() if name not in ("constants", "criterion")}


def _losses(item: Item, body: Json) -> Iterator[str]:
    if item.key.kind == "level-crossing":
        yield "its net is written, in minutes. People, costs and other protection levels are not."
    if body.get("constants") or any(isinstance(value, str) for _, value in quantities(body)):
        yield "constants, parameters and expressions are written as their present values."
    if "criterion" in item.body:
        yield f"its criterion {item.body['criterion']!r} is left out."
    if own := [name for name in ("measures", "time_unit", "mission_time") if name in body]:
        yield f"only {TOOL} reads its {', '.join(own)}."
    servers = {name: t.get("servers", 1) for name, t in body["transitions"].items()}
    if counted := [name for name, number in servers.items() if number not in (1, INFINITE)]:
        yield f"other tools take {quoted(counted)} for single servers, which changes the results."
    if infinite := [name for name, number in servers.items() if number == INFINITE]:
        yield f"Storm, unlike PIPE, takes the infinite servers {quoted(infinite)} for single ones."
    if any(t.get("inhibitors") for t in body["transitions"].values()):
        yield 'for Storm, change the arc type "inhibitor" to "inhibition".'
    weights = {name: t.get("inhibitors", {}).values() for name, t in body["transitions"].items()}
    if heavy := [name for name, own in weights.items() if set(own) - {1}]:
        yield (
            f"PIPE 5 takes the weight of every inhibitor arc as 1, which changes the results: "
            f"see {quoted(heavy)}."
        )
    if _ranked(body):
        yield 'for Storm, write each priority as "Default,N".'


def _ranked(body: Json) -> bool:
    """Priorities are written only where they differ, as PIPE and Storm each have a spelling."""
    return len({t.get("priority", 1) for t in body["transitions"].values() if "weight" in t}) > 1


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _put(parent: _Element, name: str, text: str) -> None:
    SubElement(SubElement(parent, name), "value").text = text


def _net(root: _Element, name: str, body: Json) -> None:
    net = SubElement(root, "net", id=name, type="P/T net")
    _put(net, "name", name)
    extras = {k: v for k, v in body.items() if k not in ("places", "transitions")}
    # Not in the transition: there PIPE 5 takes any <toolspecific> for the name of a rate.
    servers = {name: t.get("servers", 1) for name, t in body["transitions"].items()}
    if counted := {name: round(n) for name, n in servers.items() if n not in (1, INFINITE)}:
        extras["servers"] = counted
    own = SubElement(net, "toolspecific", tool=TOOL, version="1")
    own.text = json.dumps(extras, ensure_ascii=False)
    SubElement(net, "token", id="Default", enabled="true", red="0", green="0", blue="0")
    grid = _grid([*body["places"].values(), *body["transitions"].values()])
    for place_name, place in body["places"].items():
        element = _node(net, "place", place_name, place, grid)
        _put(element, "initialMarking", f"Default,{round(place.get('tokens', 0))}")
        if "capacity" in place:
            _put(element, "capacity", str(round(place["capacity"]) or "Default,0"))
    ranked = _ranked(body)
    for transition_name, transition in body["transitions"].items():
        _timing(_node(net, "transition", transition_name, transition, grid), transition, ranked)
    _arcs(net, name, body["transitions"])


def _grid(nodes: list[Json]) -> Iterator[list[float]]:
    """Free positions, below the nodes that have one. PIPE needs one for each."""
    top = max((node["position"][1] for node in nodes if "position" in node), default=0)
    columns = math.isqrt(len(nodes)) + 1
    for row, column in (divmod(index, columns) for index in count()):
        yield [_SPACING * (column + 1), top + _SPACING * (row + 1)]


def _node(net: _Element, kind: str, name: str, node: Json, grid: Iterator[list[float]]) -> _Element:
    element = SubElement(net, kind, id=name)
    x, y = node.get("position") or next(grid)
    SubElement(SubElement(element, "graphics"), "position", x=_number(x), y=_number(y))
    _put(element, "name", node.get("label", name))
    return element


def _timing(element: _Element, transition: Json, ranked: bool) -> None:
    timed, servers = "rate" in transition, transition.get("servers", 1)
    _put(element, "rate", _number(transition["rate" if timed else "weight"]))
    _put(element, "timed", str(timed).lower())
    _put(element, "infiniteServer", str(servers == INFINITE).lower())
    if not timed and ranked:
        _put(element, "priority", str(transition.get("priority", 1)))


def _arcs(net: _Element, net_name: str, transitions: Json) -> None:
    number = count(1)
    for name, transition in transitions.items():
        for field in ARCS:
            for place, tokens in transition.get(field, {}).items():
                source, target = (name, place) if field == "outputs" else (place, name)
                arc_id = f"{net_name}.arc{next(number)}"
                arc = SubElement(net, "arc", id=arc_id, source=source, target=target)
                _put(arc, "inscription", f"Default,{round(tokens)}")
                SubElement(arc, "type", value="inhibitor" if field == "inhibitors" else "normal")
