"""A figure over the samples of an uncertainty analysis, the mission time, or the flights."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

from api.pictures.drawers.verdicts import limits_in, with_unit
from api.pictures.drawing.canvas import Canvas
from api.pictures.drawing.curves import Axis, Curve, curves
from api.pictures.drawing.figure import Figure, blank, line_entry
from api.pictures.drawing.plot import Limit, Plot
from api.pictures.drawing.scales import Scale, covering
from api.pictures.drawing.style import ACCENT, ACCENT_SOFT, INK, MUTED, WIDTH, Pen, series_pen
from api.pictures.drawing.text import listed, number, probability
from api.pictures.picture import Picture, still
from api.pictures.subject import Subject
from kb.items import Json

_PFD = "pfd_avg.mean"


def pictures(subject: Subject) -> Iterator[Picture]:
    result = subject.result
    yield from distributions(result, limits_in(subject, "probability"), limits_in(subject, _PFD))
    if "times" in result.get("frequency", {}):
        yield still("frequency", "Failure frequency over the mission time", _frequency, subject)
    if "per_flight_hour" in result:
        yield still("per-flight-hour", "Probability, flight by flight", _flights, subject)


def distributions(
    result: Json, limits: list[Limit], of_mean: Sequence[Limit] = ()
) -> Iterator[Picture]:
    """Of a result, or of one sequence or outcome in it."""
    if "uncertainty" in result:
        yield still("uncertainty", "Uncertainty of the probability", _histogram, result, limits)
    if "time_curve" in result:
        title = "Probability over the mission time"
        yield still("time-curve", title, _curve, result, [*limits, *of_mean])


def _beyond(limits: list[Limit], scale: Scale) -> list[str]:
    missing = [limit.label for limit in limits if not scale.holds(limit.value)]
    return [f"Beyond the axis: {listed(missing)}."] if missing else []


def _marks(found: Json) -> list[Limit]:
    """The mean, the median and the outermost quantiles."""
    marks = [Limit(found["mean"], f"Mean, {probability(found['mean'])}", Pen(INK, 2))]
    levels = sorted(found["quantiles"], key=float)
    for level in dict.fromkeys([levels[0], *["0.5"] * ("0.5" in levels), levels[-1]]):
        value, is_median = found["quantiles"][level], level == "0.5"
        name = "Median" if is_median else f"{100 * float(level):g} % quantile"
        pen = Pen(INK, 1.5, "6 3") if is_median else Pen(MUTED, 1.5, "2 3")
        marks.append(Limit(value, f"{name}, {probability(value)}", pen))
    return marks


def _histogram(result: Json, limits: list[Limit]) -> Figure:
    found = result["uncertainty"]
    edges, counts = found["histogram"]["edges"], found["histogram"]["counts"]
    if edges[-1] - edges[0] <= 1e-12 * edges[-1]:
        return blank(f"All {found['samples']:,} samples give {probability(found['mean'])}.")
    shares = [100 * count / found["samples"] for count in counts]
    across = covering(edges, found["histogram"]["axis"] == "log")
    plot = Plot(Canvas(WIDTH, 328), across, covering(shares, log=False, zero=True))
    plot.x_axis("Probability", grid=False)
    plot.y_axis("Share of the samples (%)")
    for ends, share in zip(pairwise(edges), shares, strict=True):
        (left, right), top = map(plot.across, ends), plot.up(share)
        if share:
            width, pen = max(right - left, 1), Pen(ACCENT, 0.7)
            plot.canvas.rect(left, top, width, plot.bottom - top, ACCENT_SOFT, pen)
    marks = [*_marks(found), *(limit for limit in limits if across.holds(limit.value))]
    for mark in marks:
        plot.upright(mark)
    low, high = map(number, found["confidence_interval"])
    notes = [
        f"An estimate from {found['samples']:,} Latin hypercube samples, seed {found['seed']}. "
        f"At 95 % confidence the mean is between {low} and {high}.",
        *_beyond(limits, across),
        *_central(result),
    ]
    told = f"A histogram from {number(edges[0])} to {number(edges[-1])}."
    legend = [line_entry(mark.label, mark.pen) for mark in marks]
    return Figure(plot.canvas, f"{told} {listed(mark.label for mark in marks)}.", notes, legend)


def _over_time(x: Axis, line: Curve, title: str, mean: float, limits: list[Limit]) -> Figure:
    values = [value for value in line.values if value is not None]
    # A limit far above the curve would flatten it.
    near = [limit.value for limit in limits if limit.value <= 4 * max(values)]
    scale = covering([*values, mean, *near], log=False, zero=True)
    level = Limit(mean, f"Mean, {probability(mean)}", Pen(INK, 1.3, "6 3"))
    figure, _ = curves(x, [line], title, [level, *limits], scale)
    figure.notes += _beyond(limits, scale)
    return figure


def _curve(result: Json, limits: list[Limit]) -> Figure:
    found = result["time_curve"]
    values = found["probabilities"]
    line = Curve(f"Probability, at most {probability(found['maximum'])}", values, series_pen(0))
    x = Axis(with_unit("Time", found["time_unit"]), found["times"])
    figure = _over_time(x, line, "Probability", found["mean"], limits)
    figure.notes += _central(result)
    if found["maximum"] > 1.01 * max(values):
        figure.notes.append("The curve has peaks between the points that are drawn.")
    return figure


def _frequency(subject: Subject) -> Figure:
    found = subject.result["frequency"]
    x = Axis(with_unit("Time", "hours"), found["times"])
    line = Curve("Failure intensity", found["intensities"], series_pen(0))
    return _rate(subject, "frequency", x, line, "Frequency (per hour)")


def _flights(subject: Subject) -> Figure:
    found = subject.result["per_flight_hour"]
    x = Axis(f"Flight (of {number(found['flight_time'])} hours)", found["flight_numbers"])
    label = f"Each flight, at most {probability(found['worst'])}"
    line = Curve(label, found["probabilities"], series_pen(0))
    return _rate(subject, "per_flight_hour", x, line, "Probability per flight hour")


def _rate(subject: Subject, field: str, x: Axis, line: Curve, title: str) -> Figure:
    result, parts = subject.result, ("mean", "worst", "at_end")
    judged = {part: limits_in(subject, f"{field}.{part}") for part in parts}
    figure = _over_time(x, line, title, result[field]["mean"], [*chain(*judged.values())])
    if judged["mean"]:
        figure.notes.append("The limit is for the mean. The curve itself may pass it.")
    figure.notes += _central(result)
    return figure


def _central(result: Json) -> list[str]:
    return ["Fuzzy probabilities are held at their central values."] * ("fuzzy" in result)
