"""What one word of a unit means."""

from functools import cache
from typing import Any

from kb.units.dimensions import FLIGHT, FLIGHT_HOUR, HOUR, HOURS, ONE, Unit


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
        "ms": 1 / 3.6e6,
    }
)
MULTIPLIERS: dict[str, float] = _table(
    {
        "hundred": 1e2,
        "thousand thousands": 1e3,
        "million millions mio mln": 1e6,
        "billion billions bn": 1e9,
    }
)
_CURRENCIES = _table(
    {"eur euro euros €": "EUR", "usd $ us$ dollar dollars": "USD", "gbp £": "GBP", "chf": "CHF"}
)
_PREFIXES = {"k": 1e3, "K": 1e3, "m": 1e6, "M": 1e6}  # of a currency
_OURS: dict[str, Unit] = _table(
    {
        "probability probabilities dimensionless fraction of operating operation operational "
        "calendar service running average mean float int bool thr mtbf mttf mttr": ONE,
        "% percent": Unit(0.01),
        "‰": Unit(0.001),
        "ppm": Unit(1e-6),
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


def meaning(word: str) -> Unit:
    """A word that nobody knows counts something, and is a dimension of its own."""
    lower = word.casefold()
    if lower in TIMES:
        return HOUR * Unit(TIMES[lower])
    if lower in _OURS:
        return _OURS[lower]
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
        on_our_clock = powers.keys() == {"[time]"} or powers == {"[length]": 1, "[time]": -1}
        for dimension, power in powers.items():
            is_ours = on_our_clock and dimension == "[time]"
            unit *= (meaning("s") if is_ours else Unit.of("physical", dimension)) ** round(power)
        # An absorbed dose is no equivalent dose, though both are joules per kilogram.
        return unit * Unit.of("physical", "absorbed") if name in ("gray", "rads") else unit
    return None
