"""A table's numbers, and which decimal mark they use."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from kb.errors import Invalid
from kb.framework.schema import show
from kb.units.numbers import readings
from loaders.tables.cells import BadCell, Percent

MARKS = {"point": ".", "comma": ","}
_MARK_NAMES = {mark: name for name, mark in MARKS.items()}


def decimal_mark(option: str | None) -> str | None:
    if option is None or option in _MARK_NAMES:
        return option
    if option not in MARKS:
        raise Invalid(f"--decimal is point or comma, not {show(option)}.")
    return MARKS[option]


def as_mark(cell: object) -> str:
    """A cell of a grid, in lower case. 1.0, 1E+00 and the like are all "1"."""
    text = "" if cell is None else str(cell).lower()
    values = set(readings(text).values()) if text not in ("", "0", "1") else set()
    return str(int(*values)) if len(values) == 1 and values <= {-1, 0, 1} else text


def from_percent(number: float) -> float:
    """Divide by 100 in decimal, so that 0.07 gives 0.0007 to the last bit."""
    return float(Decimal(repr(number)).scaleb(-2))


def spell(number: float, mark: str = ".") -> str:
    """The shortest text that reads back as this number."""
    return repr(number).removesuffix(".0").replace(".", mark)


@dataclass
class Numbers:
    """Reads one table's numbers. 1,234 is ambiguous, and the table's other numbers settle it."""

    given: str | None = None  # the mark that --decimal names
    delimiter: str | None = None
    seen: set[str] = field(default_factory=set)  # marks that some number must be using
    grouped: bool = False  # some number surely groups its thousands with a point or a comma
    assumed: str | None = None  # a warning, once the delimiter alone has settled a number

    def observe(self, cells: Iterable[object]) -> None:
        for cell in cells:
            if isinstance(cell, str) and ("," in cell or "." in cell):
                values = readings(cell)
                if len(values) == 1:
                    (mark,) = values
                    self.seen.add(mark)
                    self.grouped |= ("," if mark == "." else ".") in cell

    def read(self, text: str) -> float | None:
        """The number, or None if the text is none. Raises BadCell."""
        values = readings(text)
        if not values:
            return None
        exact = values[self._mark(text, values)]
        number = float(exact)
        if math.isinf(number) or (number == 0 and exact != 0):
            raise BadCell(f"{show(text)} is too {'large' if number else 'small'} to compute with.")
        return Percent(number) if text.endswith(("%", "％")) else number

    def _mark(self, text: str, values: dict[str, Decimal]) -> str:
        if self.given:
            if self.given not in values:
                name = _MARK_NAMES[self.given]
                raise BadCell(f"{show(text)} is not a number with a decimal {name} (--decimal).")
            return self.given
        if len(set(values.values())) == 1:
            return next(iter(values))
        shown = "," if "," in text else "."
        if self.seen == {shown} or (len(self.seen) == 1 and self.grouped):
            return next(iter(self.seen))
        if not self.seen and shown == {",": ".", "\t": ".", ";": ","}.get(self.delimiter or ""):
            if self.delimiter != ",":
                self.assumed = self.assumed or (
                    f"{show(text)} was read with a decimal {_MARK_NAMES[shown]}. "
                    "If that mark groups thousands, say so with --decimal."
                )
            return shown
        low, high = (spell(float(value)) for value in sorted(values.values(), key=abs))
        raise BadCell(
            f"{show(text)} may mean {low} or {high}, and the table's other numbers do not "
            "settle it. Give --decimal point or --decimal comma."
        )
