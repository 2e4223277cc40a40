"""Named values, one to a line: bars on a linear axis, dots on a logarithmic one.

A bar's length would mean nothing on a log axis, which has no zero.
"""

from collections.abc import Sequence
from typing import NamedTuple

from api.pictures.drawing.canvas import Canvas
from api.pictures.drawing.figure import Figure, line_entry
from api.pictures.drawing.plot import Limit, Plot
from api.pictures.drawing.scales import covering
from api.pictures.drawing.style import ACCENT, GRID, INK, MARGIN, MUTED, PAPER, SMALL, WIDTH, Pen
from api.pictures.drawing.text import listed, widest, wrap

_TOP = 30
_WHISKER = Pen(INK, 1.3)
_NAME_ROOM, _CELL_ROOM = 250, 150


class Row(NamedTuple):
    name: str
    value: float | None
    cells: Sequence[str]  # the value as text, and what else stands to the right
    detail: str = ""  # under the name
    colour: str = ACCENT
    span: Sequence[float] | None = None  # bounds, or an interval


def ranking(
    rows: Sequence[Row],
    title: str,
    headings: Sequence[str],
    limits: Sequence[Limit] = (),
    log: bool | None = None,
) -> Figure:
    """`title` is that of the axis, and `headings` are those of the cells."""
    values = [v for row in rows for v in (row.value, *(row.span or ()))]
    scale = covering([*values, *(limit.value for limit in limits)], log, zero=True)
    names = max(widest(r.name for r in rows), widest((r.detail for r in rows), SMALL))
    names = min(names, _NAME_ROOM)
    columns = [
        14 + min(max(widest([heading], SMALL), widest(r.cells[k] for r in rows)), _CELL_ROOM)
        for k, heading in enumerate(headings)
    ]
    lines = [wrap(row.name, names, 5) for row in rows]
    details = [wrap(row.detail, names, 2, SMALL) for row in rows]
    heights = [10 + 15 * len(a) + 13.75 * len(b) for a, b in zip(lines, details, strict=True)]
    canvas = Canvas(WIDTH, _TOP + sum(heights) + 48)
    left = MARGIN + names + 20
    room = WIDTH - MARGIN - sum(columns) - left - 8
    plot = Plot(canvas, scale, scale, left, _TOP, room, sum(heights))
    plot.x_axis(title)
    edges = [plot.right + 8 + sum(columns[: k + 1]) for k in range(len(columns))]
    for edge, heading in zip(edges, headings, strict=True):
        canvas.text(edge, _TOP - 10, heading, "end", MUTED, SMALL, room=_CELL_ROOM)
    top = float(_TOP)
    for row, name, detail, height in zip(rows, lines, details, heights, strict=True):
        y = top + height / 2
        with canvas.group(" — ".join(filter(None, (row.name, row.detail)))):
            canvas.line((MARGIN, top), (WIDTH - MARGIN, top), pen=Pen(GRID))
            canvas.lines(MARGIN, y - 6.9 * len(detail), name)
            canvas.lines(MARGIN, y + 7.5 * len(name), detail, "start", MUTED, SMALL)
            _mark(plot, row, y)
            for edge, cell in zip(edges, row.cells, strict=True):
                canvas.text(edge, y, cell, "end", room=_CELL_ROOM)
        top += height
    for limit in limits:
        plot.upright(limit)
    told = listed(f"{row.name}: {', '.join(filter(None, row.cells))}" for row in rows)
    figure = Figure(
        canvas, f"{title}. {told}.", legend=[line_entry(x.label, x.pen) for x in limits]
    )
    if scale.log and any(value == 0 for value in values):
        figure.notes.append("A log axis has no zero, so what is zero lies open at its left end.")
    return figure


def _mark(plot: Plot, row: Row, y: float) -> None:
    canvas = plot.canvas
    if row.value is not None and plot.x.log:
        fill = row.colour if row.value > 0 else PAPER
        canvas.circle(plot.across(row.value), y, 5, fill, Pen(row.colour, 1.5))
    elif row.value is not None:
        start, end = sorted((plot.across(0), plot.across(row.value)))
        canvas.rect(start, y - 6, max(end - start, 1), 12, row.colour)
    if row.span:
        low, high = map(plot.across, row.span)
        canvas.line((low, y), (high, y), pen=_WHISKER)
        for end, x in zip(row.span, (low, high), strict=True):
            if plot.x.holds(end):
                canvas.line((x, y - 5), (x, y + 5), pen=_WHISKER)
