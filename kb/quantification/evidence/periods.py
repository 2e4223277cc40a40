"""The period of an observation: a year, a quarter, a month, a day, or from one to another."""

import re
from calendar import monthrange
from datetime import date
from typing import NamedTuple

_PART = re.compile(r"([0-9]{4})(?:-(?:Q([1-4])|([0-9]{2})(?:-([0-9]{2}))?))?")


class Period(NamedTuple):
    first: date
    last: date  # it is part of the period


def period_of(text: str) -> Period:
    """`2027`, `2027-Q1`, `2027-03`, `2027-03-15` or `2027-01/2027-06`. Raises ValueError."""
    start, slash, end = text.partition("/")
    found = Period(_part(start).first, _part(end if slash else start).last)
    if found.last < found.first:
        raise ValueError("It ends before it starts.")
    return found


def _part(text: str) -> Period:
    if not (match := _PART.fullmatch(text)):
        raise ValueError("Write 2027, 2027-Q1, 2027-03, 2027-03-15, or two of those joined by /.")
    year, quarter, month, day = (int(part or 0) for part in match.groups())
    if match[4]:
        return Period(date(year, month, day), date(year, month, day))
    months = (3 * quarter - 2, 3 * quarter) if quarter else (month,) * 2 if match[3] else (1, 12)
    return Period(date(year, months[0], 1), date(year, months[1], monthrange(year, months[1])[1]))
