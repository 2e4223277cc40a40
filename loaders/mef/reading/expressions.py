"""Numerical expressions."""

import math

from kb.engines import EngineError
from kb.engines.expressions.functions import DISTRIBUTIONS, FAILURE_MODELS, OPERATIONS
from kb.engines.expressions.syntax import (
    Call,
    MissionTime,
    Node,
    Variable,
    law,
    operation,
    unparse,
)
from kb.items import Json
from loaders.mef.reading.definitions import Definitions, Scope
from loaders.mef.reading.elements import (
    Element,
    Refused,
    counted,
    leaf,
    number,
    required,
    truth,
    unsupported,
    whole,
)
from loaders.mef.reading.histograms import histogram
from loaders.mef.vocabulary import LAWS, defaults

_OPERATIONS = {name: name for name in OPERATIONS if name != "if"} | {"ite": "if"}
_TIMES = ("system-mission-time", "mission-time")
_KNOWN = (*_OPERATIONS, *LAWS, *_TIMES, "float", "int", "bool", "parameter", "histogram")


def expression(element: Element, definitions: Definitions, scope: Scope) -> Node:
    tag = element.tag
    if tag in ("float", "int"):
        leaf(element)
        return number(element) if tag == "float" else float(whole(element))
    if tag in ("bool", "constant"):
        return float(truth(element))
    if tag == "pi":
        leaf(element)
        return math.pi
    if tag == "parameter":
        return _parameter(element, definitions, scope)
    if tag in _TIMES:
        leaf(element)
        if element.get("unit", "hours") != "hours":
            raise Refused(element, "The mission time is in hours. Divide it to get another unit.")
        return MissionTime()
    if tag not in _KNOWN:
        raise unsupported(element, _KNOWN)
    if tag == "mul" and len(element) == 2 and _is_conversion(element[1], definitions, scope):
        return expression(element[0], definitions, scope)
    args = [expression(child, definitions, scope) for child in _arguments(element)]
    if tag == "histogram":
        args = histogram(element, args, definitions, scope)
    try:
        return _law(element, args) if tag in LAWS else operation(_OPERATIONS.get(tag, tag), *args)
    except EngineError as error:
        raise Refused(element, str(error)) from None


def sole_expression(holder: Element, definitions: Definitions, scope: Scope) -> Node:
    (element,) = counted(holder, list(holder), 1, "one expression")
    return expression(element, definitions, scope)


def _is_conversion(element: Element, definitions: Definitions, scope: Scope) -> bool:
    """Our export writes out conversions of units. Here the units themselves do that again."""
    found = definitions.find("parameter", element.get("name", ""), scope)
    return element.tag == "parameter" and found is not None and "conversion" in found.ours


def _parameter(element: Element, definitions: Definitions, scope: Scope) -> Variable:
    leaf(element)
    name, unit = required(element), element.get("unit")
    found = definitions.find("parameter", name, scope)
    if found and unit and unit != found.element.get("unit"):
        its = found.element.get("unit", "none")
        raise Refused(element, f"{name!r} is used in {unit}, but its unit is {its}.")
    return Variable(found.name if found else name)


def _arguments(element: Element) -> list[Element]:
    """A histogram's bins and a switch's cases are pairs, and are laid out flat."""
    children = list(element)
    if element.tag not in ("histogram", "switch"):
        return children
    is_switch = element.tag == "switch"
    pairs, name = (children[:-1], "case") if is_switch else (children[1:], "bin")
    flat: list[Element] = []
    for pair in pairs:
        if pair.tag != name:
            raise unsupported(pair, [name])
        flat += counted(pair, list(pair), 2, "two expressions")
    return flat + children[-1:] if is_switch else children[:1] + flat


def _law(element: Element, args: list[Node]) -> Call:
    function, forms = LAWS[element.tag]
    for names in forms:
        if len(names) == len(args):
            named = dict(zip(names, args, strict=True))
            usual = defaults(named)
            return law(function, {k: v for k, v in named.items() if v != usual.get(k)})
    counts = " or ".join(str(len(names)) for names in forms)
    raise Refused(element, f"<{element.tag}> takes {counts} arguments, and has {len(args)}.")


def quantity(node: Node) -> float | str:
    return node if isinstance(node, float) else unparse(node)


def as_fields(node: Node, *, failure: bool) -> Json:
    """A formula in the fields that an expert would write it in."""
    if not isinstance(node, Call):
        return {"expression": unparse(node)}
    if node.function == "histogram":
        args = [quantity(arg) for arg in node.args]
        bins = {"bounds": [args[0], *args[1::2]], "weights": args[2::2]}
        return {"distribution": {"type": "histogram", **bins}}
    named = {name: quantity(arg) for name, arg in zip(node.names, node.args, strict=False)}
    if node.function in DISTRIBUTIONS:
        return {"distribution": {"type": node.function, **named}}
    if failure and node.function in FAILURE_MODELS:
        return {"failure": {"model": node.function, **named}}
    return {"expression": unparse(node)}
