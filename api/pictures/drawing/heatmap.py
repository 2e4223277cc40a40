"""A value over a grid, in shades, with numbers written on it so that no shade has to be read."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from api.pictures.drawing.canvas import Canvas, through
from api.pictures.drawing.curves import Axis
from api.pictures.drawing.figure import Entry, Figure, line_entry
from api.pictures.drawing.plot import Limit, Plot
from api.pictures.drawing.scales import Scale, covering
from api.pictures.drawing.style import (
    INK,
    LINE,
    MUTED,
    PAPER,
    RAMP,
    SMALL,
    WIDTH,
    Pen,
    shade,
    step_of,
)
from api.pictures.drawing.text import number, width_of

Grid = Sequence[Sequence[float | None]]  # a line for each y

_WRITTEN = (7, 6)  # numbers across and up


class _Cells(NamedTuple):
    """The edges of the cells, each of which holds its point of the grid."""

    xs: list[float]
    ys: list[float]


def heatmap(
    x: Axis, y: Axis, grid: Grid, title: str, log: bool = False, limits: Sequence[Limit] = ()
) -> tuple[Figure, Plot]:
    known = [value for line in grid for value in line if value is not None]
    scale = Scale(min(known), max(known), log) if known else Scale(0, 1)
    if scale.high - scale.low <= 1e-9 * abs(scale.high):
        scale = covering(known, log)
    ends = (Scale(axis.values[0], axis.values[-1], axis.log) for axis in (x, y))
    plot = Plot(Canvas(WIDTH, 428), next(ends), next(ends), width=540, height=360)
    cells = _Cells(
        _edges([plot.across(value) for value in x.values]),
        _edges([plot.up(value) for value in y.values]),
    )
    _fill(plot.canvas, cells, grid, scale)
    written = list(_written(cells, grid, scale))
    for across, up, text, (fill, _) in written:  # a number may straddle a darker band
        half = width_of(text, SMALL) / 2 + 3
        plot.canvas.rect(across - half, up - 8, 2 * half, 16, fill, r=3)
    crossed = [limit for limit in limits if _contour(plot.canvas, cells, grid, limit)]
    for across, up, text, (fill, colour) in written:
        plot.canvas.text(across, up, text, "middle", colour, SMALL, halo=fill)
    plot.x_axis(x.title, grid=False)
    plot.y_axis(y.title, grid=False)
    _key(plot, scale, title)
    legend = [line_entry(limit.label, limit.pen) for limit in crossed]
    if len(known) < len(x.values) * len(y.values):
        legend.append(Entry("No value", _no_value))
    span = f"from {number(min(known))} to {number(max(known))}" if known else "with no value"
    told = f"{title} over {x.title} and {y.title}, {span}."
    return Figure(plot.canvas, told, legend=legend), plot


def _edges(centres: list[float]) -> list[float]:
    return [centres[0], *((a + b) / 2 for a, b in pairwise(centres)), centres[-1]]


def _fill(canvas: Canvas, cells: _Cells, grid: Grid, scale: Scale) -> None:
    shapes: dict[int, list[str]] = {}
    for line, (low, high) in zip(grid, pairwise(cells.ys), strict=True):
        start = 0
        for step, run in groupby(-1 if v is None else step_of(scale.share(v)) for v in line):
            end = start + len(list(run))
            left, right, start = cells.xs[start], cells.xs[end], end
            middle = (low + high) / 2
            box = [(left, low), (right, low), (right, high), (left, high)]
            outline = [(left, middle), (right, middle)] if step < 0 else box
            shapes.setdefault(step, []).append(through(outline))
    for step, parts in sorted(shapes.items()):
        if step < 0:
            canvas.path("".join(parts), Pen(MUTED, 1, "1 3"))
        else:
            canvas.path("".join(parts), None, RAMP[step], shape_rendering="crispEdges")


def _no_value(canvas: Canvas) -> None:
    for y in (-4, 0, 4):
        canvas.line((-10, y), (10, y), pen=Pen(MUTED, 1, "1 3"))


def _contour(canvas: Canvas, cells: _Cells, grid: Grid, limit: Limit) -> bool:
    """Along the edges between cells on either side of the limit. False if there are none."""

    def parted(a: float | None, b: float | None) -> bool:
        return a is not None and b is not None and (a > limit.value) != (b > limit.value)

    (xs, ys), edges = cells, []
    for j, line in enumerate(grid):
        for i, value in enumerate(line):
            if i and parted(line[i - 1], value):
                edges.append(through([(xs[i], ys[j]), (xs[i], ys[j + 1])]))
            if j and parted(grid[j - 1][i], value):
                edges.append(through([(xs[i], ys[j]), (xs[i + 1], ys[j])]))
    if edges:
        canvas.path("".join(edges), Pen(PAPER, 4), stroke_linecap="round")
        canvas.path("".join(edges), limit.pen)
    return bool(edges)


def _written(
    cells: _Cells, grid: Grid, scale: Scale
) -> Iterator[tuple[float, float, str, tuple[str, str]]]:
    """The numbers on the surface: x, y, the text and its shade."""

    def chosen(size: int, most: int) -> range:
        stride = -(-size // most)
        return range((size - 1) % stride // 2 if size <= most else stride // 2, size, stride)

    for j in chosen(len(grid), _WRITTEN[1]):
        for i in chosen(len(grid[j]), _WRITTEN[0]):
            if (value := grid[j][i]) is not None:
                x, y = (cells.xs[i] + cells.xs[i + 1]) / 2, (cells.ys[j] + cells.ys[j + 1]) / 2
                x = min(max(x, cells.xs[0] + 28), cells.xs[-1] - 28)
                y = min(max(y, cells.ys[-1] + 9), cells.ys[0] - 9)
                yield x, y, number(value), shade(step_of(scale.share(value)))


def _key(plot: Plot, scale: Scale, title: str) -> None:
    canvas, x, step = plot.canvas, plot.right + 20, plot.height / len(RAMP)
    for index, fill in enumerate(RAMP):
        canvas.rect(x, plot.bottom - (index + 1) * step, 14, step, fill, Pen(LINE))
    digits = 3 if scale.high - scale.low > abs(scale.high) / 10 else 6
    for index in range(len(RAMP) + 1):
        text = number(scale.at(index / len(RAMP)), digits)
        canvas.text(x + 20, plot.bottom - index * step, text, "start", MUTED, SMALL)
    middle = plot.top + plot.height / 2
    canvas.text(WIDTH - 22, middle, title, "middle", INK, turn=-90, room=plot.height)
