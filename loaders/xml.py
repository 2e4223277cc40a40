"""The one XML parser. It expands no entity and fetches nothing."""

import re
from typing import Any

from lxml import etree

from kb import limits
from kb.errors import Invalid, Problem
from loaders.base import Source
from loaders.decoding import decode

_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*\?>")


def parse(
    source: Source, encoding: str | None = None, *, fragment_root: str | None = None
) -> tuple[etree._Element, list[Problem]]:
    """The root element, and warnings. `fragment_root` wraps a file that has several roots."""
    text, warnings = decode(source, encoding)
    # The text is decoded already, so its declared encoding no longer applies.
    text = _DECLARATION.sub(lambda m: "\n" * m[0].count("\n"), text, count=1)
    if (at := text.find("<!ENTITY")) >= 0:
        message = "XML entities are not supported: write their text in place."
        raise Invalid(Problem(message, file=source.name, line=text.count("\n", 0, at) + 1))
    try:
        root = _root(text)
    except etree.XMLSyntaxError as error:
        if fragment_root is None or "Extra content" not in error.msg:
            raise _malformed(source, error) from error
        try:
            root = _root(f"<{fragment_root}>{text}</{fragment_root}>")
        except etree.XMLSyntaxError:
            raise _malformed(source, error) from error
    deep: Any = root.xpath("/*" * (limits.NESTING + 1))
    if deep:
        message = f"Elements are nested more than {limits.NESTING} deep."
        raise Invalid(Problem(message, file=source.name, line=deep[0].sourceline))
    return root, warnings


def _root(text: str) -> etree._Element:
    parser = etree.XMLParser(
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
    )
    return etree.fromstring(text.encode(), parser)


def _malformed(source: Source, error: etree.XMLSyntaxError) -> Invalid:
    return Invalid(Problem(f"Malformed XML: {error.msg}", file=source.name, line=error.lineno))
