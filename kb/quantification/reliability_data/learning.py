"""A stored class or parameter that has a prior: its checks, its posterior and its findings."""

from collections.abc import Iterator

import numpy as np

from kb.engines.bayes.updating import variance_of
from kb.errors import Invalid, Problem
from kb.framework.knowledge import Knowledge
from kb.items import Item, Json
from kb.quantification.evidence import monitoring
from kb.quantification.evidence.observations import evidence_of
from kb.quantification.evidence.posterior import Posterior
from kb.quantification.reliability_data.assumptions import dependencies_of
from kb.quantification.reliability_data.checks import at_commit, check_formula
from kb.quantification.reliability_data.expression import own_formula
from kb.quantification.reliability_data.facts import Survey


def check_learning(item: Item, knowledge: Knowledge) -> Iterator[Problem]:
    """In place of `check_formula`, for an item with a prior."""
    found = dependencies_of([item], knowledge)
    if found.uncertain > 1 or found.timed or found.fuzzy or found.composed:
        message = "The numbers of a prior may not be uncertain, timed or taken from a model."
        yield Problem(message, ("prior",))
        return
    try:
        yield from evidence_of(item, knowledge).warnings
    except Invalid as error:
        yield from error.problems
        return
    yield from check_formula(item, knowledge)


def stored_posterior(item: Item, knowledge: Knowledge) -> Posterior:
    formula = own_formula(item)
    assert formula is not None
    return Survey(at_commit(item, knowledge)).posterior(item, formula)


def learning_findings(item: Item, knowledge: Knowledge) -> Iterator[tuple[str, str]]:
    if "prior" in item.body:
        yield from monitoring.findings_of(stored_posterior(item, knowledge))


def posterior_view(item: Item, knowledge: Knowledge) -> Json:
    posterior = stored_posterior(item, knowledge)
    total, series = posterior.evidence.total, monitoring.series_of(posterior.evidence)
    low, median, high = np.ravel(posterior.quantile(np.array([0.05, 0.5, 0.95]))).tolist()
    alerts, pooling = monitoring.alerts_for(series), monitoring.pooling_of(posterior.evidence)
    return {
        **item.key._asdict(),
        "unit": item.body.get("unit"),
        "prior": item.body["prior"],
        "observations": [
            o.item.key.seen_from(item.key.project) for o in posterior.evidence.observed
        ],
        "events": int(total.events),
        "exposure": float(total.exposure),
        "likelihood": "binomial" if total.of_demands else "poisson",
        "method": "quadrature" if posterior.by_quadrature else "closed form",
        "mean": float(posterior.mean),
        "sd": variance_of(posterior.law) ** 0.5,
        "p5": low,
        "median": median,
        "p95": high,
        "periods": [
            {
                "period": p.name,
                "events": int(p.counts.events),
                "exposure": p.counts.exposure,
                "rate": p.rate,
            }
            for p in series
        ],
        "alerts": alerts and alerts._asdict(),
        "pooling": pooling and pooling._asdict(),
        "findings": [{"check": c, "message": m} for c, m in monitoring.findings_of(posterior)],
    }
