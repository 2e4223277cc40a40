"""SVG elements. Everything passes through `element` and `escaped`, so text stays text.

There are only presentation attributes and no ids: pages allow no inline style, and hold several
pictures at once.
"""

import html
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from api.pictures.drawing.style import INK, LEADING, SIZE, SMALLEST, Pen
from api.pictures.drawing.text import RAISED, fit

Point = tuple[float, float]
Value = str | float | None

THIN = Pen()
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_EXPONENT = re.compile(f"(?<=10)([{RAISED}]+)([^{RAISED}]*)")
_LOWER = str.maketrans(RAISED, "−0123456789")


def escaped(text: str) -> str:
    return html.escape(_NOT_XML.sub("\ufffd", text))


def short(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


def opening(tag: str, **attributes: Value) -> str:
    pairs = (
        f' {name.replace("_", "-")}="{escaped(value) if isinstance(value, str) else short(value)}"'
        for name, value in attributes.items()
        if value is not None
    )
    return f"<{tag}{''.join(pairs)}>"


def element(tag: str, content: str = "", **attributes: Value) -> str:
    start = opening(tag, **attributes)
    return f"{start}{content}</{tag}>" if content else f"{start[:-1]}/>"


def through(points: Iterable[Point]) -> str:
    return "M" + "L".join(f"{short(x)} {short(y)}" for x, y in points)


def _typeset(text: str, size: float) -> str:
    """Unicode's raised digits are tiny and uneven, so exponents are set as raised text."""

    small = max(size * 0.8, min(size, SMALLEST))

    def raised(match: re.Match[str]) -> str:
        power = element("tspan", match[1].translate(_LOWER), dy=-size * 0.38, font_size=small)
        return power + (element("tspan", match[2], dy=size * 0.38) if match[2] else "")

    return _EXPONENT.sub(raised, escaped(text))


def _stroke(pen: Pen | None) -> dict[str, Value]:
    if pen is None:
        return {}
    width = None if pen.width == 1 else pen.width
    return {"stroke": pen.colour, "stroke_width": width, "stroke_dasharray": pen.dash}


class Canvas:
    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self.parts: list[str] = []
        self.has_links = False

    def path(self, d: str, pen: Pen | None = THIN, fill: str = "none", **more: Value) -> None:
        self.parts.append(element("path", "", d=d, fill=fill, **_stroke(pen), **more))

    def line(self, *points: Point, pen: Pen = THIN) -> None:
        self.path(through(points), pen)

    def area(self, points: Iterable[Point], fill: str, opacity: float | None = None) -> None:
        self.path(through(points) + "Z", None, fill, fill_opacity=opacity)

    def rect(
        self, x: float, y: float, w: float, h: float, fill: str, pen: Pen | None = None, r: int = 0
    ) -> None:
        box = {"x": x, "y": y, "width": w, "height": h, "rx": r or None}
        self.parts.append(element("rect", "", **box, fill=fill, **_stroke(pen)))

    def circle(self, x: float, y: float, r: float, fill: str, pen: Pen | None = None) -> None:
        self.parts.append(element("circle", "", cx=x, cy=y, r=r, fill=fill, **_stroke(pen)))

    def arrowhead(self, origin: Point, tip: Point, colour: str) -> None:
        angle = math.atan2(origin[1] - tip[1], origin[0] - tip[0])
        barbs = (angle - 0.38, angle + 0.38)
        self.area(
            [tip, *((tip[0] + 9 * math.cos(a), tip[1] + 9 * math.sin(a)) for a in barbs)], colour
        )

    def text(
        self,
        x: float,
        y: float,
        text: str,
        anchor: str = "start",
        colour: str = INK,
        size: float = SIZE,
        *,
        bold: bool = False,
        room: float | None = None,
        turn: int = 0,
        halo: str | None = None,
    ) -> None:
        """`y` is the middle of the line. What does not fit the `room` shows whole on hovering."""
        if not text:
            return
        shown = text if room is None else fit(text, room, size, bold)
        hint = element("title", escaped(text[:1000])) if shown != text else ""
        outline = _stroke(Pen(halo, 3)) | {"paint_order": "stroke"} if halo else {}
        self.parts.append(
            element(
                "text",
                _typeset(shown, size) + hint,
                x=x,
                y=y + size * 0.35,
                text_anchor=None if anchor == "start" else anchor,
                fill=None if colour == INK else colour,
                font_size=None if size == SIZE else size,
                font_weight="600" if bold else None,
                transform=f"rotate({turn} {short(x)} {short(y)})" if turn else None,
                **outline,
            )
        )

    def lines(
        self,
        x: float,
        y: float,
        lines: Sequence[str],
        anchor: str = "start",
        colour: str = INK,
        size: float = SIZE,
    ) -> None:
        """`y` is the middle of the block."""
        leading = LEADING * size / SIZE
        for index, line in enumerate(lines):
            self.text(x, y + (index - (len(lines) - 1) / 2) * leading, line, anchor, colour, size)

    @contextmanager
    def group(
        self, hint: str = "", href: str | None = None, at: Point | None = None
    ) -> Iterator[None]:
        """Parts with one tooltip, one link, or their own origin."""
        tag = "g" if href is None else "a"
        self.has_links |= href is not None
        moved = at and f"translate({short(at[0])} {short(at[1])})"
        self.parts.append(opening(tag, href=href, transform=moved))
        if hint:
            self.parts.append(element("title", escaped(hint[:1000])))
        yield
        self.parts.append(f"</{tag}>")
