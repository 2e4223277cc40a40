"""Values that the rules pass over, because no term that they use covers them.

Other rules may still fire. The output then has a value, which does not reflect that input.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kb.engines.inference.completeness import axis_of
from kb.engines.inference.controller import Controller
from kb.engines.inference.discretisation import outline
from kb.engines.inference.membership_functions import Array, is_smooth
from kb.engines.inference.network import Network, Node
from kb.engines.inference.rules import And, Condition, Is, Not, normal_form, propositions
from kb.engines.inference.variables import Variable

TAIL = 1e-3  # a curve such as a Gaussian never reaches 0, so it is taken to end here

Mask = NDArray[np.bool_]


class Uncovered(NamedTuple):
    node: Node
    place: int  # among the node's sources
    rows: Mask


class _Rules(NamedTuple):
    """Those for one output."""

    conditions: tuple[Condition, ...]
    named: frozenset[str]  # the inputs that they mention
    with_gaps: dict[str, frozenset[Is | Not]]  # inputs that may be uncovered, and what is asked


def watched(network: Network) -> dict[str, tuple[str, ...]]:
    """For each output, those on which it depends whose terms leave a gap. It may be one itself."""
    found: dict[str, tuple[str, ...]] = {}
    for node in network.nodes:
        for k, target in enumerate(node.targets):
            sources, own = list(node.sources), []
            if node.controller:
                system, rules = node.controller.system, _rules(node.controller, k)
                inputs = zip(node.sources, system.places, strict=True)
                sources = [s for s, name in inputs if system.sugeno or name in rules.named]
                own = [target] if rules.with_gaps else []
            below = [name for source in sources for name in found.get(source, ())]
            found[target] = tuple(dict.fromkeys(below + own))
    return found


def uncovered(node: Node, target: str, values: Mapping[str, Array], clamp: bool) -> list[Uncovered]:
    """Each source that the rules for this output pass over in some row."""
    assert node.controller is not None
    system, rules = node.controller.system, _rules(node.controller, node.targets.index(target))
    positions, usable = {}, np.ones(1, bool)
    for source, (name, variable) in zip(node.sources, system.inputs, strict=True):
        inside = values[source].clip(variable.low, variable.high)
        usable = usable & (~np.isnan(inside) if clamp else inside == values[source])
        positions[name] = variable.positions(np.nan_to_num(inside, nan=variable.low))
    gaps = {
        name: usable & ~_covered(system.variables[name], asked, positions[name])
        for name, asked in rules.with_gaps.items()
    }

    def may_hold(condition: Condition) -> Any:
        """Whatever the uncovered values should have meant."""
        if not isinstance(condition, Is | Not):
            join = np.logical_and if isinstance(condition, And) else np.logical_or
            return reduce(join, map(may_hold, condition.parts))
        (said,) = propositions(condition)
        truth = system.variables[said.variable].shapes[said.term].over(positions[said.variable])
        holds = truth > 0 if isinstance(condition, Is) else truth < 1
        return holds | gaps.get(said.variable, False)

    found = []
    for name, gap in gaps.items():
        if gap.any():
            # It does not matter where other inputs silence every rule that mentions it.
            own = (c for c in rules.conditions if any(p.variable == name for p in propositions(c)))
            if (rows := gap & reduce(np.logical_or, map(may_hold, own))).any():
                found.append(Uncovered(node, system.places[name], rows))
    return found


def covering(variable: Variable, x: Array) -> dict[str, Mask]:
    """Where each term covers these positions."""
    return {name: s.over(x) > TAIL * is_smooth(s) for name, s in variable.shapes.items()}


def _covered(variable: Variable, asked: frozenset[Is | Not], x: Array) -> Mask:
    terms = covering(variable, x)
    by_any = reduce(np.logical_or, terms.values())
    used = {said.term for literal in asked for said in propositions(literal)}
    covered = np.zeros(len(x), bool)
    for literal in asked:
        (said,) = propositions(literal)
        if isinstance(literal, Is):
            covered |= terms[said.term]
            continue
        # `not fast` also holds for what is too fast for `fast`. One slope has no such far side.
        shape = variable.shapes[said.term]
        steps = np.diff(outline(shape, *variable.ends, 1e-3)[1])
        is_one_slope = len(used) == 1 and bool((steps >= 0).all() or (steps <= 0).all())
        covered |= by_any | is_one_slope
    return covered


@lru_cache(maxsize=256)
def _rules(controller: Controller, output: int) -> _Rules:
    system = controller.system
    conditions = tuple(
        normal_form(rule.condition)
        for rule in system.rules
        if rule.weight and any(c.variable == system.outputs[output][0] for c in rule.conclusions)
    )
    asked: dict[str, set[Is | Not]] = {}
    for literal in {literal for condition in conditions for literal in _literals(condition)}:
        asked.setdefault(next(propositions(literal)).variable, set()).add(literal)
    with_gaps = {
        name: frozenset(asked[name])
        for name, variable in system.inputs
        if name in asked and not _spanned(variable, asked[name])
    }
    return _Rules(conditions, frozenset(asked), with_gaps)


def _literals(condition: Condition) -> Iterator[Is | Not]:
    if isinstance(condition, Is | Not):
        yield condition
    else:
        for part in condition.parts:
            yield from _literals(part)


def _spanned(variable: Variable, asked: set[Is | Not]) -> bool:
    """Whether straight terms that the rules use surely cover the whole range."""
    axis, cells = axis_of(variable), 0
    for said in asked:
        if isinstance(said, Is) and not is_smooth(variable.shapes[said.term]):
            cells |= axis.above_0[said.term]
    return cells == (1 << len(axis.cells)) - 1
