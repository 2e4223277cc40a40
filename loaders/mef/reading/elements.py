"""Strict access to elements: what is not understood is refused, with its line."""

import json
import math
from collections.abc import Collection
from typing import NamedTuple

from lxml import etree

from kb.errors import suggest
from kb.framework.schema import show
from kb.items import Json
from loaders.accounting import line_of
from loaders.mef.vocabulary import CARRIED, JSON_FIELDS, OURS, TEXT_FIELDS

Element = etree._Element

_INCLUDE = "Nothing is fetched: import that file together with this one."
_ADVICE = {
    "include": _INCLUDE,
    "{http://www.w3.org/2001/XInclude}include": _INCLUDE,
    "define-alignment": "Assess each phase as a scenario, with its own mission time.",
    "define-substitution": "Write the exclusion or the recovery into the gates.",
    "define-extern-library": "No outside code is run.",
    "define-extern-function": "No outside code is run.",
    "extern-function": "No outside code is run.",
    "if": "Write the two cases as paths of a fork.",
    "test-initiating-event": "Set a house event at the start of the tree.",
    "test-functional-event": "Set a house event on the path.",
}


class Refused(Exception):
    def __init__(self, element: Element, message: str) -> None:
        super().__init__(message)
        self.line = line_of(element)


def unsupported(element: Element, known: Collection[str] = ()) -> Refused:
    tag, name = str(element.tag), element.get("name") or element.get("href") or element.get("file")
    if not isinstance(element.tag, str):
        return Refused(element, "XML entities are not supported.")
    what = f"<{tag.rpartition('}')[2]}>" + (f" {show(name)}" if name else "")
    if tag in _ADVICE:
        return Refused(element, f"{what} is not supported. {_ADVICE[tag]}")
    parent = element.getparent()
    inside = "" if parent is None else f" inside <{parent.tag}>"
    return Refused(element, f"{what} is not supported{inside}.{suggest(tag, known)}")


def required(element: Element, name: str = "name") -> str:
    value = element.get(name)
    if not value:
        raise Refused(element, f"<{element.tag}> needs the attribute {name!r}.")
    return value


def sole_attribute(element: Element, name: str) -> str | None:
    """The quick way for the usual element: its attribute's value, if it has that and no other."""
    given: list[tuple[str, str]] = element.items()  # type: ignore[assignment]
    return given[0][1] if len(given) == 1 and given[0][0] == name else None


def leaf(element: Element) -> None:
    if len(element):
        raise unsupported(element[0])


def counted(element: Element, children: list[Element], count: int, what: str) -> list[Element]:
    if len(children) != count:
        raise Refused(element, f"<{element.tag}> takes {what}, and has {len(children)}.")
    return children


def number(element: Element, attribute: str = "value") -> float:
    text = required(element, attribute)
    try:
        value = float(text) if text.isascii() and "_" not in text else math.nan
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        hint = " Write it with a decimal point." if "," in text else ""
        raise Refused(element, f"{show(text)} is not a finite number.{hint}")
    return value


def whole(element: Element, attribute: str = "value") -> int:
    value = number(element, attribute)
    if not value.is_integer():
        raise Refused(element, f"{value!r} is not a whole number.")
    return int(value)


def truth(element: Element) -> bool:
    leaf(element)
    text = required(element, "value")
    if text.lower() not in ("true", "false", "1", "0"):
        raise Refused(element, f"{show(text)} is neither true nor false.")
    return text.lower() in ("true", "1")


class Parts(NamedTuple):
    notes: Json  # label, attributes and the like, as a body holds them
    ours: Json  # what else our own export left in attributes
    content: list[Element]


def parts(element: Element) -> Parts:
    """A definition's label and attributes, apart from what it defines."""
    found = Parts({}, {}, [])
    for child in element:
        tag = child.tag
        if tag == "label":
            leaf(child)
            if text := " ".join(
                [found.notes.get("label", ""), *(child.text or "").split()]
            ).strip():
                found.notes["label"] = text
        elif tag == "attributes":
            for attribute in child:
                _attribute(attribute, found)
        else:
            found.content.append(child)
    return found


def _attribute(element: Element, found: Parts) -> None:
    if element.tag != "attribute":
        raise unsupported(element, ["attribute"])
    leaf(element)
    name, value = required(element), element.get("value", "")
    field = name[len(OURS) :].replace("-", "_") if name.startswith(OURS) else None
    if field in JSON_FIELDS or field in TEXT_FIELDS:
        _our_attribute(element, field, value, found)
        return
    attributes = found.notes.setdefault("attributes", {})
    if attributes.setdefault(name, value) != value:
        raise Refused(element, f"The attribute {show(name)} is given twice.")
    if kind := element.get("type"):
        attributes[f"{name}.type"] = kind


def _our_attribute(element: Element, field: str, text: str, found: Parts) -> None:
    try:
        value = json.loads(text) if field in JSON_FIELDS else text
    except (ValueError, RecursionError):
        raise Refused(element, f"The value of {element.get('name')} is not JSON.") from None
    if field in ("attributes", "members", "states") and not isinstance(value, dict):
        raise Refused(element, f"The value of {element.get('name')} is not a JSON object.")
    if field == "attributes":
        found.notes.setdefault("attributes", {}).update(value)
    elif field in ("description", "source", "review_by", "tags", *CARRIED):
        found.notes[field] = value
    else:
        found.ours[field] = value
