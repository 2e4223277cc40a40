"""Every figure of a crossing's table is an input, named by its path: `road.car.per_day`."""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any, NamedTuple

from marshmallow import Schema, ValidationError, fields, validate

from kb.errors import Invalid, Problem
from kb.framework.case import Case, InputKey, Override
from kb.framework.kind import Input
from kb.framework.schema import Choice, Named, Probability, clean_number
from kb.items import Json
from kb.kinds.level_crossing import checks
from kb.kinds.level_crossing.schema import DEFAULTS, CrossingBody

_FIELDS = CrossingBody().fields
_TABLES: dict[str, Schema] = {
    name: row.schema
    for name, field in _FIELDS.items()
    for row in [field.value_field if isinstance(field, Named) else getattr(field, "inner", None)]
    if isinstance(row, fields.Nested)
}
_ROW_DEFAULTS = {
    "max_inside": 1,
    "dark_share": 0.0,
    "accident_factor": 1.0,
    "install_cost": 0.0,
    "annual_cost": 0.0,
}
# Where a row leaves one of these out, other rows settle it.
_SETTLED_ELSEWHERE = ("share", "speed_kmh", "occupants", "per_day")
_UNITS = {"m": "m", "kg": "kg", "kmh": "km/h", "hours": "hours", "years": "years", "day": "a day"}


class _Cell(NamedTuple):
    row: Json
    key: str
    field: fields.Field[Any]
    default: Any

    @property
    def value(self) -> Any:
        return self.row.get(self.key, self.default)


def _cells(body: Json) -> Iterator[tuple[str, _Cell]]:
    for key, field in _FIELDS.items():
        if key == "peak_hours" and body.get("periods"):
            continue
        if isinstance(field, fields.Number | Choice):
            yield key, _Cell(body, key, field, DEFAULTS.get(key))
    levels = {level["name"]: level for level in body.get("protection_levels", ())}
    if levels:
        yield "protection", _Cell(body, "protection", Choice(*levels), next(iter(levels)))
    for table, schema in _TABLES.items():
        for name, row in (levels if table == "protection_levels" else body.get(table, {})).items():
            for key, field in schema.fields.items():
                if isinstance(field, fields.Number) and (
                    key in row or key not in _SETTLED_ELSEWHERE
                ):
                    yield f"{table}.{name}.{key}", _Cell(row, key, field, _ROW_DEFAULTS.get(key))


def inputs(body: Json) -> list[Input]:
    return [
        Input(
            name,
            cell.field.metadata.get("description", ""),
            _UNITS.get(cell.key.rpartition("_")[2], ""),
            default=cell.value,
            range=_range(cell.field),
            terms=getattr(cell.field, "choices", ()),
        )
        for name, cell in _cells(body)
    ]


def _range(field: fields.Field[Any]) -> tuple[float, float] | None:
    for rule in field.validators:
        if isinstance(rule, validate.Range):
            return rule.min, rule.max
    return (0, 1) if isinstance(field, Probability) else None


def changed_body(case: Case) -> Json:
    """The table with the case's overrides, checked as a stored one is."""
    key = case.item.key
    if not any(isinstance(target, InputKey) and target.model == key for target in case.overrides):
        return case.item.body
    body = deepcopy(case.item.body)
    for name, cell in _cells(body):
        if override := case.input(name):
            cell.row[cell.key] = _changed(cell, override)
    if errors := [problem for problem in checks.problems(body) if not problem.warning]:
        raise Invalid(*(Problem(f"As changed: {p.message}", p.path, str(key)) for p in errors))
    return body


def _changed(cell: _Cell, override: Override) -> Any:
    value = cell.value if override.value is None else override.value
    if value is None:
        raise override.refuse("The crossing gives it no value to multiply.")
    try:
        if override.factor != 1:
            value = clean_number(value) * override.factor
        elif isinstance(cell.field, Choice) and isinstance(value, float):
            value = f"{value:g}"  # a level may be named by a number
        return cell.field.deserialize(value)
    except ValidationError as error:
        raise override.refuse(" ".join(map(str, error.messages))) from None
