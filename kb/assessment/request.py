"""What a client may ask for."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from itertools import chain
from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from kb import limits
from kb.errors import Invalid, Problem, TooLarge, suggest
from kb.framework import registry
from kb.framework.kind import Options
from kb.framework.schema import (
    Named,
    Number,
    Reference,
    Strict,
    Text,
    about,
    clean_reference,
    clean_text,
    problems_of,
)
from kb.items import Json
from kb.kinds.scenario import Values, clean_value

EVERY_SCENARIO = "all"
BATCH_FORMS = (
    '{"columns": [names], "rows": [[values]]}, {"columns": {name: [values]}} or [{name: value}]'
)


class At(fields.Raw):
    """A version, a tag or a time."""

    def __init__(self, **kwargs: Any) -> None:
        description = "A version, a tag or an ISO 8601 time. Default: the newest version."
        super().__init__(
            metadata={"description": description, "type": ["integer", "string"]}, **kwargs
        )

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> int | str:
        return value if type(value) is int else clean_text(value)


class Compare(fields.Raw):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> str | list[str]:
        if value == EVERY_SCENARIO:
            return EVERY_SCENARIO
        if not isinstance(value, list):
            raise ValidationError(f"Give a list of scenarios, or {EVERY_SCENARIO!r}.")
        return [clean_reference(name) for name in value]


class Rows(fields.Raw):
    """A batch in any of its three forms, loaded as one list of cells for each name."""

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Json:
        if size := _oversize(value):
            message = (
                f"A batch holds at most {limits.BATCH_ROWS} rows and {limits.BATCH_CELLS} cells. "
                f"This has {size[0]} rows and {size[0] * size[1]} cells. Send it in parts."
            )
            raise TooLarge(Problem(message, ("batch",)))
        if isinstance(value, list) and all(isinstance(row, Mapping) for row in value):
            names = list(dict.fromkeys(chain.from_iterable(value)))
            columns = {name: [row.get(name) for row in value] for name in names}
        elif isinstance(value, Mapping) and value.keys() == {"columns", "rows"}:
            columns = _by_column(value["columns"], value["rows"])
        else:
            columns = (
                value["columns"] if isinstance(value, Mapping) and [*value] == ["columns"] else {}
            )
        lists = isinstance(columns, Mapping) and all(type(c) is list for c in columns.values())
        sizes = set(map(len, columns.values())) if lists else set()
        if len(sizes) != 1 or 0 in sizes:
            raise ValidationError(f"Give {BATCH_FORMS}, with at least one row and one column.")
        return {clean_text(name): _cells(name, cells) for name, cells in columns.items()}


def _by_column(names: Any, rows: Any) -> Json:
    if not isinstance(names, list) or not isinstance(rows, list):
        return {}
    names, width = [clean_text(name) for name in names], len(names)
    if len(set(names)) < width:
        raise ValidationError({"columns": ["A column is given twice."]})
    if set(map(type, rows)) - {list, tuple} or set(map(len, rows)) - {width}:
        at = next(i for i, r in enumerate(rows) if type(r) not in (list, tuple) or len(r) != width)
        raise ValidationError({"rows": {at: [f"A row is a list of {width} values."]}})
    flat = list(chain.from_iterable(rows))
    return {name: flat[index::width] for index, name in enumerate(names)}


def _cells(name: str, cells: list[Any]) -> list[Any]:
    if set(map(type, cells)) == {float} and math.isfinite(sum(cells)):
        return cells
    clean = []
    for row, cell in enumerate(cells, 1):
        try:
            clean.append(None if cell is None else clean_value(cell))
        except ValidationError as error:
            raise ValidationError({name: [f"Row {row}: {problems_of(error)[0]}"]}) from None
    return clean


def _oversize(batch: Any) -> tuple[int, int] | None:
    """The numbers of rows and columns of a batch that passes a limit. No cell is looked at."""
    match batch:
        case list() if all(isinstance(row, Mapping) for row in batch):
            rows, width = len(batch), len(set(chain.from_iterable(batch)))
        case {"columns": list(names), "rows": list(cells)}:
            rows, width = len(cells), len(names)
        case {"columns": Mapping() as columns}:
            rows = max((len(c) for c in columns.values() if isinstance(c, list)), default=0)
            width = len(columns)
        case {"too_large": {"rows": int(rows), "columns": int(width)}}:
            pass
        case _:
            return None
    return (rows, width) if rows > limits.BATCH_ROWS or rows * width > limits.BATCH_CELLS else None


def as_logged(request: Any) -> Any:
    """Of a batch that is too large, the log keeps the size. That is refused in the same words."""
    if isinstance(request, dict) and (size := _oversize(request.get("batch"))):
        return request | {"batch": {"too_large": {"rows": size[0], "columns": size[1]}}}
    return request


class AssessmentRequest(Strict):
    at = At()
    scenarios = fields.List(
        Reference(),
        validate=validate.Length(max=limits.COMPARED_SCENARIOS),
        metadata=about("Scenarios to apply together, in order."),
    )
    set = Values(
        metadata=about("Values of events, classes, parameters and inputs, after the scenarios."),
    )
    multiply = Named(
        Number(validate=validate.Range(min=0)),
        keys=Reference(),
        metadata=about("Factors, applied last."),
    )
    analyses = fields.List(Text(), data_key="with", metadata=about("Analyses to add."))
    options = fields.Dict(metadata=about("The options of the model's kind."))
    compare = Compare(
        metadata={
            "description": "Scenarios to assess one by one, or `all` that touch the model.",
            "type": ["array", "string"],
            "items": {"type": "string"},
        }
    )
    batch = Rows(
        metadata={
            "description": f"Rows of `set` values: {BATCH_FORMS}.",
            "type": ["object", "array"],
        }
    )

    @validates_schema
    def _batch_stands_alone(self, data: Json, **_: Any) -> None:
        if "batch" in data and data.get("compare"):
            raise ValidationError(
                "A batch takes no `compare`. Ask for each scenario in turn.", "batch"
            )


_REQUEST = AssessmentRequest()


def _load(raw: Any) -> Json:
    # Most requests only set values, and the schema would visit each of its other fields too.
    if type(raw) is dict and raw.keys() <= {"set"}:
        with suppress(ValidationError):
            return {name: _REQUEST.fields[name].deserialize(raw[name]) for name in raw}
    return _REQUEST.load(raw)  # type: ignore[no-any-return]


@cache
def _options_schema(kind: str) -> Options:
    return registry.model(kind).options()


def load_request(kind: str, raw: Any) -> Json:
    """The request, checked for a model of this kind, with its options loaded."""
    try:
        request = _load(raw)
    except ValidationError as error:
        raise Invalid(*problems_of(error)) from None
    known = registry.model(kind).analyses
    problems = [
        Problem(
            f"A {kind} has no analysis {name!r}."
            + (suggest(name, known) or f" Known: {', '.join(known) or 'none'}."),
            ("with", index),
        )
        for index, name in enumerate(request.get("analyses", ()))
        if name not in known
    ]
    adding = registry.model(kind).figure_analyses
    if "batch" in request and set(request.get("analyses", ())) - adding.keys():
        but = f" It does take `with`: {', '.join(adding)}." if adding else ""
        problems.append(
            Problem(f"A batch takes neither these analyses nor `compare`.{but}", ("batch",))
        )
    try:
        request["options"] = _load_options(kind, request.get("options"))
    except ValidationError as error:
        problems += problems_of(error, ("options",))
    if problems:
        raise Invalid(*problems)
    return request


def _load_options(kind: str, raw: Json | None) -> Json:
    return _options_schema(kind).load(raw) if raw else dict(_default_options(kind))


@cache
def _default_options(kind: str) -> Json:
    return _options_schema(kind).load({})  # type: ignore[no-any-return]
