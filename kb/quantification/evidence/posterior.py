"""From a stored prior and its evidence to the distribution that a model uses."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kb.engines import EngineError
from kb.engines.bayes.diagnostics import LEVEL, predictive_tails
from kb.engines.bayes.quadrature import Tabulated
from kb.engines.bayes.updating import ConstrainedNoninformative, Jeffreys, Prior, posterior
from kb.engines.reliability import Numbers
from kb.engines.reliability.distributions import Distribution, Histogram
from kb.framework.knowledge import Knowledge
from kb.items import Item
from kb.notation import counted
from kb.quantification.evidence.observations import Evidence, evidence_of

JEFFREYS, CONSTRAINED = "jeffreys", "constrained-noninformative"


@dataclass(frozen=True)
class Posterior:
    prior: Prior
    evidence: Evidence
    law: Distribution

    @property
    def mean(self) -> Numbers:
        return self.law.mean

    def quantile(self, u: NDArray[Any]) -> Numbers:
        return self.law.quantile(u)

    @property
    def by_quadrature(self) -> bool:
        return isinstance(self.law, Tabulated)

    @property
    def conflict(self) -> str | None:
        """A sentence, if the count lies far in a tail of the prior's predictive distribution."""
        total = self.evidence.total
        if isinstance(self.prior, Jeffreys) or total.exposure == 0:
            return None
        at_most, at_least = predictive_tails(self.prior, total)
        if min(at_most, at_least) >= LEVEL / 2:
            return None
        side, chance = ("more", at_least) if at_least < at_most else ("fewer", at_most)
        shown = f"of {chance:.2g}" if chance > 1e-12 else "below 1e-12"
        return (
            f"Prior and data conflict: the prior gives {counted(int(total.events), 'event')} "
            f"or {side} a probability {shown}."
        )


def posterior_of(owner: Item, knowledge: Knowledge, stated: Distribution) -> Posterior:
    """`stated` is the prior's formula, with its numbers worked out. Raises EngineError, Invalid."""
    prior: Prior = stated
    if isinstance(stated, Histogram):
        prior = Histogram(tuple(stated.bounds), tuple(stated.weights))
        numbers = [*stated.bounds, *stated.weights]
    else:
        numbers = list(astuple(stated))  # type: ignore[call-overload]
    if any(isinstance(number, np.ndarray) for number in numbers):
        raise EngineError("A batch cannot vary the numbers of a prior. Use `set` for each case.")
    if (name := owner.body["prior"]["type"]) in (JEFFREYS, CONSTRAINED):
        prior = Jeffreys() if name == JEFFREYS else ConstrainedNoninformative(float(stated.mean))
    evidence = evidence_of(owner, knowledge)
    return Posterior(prior, evidence, posterior(prior, evidence.total))
