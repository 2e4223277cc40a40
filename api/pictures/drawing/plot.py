"""A pair of axes, with curves and limits on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from api.pictures.drawing.canvas import Canvas, Point
from api.pictures.drawing.scales import Scale
from api.pictures.drawing.style import GRID, MUTED, SMALL, Pen
from api.pictures.drawing.text import widest

Ticks = Sequence[tuple[float, str]]

LEFT = 84  # room for the marks and the title of the y axis


class Limit(NamedTuple):
    value: float
    label: str
    pen: Pen


@dataclass(frozen=True)
class Plot:
    canvas: Canvas
    x: Scale
    y: Scale
    left: float = LEFT
    top: float = 20
    width: float = 640
    height: float = 260

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def across(self, x: float) -> float:
        return self.left + self.width * self.x.share(x)

    def up(self, y: float) -> float:
        return self.bottom - self.height * self.y.share(y)

    def point(self, x: float, y: float) -> Point:
        return self.across(x), self.up(y)

    def x_axis(self, title: str, ticks: Ticks | None = None, grid: bool = True) -> None:
        canvas = self.canvas
        ticks = self.x.ticks(max(2, int(self.width / 64))) if ticks is None else ticks
        while len(ticks) > 2 and (widest((t for _, t in ticks), SMALL) + 6) > self._gap(ticks):
            ticks = ticks[::2]
        for value, text in ticks:
            x = self.across(value)
            if grid:
                canvas.line((x, self.top), (x, self.bottom), pen=Pen(GRID))
            canvas.line((x, self.bottom), (x, self.bottom + 4), pen=Pen(MUTED))
            inside = min(x, canvas.width - widest([text], SMALL) / 2 - 2)
            canvas.text(inside, self.bottom + 15, text, "middle", MUTED, SMALL)
        canvas.line((self.left, self.bottom), (self.right, self.bottom), pen=Pen(MUTED))
        middle = self.left + self.width / 2
        room = 2 * min(middle, canvas.width - middle) - 8
        canvas.text(middle, self.bottom + 34, _titled(title, self.x), "middle", room=room)

    def _gap(self, ticks: Ticks) -> float:
        return (self.across(ticks[-1][0]) - self.across(ticks[0][0])) / (len(ticks) - 1)

    def y_axis(self, title: str, grid: bool = True) -> None:
        canvas = self.canvas
        ticks = self.y.ticks(max(2, int(self.height / 36)))
        for value, text in ticks:
            y = self.up(value)
            if grid:
                canvas.line((self.left, y), (self.right, y), pen=Pen(GRID))
            canvas.line((self.left - 4, y), (self.left, y), pen=Pen(MUTED))
            canvas.text(self.left - 7, y, text, "end", MUTED, SMALL)
        canvas.line((self.left, self.top), (self.left, self.bottom), pen=Pen(MUTED))
        x = max(8, self.left - 22 - widest((text for _, text in ticks), SMALL))
        middle, room = self.top + self.height / 2, self.height + 30
        canvas.text(x, middle, _titled(title, self.y), "middle", turn=-90, room=room)

    def curve(self, xs: Sequence[float], ys: Sequence[float | None], pen: Pen) -> None:
        """It breaks where there is no value, or a zero that a log axis cannot show."""
        points = (
            None if y is None or (self.y.log and y <= 0) else self.point(x, y)
            for x, y in zip(xs, ys, strict=True)
        )
        for known, run in groupby(points, key=bool):
            if known and len(line := list(_thinned([p for p in run if p]))) > 1:
                self.canvas.line(*line, pen=pen)
            elif known:
                self.canvas.circle(*line[0], 2.5, pen.colour)

    def area(self, xs: Sequence[float], ys: Sequence[float], fill: str, opacity: float) -> None:
        outline = [self.point(x, y) for x, y in zip(xs, ys, strict=True)]
        feet = [(outline[-1][0], self.bottom), (outline[0][0], self.bottom)]
        self.canvas.area([*_thinned(outline), *feet], fill, opacity)

    def level(self, limit: Limit) -> None:
        y = self.up(limit.value)
        self.canvas.line((self.left, y), (self.right, y), pen=limit.pen)

    def upright(self, limit: Limit) -> None:
        x = self.across(limit.value)
        self.canvas.line((x, self.top), (x, self.bottom), pen=limit.pen)


def _titled(title: str, scale: Scale) -> str:
    if not (title and scale.log):
        return title
    return f"{title[:-1]}, log scale)" if title.endswith(")") else f"{title} (log scale)"


def _thinned(points: list[Point]) -> Iterator[Point]:
    """Of the points in one column of pixels: the first, the last, the highest and the lowest."""
    for _, group in groupby(points, key=lambda point: int(point[0])):
        column = list(group)
        heights = [y for _, y in column]
        kept = {0, heights.index(min(heights)), heights.index(max(heights)), len(column) - 1}
        yield from (column[k] for k in sorted(kept))
