"""Fuzzy rules: a condition, its conclusions and a weight."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Is:
    variable: str
    term: str


@dataclass(frozen=True)
class Not:
    part: "Condition"


@dataclass(frozen=True)
class And:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class Or:
    parts: tuple["Condition", ...]


Condition = Is | Not | And | Or


@dataclass(frozen=True, order=True)
class Conclusion:
    variable: str
    term: str
    negated: bool = False


@dataclass(frozen=True)
class Rule:
    condition: Condition
    conclusions: tuple[Conclusion, ...]
    weight: float = 1.0


def joined(connective: type[And] | type[Or], parts: Iterable[Condition]) -> Condition:
    """The parts under one connective, with no needless nesting."""
    flat = tuple(
        inner for part in parts for inner in (part.parts if type(part) is connective else (part,))
    )
    return flat[0] if len(flat) == 1 else connective(flat)


def propositions(condition: Condition) -> Iterator[Is]:
    if isinstance(condition, Is):
        yield condition
    elif isinstance(condition, Not):
        yield from propositions(condition.part)
    else:
        for part in condition.parts:
            yield from propositions(part)


def normal_form(condition: Condition, negated: bool = False) -> Condition:
    """The same condition with `not` only on propositions, and its parts in a fixed order.

    De Morgan's laws hold for min with max, and for product with probabilistic or. Under every pair
    they preserve where a condition is 0 and where it is 1.
    """
    if isinstance(condition, Is):
        return Not(condition) if negated else condition
    if isinstance(condition, Not):
        return normal_form(condition.part, not negated)
    connective = And if isinstance(condition, And) != negated else Or
    flat = joined(connective, (normal_form(part, negated) for part in condition.parts))
    return connective(tuple(sorted(flat.parts, key=repr))) if isinstance(flat, And | Or) else flat
