"""The usual symbols of a stochastic Petri net, each around the origin."""

import math

import numpy as np

from api.pictures.drawing.canvas import Canvas, Point
from api.pictures.drawing.figure import Entry
from api.pictures.drawing.style import INK, MUTED, PAPER, SMALL, Pen
from api.pictures.drawing.text import number, probability, width_of
from kb.engines import Floats

RADIUS = 16
_OUTLINE, _ARC, _READ = Pen(INK, 1.4), Pen(MUTED, 1.1), Pen(MUTED, 1.1, "5 3")
_DOTS = {1: [(0, 0)], 2: [(-5, 0), (5, 0)], 3: [(0, -5), (-5, 4), (5, 4)]}


def amount(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return number(value, 6) if value == int(value) else probability(value)


def fits(tokens: float | str) -> bool:
    """Inside its place. What does not is written beside it."""
    return width_of(amount(tokens), SMALL) <= 2 * RADIUS - 3


def place(canvas: Canvas, tokens: float | str, fill: str = PAPER) -> None:
    canvas.circle(0, 0, RADIUS, fill, _OUTLINE)
    if tokens in _DOTS:
        for x, y in _DOTS[int(tokens)]:
            canvas.circle(x, y, 3.2, INK)
    elif tokens:
        canvas.text(0, 0, amount(tokens) if fits(tokens) else "…", "middle", size=SMALL)


def bar_size(timed: bool, upright: bool) -> Point:
    """Half its width and half its height."""
    thickness = 6.5 if timed else 2.5
    return (thickness, RADIUS) if upright else (RADIUS, thickness)


def transition(canvas: Canvas, timed: bool, upright: bool, fill: str = PAPER) -> None:
    x, y = bar_size(timed, upright)
    canvas.rect(-x, -y, 2 * x, 2 * y, fill if timed else INK, _OUTLINE)


def clipped(points: Floats, bar: Point) -> Floats:
    """Of a line from the middle of a place to that of a transition, what lies between them."""
    steps = np.linspace(0, len(points) - 1, 12 * len(points))
    fine = np.column_stack([np.interp(steps, range(len(points)), axis) for axis in points.T])
    outside = np.linalg.norm(fine - points[0], axis=1) > RADIUS + 1
    outside &= (np.abs(fine - points[-1]) > np.array(bar) + 1).any(axis=1)
    kept = fine[outside] if outside.sum() > 1 else fine
    return kept[np.linspace(0, len(kept) - 1, 17).astype(int)]  # type: ignore[no-any-return]


def arc(canvas: Canvas, points: list[Point], way: str) -> None:
    """The points run from the place to the transition."""
    canvas.line(*points, pen=_READ if way == "reads" else _ARC)
    if way in ("inputs", "reads"):
        canvas.arrowhead(points[-2], points[-1], MUTED)
    if way in ("outputs", "reads"):
        canvas.arrowhead(points[1], points[0], MUTED)
    if way == "inhibitors":
        (x, y), back = points[-1], math.dist(points[-2], points[-1]) or 1
        centre = x + 4 * (points[-2][0] - x) / back, y + 4 * (points[-2][1] - y) / back
        canvas.circle(*centre, 4, PAPER, _ARC)


def _marked_place(canvas: Canvas) -> None:
    canvas.circle(0, 0, 8, PAPER, _OUTLINE)
    canvas.circle(0, 0, 2.5, INK)


LEGEND = {
    "places": Entry("Place, with its tokens at the start", _marked_place),
    "rate": Entry("Timed transition", lambda c: c.rect(-4, -8, 8, 16, PAPER, _OUTLINE)),
    "weight": Entry("Immediate transition", lambda c: c.rect(-2, -8, 4, 16, INK)),
    "reads": Entry("Takes and gives back", lambda c: arc(c, [(-13, 0), (13, 0)], "reads")),
    "inhibitors": Entry("Inhibitor", lambda c: arc(c, [(-12, 0), (12, 0)], "inhibitors")),
}
