"""Whether observations may be pooled, and whether the newest is alarming."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from kb.engines.bayes.diagnostics import LEVEL, Alerts, Poolability, alerts, poolability, pooled
from kb.engines.bayes.updating import Counts
from kb.notation import counted
from kb.quantification.evidence.observations import Evidence, site_of
from kb.quantification.evidence.periods import Period
from kb.quantification.evidence.posterior import Posterior

SHORTEST_BASELINE, BASELINE = 3, 12  # periods


class Point(NamedTuple):
    period: Period
    name: str
    counts: Counts

    @property
    def rate(self) -> float:
        return self.counts.events / self.counts.exposure


def series_of(evidence: Evidence) -> list[Point]:
    """Oldest first. The sites of one period are added up."""
    names: dict[Period, str] = {}
    counts: dict[Period, list[Counts]] = defaultdict(list)
    for one in evidence.observed:
        if one.period and one.counts.exposure > 0:
            names.setdefault(one.period, one.item.body["period"])
            counts[one.period].append(one.counts)
    in_order = sorted(counts, key=lambda period: (period.last, period.first))
    return [Point(period, names[period], pooled(counts[period])) for period in in_order]


def alerts_for(series: list[Point]) -> Alerts | None:
    """For the newest period, from those before it."""
    if len(series) <= SHORTEST_BASELINE:
        return None
    return alerts(
        [point.counts for point in series[-BASELINE - 1 : -1]], series[-1].counts.exposure
    )


def pooling_of(evidence: Evidence) -> Poolability | None:
    """Each site is a source, and so is each observation that names none."""
    sources: dict[object, list[Counts]] = defaultdict(list)
    for one in evidence.observed:
        sources[site_of(one.item) or one.item.key].append(one.counts)
    return poolability([pooled(counts) for counts in sources.values()])


def findings_of(posterior: Posterior) -> Iterator[tuple[str, str]]:
    if conflict := posterior.conflict:
        yield "prior-data-conflict", conflict
    yield from _of_evidence(posterior.evidence)


@lru_cache(maxsize=256)  # an assessment asks at each evaluation
def _of_evidence(evidence: Evidence) -> list[tuple[str, str]]:
    return list(_findings(evidence))


def _findings(evidence: Evidence) -> Iterator[tuple[str, str]]:
    for warning in evidence.warnings[:10]:
        yield "evidence", str(warning)
    if (test := pooling_of(evidence)) and test.p_value < LEVEL:
        rough = " With so few events, that is only rough." if test.is_rough else ""
        yield (
            "not-poolable",
            f"Its {test.freedom + 1} sources differ by more than chance, so the posterior is too "
            f"narrow: X² is {test.chi_square:.5g}, with a p-value of {test.p_value:.2g}.{rough}",
        )
    if passed := _passed(series := series_of(evidence)):
        events = counted(int(series[-1].counts.events), "event")
        yield (
            "alert-level",
            f"The newest period, {series[-1].name}, has {events}. It passes {passed}.",
        )


def _passed(series: list[Point]) -> str:
    if (found := alerts_for(series)) is None:
        return ""
    newest, passed = series[-1], []
    if level := sum(newest.rate > level * (1 + 1e-12) for level in found.levels):
        passed.append(f"alert level {level}, a rate of {found.levels[level - 1]:.3g}")
    if newest.counts.events > found.count_limit:
        passed.append(f"the 95 % limit of {found.count_limit}, with {found.expected:.3g} expected")
    return ", and ".join(passed)
