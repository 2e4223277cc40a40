"""Units of time and of rates. Any other unit is a label, and is never converted."""

import re
from functools import lru_cache
from typing import NamedTuple

HOURS = {
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1.0,
    "days": 24.0,
    "weeks": 168.0,
    "months": 730.0,
    "years": 8760.0,
}
_SHORT = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours"}
_SHORT |= {"d": "days", "y": "years", "yr": "years"}
_SPELLINGS = {name.removesuffix("s"): name for name in HOURS} | {n: n for n in HOURS} | _SHORT
_RATE = re.compile(r"(?:per[- _]|1? ?/ ?)(\w+)|([a-z]+)(?:\^?-1|⁻¹)")

_COUNTED = re.compile(r"(?:(.*?)[- _])?(?:per|an?|each)[- _](\w+)|(.*?) ?/ ?(\w+)", re.IGNORECASE)


class TimeUnit(NamedTuple):
    hours: float
    power: int  # 1 for a time, -1 for a rate

    def factor(self, hours: float) -> float:
        """What a number in this unit is multiplied by, once time is counted in `hours`."""
        return self.hours / hours if self.power == 1 else hours / self.hours


@lru_cache(maxsize=1000)
def time_unit(text: str | None) -> TimeUnit | None:
    """Reads `hours`, `h`, `per-year`, `1/h`, `hours-1` and `fit` (failures in 1e9 hours)."""
    text = (text or "").strip().lower()
    if text == "fit":
        return TimeUnit(1e9, -1)
    rate = _RATE.fullmatch(text)
    name = _SPELLINGS.get(rate[1] or rate[2] if rate else text)
    return None if name is None else TimeUnit(HOURS[name], -1 if rate else 1)


def split_unit(text: str | None) -> tuple[str, TimeUnit | None]:
    """What is counted, and in which time: `accidents a day`, `EUR/h`, `per-hour`."""
    text = (text or "").strip()
    if unit := time_unit(text):
        return "", unit
    parts = _COUNTED.fullmatch(text)
    if parts and (unit := time_unit(f"per {parts[2] or parts[4]}")):
        return parts[1] or parts[3] or "", unit
    return text, None


# The arguments of failure models that are rates or times.
POWERS = {
    **dict.fromkeys(("rate", "repair_rate", "rate_in_test"), -1),
    **dict.fromkeys(("time", "scale", "shift", "interval", "first_test", "test_duration"), 1),
}
