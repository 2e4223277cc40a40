"""One assessment in several workers. Each gives the whole result, with some of the analyses."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

from kb.assessment.plan import Plan
from kb.assessment.run import Outcome
from kb.framework import registry


def shares(plan: Plan, most: int) -> list[Plan]:
    """The plan itself, where its work cannot be shared out."""
    if plan.batch or plan.comparisons:
        return [plan]
    case = plan.case
    count = max(1, min(most, registry.model(case.item.key.kind).pieces(case)))
    cases = (
        replace(case, share=(i, count), warnings=[*case.warnings], chain={**case.chain})
        for i in range(count)
    )
    return [replace(plan, case=share) for share in cases]


def joined(outcomes: Sequence[Outcome]) -> Outcome:
    """What one worker alone would give, in the same order."""
    return Outcome(
        reduce(_fuller, (outcome.result for outcome in outcomes)),
        reduce(_interleaved, (outcome.warnings for outcome in outcomes)),
        outcomes[0].headline,
    )


def _fuller(a: Any, b: Any) -> Any:
    if not isinstance(a, dict):
        return a
    a, b = (a, b) if len(a) >= len(b) else (b, a)
    return {name: _fuller(value, b[name]) if name in b else value for name, value in a.items()}


def _interleaved(a: list[str], b: list[str]) -> list[str]:
    """Both have the same first and last warnings. Those of their pieces lie between, sorted."""
    found, shared = [], set(a) & set(b)
    while a and b:
        found.append(first := min(a[0], b[0], key=lambda text: (text in shared, text)))
        a, b = (rest[rest[0] == first :] for rest in (a, b))
    return found + a + b
