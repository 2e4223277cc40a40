"""Text as it will stand on the page: its width, its line breaks, and numbers for people."""

import math
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from api.pictures.drawing.style import SIZE
from kb.notation import number_parts, scientific_parts, shortlist

RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISE = str.maketrans("-0123456789", RAISED)
_EMS = {
    **dict.fromkeys("ijl'|", 0.25),
    **dict.fromkeys(" ftI.,:;!/\\[]", 0.3),
    **dict.fromkeys('r()-{}*"', 0.36),
    **dict.fromkeys(RAISED, 0.52),
    **dict.fromkeys("cksvxyzJ", 0.52),
    **dict.fromkeys("mwM%&", 0.86),
    **dict.fromkeys("W@…—ЖШЩЮЫМФжшщюф", 1.03),
}
_LONGEST = 1000  # characters of one text that are ever looked at


@lru_cache(maxsize=4096)
def _em(character: str) -> float:
    """A generous guess, since the reader's fonts are not known."""
    if character in _EMS:
        return _EMS[character]
    if unicodedata.combining(character):
        return 0.0
    if unicodedata.east_asian_width(character) in "WF":
        return 1.25 if unicodedata.category(character) == "So" else 1.03
    if character.isupper():
        return 0.75
    return 0.59 if ord(character) < 0x590 else 0.8


def width_of(text: str, size: float = SIZE, bold: bool = False) -> float:
    return sum(map(_em, text)) * size * (1.08 if bold else 1.0)


def widest(texts: Iterable[str], size: float = SIZE, bold: bool = False) -> float:
    return max((width_of(text[:_LONGEST], size, bold) for text in texts), default=0.0)


def _fitting(text: str, ems: float) -> int:
    """How many characters fit."""
    for count, character in enumerate(text):
        if (ems := ems - _em(character)) < -1e-6:
            return count
    return len(text)


def fit(text: str, room: float, size: float = SIZE, bold: bool = False) -> str:
    """One line. The middle gives way, because names often differ only at their ends."""
    ems = room / size / (1.08 if bold else 1.0)
    if _fitting(text, ems) == len(text):
        return text
    ems -= _em("…")
    head, tail = _fitting(text, ems * 0.6), _fitting(text[::-1], ems * 0.4)
    return f"{text[:head].rstrip()}…{text[len(text) - tail :].lstrip()}"


def wrap(text: str, room: float, most: int, size: float = SIZE, bold: bool = False) -> list[str]:
    """At most so many lines, broken between words where that can be done."""
    rest, ems = " ".join(text[:_LONGEST].split()), room / size / (1.08 if bold else 1.0)
    lines: list[str] = []
    while rest:
        end = max(_fitting(rest, ems), 1)
        if end < len(rest) and len(lines) == most - 1:
            if " " not in rest:  # a name, whose end may be all that tells it from the next
                return [*lines, fit(rest, room, size, bold)]
            return [*lines, rest[: _fitting(rest, ems - _em("…"))].rstrip() + "…"]
        if end < len(rest):
            gap = max(rest.rfind(" ", 0, end + 1), *(rest.rfind(c, 0, end) + 1 for c in "-_/."))
            end = gap if gap > end / 4 else end
        lines.append(rest[:end].rstrip())
        rest = rest[end:].lstrip()
    return lines


def _raised(mantissa: str, power: int) -> str:
    ten = "10" + str(power).translate(_RAISE)
    return ten if mantissa == "1" else f"{mantissa.replace('-', '−')}×{ten}"


def scientific(value: float, digits: int = 3) -> str:
    return _raised(*scientific_parts(value, digits))


def number(value: float | None, digits: int = 3) -> str:
    """0.0123, 12,345 or 1.23×10⁻⁸."""
    if value is None or not math.isfinite(value):
        return "no value"
    mantissa, power = number_parts(value, digits, ",")
    return _raised(mantissa, power) if power else mantissa.replace("-", "−")


def probability(value: float | None) -> str:
    """As `number`, but what is not certain is never rounded to 1."""
    if value is None or not 0.999 < value < 1:
        return number(value)
    if 1 - value < 1e-14:  # the difference is mostly rounding
        return "almost 1"
    return number(value, 6) if value < 0.99999 else f"1 − {number(1 - value, 2)}"


def listed(texts: Iterable[str], most: int = 8) -> str:
    """Semicolons, since a label may hold commas."""
    return shortlist(texts, most, "; ")


def holds(text: str, wanted: str) -> bool:
    """Whether it has each of the words that a search asks for, in any case."""
    return all(word in text.casefold() for word in wanted.casefold().split())


def words(name: str) -> str:
    """A field's name as the start of a sentence."""
    return name.replace("_", " ").capitalize()
