"""What may be wrong with a rule base that nonetheless runs."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from kb.engines.inference import completeness, monotonicity
from kb.engines.inference.controller import Controller
from kb.engines.inference.membership_functions import Array
from kb.engines.inference.rule_text import conclusion_text
from kb.engines.inference.rules import Conclusion, Condition, normal_form, propositions
from kb.engines.inference.system import FuzzySystem
from kb.engines.inference.variables import Variable
from kb.notation import shortlist

CHECKS = (
    "rule-gap",
    "contradictory-rules",
    "repeated-rule",
    "dead-rule",
    "unused-term",
    "empty-term",
    "monotonicity",
    "out-of-range",
    "unused-input",
    "incomplete-check",
)
GAPS_SOUGHT = 200
MOST_GAPS = 3  # the largest of those are reported, for each output
MOST_ALIKE = 20


@dataclass(frozen=True)
class Finding:
    check: str
    message: str
    rules: tuple[int, ...] = ()  # indices
    variable: str | None = None
    example: tuple[tuple[str, float], ...] = ()  # inputs that show it


def point_text(point: Mapping[str, float]) -> str:
    return shortlist((f"{name} = {value:.6g}" for name, value in point.items()), 12)


@lru_cache(maxsize=128)
def check_rules(
    controller: Controller, directions: tuple[tuple[str, str], ...], tolerance: float
) -> tuple[Finding, ...]:
    system = controller.system
    conditions = [normal_form(rule.condition) for rule in system.rules]
    found = [finding for name, _ in system.outputs for finding in _gaps(system, name)]
    for group in (_clashes(system, conditions), _dead(system, conditions), _terms(system)):
        found += _first_few(list(group))
    for k, (name, variable) in enumerate(system.outputs):

        def output(columns: dict[str, Array], k: int = k) -> Array:
            return controller.over([columns[name] for name, _ in system.inputs])[k]  # type: ignore[no-any-return]

        inputs, work = dict(system.inputs), controller.work * len(system.outputs)
        found += check_directions(output, work, inputs, name, variable, dict(directions), tolerance)
    return tuple(found)


def _first_few(findings: list[Finding]) -> Iterator[Finding]:
    for check in dict.fromkeys(finding.check for finding in findings):
        alike = [finding for finding in findings if finding.check == check]
        yield from alike[:MOST_ALIKE]
        if len(alike) > MOST_ALIKE:
            yield Finding(check, f"There are {len(alike) - MOST_ALIKE} more findings of {check}.")


def _gaps(system: FuzzySystem, output: str) -> Iterator[Finding]:
    conditions = [
        rule.condition
        for rule in system.rules
        if rule.weight and any(said.variable == output for said in rule.conclusions)
    ]
    inputs, found = dict(system.inputs), list[dict[str, completeness.Cell]]()
    try:
        found.extend(islice(completeness.gaps(conditions, inputs), GAPS_SOUGHT))
    except completeness.Undecided as error:
        yield Finding("incomplete-check", f"{error} {output} may have some.", (), output)

    def share(gap: dict[str, completeness.Cell]) -> float:
        """Of the whole input space. A single value counts as a sliver."""
        widths = ((c.high - c.low) / (inputs[n].high - inputs[n].low) for n, c in gap.items())
        return math.prod(max(width, 1e-9) for width in widths)

    for gap in sorted(found, key=share, reverse=True)[:MOST_GAPS]:
        point = {name: gap[name].example for name in sorted(gap)}
        point |= {n: v.value(sum(v.ends) / 2) for n, v in inputs.items() if n not in gap}
        spans = [
            f"{name} is {low:.6g}" if low == high else f"{name} is between {low:.6g} and {high:.6g}"
            for name, (low, high, _) in sorted(gap.items())
        ]
        where = f"where {shortlist(spans, 12)}" if gap else "anywhere"
        message = f"No rule fires for {output} {where}. For example: {point_text(point)}."
        yield Finding("rule-gap", message, (), output, tuple(point.items()))
    if len(found) > MOST_GAPS:
        message = f"There are more regions where no rule fires for {output}."
        yield Finding("rule-gap", message, (), output)


def _clashes(system: FuzzySystem, conditions: list[Condition]) -> Iterator[Finding]:
    earlier: dict[tuple[Condition, str], dict[Conclusion, int]] = {}
    for index, (rule, condition) in enumerate(zip(system.rules, conditions, strict=True)):
        for said in rule.conclusions if rule.weight else ():
            seen = earlier.setdefault((condition, said.variable), {})
            if said in seen:
                message = (
                    f"Rule {index + 1} repeats rule {seen[said] + 1}: {conclusion_text(said)}."
                )
                yield Finding("repeated-rule", message, (seen[said], index))
                continue
            # "is not high" sits well with "is low", and clashes only with "is high".
            rivals = [c for c in seen if c.term == said.term or not (c.negated or said.negated)]
            for other in rivals[:1]:
                message = (
                    f"Rules {seen[other] + 1} and {index + 1} contradict each other: on the same "
                    f"condition, {conclusion_text(other)} and {conclusion_text(said)}."
                )
                yield Finding("contradictory-rules", message, (seen[other], index))
            seen[said] = index


def _dead(system: FuzzySystem, conditions: list[Condition]) -> Iterator[Finding]:
    for index, (rule, condition) in enumerate(zip(system.rules, conditions, strict=True)):
        if not rule.weight or completeness.never_fires(condition, system.variables):
            why = "no input meets its condition" if rule.weight else "its weight is 0"
            yield Finding("dead-rule", f"Rule {index + 1} never fires: {why}.", (index,))


def _terms(system: FuzzySystem) -> Iterator[Finding]:
    concluded = {(c.variable, c.term) for rule in system.rules for c in rule.conclusions}
    asked = {(p.variable, p.term) for rule in system.rules for p in propositions(rule.condition)}
    for name, variable in system.variables.items():
        terms = [term for term, _ in variable.terms]
        if unused := [t for t in terms if (name, t) not in asked and (name, t) not in concluded]:
            message = f"Unused terms of {name}: no rule mentions {', '.join(map(repr, unused))}."
            yield Finding("unused-term", message, (), name)
        for term in terms if name not in system.places else ():
            if term in variable.empty:
                why = "has zero area" if term in variable.typical else "lies outside the range"
                message = f"The term {term!r} of {name} {why}, so concluding it gives no value."
                yield Finding("empty-term", message, (), name)


def check_directions(
    function: Callable[[dict[str, Array]], Array],
    work: int,
    inputs: Mapping[str, Variable],
    output: str,
    variable: Variable,
    directions: Mapping[str, str],
    tolerance: float,
) -> Iterator[Finding]:
    """Moves against a direction by more than `tolerance` of the output's range, on its axis."""

    def on_axis(columns: dict[str, Array]) -> Array:
        return variable.positions(function(columns))

    lines = monotonicity.line_count(work + 1, len(directions) or 1)
    if directions and not lines:
        yield Finding("incomplete-check", f"{output} is too slow to check for monotonicity.")
        return
    for name, direction in sorted(directions.items()):
        breach = monotonicity.worst_breach(on_axis, inputs, name, direction == "increasing", lines)
        if breach is None:
            continue
        before, after = breach.before, breach.after
        span = variable.ends[1] - variable.ends[0]
        if abs(after - before) > (tolerance + 1e-9) * span:
            if variable.log:
                before, after = 10**before, 10**after
            message = (
                f"{output} is declared monotonic, {direction} in {name}, but goes from "
                f"{before:.6g} to {after:.6g} as {name} rises "
                f"from {breach.start:.6g} to {breach.end:.6g}"
                + (f", at {point_text(breach.others)}." if breach.others else ".")
            )
            example = ((name, breach.end), *breach.others.items())
            yield Finding("monotonicity", message, (), name, example)
