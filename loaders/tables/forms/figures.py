"""Tables of probabilities and failure data: rates, MTBF, repair times and test intervals.

A failure rate λ alone gives the model `exponential`. With a repair time it is `glm`, and with a
test interval `periodic-test`. An MTBF gives λ = 1 / MTBF, and a repair time μ = 1 / MTTR.
"""

import math
from functools import partial
from typing import Any, NamedTuple

from kb.engines.expressions.functions import TIME_POWERS
from kb.engines.expressions.syntax import Variable, unparse
from kb.errors import Path
from kb.framework.schema import show
from kb.items import Json
from kb.quantification.reliability_data.schema import OccasionField
from kb.units import HOURS, TimeUnit, parse, time_unit
from loaders.tables.cells import BadCell
from loaders.tables.forms.base import Part, with_value, without
from loaders.tables.forms.flat import Cells, Flat, Values
from loaders.tables.header import IGNORE, Header, normal
from loaders.tables.mapping import option
from loaders.tables.measures import (
    FRACTION,
    RATE,
    TIME,
    Amount,
    Measure,
    Quantity,
    begins_with,
    heading_unit,
    is_unclear,
    power_of,
    scaled,
    unit_in,
    wrong_unit,
)
from loaders.tables.table import Row, Table
from loaders.tables.titles import statements


def _quantity(headings: str, power: int, own: str = "", main: bool = False) -> Quantity:
    return Quantity(tuple(headings.split(", ")), power, own, main)


PROBABILITY = _quantity(
    "probability, prob, failure probability, probability of failure, unavailability, pfd, pfdavg, "
    "probability of failure on demand, event probability",
    FRACTION,
    "probability",
    main=True,
)
FREQUENCY = _quantity("frequency, freq, event frequency", RATE, "frequency", main=True)
_RATE = _quantity("failure rate, rate, lambda, λ, hazard rate", RATE, "failure.rate", main=True)
_MTBF = _quantity("MTBF, mttf, mean time between failures, mean time to failure", TIME, main=True)
# Each quantity's field. A time that stands for a rate is inverted.
_FIELDS: dict[Quantity, Path] = {
    _quantity("repair rate, failure.repair_rate, mu, μ, µ", RATE, "failure.repair_rate"): (
        "failure",
        "repair_rate",
    ),
    _quantity(
        "repair time, mttr, mean time to repair, mean repair time, mean down time, mdt", TIME
    ): ("failure", "repair_rate"),
    _quantity(
        "test interval, failure.interval, proof test interval, inspection interval, tau, τ",
        TIME,
        "failure.interval",
    ): ("failure", "interval"),
    _quantity("exposure time, failure.time, mission time, time at risk", TIME, "failure.time"): (
        "failure",
        "time",
    ),
    PROBABILITY: ("probability",),
    FREQUENCY: ("frequency",),
    _RATE: ("failure", "rate"),
    _MTBF: ("failure", "rate"),
}
_UNIT_HEADINGS = ("unit", "units", "uom")
_PLAIN = ("class", "term", "model", "time_unit", "shape", "coverage")  # no unit applies to them
_ROUNDING = 0.02  # by which a rate and an MTBF, as they were typed, may differ


def likeliest_field(heading: str) -> str:
    """For a column of numbers whose heading is not known."""
    named = (q.headings[0] for q in (_RATE, _MTBF, FREQUENCY) if begins_with(heading, q))
    is_rate = any(parse(found.words).is_rate for found in statements(f"rate {heading}"))
    return next(named, "failure rate" if is_rate else "probability")


class _Timed(NamedTuple):
    """A rate or a time, until the failure model's own unit of time is known."""

    value: float
    unit: TimeUnit


class Figures(Flat):
    """Events and classes."""

    def quantities(self) -> list[Quantity]:
        return [quantity for quantity, path in _FIELDS.items() if path in self.paths]

    def has_figures(self, header: Header) -> bool:
        headings = header.headings.values()
        return super().has_figures(header) or any(
            heading_unit(h, quantity) is not None
            for quantity in self.quantities()
            for h in headings
        )

    def cells(self, table: Table) -> "_Cells":
        return _Cells(table, self.quantities())

    def part(self, name: str, row: Row, values: Values) -> Part:
        if any(row.table.heeded.values()) and "title" not in row.table.options.ignore:
            for path in (p for p, value in values.items() if value is not None):
                if (
                    path[0] in self.figures
                    and path not in _FIELDS.values()
                    and path[-1] not in _PLAIN
                ):
                    field = ".".join(map(str, path))
                    row.error(
                        f"The title gives a unit, which cannot be applied to `{field}`. "
                        "If that is meant as it is written, give --ignore title."
                    )
        return super().part(name, row, values)

    def patch(self, values: Values, body: Json) -> Json:
        body = super().patch(values, body)
        failure = body.get("failure")
        if (
            isinstance(failure, dict)
            and ("failure", "rate") in values
            and not values.get(("failure",))
        ):
            failure = _modelled(failure, values)
        if isinstance(failure, dict):
            failure = _in_one_unit(failure, bool(values.get(("failure", "time_unit"))))
        return with_value(body, ("failure",), failure or None) if "failure" in body else body


def _modelled(failure: Json, values: Values) -> Json:
    """With the model that its numbers imply, unless the row names one."""
    if model := values.get(("failure", "model")):
        return failure | {"model": normal(str(model)).replace("_", "-")}
    if "rate" not in failure:  # the cell is empty, which clears the model that needs it
        given = any(v is not None for path, v in values.items() if path[0] == "failure")
        return failure if given or failure.get("model") == "weibull" else {}
    model = "glm" if "repair_rate" in failure else "exponential"
    model = "periodic-test" if "interval" in failure else model
    stale = (name for name in ("scale", "shape", "shift") if not values.get(("failure", name)))
    return {"model": model} | without(failure, "model", *stale)


def _in_one_unit(failure: Json, is_given: bool) -> Json:
    timed = {name: value for name, value in failure.items() if isinstance(value, _Timed)}
    if not timed:
        return failure
    unit = str(failure.get("time_unit", "hours"))
    if not is_given and not (failure.keys() - timed.keys()) & TIME_POWERS.keys():
        # No other number depends on the unit, so a table in years stays in years.
        hours = {value.unit.hours for value in timed.values()}
        unit = next((name for name in HOURS if hours == {HOURS[name]}), "hours")
    numbers = {n: scaled(v.value, v.unit.factor(HOURS.get(unit, 1))) for n, v in timed.items()}
    return failure | numbers | {"time_unit": unit}


class _Cells(Cells):
    """The columns of one table that may have a unit."""

    def __init__(self, table: Table, quantities: list[Quantity]) -> None:
        super().__init__(table)
        self.measures = [m for q in quantities if q.main and (m := Measure.find(table, q))]
        # Beside probabilities alone, a test interval is a remark, and is reported as unread.
        remarks = {measure.quantity for measure in self.measures} == {PROBABILITY}
        for quantity in quantities:
            wanted = not remarks or (quantity.own and table.header.has(quantity.own))
            if not quantity.main and wanted and (measure := Measure.find(table, quantity)):
                self.measures.append(measure)
        self.paths = {("unit",), *_FIELDS.values()}
        self.units: int | None = None
        self._find_units()
        if table.revisions is None and self._means_no_occasion():
            self.paths.add(("per",))  # so it is reported as unread
        given = {_FIELDS[measure.quantity] for measure in self.measures}
        for quantity in quantities if table.revisions is None else ():
            # Beside probabilities, such a column would take no part.
            matters = ("failure", "rate") in given if not quantity.main else not given
            if matters and _FIELDS[quantity] not in given and quantity is not PROBABILITY:
                Measure.refuse_lookalikes(table, quantity)

    def _find_units(self) -> None:
        """`MTTR unit`; or `unit`, which is of the time on its left, or else of the row's figure."""
        table, by_column = self.table, {measure.column: measure for measure in self.measures}
        table.offered.append("unit")
        for i, heading in table.header.normals.items():
            start, _, last = heading.rpartition("_")
            if last not in _UNIT_HEADINGS or i in table.used:
                continue
            left = by_column.get(i - 1)
            if start:
                owners = [m for m in self.measures if heading_unit(start, m.quantity) == ""]
                if start == "time":
                    owners = [m for m in self.measures if m.quantity.power == TIME and not m.is_own]
            elif left and not left.quantity.main and self._holds(i, left.quantity.power):
                owners = [left]
            elif self.units is None and self._is_of_figures(i):
                self.units, owners = i, [m for m in self.measures if m.quantity.main]
                table.claim(i, field="unit")
            else:
                owners = [left] if left and left.units is not None else []
            for owner in owners:
                owner.units = table.claim(i, field="unit")
        if not table.header.has(*_UNIT_HEADINGS):
            table.missing.append("unit")

    def _means_no_occasion(self) -> bool:
        """Somebody's own `per` may go with rates, or name a person."""
        column = next((i for i, h in self.table.header.normals.items() if h == "per"), None)
        if column is None or not (texts := self._texts(column)):
            return False
        rates = [m.column for m in self.measures if m.quantity.main and m.quantity != PROBABILITY]
        rows = (row for row in self.table.rows if row.cell(column) is not None)
        if any(row.cell(rate) is not None for row in rows for rate in rates):
            return True
        return any(OccasionField().validate({"per": text}) for text in texts)

    def _texts(self, column: int) -> set[str]:
        return {cell for row in self.table.rows if isinstance(cell := row.cell(column), str)}

    def _holds(self, column: int, power: int) -> bool:
        units = map(unit_in, self._texts(column) - {"-"})
        return all(unit and power_of(unit) == power for unit in units) and not self.table.revisions

    def _is_of_figures(self, column: int) -> bool:
        """Beside probabilities alone, `unit` may be a unit of the plant. That is left unread."""
        if any(measure.quantity is not PROBABILITY for measure in self.measures):
            return True
        texts = self._texts(column)
        units = map(parse, texts)
        return any(map(is_unclear, texts)) or any(
            u.scale < 1 or any(p < 0 or d.family == "time" for d, p in u.powers) for u in units
        )

    def read(self, name: str, row: Row) -> Values:
        values: Values = {}
        filled: dict[Path, Measure] = {}
        for measure in self.measures:
            path = _FIELDS[measure.quantity]
            values.setdefault(path, None)
            if measure.quantity is FREQUENCY and measure.units is not None:
                values.setdefault(("unit",), None)
            try:
                if amount := measure.read(row):
                    for at, value in self._fields(name, row, measure, amount).items():
                        if (first := filled.setdefault(at, measure)) is measure:
                            values[at] = value
                        elif not _agree(values[at], value):
                            raise BadCell(f"It disagrees with {first.written!r}. {_pass(measure)}")
            except BadCell as error:
                row.error(str(error), measure.column)
        self._check_row(row, values, filled)
        return values

    def _check_row(self, row: Row, values: Values, filled: dict[Path, Measure]) -> None:
        main = {p[0]: m for p, m in filled.items() if m.quantity.main and p != ("unit",)}
        if len(main) > 1:
            first, second, *_ = main.values()
            message = f"The row has both {first.written!r} and {second.written!r}."
            row.error(f"{message} An item has one value. {_pass(first)}")
        elif not main and (text := row.text(self.units)) and not row.failed:
            unit = parse(text).uncounted
            if unit.scale != 1 or power_of(unit) != FRACTION:
                row.error(f"The row has no number to go with {show(text)}.", self.units)
        if main and "failure" not in main:
            for path, measure in filled.items():
                if path[0] == "failure" and not measure.is_own:
                    values[path] = None
                    message = f"{measure.written!r} was not read on rows that have no failure rate."
                    self.table.warn_once(message)
        rate = values.get(("failure", "rate"))
        if isinstance(rate, _Timed) and rate.unit.hours in set(HOURS.values()) - {1}:
            for path, measure in filled.items():
                if type(values[path]) in (int, float) and path[0] == "failure":
                    message = f"The rate is not per hour, and {measure.written!r} has no unit."
                    self.table.refuse_once(f"{message} {measure.mend()}")

    def _fields(self, name: str, row: Row, measure: Measure, amount: Amount) -> Values:
        (value, text), quantity = amount, measure.quantity
        path = _FIELDS[quantity]
        if text is None:
            if quantity is FREQUENCY and measure.units is None and not self.table.revisions:
                self.table.warn_once(f"A frequency with no unit is per hour. {measure.mend()}")
            return {path: value}
        if quantity is FREQUENCY:
            return {path: value, ("unit",): text}
        unit = unit_in(text)
        power = power_of(unit) if unit else None
        if quantity is PROBABILITY and power == RATE:
            field = option(measure.written, "failure rate")
            raise BadCell(f"A rate is no probability. If it is a failure rate, give {field}.")
        if unit is None or (power != quantity.power and (quantity, power) != (_RATE, FRACTION)):
            raise wrong_unit(text, quantity.power)
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise BadCell(f"{show(value)} is not a number, so it cannot be in {text!r}.")
        if (
            power == FRACTION
        ):  # lists of failure data give failures on demand under the same heading
            return {("probability",): scaled(value, unit.scale)}
        inverted = power != TIME_POWERS[str(path[1])]
        if inverted and not 1e-300 < value < 1e300:
            raise BadCell("This time must be above 0. If there is none, leave the cell empty.")
        if clock := time_unit(text) if unit.in_clock_hours == unit else None:
            timed = (
                _Timed(1 / value, clock._replace(power=RATE)) if inverted else _Timed(value, clock)
            )
            return {path: timed}
        # Flight hours are not calendar hours, and only a parameter can say so.
        parameter = f"{name}.{normal(quantity.headings[0]).removeprefix('failure_')}"
        patch = partial(_parameter, {"value": value, "unit": text})
        self.parts.append(Part("parameter", parameter, [row], patch, {(): row.line}))
        return {path: "1 / " * inverted + unparse(Variable(parameter))}


def _parameter(new: Json, body: Json) -> Json:
    return without(body, "expression", "distribution") | new


def _pass(measure: Measure) -> str:
    return f"Clear one, or pass its column over: {option(measure.written, IGNORE)}."


def _agree(one: Any, other: Any) -> bool:
    if not (isinstance(one, _Timed) and isinstance(other, _Timed)):
        return False
    a, b = (timed.value * timed.unit.factor(1) for timed in (one, other))
    return math.isclose(a, b, rel_tol=_ROUNDING)
