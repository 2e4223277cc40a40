"""Numbers with a unit: in their heading, in a column beside them, in the cell, or in the title."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any, NamedTuple

from kb.framework.schema import show
from kb.units import FLIGHT, HOUR, HOURS, Unit, misread, parse
from kb.units import TIME as CLOCK
from kb.units.numbers import POWER_OF_TEN
from kb.units.words import FAILURES
from loaders.tables.cells import BadCell, Percent
from loaders.tables.header import IGNORE, Renamed, filled, is_data, normal
from loaders.tables.mapping import option
from loaders.tables.table import Column, Row, Table
from loaders.tables.titles import statements
from loaders.tables.values import whole_if_so

RATE, FRACTION, TIME = -1, 0, 1  # the power of time in a quantity
_EXAMPLES = {RATE: "per hour", FRACTION: "fraction", TIME: "hours"}
_WHAT = {RATE: "a rate", FRACTION: "a probability", TIME: "a time"}
_NOTHING = ("-", "–", "—", "n/a", "n.a.", "na", "none")
_PER_DEMAND = parse("per demand").powers
_RATE_OR_SCALE = re.compile(rf"(?i)/|%|\b(per|fits?)\b|[x×] ?10|\b{POWER_OF_TEN}")
_WITH_UNIT = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?) ?([^\d\s.,].{0,60})")


class Quantity(NamedTuple):
    """What a column may hold."""

    headings: tuple[str, ...]  # the first is offered to the user
    power: int
    own: str = ""  # our own heading for it, under which a number needs no unit
    main: bool = False  # it is the row's figure, to which a `unit` or a title's scale belongs


class Amount(NamedTuple):
    value: Any
    unit: str | None = None  # as it was written. A bare scale is in the value already


def unit_in(text: str) -> Unit | None:
    """The unit, unless it counts something other than failures. Any word parses as some unit."""
    unit = parse(text)
    counted = {d.name for d, power in unit.powers if d.family == "count" and power > 0}
    # In `D FIT`, from the heading `λ_D (FIT)`, a day and a rate would cancel to a bare scale.
    cancels = not unit.powers and any(
        parse(word).power(CLOCK) for word in re.findall(r"[^\W\d]+", text)
    )
    return None if counted - FAILURES or cancels or misread(text) else unit.uncounted


def power_of(unit: Unit) -> int | None:
    if not unit.powers or unit.powers == _PER_DEMAND:
        return FRACTION
    powers = unit.in_clock_hours.powers
    if powers == HOUR.powers:
        return TIME
    return RATE if powers in ((HOUR**-1).powers, (FLIGHT**-1).powers) else None


def is_unit(text: str) -> bool:
    return is_unclear(text) or ((unit := unit_in(text)) is not None and power_of(unit) is not None)


def is_unclear(text: str) -> bool:
    """Meant as a rate or a scale, but not understood. It must not be passed over as a remark."""
    return bool(misread(text) and _RATE_OR_SCALE.search(text))


@cache
def _pattern(headings: tuple[str, ...]) -> re.Pattern[str]:
    names = (r"[\s_.-]*".join(map(re.escape, re.split("[ ._-]", name))) for name in headings)
    name = "|".join(sorted(names, key=len, reverse=True))
    return re.compile(rf"(?is)(?:(?:{name})(?![^\W_])[\s,:_.*()\[\]]*)+(.*)")


@lru_cache(maxsize=4096)
def heading_unit(heading: str, quantity: Quantity) -> str | None:
    """The unit after the quantity's name, or "". None if the heading is of something else."""
    found = _pattern(quantity.headings).fullmatch(heading[:200])
    if not found:
        # `FIT` and `failures per year` are headings by themselves.
        alone = re.fullmatch(r"(?i)(fits?|fpmh)([ _](rate|value))?|failures? ?(/|per ).*", heading)
        is_rate = alone and "rate" in quantity.headings and is_unit(alone[1] or alone[0])
        return (alone[1] or alone[0]) if alone and is_rate else None
    rest = re.sub(r"(?i)^in (?!\d)", "", " ".join(re.sub(r"[()\[\]_]", " ", found[1]).split()))
    # A bare number tells one column from another, as in `rate 2`.
    return rest if not rest or (not rest.isdigit() and is_unit(rest)) else None


def begins_with(heading: str, quantity: Quantity) -> bool:
    return _pattern(quantity.headings).fullmatch(heading[:200]) is not None


def scaled(value: float, factor: float) -> float:
    """To 15 digits, so that 12 FIT is 1.2e-8 and no neighbour of it."""
    return value if factor == 1 else float(f"{value * factor:.15g}")


class Measure:
    """One such column of a table."""

    def __init__(self, table: Table, column: int, quantity: Quantity) -> None:
        self.table, self.column, self.quantity = table, column, quantity
        heading = table.header.headings[column]
        self.written = table.header.written[column]
        self.is_own = bool(quantity.own) and normal(heading) == quantity.own
        self.units: Column = None  # the column that holds each row's unit
        self.stated = list(filter(None, [heading_unit(heading, quantity)]))
        self.by_user = isinstance(heading, Renamed) and bool(self.stated)
        if isinstance(heading, Renamed) and not self.stated:
            self.stated = self._in_own_heading()
        table.claim(column, numeric=True, field=quantity.headings[0])

    @classmethod
    def find(cls, table: Table, quantity: Quantity) -> "Measure | None":
        table.offered.append(quantity.headings[0])
        headings = table.header.headings
        units = {i: heading_unit(h, quantity) for i, h in headings.items() if i not in table.used}
        found = [i for i, unit in units.items() if unit is not None]
        found = [i for i in found if normal(headings[i]) == quantity.own or not _is_prose(table, i)]
        # Our own heading, or one that the user chose, leaves the others to be reported as unread.
        sure = [i for i in found if isinstance(headings[i], Renamed)]
        first, *others = (
            sure or [i for i in found if normal(headings[i]) == quantity.own] or found or [-1]
        )
        for other in others:
            written = table.header.written[table.claim(other)]
            table.error(
                f"Two columns are headed {table.header.written[first]!r} and {written!r}, and both "
                f"give the {quantity.headings[0]}. Pass one over: {option(written, IGNORE)}."
            )
        if not found:
            table.missing.append(normal(quantity.own or quantity.headings[0]))
        return cls(table, first, quantity) if found else None

    @staticmethod
    def refuse_lookalikes(table: Table, quantity: Quantity) -> None:
        """`MTTR (Std.)` has a unit that is not known. To leave it unread would change the model."""
        for i, heading in table.header.headings.items():
            alike = i not in table.used and begins_with(heading, quantity)
            if alike and any(is_data((0, [row.cell(i)])) for row in table.rows):
                written = table.header.written[table.claim(i)]
                field = f"{quantity.headings[0]} ({_EXAMPLES[quantity.power]})"
                table.error(
                    f"The column {written!r} is not known, or its unit is not. Give "
                    f"{option(written, field)} or the like, or {option(written, IGNORE)}."
                )

    def _in_own_heading(self) -> list[str]:
        """A heading that --column renames still says what its numbers are in."""
        brackets = re.findall(r"[(\[]([^()\[\]]+)[)\]]", self.written)
        if units := [text for text in brackets if not text.isdigit() and is_unit(text)]:
            return units
        found = statements(f"rate {self.written}".replace("_", " "))
        if doubt := next((s.words for s in found if not s.clear), None):
            self.table.error(f"The heading {self.written!r} says {doubt!r}. {self.mend()}")
        return [s.words for s in found if s.clear] or ["%"] * self.written.endswith("%")

    def mend(self) -> str:
        field = f"{self.quantity.headings[0]} ({_EXAMPLES[self.quantity.power]})"
        return f"Give the unit in the heading, or as in {option(self.written, field)}."

    def is_empty(self, row: Row) -> bool:
        cell = row.cell(self.column)
        return cell is None or (not self.is_own and str(cell).lower() in _NOTHING)

    def unit_cell(self, row: Row) -> str | None:
        text = row.text(self.units)
        return None if text is None or text.lower() in _NOTHING else text

    def read(self, row: Row) -> Amount | None:
        """None if the cell is empty."""
        if self.is_empty(row):
            return None
        try:
            value, suffix = self._cell(row)
            own = [text for text in (suffix, self.unit_cell(row)) if text]
            scale, unit = self._unit([*own, *self.stated])
            if unit is None and not self.is_own and self.quantity.power != FRACTION:
                self.table.refuse_once(f"The column {self.written!r} has no unit. {self.mend()}")
            if scale != 1 and not isinstance(value, bool):
                if not isinstance(value, int | float):
                    raise BadCell(f"{show(value)} is not a number, so it cannot be scaled.")
                value = whole_if_so(scaled(value, scale))
        except BadCell as error:
            row.error(str(error), self.column)
            return Amount(0)
        return Amount(value, unit)

    def _cell(self, row: Row) -> tuple[Any, str | None]:
        """The value, and the unit that the cell itself gives."""
        cell = row.cell(self.column)
        if isinstance(cell, Percent) or (isinstance(cell, str) and cell.endswith(("%", "％"))):
            value = row.value(self.column, as_written=True)
            return (scaled(value, 100), "%") if isinstance(value, int | float) else (value, None)
        is_power = isinstance(cell, str) and re.match(rf"(?=10){POWER_OF_TEN}", cell)
        if is_power and not self.is_own and is_unit(str(cell)):  # `10⁻⁶/h` is one of that unit
            return 1.0, str(cell)
        found = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and not self.is_own else None
        if found and self.table.numbers.read(str(cell)) is None and is_unit(found[2]):
            with suppress(TypeError):
                return float(self.table.numbers.read(found[1])), found[2]  # type: ignore[arg-type]
        return row.value(self.column, as_written=True), None

    def _unit(self, texts: list[str]) -> tuple[float, str | None]:
        """The bare scale and the unit on which all places agree."""
        if not texts and not self.table.titles:
            return 1.0, None
        scales = [text for text in texts if _is_scale(text)]
        units = [text for text in texts if not _is_scale(text)]
        for found, is_scale in ((units, False), (scales, True)):
            found += self._from_titles(found, is_scale, units)
            for other in found[1:]:
                if not _same(found[0], other):
                    raise BadCell(f"Its unit is given both as {found[0]!r} and as {other!r}.")
        scale = parse(scales[0]).scale if scales else 1.0
        for text in (*scales[:1], *units[:1]):
            _check_plain(text)
        if scale != 1 and units and _has_multiplier(units[0]):
            raise BadCell(f"{scales[0]!r} may repeat what {units[0]!r} says, or add to it.")
        return scale, units[0] if units else None

    def _from_titles(self, found: Sequence[str], is_scale: bool, units: Sequence[str]) -> list[str]:
        """A title counts where nothing nearer speaks. One that disagrees stays unheeded."""
        taken: list[str] = []
        for title in self.table.titles:
            for statement in title.statements:
                words = statement.words
                if self.by_user and self.quantity.main:
                    self.table.heeded.setdefault(statement, None)
                elif not statement.clear or _is_scale(words) != is_scale:
                    continue
                elif (
                    self.quantity.main
                    if is_scale
                    else power_of(parse(words).uncounted) == self.quantity.power
                ):
                    if not found:
                        taken.append(words)
                        self.table.heeded[statement] = self.written
                    elif _same(found[0], words):
                        self.table.heeded.setdefault(statement, None)
        return taken


def _is_prose(table: Table, column: int) -> bool:
    """A column `rate` that says `high` and `low`."""
    cells = filled(row.cell(column) for row in table.rows)
    words = (isinstance(c, str) and c.lower() not in _NOTHING and c[0].isalpha() for c in cells)
    return bool(cells) and all(words) and column not in table.header.chosen


def _is_scale(text: str) -> bool:
    return not parse(text).powers and unit_in(text) is not None


def _same(one: str, other: str) -> bool:
    a, b = parse(one).uncounted, parse(other).uncounted
    return a.powers == b.powers and math.isclose(a.scale, b.scale, rel_tol=1e-12)


def _has_multiplier(text: str) -> bool:
    scale = parse(text).scale
    return not any(math.isclose(scale, h**power) for h in HOURS.values() for power in (1, -1))


def _check_plain(text: str) -> None:
    """Refuse the spellings that people use for two opposite things."""
    unit = parse(text)
    if (unit.is_rate or not unit.powers) and unit.scale * unit.hours > 1 + 1e-9:
        raise BadCell(
            f"{text!r} may mean that the numbers were multiplied, or that they are to be. "
            "Write a unit such as `per million hours` or `1e-6`."
        )


def wrong_unit(text: str, power: int) -> BadCell:
    return BadCell(misread(text) or f"{show(text)} is not a unit of {_WHAT[power]}.")
