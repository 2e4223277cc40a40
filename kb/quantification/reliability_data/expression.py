"""Stored quantities as expression trees."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from marshmallow import ValidationError, fields

from kb.engines import EngineError
from kb.engines.expressions.parser import parse
from kb.engines.expressions.syntax import INFIX, PREFIX, Node, Variable, law, operation, variables
from kb.errors import Path
from kb.framework.knowledge import Ref
from kb.framework.schema import clean_number, clean_reference, clean_text
from kb.items import Item, Json, Key
from kb.quantification.evidence.observations import evidence_references
from kb.quantification.evidence.posterior import CONSTRAINED, JEFFREYS
from kb.units import AS_WRITTEN, HOUR, ONE, Unit, time_unit
from kb.units import parse as parse_unit

# What a name in an expression may mean, in this order.
NAMEABLE = ("parameter", "probability-class")
FORMULAS = ("failure", "distribution", "expression")

_WORDS = re.compile(r"[^\W\d][-.\w]*(?: \w[-.\w]*)+")


class Formula(NamedTuple):
    """A tree that stands at `path` in the item `owner`."""

    node: Node
    owner: Key
    path: Path
    unit: Unit | None = ONE  # that in which it is needed, if that is known
    time: Unit | None = HOUR  # that of its plain numbers, if that is known
    local: tuple[tuple[str, float], ...] = ()  # values that hide the items of their names
    operating: bool = False  # its hours are hours in use, and so the same as flight hours

    @staticmethod
    def time_in(text: str) -> Unit:
        """The unit of time of a formula whose unit is written so."""
        found, unit = time_unit(text), parse_unit(text)
        if found is None:
            return HOUR
        return replace(HOUR, scale=found.hours, by_calendar=unit.by_calendar, clock=unit.clock)


def node_of(value: float | str) -> Node:
    """A Quantity's tree. Several words with no operator among them are one name."""
    if not isinstance(value, str):
        return float(value)
    if _WORDS.fullmatch(value) and not any(w in INFIX or w in PREFIX for w in value.split()):
        return Variable(clean_reference(value))
    return parse(value)


def clean_quantity(value: object) -> float | str:
    if not isinstance(value, str):
        return clean_number(value)
    if re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", value):
        return clean_number(value)  # refused, with a word on the decimal comma
    try:
        for name in variables(node_of(clean_text(value))):
            clean_reference(name)
    except EngineError as error:
        raise ValidationError(str(error)) from None
    return value


class Quantity(fields.Raw):
    """A number, or an expression over parameters as text."""

    def __init__(self, **kwargs: Any) -> None:
        either = [{"type": "number"}, {"type": "string"}]
        super().__init__(**{**kwargs, "metadata": {"oneOf": either, **kwargs.get("metadata", {})}})

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> float | str:
        return clean_quantity(value)


def quantity_references(value: object, path: Path) -> Iterator[Ref]:
    if isinstance(value, str):
        for name in variables(node_of(value)):
            yield Ref(NAMEABLE, name, path)


def arguments(mapping: Json) -> Json:
    """A failure model's or a distribution's fields that hold quantities."""
    return {k: v for k, v in mapping.items() if k not in ("model", "type", "time_unit")}


def law_of(mapping: Json) -> Node:
    """The tree of a `failure` or a `distribution`. Raises EngineError."""
    function = mapping.get("model") or mapping["type"]
    given = arguments(mapping)
    if function != "histogram":
        return law(function, {name: node_of(value) for name, value in given.items()})
    if given.keys() != {"bounds", "weights"} or len(given["bounds"]) != len(given["weights"]) + 1:
        raise EngineError("histogram takes `weights`, one for each bin, and one more of `bounds`.")
    first, *rest = given["bounds"]
    bins = (value for pair in zip(rest, given["weights"], strict=True) for value in pair)
    return operation("histogram", *map(node_of, (first, *bins)))


def formula_of(body: Json) -> tuple[str, Node] | None:
    """The field that gives an item's value by a formula, and its tree."""
    for name in FORMULAS:
        if name in body:
            return name, node_of(body[name]) if name == "expression" else law_of(body[name])
    return ("prior", prior_law(body["prior"])) if "prior" in body else None


def own_formula(item: Item, time: Unit = HOUR) -> Formula | None:
    """A parameter with no unit takes the `time` of its user, and the unit of its formula."""
    body, text = item.body, item.body.get("unit")
    if "frequency" in body:
        node, text = node_of(body["frequency"]), text or "per-hour"
        return Formula(node, item.key, ("frequency",), parse_unit(text), Formula.time_in(text))
    if (found := formula_of(body)) is None:
        return None
    if item.key.kind != "parameter":
        name = body.get("failure", {}).get("time_unit")
        return Formula(found[1], item.key, found[:1], ONE, Formula.time_in(name) if name else HOUR)
    unit = None if text is None or text.endswith(AS_WRITTEN) else parse_unit(text)
    time = time if text is None else Formula.time_in(text)
    return Formula(found[1], item.key, found[:1], unit, time)


def prior_law(prior: Json) -> Node:
    """Its draw is replaced by the posterior's. A prior with no law of its own carries its mean."""
    given = arguments(prior)
    if (takes := {JEFFREYS: [], CONSTRAINED: ["mean"]}.get(prior["type"])) is None:
        return law_of(prior)
    if list(given) != takes:
        raise EngineError(f"{prior['type']} takes {'just a `mean`' if takes else 'no numbers'}.")
    return law_of({"type": "lognormal", "mean": given.get("mean", 1.0), "error_factor": 1.0})


def formula_references(body: Json) -> Iterator[Ref]:
    yield from quantity_references(body.get("expression"), ("expression",))
    yield from evidence_references(body)
    for name in ("failure", "distribution", "prior"):
        for argument, value in arguments(body.get(name, {})).items():
            if isinstance(value, list):
                for index, entry in enumerate(value):
                    yield from quantity_references(entry, (name, argument, index))
            else:
                yield from quantity_references(value, (name, argument))
