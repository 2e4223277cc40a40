"""The body of a rule base, and the rules in it."""

from collections.abc import Iterator
from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from kb.engines import EngineError
from kb.engines.inference.rule_text import parse_rule
from kb.engines.inference.rules import Rule, propositions
from kb.errors import Path, Problem, suggest
from kb.framework.schema import (
    Body,
    Choice,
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
from kb.kinds.rule_base.table import columns_of, rule_of, table_of

MAX_RULES = 20_000
MAX_INPUTS = 500
MAX_OUTPUTS = 50
MAX_RULE_LENGTH = 20_000
MONOTONIC_TOLERANCE = 0.05  # min and max make dips of 2 to 4 % even from well-ordered rules

MAMDANI = (
    "centroid",
    "centre-of-gravity",
    "bisector",
    "mean-of-maxima",
    "middle-of-maxima",
    "smallest-of-maxima",
    "largest-of-maxima",
    "smallest-magnitude-of-maxima",
    "largest-magnitude-of-maxima",
)
SUGENO = ("weighted-average", "weighted-sum")
DIRECTIONS = ("increasing", "decreasing")


class Cell(fields.Raw):
    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> Any:
        return clean_number(value) if isinstance(value, float) else clean_text(value)


class RuleTable(Strict):
    columns = fields.List(
        Text(),
        required=True,
        validate=validate.Length(max=MAX_INPUTS + MAX_OUTPUTS + 3),
        metadata=about("Inputs and outputs; also `weight`, `connective` and `rule`."),
    )
    rows = fields.List(
        fields.List(Cell(allow_none=True)),
        required=True,
        validate=validate.Length(max=MAX_RULES),
        metadata=about("One rule a row. A cell is a term, `not TERM`, `TERM or TERM`, or `any`."),
    )


def tolerance_field() -> Number:
    return Number(
        validate=validate.Range(0, 1),
        metadata=about(
            "The largest move against a declared direction that passes the rule check, as a share "
            f"of the output's range. Default: {MONOTONIC_TOLERANCE}."
        ),
    )


class _Operators(Body):
    inference = Choice("mamdani", "sugeno", metadata=about("Default: mamdani."))
    conjunction = Choice("min", "product", metadata=about("For `and`. Default: min."))
    disjunction = Choice("max", "probabilistic-or", metadata=about("For `or`. Default: max."))
    implication = Choice(
        "min", "product", metadata=about("Mamdani: clip or scale a conclusion. Default: min.")
    )
    aggregation = Choice(
        "max",
        "sum",
        "probabilistic-or",
        metadata=about("Mamdani: how conclusions combine. Default: max."),
    )
    defuzzifier = Choice(
        *MAMDANI, *SUGENO, metadata=about("Default: centroid, or weighted-average for Sugeno.")
    )

    @validates_schema
    def _operators_apply(self, data: Json, **_: Any) -> None:
        sugeno = data.get("inference") == "sugeno"
        allowed = SUGENO if sugeno else MAMDANI
        if data.get("defuzzifier", allowed[0]) not in allowed:
            message = f"{'Sugeno' if sugeno else 'Mamdani'} inference takes: {', '.join(allowed)}."
            raise ValidationError(message, "defuzzifier")
        for name, only in (("implication", "product"), ("aggregation", "sum")):
            if sugeno and data.get(name, only) != only:
                raise ValidationError(f"In Sugeno inference this is always {only}.", name)
        separate = data.get("defuzzifier") == "centre-of-gravity"
        if separate and data.get("aggregation", "sum") != "sum":
            message = "The centre of gravity weighs each conclusion separately. Leave this out."
            raise ValidationError(message, "aggregation")


class RuleBaseBody(_Operators):
    inputs = Named(
        Reference(),
        required=True,
        validate=validate.Length(1, MAX_INPUTS),
        metadata=about("Each name that conditions use, and its linguistic variable."),
    )
    outputs = Named(
        Reference(),
        required=True,
        validate=validate.Length(1, MAX_OUTPUTS),
        metadata=about("Each name that conclusions use, and its linguistic variable."),
    )
    monotonic = Named(
        Choice(*DIRECTIONS),
        metadata=about("The way that the outputs should go as an input rises, for the rule check."),
    )
    monotonic_tolerance = tolerance_field()
    rules = fields.List(
        Text(validate=validate.Length(max=MAX_RULE_LENGTH)),
        validate=validate.Length(max=MAX_RULES),
        metadata=about("Such as: if weather is bad and load is not low then level is high"),
    )
    table = fields.Nested(RuleTable, metadata=about("Rules as rows, numbered on from `rules`."))

    @validates_schema
    def _names_agree(self, data: Json, **_: Any) -> None:
        for name in sorted(data["inputs"].keys() & data["outputs"].keys()):
            raise ValidationError({"outputs": {name: ["An input has this name too."]}})
        for name in sorted(data.get("monotonic", {}).keys() - data["inputs"].keys()):
            message = f"There is no such input.{suggest(name, data['inputs'])}"
            raise ValidationError({"monotonic": {name: [message]}})
        if "rules" not in data and "table" not in data:
            raise ValidationError("Give `rules` or `table`.")


def place_of(body: Json, index: int) -> Path:
    """Where the rule with this index is written."""
    texts = len(body.get("rules", ()))
    return ("rules", index) if index < texts else ("table", "rows", index - texts)


def read_rules(body: Json) -> Iterator[Rule | Problem]:
    """Each rule in order, or what is wrong with it."""
    texts, table = body.get("rules", []), body.get("table", {"columns": [], "rows": []})
    try:
        columns = columns_of(table["columns"], body["inputs"], body["outputs"])
    except EngineError as error:
        yield Problem(str(error), ("table", "columns"))
        return
    for index, entry in enumerate([*texts, *table["rows"]]):
        try:
            rule = parse_rule(entry) if index < len(texts) else rule_of(columns, entry)
            _check_names(rule, body)
            yield rule
        except EngineError as error:
            yield Problem(str(error), place_of(body, index))


def _check_names(rule: Rule, body: Json) -> None:
    concluded = [said.variable for said in rule.conclusions]
    asked = [said.variable for said in propositions(rule.condition)]
    for side, names in (("input", asked), ("output", concluded)):
        for name in names:
            if name not in (known := body[f"{side}s"]):
                raise EngineError(f"There is no {side} {name[:200]!r}.{suggest(name, known)}")
    if len(set(concluded)) < len(concluded):
        raise EngineError("The rule concludes twice about one output. Make it two rules.")


def rules_of(body: Json) -> list[Rule]:
    """The rules of a body that has passed its checks."""
    return [rule for rule in read_rules(body) if isinstance(rule, Rule)]


def as_table(body: Json) -> Json:
    """All the rules as {"columns", "rows"}, which can stand as the body's `table`."""
    return table_of(rules_of(body), body["inputs"], body["outputs"])
