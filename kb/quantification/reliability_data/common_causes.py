"""A common-cause group, expanded into independent events."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np

from kb.engines.expressions.functions import PROBABILITY
from kb.engines.reliability import Numbers
from kb.engines.reliability.common_cause import orders, shares
from kb.errors import Invalid, Problem
from kb.framework.knowledge import Knowledge
from kb.items import Item, Key
from kb.quantification.reliability_data.evaluation import Evaluation, ScaledFuzzyNumber
from kb.quantification.reliability_data.expression import node_of
from kb.quantification.reliability_data.schema import without_notes

Cause = tuple[int, ...]  # the members that fail together


def members_of(group: Item, knowledge: Knowledge) -> list[Item]:
    return [knowledge.find(group.key.project, "basic-event", m) for m in group.body["members"]]


def alike(a: Item, b: Item) -> bool:
    """Whether two events are given the same probability in the same words."""
    return without_notes(a.body) == without_notes(b.body) and (
        a.key.project == b.key.project or "probability" in a.body
    )


def factors_of(group: Item, evaluation: Evaluation) -> list[Numbers]:
    return [
        evaluation.formula(node_of(factor), group.key, ("factors", i), domain=PROBABILITY)
        for i, factor in enumerate(group.body["factors"])
    ]


def shared_causes(group: Item) -> Iterator[Cause]:
    size = len(group.body["members"])
    for order in orders(group.body["model"], size, len(group.body["factors"]))[1:]:
        yield from combinations(range(size), order)


@dataclass(frozen=True)
class CommonCauseGroup:
    item: Item
    members: Sequence[Item]
    columns: Mapping[Cause, int]  # of the causes that touch a member in use, alone or not

    def expand(self, evaluation: Evaluation) -> list[tuple[int, Numbers]]:
        totals = [evaluation.value(member) for member in self._standing_in(evaluation)]
        self._warn_if_unequal(totals, evaluation)
        parts = self._split(totals, evaluation)
        for index, total in enumerate(totals):
            if (index,) in parts:
                # The OR of the parts falls short of their sum, and a sure failure must stay sure.
                parts[index,] = np.where(total == 1, 1.0, parts[index,])[()]
        return [(self.columns[cause], value) for cause, value in parts.items()]

    def fuzzy(self, evaluation: Evaluation) -> Iterator[tuple[int, ScaledFuzzyNumber]]:
        found = [evaluation.fuzzy.get(member.key) for member in self._standing_in(evaluation)]
        scaled = [v for v in found if v]
        if not scaled:
            return
        if len(scaled) < len(found) or len({v.source for v in scaled}) > 1:
            message = "Its members can be fuzzy only if they all have the same fuzzy probability."
            raise Invalid(Problem(message, ("members",), str(self.item.key)))
        for cause, factor in self._split([v.factor for v in scaled], evaluation).items():
            yield self.columns[cause], scaled[0]._replace(factor=float(factor))

    def _standing_in(self, evaluation: Evaluation) -> list[Item]:
        """Members that are defined alike are one quantity, and are drawn once."""
        kept = [member for member in self.members if not evaluation.changes(member.key)]
        twins = {member.key for member in kept if alike(member, kept[0])}
        return [kept[0] if member.key in twins else member for member in self.members]

    def _split(self, totals: Sequence[Numbers], evaluation: Evaluation) -> dict[Cause, Numbers]:
        """Q_k = share_k · Q. Where members differ, a cause takes the least Q among those that
        it fails, and the rest of each member's Q is its own."""
        factors = factors_of(self.item, evaluation)
        if self.item.body["model"] == "alpha-factor" and np.any(sum(factors) == 0):
            raise Invalid(Problem("The factors are all 0.", ("factors",), str(self.item.key)))
        share = shares(self.item.body["model"], len(totals), factors)
        if all(total is totals[0] for total in totals):
            by_order = {order: part * totals[0] for order, part in share.items()}
            return {cause: by_order[len(cause)] for cause in self.columns}
        parts: dict[Cause, Numbers] = {
            c: share[1] * totals[c[0]] for c in self.columns if len(c) == 1
        }
        for cause in self.columns:
            if len(cause) > 1:
                least = reduce(np.minimum, (totals[index] for index in cause))
                parts[cause] = share[len(cause)] * least
                for i in cause:
                    if (i,) in parts:
                        own = parts[i,] + share[len(cause)] * (totals[i] - least)
                        parts[i,] = np.minimum(own, 1.0)
        return parts

    def _warn_if_unequal(self, totals: Sequence[Numbers], evaluation: Evaluation) -> None:
        if any(np.any(np.abs(t - totals[0]) > 1e-9 * t) for t in totals[1:] if t is not totals[0]):
            evaluation.case.warn(
                f"The members of {self.item.key} differ in probability. Each common cause is "
                "worked out from the least likely member that it fails."
            )


def group_of(key: Key, knowledge: Knowledge) -> Item | None:
    return next((item for item in knowledge.attached(key) if item.key.kind == "ccf-group"), None)
