"""What each path of a fork requires, and whether the paths share out all cases between them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import fsum

from kb.errors import Invalid, Path, Problem
from kb.items import Json, same
from kb.kinds.event_tree.conditions import (
    BranchProbability,
    StateCondition,
    meaning,
    negation,
    rest_of,
    value_of,
)
from kb.kinds.event_tree.schema import NUMBERS, state_of
from kb.quantification.reliability_data.expression import node_of

SLACK = 1e-9  # by which written probabilities may miss a sum of 1

NewChance = Callable[[str, Path, Json], BranchProbability]  # from a name, a place and a value


@dataclass(frozen=True)
class Split:
    """For each path: a state that is drawn, `{"formula": ...}`, or None if it always passes."""

    shares: Sequence[StateCondition | Json | None]
    exclusive: bool = True
    complete: bool = True


def split(body: Json, fork: Json, leads: list[Json], place: Path, chance: NewChance) -> Split:
    """`leads` has, for each path, the node that gives it its value: itself, or one after it."""
    name, paths = fork["fork"], fork["paths"]
    if any("happened" in path for path in paths):
        return _by_event(body, fork, place, chance)
    values = [value_of(lead) for lead in leads]
    rest = next((i for i, path in enumerate(paths) if "otherwise" in path), None)
    if any("formula" in value for value in values):
        if any(value.keys() & NUMBERS for value in values):
            message = "The paths of a fork take numbers or formulas. These mix the two."
            raise Invalid(Problem(message, (*place, "paths")))
        return _by_formulas(values, rest)
    if rest is None and not any(values):
        if len(paths) == 1:
            return Split([None])
        rest = 0  # by custom, the path on which nothing fails
    elif rest is None:
        rest = _complement(values, place)
    passing = [i for i, value in enumerate(values) if not value and i != rest and any(values)]
    # The least first: 1 - p is then taken only of small p, where it loses no digits.
    drawn = sorted(
        (i for i in range(len(paths)) if i != rest and i not in passing),
        key=lambda i: _written(values[i]),
    )
    if (total := fsum(_written(values[i]) for i in drawn)) > 1 + SLACK:
        message = f"The probabilities of these paths add up to {total:.10g}, which is above 1."
        raise Invalid(Problem(message, (*place, "paths")))
    chances = tuple(
        chance(f"{name}={state_of(paths[i])}", (*place, "paths", i), values[i]) for i in drawn
    )
    shares = [
        None if i in passing else StateCondition(chances, None if i == rest else drawn.index(i))
        for i in range(len(paths))
    ]
    return Split(shares, exclusive=not passing, complete=rest is not None or bool(passing))


def _by_event(body: Json, fork: Json, place: Path, chance: NewChance) -> Split:
    name, paths = fork["fork"], fork["paths"]
    sides = [path.get("happened") for path in paths]
    if len(paths) > 2 or any(not path.keys() & {"happened", "otherwise"} for path in paths):
        message = "If a path has `happened`, the only other path of its fork must be its opposite."
        raise Invalid(Problem(message, (*place, "paths")))
    sides = [not any(sides) if side is None else side for side in sides]
    value = meaning(body, name)
    shares: list[StateCondition | Json]
    if "formula" in value:
        shares = [value if side else {"formula": negation(value["formula"])} for side in sides]
    else:
        index = [event["name"] for event in body["functional_events"]].index(name)
        chances = (chance(name, ("functional_events", index), value),)
        shares = [StateCondition(chances, 0 if side else None) for side in sides]
    return Split(shares, complete=len(paths) == 2)


def _by_formulas(values: list[Json], rest: int | None) -> Split:
    formulas = [value["formula"] for value in values if value]
    opposite = len(formulas) == 2 and (
        same(negation(formulas[0]), formulas[1]) or same(formulas[0], negation(formulas[1]))
    )
    others = {"formula": negation(formulas[0] if len(formulas) == 1 else {"or": formulas})}
    shares = [others if i == rest else value or None for i, value in enumerate(values)]
    exclusive = None not in shares and (len(formulas) == 1 or opposite)
    return Split(shares, exclusive, complete=opposite or rest is not None or None in shares)


def _complement(values: list[Json], place: Path) -> int | None:
    """The path whose probability is written as 1 less all the others, if there is one."""
    if len(values) < 2 or any("probability" not in value for value in values):
        return None
    given = [value["probability"] for value in values]
    if not any(isinstance(p, str) for p in given):
        return given.index(max(given)) if abs(fsum(given) - 1) <= SLACK else None
    for index, text in enumerate(given):
        others = given[:index] + given[index + 1 :]
        if isinstance(text, str) and node_of(text) == node_of(rest_of(others)):
            return index
    return None


def _written(value: Json) -> float:
    """The probability if it is a plain number, else 0."""
    given = value.get("probability")
    return given if isinstance(given, float) else 0.0


def draws_alike(one: StateCondition | Json | None, other: StateCondition | Json | None) -> bool:
    """Whether two paths have the same number, written the same way."""
    if not (isinstance(one, StateCondition) and isinstance(other, StateCondition)):
        return False

    def values(share: StateCondition) -> list[Json]:
        chosen = share.chances if share.chosen is None else [share.chances[share.chosen]]
        return [chance.value for chance in chosen]

    return (one.chosen is None) == (other.chosen is None) and same(values(one), values(other))


def is_fed(share: StateCondition | Json | None) -> bool:
    """Whether the path's number may come from another model, which house events can change."""
    values = [chance.value for chance in share.chances] if isinstance(share, StateCondition) else []
    return any("from" in value for value in values)
