"""The formulas in a result, as MathML.

latex2mathml copies text into its output unescaped, and knows commands that make links and styles.
So only its tree is used, and it is written out here from a list of what is harmless.
"""

import html
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

from api.web.notation import words
from kb.framework.kind import Table

LONGEST = 50_000

_TAGS = frozenset({"mi", "mn", "mo", "mtext", "mspace", "mfrac", "msqrt", "mroot", "msub", "msup"})
_TAGS |= {"msubsup", "mover", "munder", "munderover", "mtable", "mtr", "mtd"}
_ATTRIBUTES = frozenset({"mathvariant", "accent", "form"})
_ENTITY = re.compile(r"&#x[0-9A-Fa-f]{1,6};")
_TEXT = re.compile(r"\\(?:text|mathrm|mathit)\{((?:\\[a-zA-Z]+\{\}|\\.|[^{}\\])*)\}")
_ESCAPE = re.compile(r"\\(text[a-z]+|backslash)(?:\{\}| )?|\\(.)")
_NAMED = {"textasciitilde": "~", "textasciicircum": "^", "textless": "<", "textgreater": ">"}
_NAMED |= {"textbackslash": "\\", "backslash": "\\", "textbar": "|"}
_STAND_IN = re.compile(r"N([0-9]+)N")
_BARS = frozenset("―¯‾")
_BREAKS = frozenset("+−-=∨")


class Formula(NamedTuple):
    title: str
    latex: str
    text: str

    def __html__(self) -> Markup:
        """Typeset only when a page comes to it: a table may hold thousands."""
        return Markup('<span class="formula">{}</span>').format(mathml(self.latex) or self.text)


def formulas_in(value: Any, path: tuple[str, ...] = ()) -> Iterator[Formula]:
    """Every mapping with a `latex`, but not those of the models that fed the result."""
    if not isinstance(value, dict):
        return
    if isinstance(value.get("latex"), str):
        yield Formula(
            words(" › ".join(path)), value["latex"], str(value.get("text", value["latex"]))
        )
    for name, inner in value.items():
        if path or name != "chain":
            yield from formulas_in(inner, (*path, name))


def typeset_in(tables: list[Table], formulas: list[Formula]) -> tuple[list[Table], set[str]]:
    """Where a table's last column is all formulas, they take the place of their texts."""
    by_text: dict[Any, Formula] = {formula.text: formula for formula in formulas}
    changed, placed = [], set[str]()
    for table in tables:
        if all(row[-1] in by_text for row in table.rows):
            rows: list[Any] = [[*row[:-1], by_text[row[-1]]] for row in table.rows]
            placed.update(row[-1].text for row in rows)
            table = replace(table, rows=rows)
        changed.append(table)
    return changed, placed


def mathml(latex: str) -> Markup | None:
    """None where it is too long to read typeset, or cannot be converted."""
    if len(latex) > LONGEST:
        return None
    names: list[str] = []

    def stand_in(found: re.Match[str]) -> str:
        # The converter knows none of LaTeX's escapes in text, so names go round it.
        names.append(_ESCAPE.sub(lambda m: m[2] or _NAMED.get(m[1], m[0]), found[1]))
        return rf"\text{{N{len(names) - 1}N}}"

    try:
        row = convert_to_element(_TEXT.sub(stand_in, latex))
        return Markup("<wbr>").join(
            Markup('<math displaystyle="true">{}</math>').format(
                Markup().join(_written(element, names) for element in term)
            )
            for term in _terms(row)
        )
    except Exception:  # the converter's own errors have no common base
        return None


def _terms(row: Element) -> Iterator[list[Element]]:
    """A browser never breaks a formula, so each term of a sum is one of its own."""
    term: list[Element] = []
    for element in _flat(row):
        if term and element.tag == "mo" and _text(element) in _BREAKS and _text(term[-1]) != "(":
            yield term
            term = []
            element.set("form", "infix")
        term.append(element)
    yield term


def _flat(row: Element) -> Iterator[Element]:
    for element in row:
        yield from _flat(element) if element.tag == "mrow" else (element,)


def _text(element: Element) -> str:
    return _ENTITY.sub(lambda found: html.unescape(found[0]), element.text or "")


def _written(element: Element, names: list[str]) -> Markup:
    text = _text(element)
    if element.tag == "mtext" and (found := _STAND_IN.fullmatch(text)):
        text = names[int(found[1])]
    attributes = {k: v for k, v in element.attrib.items() if k in _ATTRIBUTES}
    if element.tag == "mo" and text in ("(", ")"):
        attributes["stretchy"] = "false"
    if element.tag == "mover" and _text(element[-1]) in _BARS:
        # Few fonts can stretch a bar, and a negation that is overlooked is a wrong formula.
        return Markup('<mrow class="negated">{}</mrow>').format(_written(element[0], names))
    return Markup("<{0}{1}>{2}{3}</{0}>").format(
        element.tag if element.tag in _TAGS else "mrow",
        Markup().join(Markup(' {}="{}"').format(*pair) for pair in attributes.items()),
        text,
        Markup().join(_written(child, names) for child in element),
    )
