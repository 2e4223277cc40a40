"""From a unit as people write it to a Unit. Every text is some unit, so nothing is refused here."""

import math
import re
from dataclasses import replace
from functools import lru_cache

from kb.units.dimensions import FLIGHT, FLIGHT_HOUR, FLYING, HOUR, ONE, TIME, TimeUnit, Unit
from kb.units.words import MULTIPLIERS, TIMES, currency, meaning

AS_WRITTEN = ", as written"  # after a unit, it makes that a label which converts nothing

_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_OPERATING = (
    r"\b(operating|operational|operation|running|service)[- _](hours?|hrs?|h)\b"
    r"|\bhours? (of|in) (operation|use|service)\b"
)
_PHRASES = {
    _OPERATING: "fh",  # hours in use, as flight hours are
    r"(?<=[a-z€$£])(?<!per)(?<! in) ?\(?(19|20)\d\d( prices)?\)?(?= ?(/|per\b|a\b|$))": " ",
    r"\*\*": "^",
    r"\bper[- ]cent\b": "%",
    r"\bper[- ]?mille\b": "‰",
    r"\bfits?\b": "per 1e9 hours",
    r"\bfpmh\b": "per 1e6 hours",
    r"\bflight[- _]?(hours?|hrs?|h)\b|\bflying[- _]hours?\b": "fh",
    r"\bflight[- _]cycles?\b|\b(departure|sortie)s?\b": "flight",
    r"\bfatality[- _]equivalents?\b|\bequivalent[- _]fatalit(y|ies)\b": "fwi",
    r"\b(annual(ly)?|yearly)\b|\bp\. ?a\.|(/|\bper) ?a$|\ba\^?-1$": " per year ",
    r"\b(hour|week|month)ly\b": r"per \1",
    r"\bdaily\b": "per day",
    r"\bon[- _]demand\b|\bpfd\W*(avg)?\b": "per demand",
    r"\bpfh\b": "per hour",
    r"\bin (?=\d|an? |one )": "per ",
    r"(?:[x×*] ?|\b)10(?:\^(-?\d+)|(-\d+))": r" 1e\1\2",
    r"(?<![\w.])e(-\d+)": r"1e\1",
    r"(?<=\d)[, ](?=\d{3}\b)|(?<=\d)\.(?=000\b)": "",
    r"(?<=\d),(?=\d)": ".",
}
_PER = frozenset(("/", "per", "a", "an", "each", "every", "pro", "par", "por", "в"))
_TOKEN = re.compile(
    r"(?P<number>\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)"
    r"|(?P<word>(?:[^\W\d_]|[€$£%‰°])+)(?P<power>\^-?\d|-?\d)?(?![\d])|(?P<per>/)"
)
_MOST_WORDS, _MOST_SCALE = 12, 1e24


@lru_cache(maxsize=2000)
def parse(text: str) -> Unit:
    """Reads `per-year`, `1/h`, `h⁻¹`, `FIT`, `failures per million flight hours`, `kEUR a year`."""
    if text.endswith(AS_WRITTEN):
        return ONE
    plain = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda raised: "^" + raised[0].translate(_RAISED), text)
    plain = plain.strip().replace("_", " ")
    for phrase, meant in _PHRASES.items():
        plain = re.sub(phrase, meant, plain, flags=re.IGNORECASE)
    tokens = list(_TOKEN.finditer(plain))
    opaque = Unit.of("physical", text.strip())
    if len(tokens) > _MOST_WORDS:
        return opaque
    unit, side, number, hours, by_calendar = ONE, 1, 1.0, 1.0, False
    clock = physical = 1.0
    for token, after in zip(tokens, [*tokens[1:], None], strict=False):
        word = token["word"] or ""
        if token["per"] or (word.casefold() in _PER and after and not token["power"]):
            unit, side, number = unit * Unit(number) ** side, -1, 1.0
        elif found := _multiplier(token, after):
            if not 1 / _MOST_SCALE <= (number := number * found) <= _MOST_SCALE:
                return opaque
        elif not word:
            return opaque
        elif (one := meaning(word)) != ONE:
            power = int((token["power"] or "1").lstrip("^"))
            if one.powers == HOUR.powers:
                hours, by_calendar = one.scale * number**power, one.scale >= TIMES["day"]
                clock = one.scale
            elif one.has("physical") or one.has("currency"):
                physical *= one.scale ** (power * side)
            unit, number = unit * (Unit(number) * one**power) ** side, 1.0
    unit *= Unit(number) ** side
    if unit.powers == (HOUR / FLIGHT).powers:  # the hours of a flight are flight hours
        unit *= FLIGHT_HOUR / HOUR
    return replace(unit, hours=hours, by_calendar=by_calendar, clock=clock, physical=physical)


def is_operating(text: str) -> bool:
    """Whether its hours in use are called operating hours, and so say nothing of flights."""
    return bool(re.search(_OPERATING, text.replace("_", " "), re.IGNORECASE))


def _multiplier(token: re.Match[str], after: re.Match[str] | None) -> float | None:
    if token["number"]:
        return float(token["number"])
    word = token["word"]
    if word in ("k", "K", "m", "M") and after and after["word"] and currency(after["word"]):
        return 1e3 if word in "kK" else 1e6
    return 1.0 if word == "one" else MULTIPLIERS.get(word.casefold())


@lru_cache(maxsize=2000)
def time_unit(text: str | None) -> TimeUnit | None:
    """The time of a unit that is a time or a rate. A speed, such as `km/h`, is neither."""
    unit = parse(text or "")
    power, physical = unit.power(TIME), [p for p in unit.powers if p[0].family == "physical"]
    is_speed = power == -1 and physical == [(("physical", "[length]"), 1)]
    if abs(power) != 1 or is_speed or unit.power(FLYING) < 0:
        return None
    whole = unit.scale**power  # with a multiplier anywhere, as in `1e-6/h`
    only_time = physical or unit.has("currency") or math.isclose(whole, unit.hours, rel_tol=1e-14)
    return TimeUnit(unit.hours if only_time else whole, power)


def split_counted(text: str) -> tuple[str, str]:
    """`fires a year` as `fires` and `a year`. A multiplier stays with the second part."""
    parts = re.match(
        r"(?i)\s*((?:[^\W\d]|[€$£ ])*?)[ _-]*((?:/|\b(?:per|an?|each|every)\b).*)", text
    )
    is_plain = parts and not any(word.casefold() in MULTIPLIERS for word in parts[1].split())
    return (parts[1], parts[2]) if parts and is_plain else ("", text)
