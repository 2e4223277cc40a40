"""What a title or a note says about the units of a table's numbers.

This only finds the words. Their meaning is for `kb.units`.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

from kb.units.numbers import POWER_OF_TEN
from kb.units.words import MULTIPLIERS, TIMES

_TIME = rf"(?:(?:flight|flying|operating|calendar)[- ])?(?:{'|'.join(TIMES)}|fh)\b"
_LONG_TIME = rf"(?:(?:flight|operating)[- ])?(?:{'|'.join(t for t in TIMES if len(t) > 3)})\b"
_POWER = rf"(?:(?:1(?:\.0)?(?=e))?{POWER_OF_TEN})".replace(" ", r"\ ")
_COUNT = rf"(?:{_POWER}|\d[\d, ]*|(?:one\s|a\s)?(?:{'|'.join(MULTIPLIERS)})\.?)"
_PER_TIME = rf"{_COUNT}?[- ]?(?:{_TIME}|flights?\b)"
_UNIT = re.compile(
    rf"""(?<![\w^.-])(?:[x×*]\ ?)?(?:{_POWER}|%|ppm|1)\ ?(?:failures\ ?)?(?:/|per\ )\ ?{_PER_TIME}
    | (?:\bper[- ]|(?<![\d])/\ ?|(?<=failures\ )in\ (?=\d|a\ |one\ )){_PER_TIME}
    | \bper\ {_COUNT}(?:\ demands)?(?!\ ?\w) | \bper\ demand\b
    | \b(?:h|hr|yr?)(?:\^?-1|⁻¹)
    | (?:(?-i:\bFITs?)|\bfpmh|(?:(?<=\bin\ )|(?<=[(\[]))fits?)\b(?![-_]|\ for\b)
    | \b(?:annual|yearly|hourly)(?=\ (?:failure\ )?(?:rate|frequenc))
    | (?:(?<=\bin\ )|(?<=[(\[]))(?:{_LONG_TIME}|h\b|[%‰]|per\ ?cent\b|ppm\b)
    | (?:(?<![a-z])[x×*]\ ?|(?<=\bin\ )|(?<=\bof\ )|(?<=\bby\ )|(?<=[(\[])){_POWER}
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Words that may scale the numbers, wherever they stand.
_DOUBTFUL = re.compile(
    rf"(?i)\b(per ?cent(age)?s?|per ?mille|ppm|({'|'.join(MULTIPLIERS)})(ths?)?|scaled)\b|^[%‰]"
    r"|\b10 ?\^|10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]|(?<![\w.-])1?e-\d+|(?<![a-z])[x×] ?(10+|0[.,]0*1)"
    r"|\b(multipl(y|ied)|divided?) by\b|\bper \d+"
    # Per something that is not known, unless that is a standard, as in `rates per IEC 61709`.
    r"|(rate[sn]?|frequenc\w+|failures) (per|pro|par|por|je) (?!(?-i:[A-Z]{2})|comp|item|part)\w+"
)
# Without one of these, `per year` may be about anything, such as a review.
_SUBJECT = re.compile(
    r"(?i)\b(rates?|frequenc\w+|probabilit\w+|unavailabilit\w+|failures?|lambda|λ|mt[bt][fr]|times?"
    r"|intervals?|values?|figures?|numbers?|data|units?|scale|all)\b"
)


class Statement(NamedTuple):
    words: str
    clear: bool  # it surely gives the unit of the table's numbers


def statements(text: str) -> list[Statement]:
    text = " ".join(text[:1000].split())
    rest = _UNIT.sub(" ", text)
    doubts = [Statement(found[0], False) for found in _DOUBTFUL.finditer(rest)]
    clear = not doubts and bool(_SUBJECT.search(text) or not re.search(r"\w{3}", rest))
    return [Statement(found[0].strip(), clear) for found in _UNIT.finditer(text)] + doubts


@dataclass(frozen=True)
class Title:
    """A line of text above or below a table, or the name of its sheet."""

    text: str
    line: int | None
    statements: tuple[Statement, ...]

    @classmethod
    def of(cls, text: str, line: int | None) -> "Title":
        return cls(text, line, tuple(statements(text)))
