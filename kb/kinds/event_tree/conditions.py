"""What a path of an event tree requires: formulas that hold, and chances that are drawn."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from kb.engines.expressions.syntax import INFIX, unparse
from kb.errors import Path
from kb.items import Json, Key
from kb.kinds.event_tree.schema import VALUES
from kb.quantification.reliability_data.event_columns import InlineEvent
from kb.quantification.reliability_data.expression import node_of

VALUE_FIELDS = (*VALUES, "scale")


@dataclass(frozen=True, eq=False)
class BranchProbability:
    """A probability that the tree gives itself: an independent event with no item of its own."""

    name: str
    tree: Key
    place: Path
    value: Json  # `probability`, a fuzzy number or `from`; empty if it is not known yet


@dataclass(frozen=True)
class StateCondition:
    """One of some states that exclude each other, or, if `chosen` is None, none of them."""

    chances: tuple[BranchProbability, ...]
    chosen: int | None


@dataclass(frozen=True, eq=False)
class FormulaCondition:
    """A formula of a fault tree is true, under the house events set on the way to it."""

    formula: Any
    project: str
    house: frozenset[tuple[Key, bool]]


Condition = StateCondition | FormulaCondition


def negation(formula: Any) -> Any:
    return formula["not"] if isinstance(formula, dict) and "not" in formula else {"not": formula}


def value_of(node: Json) -> Json:
    """The fields that give a node, or a functional event, its value."""
    return {name: node[name] for name in VALUE_FIELDS if name in node}


def meaning(body: Json, name: str) -> Json:
    """The value that "this functional event happened" has."""
    events = (event for event in body.get("functional_events", ()) if event["name"] == name)
    return value_of(next(events, {})) or {"formula": name}


def rest_of(quantities: Iterable[float | str]) -> str:
    """The expression for 1 less these."""
    return " - ".join(["1", *(unparse(node_of(q), INFIX["-"][1]) for q in quantities)])


def inline(chance: BranchProbability) -> InlineEvent:
    return InlineEvent(chance.tree.project, chance.name, chance.value)
