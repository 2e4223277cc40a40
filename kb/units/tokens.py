"""The text of a unit as numbers, words and `per`. No character is passed over."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

from kb.units.numbers import POWER_OF_TEN, as_typed, readings
from kb.units.words import MULTIPLIERS, NUMERALS, Misread

OPERATING = (
    r"\b(operating|operational|operation|running|service)[- _](hours?|hrs?|h)\b"
    r"|\bhours? (of|in) (operation|use|service)\b"
)
_COUNTS = "|".join(word for word in (*NUMERALS, *MULTIPLIERS) if not word.endswith("s"))
_MONEY = r"(?:[€$£]|(?-i:\b(?:EUR|USD|GBP|CHF)) )"
_PHRASES = {
    r"(?<=[a-z])\(s\)": "",  # failure(s)
    OPERATING: "fh",  # hours in use, as flight hours are
    # The year of a price or of a count, as in `EUR (2020)`.
    r"(?<=[a-z€$£])(?<!per)(?<! in)(?<!every)(?<!each)(?<! of)(?<!\bx)"
    r" ?(\((19|20)\d\d( prices)?\)|(19|20)\d\d( prices)?)(?= ?(/|per\b|a\b|$))": " ",
    r"\*\*": "^",
    r"\bper[- ]cent\b": "%",
    r"\bper[- ]?mille\b": "‰",
    r"\b(per|every)-": r"\1 ",
    r"\b(flight|flying)[- ]?(hours?|hrs?|h)\b|\b(hours?|hrs?|h) (of|in) (flight|flying)\b": "fh",
    r"(?:(?<=per )|(?<=/))operation$": "operations",  # elsewhere it only describes a time
    r"\bnautical[- ]miles?\b": "nmi",
    r"\b(metric[- ]tons?)\b": "tonne",
    r"\bflight[- ]cycles?\b|\b(departure|sortie)s?\b": "flight",
    r"\bfatality[- ]equivalents?\b|\bequivalent[- ]fatalit(y|ies)\b": "fwi",
    r"(?-i:(?<![^\W\d])k)(?=(h|hrs?|fh)\b)|(?-i:\bk|(?<=\d)k)(?= [a-z€$£])(?! per\b)": " thousand ",
    r"(?-i:(?<![^\W\d])M(?=(h|hrs?|fh|FH)\b)|(?<=\d)M)(?=h|fh| (?!per\b)[a-z])": " million ",
    rf"({_MONEY})k\b": r"\1 thousand ",
    rf"({_MONEY})m\b": r"\1 million ",
    r"([€$£])bn\b": r"\1 billion ",
    r"\b(?:square|sq\.?) ([a-z]+)\b": r"\1^2",
    r"\bcubic ([a-z]+)\b": r"\1^3",
    # `a` is a year where it cannot be an article.
    r"(?-i:(?<=/)a\b|(?<=/[ (])a\b(?! ?(year|month|week|day))"
    r"|(?<!p\.)(?<!p\. )\ba(?= ?($|[-^)\]/·*]|per\b)))": "year",
    r"\bin (?=operation|service|use\b)|^in (?=[a-z%‰€$£])(?!an? |one )": "",
    rf"-?\b(in|out of)[- ](?=\d|an? |every |({_COUNTS})\b)|(?<=^1) ?: ?(?=\d)": " per ",
    r"(?<![^\s\d(\[])x(?= ?\(?(\d|e[-+]?\d))": "×",
}
# Each of these divides the whole unit, wherever it stands: `annual flights`, `PFD (%)`.
_DIVISORS = {
    r"\bfits?\b": "1e9 hours",
    r"\bfpmh\b": "1e6 hours",
    r"\b(annual(ly)?|yearly)\b|\bp\. ?a\b\.?": "year",
    r"\bmonthly\b": "month",
    r"\bweekly\b": "week",
    r"\bdaily\b": "day",
    r"\bhourly\b|\bpfh ?(d|avg)?\b( per hour$)?": "hour",
    r"\bon[- ]demand\b|\bpfd ?(avg)?\b( per demand$)?": "demand",
}
_PER = frozenset(("per", "a", "an", "each", "every", "pro", "par", "por", "в"))
_LETTER = r"(?:[^\W\d]|[€$£¥₹₽₩₺₪%‰°])"
_POWER = r"(?:\^ ?(?:\(-?\d\)|\{-?\d\}|-?\d)|-?[2-9]|-1)(?![.,]?\d)"
_TOKEN = re.compile(
    rf"(?P<number>(?<![\w.,]){POWER_OF_TEN}(?!\d)"
    r"|(?:(?<![^\W\d])|(?<=per)|(?<=[A-Z]{3})(?=10{3}))"
    r"(?:\d|(?<![\w.])\.(?=\d))(?:\d|[.,'](?=\d)| (?=\d{3}\b))*"
    rf"(?:(?:(?=[eE])| ?[×*·] ?(?=10)){POWER_OF_TEN})?)"
    rf"|(?P<word>[%‰]|(?:(?![%‰]){_LETTER})+)(?:(?P<power>{_POWER})|\.(?!\d))?"
    rf"|(?P<per>/)|(?P<open>[(\[])|(?P<close>[)\]])(?P<of_all>(?=[-^]){_POWER})?|(?P<times>[×*·])"
    r"|[\s#]|,(?!\d)|[-&+](?! ?[\d.])"
)


class Token(NamedTuple):
    kind: Literal["number", "word", "per", "times"]
    text: str
    power: int = 1


def tokens(text: str) -> list[Token]:
    """Raises Misread."""
    found: list[Token] = []
    opened: list[int] = []  # where each open bracket starts
    for match in _matches(_plain(text)):
        if match["open"]:
            opened.append(len(found))
        elif match["close"]:
            if not opened:
                raise Misread("Its brackets do not match.")
            start = opened.pop()
            found[start:] = _bracket(found[:start], found[start:], _power(match["of_all"]))
        elif match["number"]:
            found.append(Token("number", match[0]))
        elif match["per"] or match["times"]:
            found.append(Token("per" if match["per"] else "times", match[0]))
        elif word := match["word"]:
            rest = match.string[match.end() :].strip()
            is_ampere = word == "A" and not re.match(r"(?!per\b)[a-z]{3}", rest, re.IGNORECASE)
            divides = word.casefold() in _PER and (rest or word == "per") and not is_ampere
            kind: Literal["per", "word"] = "per" if divides and not match["power"] else "word"
            found.append(Token(kind, word, _power(match["power"])))
    if opened:
        raise Misread("Its brackets do not match.")
    return found


def has_divisor(text: str) -> bool:
    """Whether it is per something, even if it cannot be read."""
    signs = rf"/|[^\W\d]\W{{0,2}}-\d|\b({'|'.join(_PER)}|in)(\b|\d)"
    return any(
        re.search(sign, as_typed(text).replace("_", " "), re.I) for sign in (signs, *_DIVISORS)
    )


def value_of(number: str) -> float:
    """Of a number token. Raises Misread."""
    if re.match(r"10[eE]", number):
        raise Misread(f"{number!r} may mean a power of ten, or ten times that. Write 10^6 or 1e6.")
    if re.fullmatch(POWER_OF_TEN, number):
        number = f"1×{number}" if number.startswith("10") else f"1{number}"
    values = sorted(set(readings(number).values()))
    if not values:
        raise Misread(f"{number!r} is not a number. Write it as in 1000, 1.5 or 1e-6.")
    # Units are in English, where 1,500 is 1500. And nobody writes 1.000 for 1.
    if len(values) > 1 and "." in number and not number.endswith("000"):
        raise Misread(
            f"{number!r} may have a decimal point, or a point between thousands. "
            f"Write {values[1]} or {values[0]}0."
        )
    return float(values[-1])


def _plain(text: str) -> str:
    """With one spelling for each phrase."""
    plain = unicodedata.normalize("NFC", as_typed(text).replace("_", " "))
    # Accents that no letter has taken, and invisible marks, change no meaning.
    plain = "".join(c for c in plain if unicodedata.category(c) not in ("Mn", "Mc", "Cf"))
    plain = " ".join(plain.split())
    for phrase, meant in _PHRASES.items():
        plain = re.sub(phrase, meant, plain, flags=re.IGNORECASE)
    if found := re.match(r"(?i)([2-9]|[1-9]\d)[- ](hour|dai|week|month|year)ly", plain):
        raise Misread(f"{found[0]!r} has two meanings. Write it as in `per 6 months`.")
    for phrase, divisor in _DIVISORS.items():
        plain, count = re.subn(phrase, " ", plain, flags=re.IGNORECASE)
        plain += f" per {divisor}" * bool(count)
    return plain


def _matches(plain: str) -> Iterator[re.Match[str]]:
    position = 0
    while position < len(plain):
        if not (match := _TOKEN.match(plain, position)):
            raise Misread(
                f"{plain[position:].split()[0]!r} has no meaning there. "
                "Write only the unit, as in `per hour` or `1e-6/h`."
            )
        yield match
        position = match.end()


def _power(text: str | None) -> int:
    return int(text.strip("^ (){}")) if text else 1


def _bracket(before: list[Token], inside: list[Token], power: int) -> list[Token]:
    """Its tokens, such that they mean the same without it."""
    is_ratio = any(token.kind == "per" for token in inside[1:])
    if is_ratio and any(token.kind == "per" for token in before):
        raise Misread("It has a ratio within a ratio. Write it as in `EUR per km per year`.")
    if power == 1:
        return inside
    if any(token.kind in ("per", "number") for token in inside):
        raise Misread("It raises a number or a ratio to a power. Write it with `per`.")
    return [token._replace(power=token.power * power) for token in inside]
