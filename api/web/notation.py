"""Numbers, times and names as people read them."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from markupsafe import Markup, escape

from kb.framework import registry
from kb.notation import natural, number_parts
from kb.quantification.verdicts.schema import Verdict

DIGITS = 5
_SCIENTIFIC = re.compile(r"(?<![\w.])([0-9](?:\.[0-9]+)?)e([-+][0-9]{2,3})(?!\w)")
_FIGURES = re.compile(r"N %|N to N|N \(N to N\)".replace("N", "-?[0-9][-+0-9.e]*"))
_UNITS = {"m": "m", "kg": "kg", "kmh": "km/h"}
_SPELLINGS = {"ccf-group": "common-cause-group", "ccf-groups": "common-cause-groups"}


def _power(mantissa: str, power: int) -> Markup:
    parts = (text.replace("-", "−") for text in (mantissa, str(power)))
    return Markup('<span class="number">{}\u202f×\u202f10<sup>{}</sup></span>').format(*parts)


def _typeset(value: float, digits: int) -> Markup:
    mantissa, power = number_parts(value, digits)
    return _power(mantissa, power) if power else escape(mantissa.replace("-", "−"))


def exact(value: float) -> Markup:
    """A stored figure, with every digit that was written."""
    return _typeset(value, next(n for n in range(1, 18) if float(f"{value:.{n}g}") == value))


def rounded(value: float) -> Markup:
    """A computed figure. One that is nearly certain never reads as a plain 1."""
    fitting = (n for n in range(DIGITS, 10) if value >= 1 or float(f"{value:.{n}g}") < 1)
    if (digits := next(fitting, None)) is None:
        return Markup('<span class="number" title="{!r}">≈ 1</span>').format(value)
    if float(f"{value:.{digits}g}") == value:
        return _typeset(value, digits)
    return Markup('<span title="{!r}">{}</span>').format(value, _typeset(value, digits))


def cell(value: Any) -> Markup:
    if isinstance(value, bool):
        return Markup("yes" if value else "no")
    if isinstance(value, int):
        return escape(f"{value:,}" if abs(value) >= 10_000 else value)
    if isinstance(value, float):
        return rounded(float(value))
    if isinstance(value, str) and _FIGURES.fullmatch(value):
        return prose(value)
    return Markup() if value is None else escape(value)


class Column(NamedTuple):
    place: int
    heading: str
    style: str


def columns(rows: Sequence[Sequence[Any]], headings: Sequence[str]) -> list[Column]:
    """The columns that hold something, each with the class that suits what it holds."""
    found = []
    for place, heading in enumerate(headings):
        values = [row[place] for row in rows if row[place] not in (None, "")]
        long = any(isinstance(value, str) and len(value) > 60 for value in values)
        numeric = any(type(v) in (int, float) or _FIGURES.fullmatch(str(v)) for v in values)
        if values:
            found.append(Column(place, heading, "long" if long else "numeric" if numeric else ""))
    return found


def element_id(name: str) -> str:
    """Distinct for distinct names, and safe in a fragment and in a list of ids."""
    return "f-" + re.sub(r"[^A-Za-z0-9_.]", lambda found: f"-{ord(found[0]):x}-", name)


def prose(text: str) -> Markup:
    """A sentence of the program's own, with its `code` and its figures typeset."""
    typeset = _SCIENTIFIC.sub(
        lambda found: _power(f"{float(found[1]):.15g}", int(found[2])), str(escape(text))
    )
    return Markup(re.sub(r"`([^`<]+)`", r"<code>\1</code>", typeset))


def moment(time: str) -> Markup:
    return Markup('<time datetime="{0}" title="{0}">{1} UTC</time>').format(
        time, time[:16].replace("T", " ")
    )


def words(name: str) -> str:
    """`review_by` as "Review by"."""
    text = re.sub("[-_]", " ", _SPELLINGS.get(name, name))
    head, _, last = text.rpartition(" ")
    if head and last in _UNITS:
        text = f"{head} ({_UNITS[last]})"
    return text[:1].upper() + text[1:]


def midsentence(text: str) -> str:
    return text if text.startswith("Petri") else text.lower()


def figure_name(name: str) -> str:
    """`killed_per_year` in words. A symbol such as `P_wk` stays as it is."""
    return name.replace("_", " ").replace(".", ": ", 1) if name.islower() else name


def reason(verdict: Verdict) -> str:
    """It opens with the name of the figure, which reads as it does under the verdict."""
    text, figure = verdict["reason"], verdict.get("figure") or ""
    return str(text.replace(figure, figure_name(figure), 1) if text.startswith(figure) else text)


def plural(kind: str) -> str:
    return words(registry.KINDS[kind].plural)


def caseless(name: str) -> tuple[tuple[str | int, ...], str]:
    """Pages sort names whatever their case."""
    return natural(name.casefold())
