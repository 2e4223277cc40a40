"""What one word of a unit means."""

import re
import unicodedata
from functools import cache
from typing import Any

from kb.units.dimensions import FLIGHT, FLIGHT_HOUR, HOUR, HOURS, ONE, Unit


class Misread(Exception):
    """Why a unit's text is not understood, and what to write instead."""


def _table(meanings: dict[str, Any]) -> dict[str, Any]:
    return {word: meaning for words, meaning in meanings.items() for word in words.split()}


TIMES: dict[str, float] = _table(
    {
        **{f"{name} {name.removesuffix('s')}": hours for name, hours in HOURS.items()},
        "s sec secs": HOURS["seconds"],
        "min mins": HOURS["minutes"],
        "h hr hrs": 1.0,
        "d": HOURS["days"],
        "wk wks": HOURS["weeks"],
        "mo": HOURS["months"],
        "y yr yrs annum": HOURS["years"],
        "decade decades": 10 * HOURS["years"],
        "ms": 1 / 3.6e6,
    }
)
MULTIPLIERS: dict[str, float] = _table(
    {
        "hundred": 1e2,
        "thousand thousands": 1e3,
        "million millions mio mln": 1e6,
        "billion billions bn": 1e9,
        "trillion trillions": 1e12,
    }
)
_ONE_TO_TWELVE = "one two three four five six seven eight nine ten eleven twelve"
NUMERALS: dict[str, float] = {
    **{word: n + 1.0 for n, word in enumerate(_ONE_TO_TWELVE.split())},
    **{"twice": 2.0, "fifteen": 15.0, "twenty": 20.0, "thirty": 30.0, "fifty": 50.0},
}
FAILURES = frozenset(("failure", "fault", "event", "occurrence", "f", "λ", "lambda"))
_CURRENCIES = _table(
    {"eur euro euros €": "EUR", "usd $ us$ dollar dollars": "USD", "gbp £": "GBP", "chf": "CHF"}
)
_PREFIXES = {"k": 1e3, "K": 1e3, "m": 1e6, "M": 1e6}  # of a currency
_OURS: dict[str, Unit] = _table(
    {
        "probability probabilities dimensionless fraction of operating operation operational "
        "calendar service running average avg mean float int bool thr mtbf mttf mttr": ONE,
        "% percent percentage pct": Unit(0.01),
        "‰": Unit(0.001),
        "ppm": Unit(1e-6),
        "ppb": Unit(1e-9),
        "fh": FLIGHT_HOUR,
        "flight flights fc": FLIGHT,
        "fatality fatalities death deaths killed life lives": Unit.of("harm", "fatality"),
        "fwi": Unit.of("harm", "fatality equivalent"),
        "injury injuries injured": Unit.of("harm", "injury"),
        "casualty casualties": Unit.of("harm", "casualty"),
    }
)
# Pint would read some of these as units, and the others are too common to wait for it.
_COUNTED = (
    "accident case count cycle demand event failure fault fire hazard incident mission movement "
    "occurrence point stop time train turn unit"
)
# These change the size or the sense of a number. Taken as counted things, they would be dropped.
_NOT_COUNTED = {
    r"rrf|sil|odds|nines|reduction|log|ln|lg|exp|sqrt|inverse|reciprocal|minus": (
        "gives a number on another scale. Give the probability or the rate itself."
    ),
    r"half|halves|dozens?|tens|hundreds|(thir|four|six|seven|eigh|nine)teen|thrice"
    r"|(for|six|seven|eigh|nine)ty|(ten|hundred|thousand|[mb]illion)ths?|mill?|mn|mia|mrd|tsd"
    r"|lakhs?|crores?|[mb]illi(on|ard)(e[ns]?|i)|(milli|micro|nano|kilo|mega|giga)\w*|squared|cubed"
    r"|semi|bi|(semi|bi)(annual|ennial|weekly|monthly)(ly)?|(quarter|fortnight)ly"
    r"|pp[th]m?|pcm|dpmo?|fp[hy]|fp[mb][a-z]|[km]fits?": (
        "seems to scale the number. Write it with digits, as in `per 1000 hours` or `1e-6/h`."
    ),
}
_AMBIGUOUS = {
    "nm": "may be nanometres or nautical miles. Write `nanometres` or `NM`.",
    "ton": "may be metric, long or short. Write `tonnes`, or give it in `kg`.",
}
# Pint also takes `pa` for a pico-year and `mh` for a milli-hour.
_PREFIXED_TIMES = re.compile(r"(milli|micro|nano)second|(kilo|mega|giga)year")
_TURNS = {"hertz": 1.0, "revolutions_per_second": 1.0, "revolutions_per_minute": 1 / 60}
_DECAYS = ("becquerel", "curie", "rutherford")


def meaning(word: str) -> Unit:
    """A word that nobody knows counts something, and is a dimension of its own. Raises Misread."""
    lower = word.casefold()
    if lower in TIMES:
        return HOUR * Unit(TIMES[lower])
    if lower in _OURS:
        return _OURS[lower]
    if why := _AMBIGUOUS.get(word.removesuffix("s")):
        raise Misread(f"{word!r} {why}")
    word = "nmi" if word == "NM" else word
    advice = next((why for words, why in _NOT_COUNTED.items() if re.fullmatch(words, lower)), None)
    if advice and not (len(word) > 5 and _physical(word)) and word not in ("mN", "MN"):
        raise Misread(f"{word!r} {advice}")
    if word == "MH" or any(unicodedata.numeric(c, 0) and c not in "₁₂₃₄₅₆" for c in word):
        raise Misread(f"{word!r} may hold a number. Write it with digits, as in `per 10^6 hours`.")
    if money := currency(word):
        return money
    singular = lower[:-3] + "y" if lower.endswith("ies") else lower.removesuffix("s")
    singular = singular.removesuffix("e") if singular.endswith(("she", "che", "sse")) else singular
    known = None if singular in _COUNTED.split() else _physical(word)
    return known or Unit.of("count", singular)


def currency(word: str) -> Unit | None:
    """`EUR`, `€`, `kEUR`, or any other code of three capitals."""
    for scale, rest in ((1.0, word), (_PREFIXES.get(word[0]), word[1:])):
        is_code = len(rest) == 3 and rest.isascii() and rest.isalpha() and rest.isupper()
        if scale and (code := _CURRENCIES.get(rest.casefold(), is_code and rest)):
            return Unit.of("currency", code, scale)
    if any(unicodedata.category(sign) == "Sc" for sign in word):  # ¥, or A$
        return Unit.of("currency", word)
    return None


@cache
def _pint() -> Any:
    import pint

    return pint.UnitRegistry()


def _physical(word: str) -> Unit | None:
    """Pint also takes `cats` for centi-atmospheres, so a plural counts only of a full name."""
    word = word.replace("μ", "µ")
    for prefix, name, _ in _pint().parse_unit_name(word):
        if word.endswith("s") and len(word) < 5 and not word.startswith(prefix + name):
            continue
        one = _pint().Quantity(1.0, prefix + name).to_base_units()
        unit = Unit(float(one.magnitude))
        if name.startswith(("degree", "decibel")) or not one.dimensionality:
            return Unit.of("physical", prefix + name)  # no factor converts these
        powers = dict(one.dimensionality)
        if powers == {"[time]": -1}:
            return _per_second(prefix, name, unit)
        if powers == {"[time]": 1} and prefix and not _PREFIXED_TIMES.fullmatch(prefix + name):
            raise Misread(f"{word!r} is not clear. Write it out, as in `per million hours`.")
        on_our_clock = powers in ({"[time]": 1}, {"[length]": 1, "[time]": -1})
        for dimension, power in powers.items():
            is_ours = on_our_clock and dimension == "[time]"
            unit *= (meaning("s") if is_ours else Unit.of("physical", dimension)) ** round(power)
        # An absorbed dose is no equivalent dose, though both are joules per kilogram.
        return unit * Unit.of("physical", "absorbed") if name in ("gray", "rads") else unit
    return None


def _per_second(prefix: str, name: str, base: Unit) -> Unit:
    """Bq, Hz and rpm are no rates on the model's clock. Nor is a decay a turn."""
    per_second = Unit.of("physical", "[time]") ** -1
    if name in _TURNS:  # Pint counts a turn as 2π, but a cycle as 1
        multiple = float(_pint().Quantity(1.0, prefix + name).to(name).magnitude)
        return Unit(multiple * _TURNS[name]) * per_second
    return base * Unit.of("physical", "decay" if name in _DECAYS else name) * per_second
