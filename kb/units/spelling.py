"""From a unit as people write it to a Unit.

Text is read wholly or not at all. What is not understood is an opaque unit, which equals the same
text and converts to nothing. So nothing is refused here.
"""

import math
import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from kb.units.dimensions import FLIGHT, FLIGHT_HOUR, FLYING, HOUR, ONE, TIME, TimeUnit, Unit
from kb.units.tokens import OPERATING, Token, has_divisor, tokens, value_of
from kb.units.words import FAILURES, MULTIPLIERS, NUMERALS, TIMES, Misread, currency, meaning

AS_WRITTEN = ", as written"  # after a unit, it makes that a label which converts nothing

_MOST_CHARACTERS, _MOST_WORDS, _MOST_SCALE = 300, 12, 1e24
_ARTICLES = ("a", "an", "each", "every")
_LETTERS_OF_SCALE = ("k", "K", "m", "M", "mm", "MM", "B", "G")
_NEED_A_TIME = ("between", "mtbf", "mttf", "mttr", "thr")
_NEED_A_DIVISOR = ("rate", "frequency")


@lru_cache(maxsize=2000)
def parse(text: str) -> Unit:
    """Reads `per-year`, `1/h`, `h⁻¹`, `FIT`, `failures per million flight hours`, `kEUR a year`."""
    found = _read(text)
    if isinstance(found, Unit):
        return found
    # It stays a ratio, since that is all that a commit asks of a frequency or an exposure.
    opaque = Unit.of("opaque", text.strip())
    return opaque / Unit.of("opaque", f"divisor of {text.strip()}") if has_divisor(text) else opaque


def misread(text: str) -> str | None:
    """Why the text is not wholly understood, and what to do. None if it is."""
    found = _read(text)
    if isinstance(found, Unit):
        return None
    shown = text if len(text) <= 60 else text[:57] + "..."
    return f"The unit {shown!r} is not understood, so it converts to nothing. {found}"


@lru_cache(maxsize=2000)
def _read(text: str) -> Unit | str:
    if text.endswith(AS_WRITTEN):
        return ONE
    try:
        if len(text) > _MOST_CHARACTERS:
            raise Misread("It is too long. Write only the unit.")
        return _said_twice(text) or _unit(tokens(text))
    except Misread as error:
        return str(error)


def _said_twice(text: str) -> Unit | None:
    """`percent (%)`, or `FIT (failures per 10^9 h)`."""
    if parts := re.fullmatch(r"([^(\[]+) [(\[](.+)[)\]]", text.strip()):
        with suppress(Misread):
            one, other = (_unit(tokens(part)) for part in parts.groups())
            same = one.uncounted.powers == other.uncounted.powers and other.uncounted != ONE
            if same and math.isclose(one.scale, other.scale):
                return one
    return None


def _unit(found: list[Token]) -> Unit:
    if sum(token.kind != "times" for token in found) > _MOST_WORDS:
        raise Misread("It is too long. Write only the unit.")
    terms = _terms(found)
    unit, hours, by_calendar, clock, physical = ONE, 1.0, False, 1.0, 1.0
    for index, term in enumerate(terms):
        side, number = -1 if index else 1, 1.0
        for factor in _factors(term, divides=index > 0):
            if isinstance(factor, float):
                if not 1 / _MOST_SCALE <= (number := number * factor) <= _MOST_SCALE:
                    raise Misread("Its number is too large or too small.")
                continue
            one, power = factor
            if one.powers == HOUR.powers:
                hours, by_calendar = one.scale * number**power, one.scale >= TIMES["day"]
                clock = one.scale
            elif one.has("physical") or one.has("currency"):
                physical *= one.scale ** (power * side)
            unit, number = unit * (Unit(number) * one**power) ** side, 1.0
        unit *= Unit(number) ** side
    if unit.powers == (HOUR / FLIGHT).powers:  # the hours of a flight are flight hours
        unit *= FLIGHT_HOUR / HOUR
    _check_whole(terms, unit)
    return replace(unit, hours=hours, by_calendar=by_calendar, clock=clock, physical=physical)


def _terms(found: list[Token]) -> list[list[Token]]:
    """What stands before the first `per`, and then each divisor."""
    terms: list[list[Token]] = [[]]
    for token in found:
        if token.kind != "per":
            terms[-1].append(token)
        elif terms[-1] or len(terms) == 1 or token.text.casefold() not in _ARTICLES:
            terms.append([])
    if not all(terms[1:]) or any([t.text for t in term] == ["1"] for term in terms[1:-1]):
        raise Misread("It does not say per what. Write it as in `per year` or `per 0.5 years`.")
    if any(token.kind == "times" for term in terms[1:-1] for token in term[:-1]) and any(
        token.text == "*" for token in found
    ):
        raise Misread("It multiplies ratios. Write it as in `EUR per km per year`.")
    return terms


def _factors(term: list[Token], divides: bool) -> list[float | tuple[Unit, int]]:
    """Its numbers, and its units with their powers."""
    term = [token for token in term if token.kind != "times"]
    factors: list[float | tuple[Unit, int]] = []
    named = False  # a unit has come already
    for before, token, after in zip([None, *term], term, [*term[1:], None], strict=False):
        following = after.text if after else ""
        if (number := _multiplier(token, following)) is not None:
            if (named and divides) or not _may_follow(before, token, number):
                raise Misread(
                    f"It is not clear what {token.text!r} multiplies. "
                    "Put one number before its unit, as in `per 1000 hours` or `1e-6/h`."
                )
            if divides and number < 1 and not re.fullmatch(r"[\d.,]+", token.text):
                raise Misread("It divides by a negative power. Write `per 10^6 h` or `1e-6/h`.")
            factors.append(number)
        elif (one := meaning(token.text)) != ONE:
            is_fraction = not one.powers
            again = any(not isinstance(f, float) and not f[0].powers for f in factors)
            if (divides and (is_fraction or token.power < 0)) or (is_fraction and again):
                raise Misread(
                    f"It is not clear whether {token.text!r} multiplies or divides. "
                    "Write it as in `% per year` or `per hour`."
                )
            factors.append((one, token.power))
            named = True
    return factors


def _multiplier(token: Token, following: str) -> float | None:
    text = token.text
    if token.kind == "number":
        is_count_of_days = 24 <= TIMES.get(following.casefold(), 0) < TIMES["year"]  # 104 weeks
        if re.fullmatch(r"10([2-9]|1[0-2])", text) and not is_count_of_days:
            raise Misread(
                f"{text!r} looks like a slip for 10^{text[2:]}. Write that, or else {text}.0."
            )
        return value_of(text)
    if text in ("k", "K", "m", "M") and following and currency(following):
        return 1e3 if text in "kK" else 1e6
    # `per m year` is per metre and year, but `per m hours` may be per million hours.
    is_many = following.endswith("s") and len(following) > 2
    may_scale = text in _LETTERS_OF_SCALE and token.power == 1 and following[:1].isalpha()
    if may_scale and (is_many or following == "fh" or text not in ("m", "mm")):
        raise Misread(f"{text!r} may be a unit or a multiplier. Write it out, as in `million`.")
    if text == "in" and following:
        raise Misread("'in' has several meanings there. Write `per`, or leave it out.")
    number = NUMERALS.get(text.casefold()) or MULTIPLIERS.get(text.casefold())
    return number and number**token.power


def _may_follow(before: Token | None, token: Token, number: float) -> bool:
    """`2 million` and `EUR 1000` have a multiplier. `10 6` and `class 3` have none."""
    if before is None or token.text.casefold() in MULTIPLIERS or token.text in _LETTERS_OF_SCALE:
        return True
    if before.kind == "number" or before.text.casefold() in NUMERALS:
        return token.text == "1" and before.text.startswith(("10", "1e", "1E"))  # `10^-6 1/h`
    is_round = number != 10 and f"{number:e}".startswith("1.000000e")
    return is_round or meaning(before.text) == ONE


def _check_whole(terms: list[list[Token]], unit: Unit) -> None:
    words = {token.text.casefold() for term in terms for token in term}
    has_time = unit.has("time") or not words.isdisjoint(TIMES)
    lacking = () if has_time else _NEED_A_TIME + _NEED_A_DIVISOR * (len(terms) == 1)
    if (word := next((w for w in lacking if w in words), None)) and not unit.has("physical"):
        raise Misread(f"{word!r} needs a unit of time. Write it as in `hours` or `per hour`.")
    # A heading `λ × 10^6` says that its numbers were multiplied. As a unit it says the opposite.
    first = terms[0]
    of_failures = all(d.name in FAILURES for d, power in unit.powers if power > 0)
    for before, token in zip([None, *first], first, strict=False):
        if token.kind == "number" and value_of(token.text) > 1 and of_failures:
            is_power = not re.fullmatch(r"[\d.,' ]+", token.text)
            if (before and before.kind == "times") or (is_power and unit.powers):
                raise Misread(
                    "It may mean that the numbers were multiplied, or that they are to be. "
                    "Write a unit such as `per million hours` or `1e-6`."
                )


def is_operating(text: str) -> bool:
    """Whether its hours in use are called operating hours, and so say nothing of flights."""
    return bool(re.search(OPERATING, " ".join(text.replace("_", " ").split()), re.IGNORECASE))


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
    if not parts or misread(text):
        return "", text
    counted = parse(parts[1])
    is_plain = math.isclose(counted.scale, counted.physical * counted.clock)
    return (parts[1], parts[2]) if is_plain else ("", text)
