"""Nothing in a file is dropped silently.

Whatever a reader meets is used, or is on its format's short list of what cannot bear on a number,
or comes here to be reported. It is refused if it might change a result, and else warned of.
`--ignore NAME` is the user's word that it changes nothing.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from lxml import etree

from kb.errors import Problem, suggest
from kb.framework.schema import show

Element = etree._Element

ANY = ".*"
_XML_ITSELF = ("{http://www.w3.org/2001/XMLSchema-instance}", "{http://www.w3.org/XML/")


@dataclass
class Ledger:
    """What the reader of one file has left unread."""

    file: str
    ignored: Collection[str] = ()
    _found: dict[tuple[str, bool], Problem] = field(default_factory=dict)

    def unread(
        self, what: str, name: str, line: int | None, *, weighty: bool = False, hint: str = ""
    ) -> None:
        """Told once, at the first place. `weighty`: it might change a result."""
        weighty = weighty and name not in self.ignored
        if (what, weighty) not in self._found:
            way_round = f" If it bears on no result, give --ignore {name}." if weighty else ""
            message = f"{what} {'cannot be' if weighty else 'was not'} read.{hint}{way_round}"
            self._found[what, weighty] = Problem(message, (), None, self.file, line, not weighty)

    @property
    def problems(self) -> list[Problem]:
        return list(self._found.values())


def holds_number(text: str) -> bool:
    return re.search(r"(?<![^\W\d])[0-9]", text) is not None


@dataclass(frozen=True)
class Shape:
    """What an XML element may hold. Each field is a pattern that must match a whole name."""

    attributes: str = ""
    once: str = ""  # children of which the reader takes the first
    many: str = ""  # children that may repeat
    inert: str = ""  # children that cannot bear on a number, whatever they hold
    text: bool = False
    model: bool = False  # it is part of the model, so an unknown number in it is weighty


@lru_cache(maxsize=1000)
def _local(name: object) -> str:
    return str(name).rpartition("}")[2]


def tag(element: Element) -> str:
    return _local(element.tag)


def line_of(element: Element) -> int:
    return element.sourceline or 0  # type: ignore[return-value]


def audit(root: Element, shapes: Mapping[str, Shape], ledger: Ledger, strict: bool = False) -> None:
    """Report all that `shapes` does not list. If `strict`, all of it in the model is weighty."""
    texts: dict[Element, str] = {}
    found: Any = root.xpath("//text()[normalize-space()]")
    for text in found:
        texts[text.getparent().getparent() if text.is_tail else text.getparent()] = text.strip()
    if _is_plain(root, shapes, texts):
        return
    judged: set[tuple[object, ...]] = set()
    waiting = [root]
    for element in waiting:
        if (shape := shapes.get(name := _local(element.tag))) is None:
            continue  # the reader refuses it by name
        kind = (name, *element.keys())
        if kind not in judged and _audit_attributes(element, shape, ledger, strict):
            judged.add(kind)
        if texts and not shape.text and (text := texts.get(element)):
            what, weighty = f"The text {show(text)} in <{name}>", shape.model and holds_number(text)
            ledger.unread(what, "text", line_of(element), weighty=weighty)
        if len(element):
            waiting += element if shape.many == ANY else _children(element, shape, ledger, strict)


def _is_plain(root: Element, shapes: Mapping[str, Shape], with_text: Iterable[Element]) -> bool:
    """Whether surely nothing is amiss. Large files repeat a few kinds of element."""
    kinds = {(element.tag, *element.keys()) for element in root.iter()}
    return all(
        (shape := shapes.get(_local(name))) is not None
        and shape.many == ANY
        and all(re.fullmatch(shape.attributes, str(key)) for key in keys)
        for name, *keys in kinds
    ) and all(shapes[tag(element)].text for element in with_text)


def _audit_attributes(element: Element, shape: Shape, ledger: Ledger, strict: bool) -> bool:
    """Whether all are known."""
    keys = (key for key in map(str, element.keys()) if not key.startswith(_XML_ITSELF))
    unknown = [key for key in keys if not re.fullmatch(shape.attributes, key)]
    for key in unknown:
        own, weighty = _local(key), shape.model and (strict or holds_number(element.get(key, "")))
        hint = suggest(own, re.findall(r"[\w-]{3,}", shape.attributes))
        what = f"The attribute {own!r} of <{tag(element)}>"
        ledger.unread(what, own, line_of(element), weighty=weighty, hint=hint)
    return not unknown


def _children(element: Element, shape: Shape, ledger: Ledger, strict: bool) -> Iterator[Element]:
    """Those that the reader takes. The others are reported."""
    seen: set[str] = set()
    for child in element:
        own = tag(child)
        if re.fullmatch(shape.many, own) or (own not in seen and re.fullmatch(shape.once, own)):
            seen.add(own)
            yield child
        elif not re.fullmatch(shape.inert, own):
            what = f"{'A second ' * (own in seen)}<{own}> in <{tag(element)}>"
            weighty = shape.model and (strict or own in seen or _has_number(child))
            ledger.unread(what, own, line_of(child), weighty=weighty)


def _has_number(element: Element) -> bool:
    values = (str(value) for inner in element.iter() for value in (inner.text, *inner.values()))
    return any(map(holds_number, values))
