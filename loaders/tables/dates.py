"""Dates as people write them: 2027-03-24, 24.03.2027, 3/24/27, 2 Jan 2028, March 24th, 2027."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from kb.framework.schema import show
from loaders.base import DATE_ORDERS
from loaders.tables.cells import BadCell

DAY_FIRST, MONTH_FIRST = DATE_ORDERS
# English, German, French, Spanish, Italian, Portuguese, Dutch and Hungarian, with no accents.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt marcius",
    "april avril abril aprile aprilis",
    "may mai mayo maggio maio mei majus",
    "june juni juin junio giugno junho junius",
    "july juli juillet julio luglio julho julius",
    "august aout agosto augustus augusztus",
    "september septembre septiembre settembre setembro szeptember",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_TIME = re.compile(r"(t|,? +)\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?$")
_FILLERS = re.compile(
    r"^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b"
)


def _month(word: str) -> int | None:
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 else None


def readings(text: str) -> dict[str, date]:
    """The date under each order that the text allows. Empty if it is no date."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:60].casefold()))
    plain = _FILLERS.sub(" ", _TIME.sub("", plain.strip()))
    if packed := re.fullmatch(r"((?:19|2\d)\d\d)(\d\d)(\d\d)", plain, re.ASCII):
        plain = "-".join(packed.groups())
    parts = re.findall(r"[0-9]+|[a-z]+", plain)
    if len(parts) != 3 or re.search(r"[^0-9a-z\s.,/'’年月日–-]", plain):
        return {}
    a, b, c = parts
    if len(a) == 4 and a.isdigit():
        orders = dict.fromkeys(DATE_ORDERS, (a, b, c))
    elif a.isalpha() or b.isalpha():
        orders = dict.fromkeys(DATE_ORDERS, (c, a, b) if a.isalpha() else (c, b, a))
    else:
        orders = {DAY_FIRST: (c, b, a), MONTH_FIRST: (c, a, b)}
    found = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError, OverflowError):
            number = int(month) if month.isdigit() else _month(month) or 0
            # As POSIX has it, 69 is 1969 and 68 is 2068.
            century = {2: 1900 if int(year) >= 69 else 2000, 4: 0}.get(len(year))
            if century is not None:
                found[order] = date(century + int(year), number, int(day))
    return found


class Dates:
    """Reads one column's dates. 01/02/2028 is ambiguous, and the column's other dates settle it."""

    def __init__(self, cells: Iterable[object], given: str | None = None) -> None:
        self.given = given  # the order that --dates names
        values = (readings(cell) for cell in set(cells) if isinstance(cell, str))
        self.seen = {order for found in values if len(found) == 1 for order in found}
        self.assumed: str | None = None  # a warning, once custom alone has settled a date

    def read(self, text: str) -> date:
        """Raises BadCell."""
        values = readings(text)
        if not values:
            raise BadCell(f"{show(text)} is not a date such as 2027-01-31 or 31 Jan 2027.")
        if self.given:
            if self.given not in values:
                raise BadCell(f"{show(text)} is not a date in the order {self.given} (--dates).")
            return values[self.given]
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        if len(self.seen) == 1:
            return values[next(iter(self.seen))]
        if not self.seen and "." in text:  # those who write points put the day first
            self.assumed = self.assumed or (
                f"{show(text)} was read as {values[DAY_FIRST]}. "
                "If the month comes first, give --dates month-first."
            )
            return values[DAY_FIRST]
        raise BadCell(
            f"{show(text)} may mean {values[DAY_FIRST]} or {values[MONTH_FIRST]}, and the column's "
            "other dates do not settle it. Give --dates day-first or --dates month-first."
        )
