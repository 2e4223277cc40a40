"""Nothing in a file is dropped silently.

Whatever a reader meets is used, or is on its format's short list of what cannot bear on a number,
or comes here to be reported. It is refused if it might change a result, and else warned of.
`--ignore NAME` is the user's word that it changes nothing.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from lxml import etree

from kb.errors import Problem, suggest
from kb.framework.schema import show

Element = etree._Element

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


def tag(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def line_of(element: Element) -> int:
    return element.sourceline or 0  # type: ignore[return-value]


def audit(root: Element, shapes: Mapping[str, Shape], ledger: Ledger, strict: bool = False) -> None:
    """Report all that `shapes` does not list. If `strict`, all of it in the model is weighty."""
    passed: set[tuple[str, str]] = set()  # large files repeat a few attributes and children
    waiting = [(root, tag(root))]
    for element, name in waiting:
        if (shape := shapes.get(name)) is None:
            continue  # the reader refuses it by name
        line = line_of(element)
        for key, value in element.items():
            if (name, key) in passed or str(key).startswith(_XML_ITSELF):
                continue
            if re.fullmatch(shape.attributes, key := str(key)):
                passed.add((name, key))
            else:
                own = key.rpartition("}")[2]
                weighty = shape.model and (strict or holds_number(str(value)))
                hint = suggest(own, re.findall(r"[\w-]{3,}", shape.attributes))
                what = f"The attribute {own!r} of <{name}>"
                ledger.unread(what, own, line, weighty=weighty, hint=hint)
        for text in () if shape.text else _texts(element):
            weighty = shape.model and holds_number(text)
            ledger.unread(f"The text {show(text)} in <{name}>", "text", line, weighty=weighty)
        seen: set[str] = set()
        for child in element:
            own = tag(child)
            if (name, f"<{own}") in passed or re.fullmatch(shape.many, own):
                passed.add((name, f"<{own}"))
            elif re.fullmatch(shape.inert, own):
                continue
            elif own in seen or not re.fullmatch(shape.once, own):
                what = f"{'A second ' * (own in seen)}<{own}> in <{name}>"
                weighty = shape.model and (strict or own in seen or _has_number(child))
                ledger.unread(what, own, line_of(child), weighty=weighty)
                continue
            else:
                seen.add(own)
            waiting.append((child, own))


def _texts(element: Element) -> Iterator[str]:
    for text in (element.text, *(child.tail for child in element)):
        if text and not text.isspace():
            yield text.strip()


def _has_number(element: Element) -> bool:
    values = (str(value) for inner in element.iter() for value in (inner.text, *inner.values()))
    return any(map(holds_number, values))
