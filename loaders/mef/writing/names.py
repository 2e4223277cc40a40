"""Names that MEF accepts: XML names with no dot, and no hyphen doubled or at an end."""

import re
from collections.abc import Hashable, Mapping
from functools import lru_cache
from itertools import count
from typing import TypeVar

from lxml import etree

T = TypeVar("T", bound=Hashable)

_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_]*(-[A-Za-z0-9_]+)*")
# Which letters XML Schema allows in a name is a long table, so the validator is asked.
_NAME = (
    '<element name="a" xmlns="http://relaxng.org/ns/structure/1.0"><data type="NCName" '
    'datatypeLibrary="http://www.w3.org/2001/XMLSchema-datatypes"/></element>'
)


@lru_cache(maxsize=10_000)
def _is_xml_name(text: str) -> bool:
    element = etree.Element("a")
    element.text = text
    return text == text.strip() and bool(etree.RelaxNG(etree.fromstring(_NAME)).validate(element))


def identifier(name: str) -> str:
    """The name itself if it is valid, else one like it."""
    if _PLAIN.fullmatch(name):
        return name
    text = "".join(c if c != "." and _is_xml_name("a" + c) else "_" for c in name)
    text = re.sub(r"^-|-$|-(?=-)", "_", text)
    return text if text and _is_xml_name(text[0]) else "_" + text


class Names:
    """One name space."""

    def __init__(self) -> None:
        self.taken: set[str] = set()
        self._numbers: dict[str, count[int]] = {}

    def new(self, wish: str) -> str:
        name = base = identifier(wish)
        while name in self.taken:
            name = f"{base}_{next(self._numbers.setdefault(base, count(2)))}"
        self.taken.add(name)
        return name

    def assign(self, wishes: Mapping[T, str]) -> dict[T, str]:
        """Names that are valid as they stand are served first, so that they stay."""
        order = sorted(wishes, key=lambda key: identifier(wishes[key]) != wishes[key])
        return {key: self.new(wishes[key]) for key in order}
