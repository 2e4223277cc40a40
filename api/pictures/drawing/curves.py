"""Curves over a common axis, with limits."""

from collections.abc import Sequence
from typing import NamedTuple

from api.pictures.drawing.canvas import Canvas
from api.pictures.drawing.figure import Figure, line_entry
from api.pictures.drawing.plot import Limit, Plot, Ticks
from api.pictures.drawing.scales import Scale, covering
from api.pictures.drawing.style import WIDTH, Pen
from api.pictures.drawing.text import listed, number

_FEW = 30  # so few points are marked, since nothing is known between them


class Curve(NamedTuple):
    label: str
    values: Sequence[float | None]
    pen: Pen
    spans: Sequence[Sequence[float] | None] = ()


class Axis(NamedTuple):
    title: str
    values: Sequence[float]
    ticks: Ticks | None = None
    log: bool = False


def curves(
    x: Axis,
    lines: Sequence[Curve],
    title: str,
    limits: Sequence[Limit] = (),
    y: Scale | None = None,
) -> tuple[Figure, Plot]:
    values = [v for line in lines for v in line.values]
    values += [end for line in lines for span in line.spans for end in span or ()]
    y = y or covering([*values, *(limit.value for limit in limits)], zero=True)
    low, high = min(x.values), max(x.values)
    along = Scale(low, high, x.log) if low < high else covering(x.values, x.log)
    plot = Plot(Canvas(WIDTH, 328), along, y)
    plot.x_axis(x.title, x.ticks)
    plot.y_axis(title)
    limits = [limit for limit in limits if y.holds(limit.value)]
    for limit in limits:
        plot.level(limit)
    for line in reversed(lines):
        trace(plot, x.values, line)
    legend = [line_entry(line.label, line.pen) for line in lines]
    legend += [line_entry(limit.label, limit.pen) for limit in limits]
    told = listed(f"{line.label}: {_course(line.values)}" for line in lines)
    figure = Figure(plot.canvas, f"{title} against {x.title}. {told}.", legend=legend)
    if None in values:
        figure.notes.append("A curve breaks where there is no value.")
    if y.log and 0 in values:
        figure.notes.append("A log axis has no zero, so zeros are left out.")
    return figure, plot


def trace(plot: Plot, xs: Sequence[float], line: Curve) -> None:
    plot.curve(xs, line.values, line.pen)
    for at, value in zip(xs, line.values if len(xs) <= _FEW else (), strict=False):
        if value is not None and (value > 0 or not plot.y.log):
            plot.canvas.circle(*plot.point(at, value), 2.8, line.pen.colour)
    for at, span in zip(xs, line.spans, strict=False):
        if span:
            plot.canvas.line(*(plot.point(at, end) for end in span), pen=Pen(line.pen.colour))


def _course(values: Sequence[float | None]) -> str:
    known = [value for value in values if value is not None]
    if not known:
        return "no value"
    ends = f"starts at {number(known[0])} and ends at {number(known[-1])}"
    return f"{ends}, between {number(min(known))} and {number(max(known))}"
