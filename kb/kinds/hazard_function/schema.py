"""The body of a hazard function: a conjunction matrix."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from marshmallow import ValidationError, fields, validate, validates_schema

from kb.errors import Path, suggest
from kb.framework.schema import (
    ModelBody,
    Named,
    Number,
    Reference,
    Strict,
    Text,
    about,
    clean_reference,
    show,
)
from kb.items import Json
from kb.quantification.fuzzy_probability import ScaleField
from kb.quantification.reliability_data.options import TimeFields
from kb.quantification.reliability_data.schema import OccasionField


class Literal(fields.Raw):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        if not isinstance(value, Mapping):
            return clean_reference(value)
        if list(value) != ["not"]:
            raise ValidationError(f"{show(value)} is neither an event nor {{not: event}}.")
        return {"not": clean_reference(value["not"])}


def _rows(description: str, required: bool = False) -> fields.List[Any]:
    literal = Literal(metadata=about("An event's name, or {not: name}."))
    row = fields.List(literal, validate=validate.Length(min=1, error="A row needs an event."))
    some = validate.Length(min=1, error="Give at least one row.")
    return fields.List(row, required=required, validate=some, metadata=about(description))


class Group(Strict):
    label = Text()
    description = Text()
    rows = _rows("The conjunctions that lead to this group of accidents.", required=True)


class Row(NamedTuple):
    """One conjunction: a shortest path to the dangerous state."""

    group: str | None
    path: Path
    literals: tuple[tuple[str, bool], ...]  # each event, and whether it has to happen


def rows_of(body: Json) -> Iterator[Row]:
    """The rows outside any group, then each group's, by the group's name."""
    parts: list[tuple[str | None, Path, Json]] = [(None, (), body)]
    parts += [(name, ("groups", name), g) for name, g in sorted(body.get("groups", {}).items())]
    for group, path, holder in parts:
        for index, row in enumerate(holder.get("rows", ())):
            literals = tuple((x, True) if isinstance(x, str) else (x["not"], False) for x in row)
            yield Row(group, (*path, "rows", index), literals)


class HazardFunctionBody(ModelBody, ScaleField, TimeFields, OccasionField):
    initiating_events = fields.List(
        Reference(),
        metadata=about("The arguments that start an accident. The others are conditions."),
    )
    rows = _rows("Conjunctions that belong to no group. The function is the OR of all rows.")
    groups = Named(fields.Nested(Group), metadata=about("Rows by group of accidents."))
    background = Number(
        validate=validate.Range(min=0, max=1, min_inclusive=False),
        metadata=about("The background probability to compare with. Default: the criterion's."),
    )

    @validates_schema
    def _complete(self, data: Json, **_: Any) -> None:
        if not data.get("rows") and not data.get("groups"):
            raise ValidationError("Give `rows` or `groups`.")
        used = {name for row in rows_of(data) for name, _ in row.literals}
        strangers = {
            index: [f"{name!r} is in no row.{suggest(name, sorted(used))}"]
            for index, name in enumerate(data.get("initiating_events", ()))
            if name not in used
        }
        if strangers:
            raise ValidationError({"initiating_events": strangers})
