"""A figure that learns: its prior, its data and its posterior, and its rate period by period."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from api.pictures.drawers.verdicts import with_unit
from api.pictures.drawing.curves import Axis, Curve, curves
from api.pictures.drawing.figure import Figure, line_entry
from api.pictures.drawing.plot import Limit
from api.pictures.drawing.scales import Scale, covering
from api.pictures.drawing.style import ACCENT, BAND_COLOURS, INK, MUTED, Pen
from api.pictures.drawing.text import number
from api.pictures.picture import Picture, still
from api.pictures.subject import Subject
from kb.engines import Floats
from kb.engines.bayes.quadrature import Theta
from kb.engines.bayes.updating import Jeffreys, density_of, posterior, weighted
from kb.notation import counted
from kb.quantification.evidence.monitoring import BASELINE, SHORTEST_BASELINE, alerts_for, series_of
from kb.quantification.evidence.posterior import Posterior
from kb.quantification.reliability_data.learning import stored_posterior

MOST_PERIODS = 60
_ALERT_PENS = (
    Pen(BAND_COLOURS["tolerable"], 1.3, "2 3"),
    Pen(BAND_COLOURS["tolerable"], 1.3, "8 4"),
    Pen(BAND_COLOURS["unacceptable"], 1.5, "8 4"),
)


def pictures(subject: Subject) -> Iterator[Picture]:
    if "prior" in subject.item.body:
        found = stored_posterior(subject.item, subject.catalogue)
        what = "Probability" if found.evidence.total.of_demands else "Rate"
        title = with_unit(what, subject.item.body.get("unit"))
        yield still("posterior", "Prior, data and posterior", _updating, found, title)
        if series_of(found.evidence):
            yield still("periods", f"{what} period by period", _periods, found, title)


def _to_peak(log: Any) -> list[float | None]:
    return list(np.exp(log - np.max(log)).tolist()) if np.isfinite(log).any() else [0.0] * len(log)


def _points(found: Posterior) -> Floats:
    """Even on a log axis, and closer together wherever one of the three curves has its hump."""
    total, laws = found.evidence.total, [found.law]
    laws += [posterior(Jeffreys(), total)] if total.events else []
    if not isinstance(found.prior, Jeffreys):
        laws.append(weighted(found.prior, total.of_demands, lambda theta: 0.0))
    own = np.concatenate([np.ravel(law.quantile(np.linspace(0.004, 0.996, 80))) for law in laws])
    # A vague prior would squeeze the posterior into a line.
    mean = float(found.mean)
    low, high = max(own.min() / 3, min(mean / 1e5, own.max() / 1e6), 1e-300), own.max() * 3
    ends = covering([low, high], log=True)
    high = min(ends.high, 1 - 1e-9) if total.of_demands else ends.high
    ends_of_humps = [np.ravel(law.quantile(np.array([1e-6, 1 - 1e-6]))) for law in laws]
    every = np.concatenate([np.geomspace(ends.low, high, 300), own, *ends_of_humps])
    return np.unique(every[(every >= ends.low) & (every <= high)])


def _updating(found: Posterior, title: str) -> Figure:
    total, x = found.evidence.total, _points(found)
    log_prior, pieces = density_of(found.prior, total.of_demands)
    with np.errstate(all="ignore"):
        theta = Theta(x, np.log(x), np.log1p(-np.where(x < 1, x, 0)))
        on_pieces = np.full(len(x), -np.inf)
        for low, high, weight in pieces:
            on_pieces[(low <= x) & (x < high)] = weight
        prior, data = log_prior(theta) + on_pieces + theta.log, total.log_likelihood(theta)
    lines = [Curve("Posterior", _to_peak(prior + data), Pen(ACCENT, 2.5))]
    lines.append(Curve("Prior", _to_peak(prior), Pen(MUTED, 1.8, "7 3")))
    if total.exposure:
        label = f"Data: the likelihood of {counted(int(total.events), 'event')}"
        lines.append(Curve(label, _to_peak(data), Pen(INK, 1.5, "2 3")))
    figure, plot = curves(
        Axis(title, x.tolist(), log=True), lines, "Height, to its peak", y=Scale(0, 1.05)
    )
    mean = Limit(float(found.mean), f"Posterior mean, {number(float(found.mean))}", Pen(ACCENT))
    plot.upright(mean)
    p5, p95 = map(number, np.ravel(found.quantile(np.array([0.05, 0.95]))).tolist())
    figure.legend = [*figure.legend, line_entry(mean.label, mean.pen)]
    figure.description = f"{mean.label}, with 90 % between {p5} and {p95}."
    figure.notes += [figure.description, "Prior and posterior are densities of the logarithm."]
    return figure


def _periods(found: Posterior, title: str) -> Figure:
    series = series_of(found.evidence)
    alerts, shown = alerts_for(series), series[-MOST_PERIODS:]
    limits = [Limit(float(found.mean), f"Posterior mean, {number(float(found.mean))}", Pen(ACCENT))]
    note = f"Alert levels need {SHORTEST_BASELINE} periods before the newest."
    if alerts:
        for level, (value, pen) in enumerate(zip(alerts.levels, _ALERT_PENS, strict=False), 1):
            limits.append(Limit(value, f"Alert level {level}, {number(value)}", pen))
        label = f"95 % limit for the newest period, {counted(alerts.count_limit, 'event')}"
        limits.append(
            Limit(alerts.count_limit / shown[-1].counts.exposure, label, Pen(INK, 1, "10 3 2 3"))
        )
        before = counted(min(len(series) - 1, BASELINE), "period")
        note = f"The alert levels are the mean of the {before} before the newest, plus 1, 2 and 3 "
        note += "standard deviations." + (
            "" if alerts.levels else " Those have no spread, so there are none."
        )
    rates = [point.rate for point in shown]
    axis = Axis("Period", range(len(shown)), [(i, point.name) for i, point in enumerate(shown)])
    scale = covering([*rates, *(limit.value for limit in limits)], log=False, zero=True)
    figure, _ = curves(axis, [Curve("Observed", rates, Pen(INK, 1.8))], title, limits, scale)
    figure.notes.append(note)
    if len(shown) < len(series):
        figure.notes.append(f"These are the last {len(shown)} of {len(series):,} periods.")
    return figure
