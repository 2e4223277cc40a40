"""The body of a fuzzy hierarchy."""

from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from kb.framework.schema import (
    Choice,
    Flag,
    ModelBody,
    Name,
    Named,
    Number,
    Reference,
    Strict,
    Text,
    about,
    clean_number,
    clean_text,
)
from kb.items import Json
from kb.kinds.linguistic_variable import interval
from kb.kinds.rule_base.schema import DIRECTIONS, tolerance_field

MAX_NODES = 1_000
MAX_INPUTS = 1_000
MAX_FORMULA_LENGTH = 2_000


class NumberOrText(fields.Raw):
    def __init__(self, **kwargs: Any) -> None:
        kwargs["metadata"] = {**kwargs.get("metadata", {}), "type": ["number", "string"]}
        super().__init__(**kwargs)

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> float | str:
        return clean_text(value) if isinstance(value, str) else clean_number(value)


class HierarchyInput(Strict):
    label = Text()
    variable = Reference(metadata=about("The linguistic variable that gives its range and terms."))
    range = interval("[lowest, highest], for an input that has no terms.")
    unit = Text(metadata=about("Default: the variable's."))
    default = NumberOrText(metadata=about("A number or a term. Without it the input is required."))
    controllable = Flag(metadata=about("Advice and the simulation may change it."))
    limits = interval("How far a controllable input can be moved. Default: its range.")
    cost = Number(
        validate=validate.Range(1e-6, 1e6),
        metadata=about("What a change across its whole range counts for in advice. Default: 1."),
    )
    monotonic = Choice(
        *DIRECTIONS, metadata=about("The way that the main output should go as this input rises.")
    )

    @validates_schema
    def _complete(self, data: Json, **_: Any) -> None:
        if ("variable" in data) == ("range" in data):
            raise ValidationError("Give either `variable` or `range`.")
        for name in ("limits", "cost"):
            if name in data and not data.get("controllable"):
                raise ValidationError("This needs `controllable: true`.", name)


class HierarchyNode(Strict):
    label = Text()
    rule_base = Reference(metadata=about("Makes the node a controller with these rules."))
    inputs = Named(
        Name(),
        metadata=about("What feeds each input of the rule base. Default: its namesake."),
    )
    outputs = Named(
        Name(),
        metadata=about(
            "New names for the outputs of the rule base. A sole output takes the node's name by "
            "default, and several keep their own."
        ),
    )
    formula = Text(
        validate=validate.Length(1, MAX_FORMULA_LENGTH),
        metadata=about("Makes the node arithmetic, such as T - ET2 - ET3."),
    )
    unit = Text(metadata=about("The unit of a formula."))

    @validates_schema
    def _one_sort(self, data: Json, **_: Any) -> None:
        if ("rule_base" in data) == ("formula" in data):
            raise ValidationError("Give either `rule_base` or `formula`.")
        for name, needs in (("inputs", "rule_base"), ("outputs", "rule_base"), ("unit", "formula")):
            if name in data and needs not in data:
                raise ValidationError(f"Only a node with a `{needs}` takes this.", name)


class HierarchyBody(ModelBody):
    inputs = Named(
        fields.Nested(HierarchyInput),
        required=True,
        validate=validate.Length(1, MAX_INPUTS),
        metadata=about("What a request sets."),
    )
    nodes = Named(
        fields.Nested(HierarchyNode),
        required=True,
        validate=validate.Length(1, MAX_NODES),
        metadata=about("Controllers and arithmetic nodes, in any order."),
    )
    outputs = fields.List(
        Name(),
        validate=validate.Length(min=1),
        metadata=about(
            "The values to show first, the main one leading. Default: those that feed no other."
        ),
    )
    monotonic_tolerance = tolerance_field()
