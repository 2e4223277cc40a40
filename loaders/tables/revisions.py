"""The `revision` cell, which ties a row to the revision that it was exported from.

It reads `r7-0123456789abcdef-9f3a`: the item's ETag, then a check on its kind and name, by which a
copied or renamed row counts as new. Notes may follow: words on how the item was written, and the
numbers of the row that a spreadsheet would round when it saves a CSV file.
"""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from kb.items import Item
from loaders.tables.cells import Cell
from loaders.tables.numbers import spell
from loaders.tables.values import significant_digits

REVISION = "revision"
_CELL = re.compile(
    r"r(?P<etag>\d{1,18}-[0-9a-f]{0,16})-(?P<check>[0-9a-f]{6})"
    r"(?P<notes>( [a-z-]+)*)(?P<numbers>( -?\d+(\.\d+)?(e[-+]\d{1,3})?)*)"
)


@dataclass(frozen=True)
class Revision:
    etag: str
    check: str
    notes: tuple[str, ...] = ()
    numbers: tuple[float, ...] = ()

    def is_of(self, kind: str, name: str) -> bool:
        return self.check == _check(kind, name)

    @property
    def base(self) -> str | None:
        """None if the item was not stored when it was exported."""
        return None if self.etag.startswith("0-") else self.etag

    def rounded_from(self, text: str, number: float) -> float | None:
        """The exported number, if `text` is what a spreadsheet makes of it unasked."""
        digits = len(re.sub(r"\D", "", text.partition("E")[0]).lstrip("0"))
        if number in self.numbers or digits < 3 or not ("E" in text or len(text) >= 10):
            return None
        half = Decimal(5).scaleb(Decimal(repr(number)).adjusted() - digits)
        near = (n for n in self.numbers if abs(Decimal(repr(n)) - Decimal(repr(number))) <= half)
        return next(near, None)


def revision_cell(item: Item, notes: Iterable[str] = ()) -> str:
    return " ".join([f"r{item.etag}-{_check(item.key.kind, item.key.name)}", *notes])


def at_risk(cells: Iterable[Cell]) -> list[str]:
    """Excel saves 1.2345e-07 to CSV as 1.23E-07, and any number in about ten characters."""
    numbers = ((cell, spell(cell)) for cell in cells if isinstance(cell, float))
    return [s for n, s in numbers if significant_digits(n) > 3 and ("e" in s or len(s) > 10)]


def revision_in(cell: Cell) -> Revision | None:
    found = _CELL.fullmatch(cell) if isinstance(cell, str) else None
    if not found:
        return None
    numbers = tuple(map(float, found["numbers"].split()))
    return Revision(found["etag"], found["check"], tuple(found["notes"].split()), numbers)


def _check(kind: str, name: str) -> str:
    return hashlib.sha256(f"{kind}/{name}".encode(errors="replace")).hexdigest()[:6]
