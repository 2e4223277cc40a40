"""A common-cause group, expanded into independent events."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from kb.engines.expressions.functions import PROBABILITY
from kb.engines.reliability import Numbers
from kb.engines.reliability.common_cause import layers, orders, shares
from kb.errors import Invalid, Problem
from kb.framework.knowledge import Knowledge
from kb.items import Item, Key
from kb.quantification.reliability_data.evaluation import Evaluation, ScaledFuzzyNumber
from kb.quantification.reliability_data.expression import Formula, node_of
from kb.quantification.reliability_data.schema import without_notes

Cause = tuple[int, ...]  # the members that fail together


def members_of(group: Item, knowledge: Knowledge) -> list[Item]:
    return [knowledge.find(group.key.project, "basic-event", m) for m in group.body["members"]]


def alike(a: Item, b: Item) -> bool:
    """Whether two events are given the same probability in the same words."""
    return without_notes(a.body) == without_notes(b.body) and (
        a.key.project == b.key.project or "probability" in a.body
    )


def factor_formulas(group: Item) -> list[Formula]:
    factors = enumerate(group.body["factors"])
    return [Formula(node_of(factor), group.key, ("factors", i)) for i, factor in factors]


def factors_of(group: Item, evaluation: Evaluation) -> list[Numbers]:
    return [evaluation.formula(factor, PROBABILITY) for factor in factor_formulas(group)]


def shared_causes(group: Item) -> Iterator[Cause]:
    size = len(group.body["members"])
    for order in orders(group.body["model"], size, len(group.body["factors"]))[1:]:
        yield from combinations(range(size), order)


class MissingCauses(Exception):
    """Members differ in probability, so some sets of them need a common cause of their own."""

    def __init__(self, causes: Iterable[tuple[Key, Cause]]) -> None:
        self.causes = frozenset(causes)


@dataclass(frozen=True)
class CommonCauseGroup:
    """Only the members that the model uses bear on any figure."""

    item: Item
    members: Sequence[Item]
    causes: Sequence[Cause]  # of the group's model, as far as they touch a member in use
    columns: Mapping[Cause, int]  # of those, of each member in use, and of any missing causes

    @cached_property
    def used(self) -> list[int]:
        return [cause[0] for cause in self.columns if len(cause) == 1]

    def expand(self, evaluation: Evaluation) -> list[tuple[int, Numbers]]:
        totals = {i: evaluation.value(m) for i, m in self.standing_in(evaluation).items()}
        self._warn_if_unequal([*totals.values()], evaluation)
        parts = self._split(totals, evaluation, linear=False)
        for index, total in totals.items():
            # The OR of the parts falls short of their sum, and a sure failure must stay sure.
            parts[index,] = np.where(total == 1, 1.0, np.minimum(parts[index,], 1.0))[()]
        return [(self.columns[cause], value) for cause, value in parts.items()]

    def shared_out(self, totals: dict[int, Numbers], evaluation: Evaluation) -> dict[int, Numbers]:
        """Each column's part of what the members have in all, such as their intensities."""
        parts = self._split(totals, evaluation, linear=True)
        return {self.columns[cause]: value for cause, value in parts.items()}

    def fuzzy(self, evaluation: Evaluation) -> Iterator[tuple[int, ScaledFuzzyNumber]]:
        members = self.standing_in(evaluation)
        found = {i: spread for i, m in members.items() if (spread := evaluation.spread(m))}
        if not found:
            return
        factors: dict[int, Numbers] = {i: scaled.factor for i, scaled in found.items()}
        failed = [i for i, member in members.items() if evaluation.definition(member) is True]
        factors |= dict.fromkeys(failed, max(scaled.factor for scaled in found.values()))
        factors |= {i: 0.0 for i in members.keys() - factors if not evaluation.value(members[i])}
        linear, exact = (self._split(_small(factors), evaluation, mode) for mode in (True, False))
        if (
            len(factors) < len(members)
            or len({scaled.source for scaled in found.values()}) > 1
            or any(not math.isclose(linear[cause], exact[cause], rel_tol=1e-12) for cause in exact)
        ):
            message = "Its members can be fuzzy only if they all have the same fuzzy probability."
            raise Invalid(Problem(message, ("members",), str(self.item.key)))
        for column, factor in self.shared_out(factors, evaluation).items():
            yield column, next(iter(found.values()))._replace(factor=float(factor))

    def standing_in(self, evaluation: Evaluation) -> dict[int, Item]:
        """The members in use. Those that are defined alike are one quantity, and are drawn once."""
        kept = [member for member in self.members if not evaluation.changes(member.key)]
        twins = {member.key for member in kept if alike(member, kept[0])}
        return {i: kept[0] if self.members[i].key in twins else self.members[i] for i in self.used}

    def _split(
        self, totals: Mapping[int, Numbers], evaluation: Evaluation, linear: bool
    ) -> dict[Cause, Numbers]:
        """Q_k = share_k · Q. Where members differ, each cause strikes them in `layers`."""
        factors = factors_of(self.item, evaluation)
        if self.item.body["model"] == "alpha-factor" and np.any(sum(factors) == 0):
            raise Invalid(Problem("The factors are all 0.", ("factors",), str(self.item.key)))
        share = shares(self.item.body["model"], len(self.members), factors)
        parts: dict[Cause, Numbers] = dict.fromkeys(self.columns, 0.0)
        parts |= {(i,): share[1] * total for i, total in totals.items()}
        for cause in self.causes:
            part, own = share[len(cause)], {i: totals[i] for i in cause if i in totals}
            first = next(iter(own.values()), 0.0)
            same = all(total is first for total in own.values())
            for struck, low, high in [(tuple(own), 0.0, first)] if same else layers(own):
                into = cause if len(struck) == len(own) else struck
                before, added = parts.get(into, 0.0), part * (high - low)
                if not linear and len(into) > 1:  # so that the layers together give share · Q
                    added = (1 - before) * added / np.maximum(1 - part * low, np.finfo(float).tiny)
                parts[into] = before + added
        if missing := parts.keys() - self.columns.keys():
            raise MissingCauses((self.item.key, cause) for cause in missing)
        return parts

    def _warn_if_unequal(self, totals: Sequence[Numbers], evaluation: Evaluation) -> None:
        if any(np.any(np.abs(t - totals[0]) > 1e-9 * t) for t in totals[1:] if t is not totals[0]):
            evaluation.case.warn(
                f"The members of {self.item.key} differ in probability. Any two share a common "
                "cause as far as the less likely of the two does."
            )


def _small(factors: Mapping[int, Numbers]) -> dict[int, Numbers]:
    """As probabilities in the same proportions."""
    most = 2 * max(map(float, factors.values())) or 1.0
    return {index: factor / most for index, factor in factors.items()}


def group_of(key: Key, knowledge: Knowledge) -> Item | None:
    return next((item for item in knowledge.attached(key) if item.key.kind == "ccf-group"), None)
