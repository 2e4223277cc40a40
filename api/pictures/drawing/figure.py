"""A figure with its legend and notes, and the SVG document that holds them all."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from api.pictures.drawing.canvas import Canvas, element, escaped
from api.pictures.drawing.style import (
    ACCENT,
    FONT,
    INK,
    LEADING,
    LINE,
    MARGIN,
    MUTED,
    PAPER,
    SIZE,
    SMALL,
    WIDTH,
    Pen,
)
from api.pictures.drawing.text import fit, width_of, wrap

Href = Callable[[str], str | None]

_NOTE_WIDTH = 900
_STEPS_BACK = 5


class Entry(NamedTuple):
    """One line of a legend. `mark` draws a sample around the origin, within 24 by 16."""

    text: str
    mark: Callable[[Canvas], None]


def line_entry(text: str, pen: Pen) -> Entry:
    return Entry(text, lambda canvas: canvas.line((-12, 0), (12, 0), pen=pen))


def fill_entry(text: str, fill: str) -> Entry:
    return Entry(text, lambda canvas: canvas.rect(-10, -6, 20, 12, fill, Pen(LINE)))


@dataclass
class Figure:
    canvas: Canvas
    description: str  # what it shows, for those who cannot see it
    notes: list[str] = field(default_factory=list)
    legend: Sequence[Entry] = ()
    # Other parts of a big picture, each as a caption and a gate.
    trail: Sequence[tuple[str, str]] = ()  # those that lead here, from the top
    aside: Sequence[tuple[str, str]] = ()
    closed: Sequence[str] = ()  # the gates at which this part ends
    head: Canvas | None = None  # the headings at the top of the canvas, drawn again by themselves

    def turn_pages(self, shown: range, count: int, lines: str) -> None:
        """For a picture that goes by pages, in which a gate is the number of the first line."""
        if len(shown) < count:
            self.notes.insert(
                0, f"These are {lines} {shown.start + 1} to {shown.stop} of {count:,}."
            )
            self.trail = [(f"the first {lines}", "1")] if shown.start else []
            self.closed = [str(shown.stop + 1)] if shown.stop < count else []
            self.aside = [(f"the next {lines}", gate) for gate in self.closed]


def blank(reason: str) -> Figure:
    """In place of a picture that has nothing to show."""
    lines = wrap(reason, WIDTH - 4 * MARGIN, 6)
    canvas = Canvas(WIDTH, 50 + LEADING * len(lines))
    canvas.lines(WIDTH / 2, canvas.height / 2, lines, "middle")
    return Figure(canvas, reason)


def _under_links(figure: Figure, canvas: Canvas, href: Href) -> Canvas:
    width = math.ceil(max(figure.canvas.width, WIDTH))
    whole = Canvas(width, 0)
    trail = figure.trail
    _links(whole, "Back to", [trail[0], *trail[1:][-_STEPS_BACK:]] if trail else [], href)
    _links(whole, "Go to", figure.aside, href)
    with whole.group(at=((width - figure.canvas.width) // 2, whole.height)):
        whole.parts += canvas.parts
    whole.height += canvas.height
    return whole


def _svg(content: str, width: int, height: int, **attributes: str) -> str:
    return element(
        "svg",
        content,
        xmlns="http://www.w3.org/2000/svg",
        width=width,
        height=height,
        viewBox=f"0 0 {width} {height}",
        **attributes,
        font_family=FONT,
        font_size=SIZE,
        fill=INK,
        stroke_linejoin="round",
    )


def heading(figure: Figure, href: Href) -> str:
    """The top of the document, to lie over it. Keyboards and screen readers use the original."""
    if figure.head is None:
        return ""
    top = _under_links(figure, figure.head, href)
    width, height = int(top.width), math.ceil(top.height)
    content = element("rect", width=width, height=height, fill=PAPER) + "".join(top.parts)
    return _svg(content.replace("<a ", '<a tabindex="-1" '), width, height, aria_hidden="true")


def document(figure: Figure, title: str, href: Href) -> tuple[str, int, int]:
    """The SVG, its width and its height."""
    whole = _under_links(figure, figure.canvas, href)
    width = int(whole.width)
    room = min(width, _NOTE_WIDTH) - 2 * MARGIN
    _legend(whole, figure.legend, room)
    for note in filter(None, figure.notes):
        for line in wrap(note, room, 6, SMALL):
            whole.text(MARGIN, whole.height + 9, line, colour=MUTED, size=SMALL)
            whole.height += LEADING
    height = math.ceil(whole.height + 10)
    whole.parts.insert(0, element("rect", width=width, height=height, fill=PAPER))
    description = " ".join(filter(None, [figure.description, *figure.notes]))
    has_links = whole.has_links or figure.canvas.has_links
    told = element("title", escaped(title)) + element("desc", escaped(description))
    role = "group" if has_links else "img"  # an image would hide its links
    svg = _svg(told + "".join(whole.parts), width, height, role=role, aria_label=title)
    return svg, width, height


def _links(canvas: Canvas, lead: str, parts: Sequence[tuple[str, str]], href: Href) -> None:
    if not parts or href(parts[0][1]) is None:
        return
    canvas.height += 28
    canvas.text(MARGIN, canvas.height - 12, lead, colour=MUTED)
    x = indent = MARGIN + width_of(lead) + 8
    for caption, gate in parts:
        needed = width_of(fit(caption, 200)) + 14
        if x + needed > canvas.width - MARGIN:
            x, canvas.height = indent, canvas.height + 26
        with canvas.group(href=href(gate)):
            canvas.rect(x, canvas.height - 22, needed, 20, PAPER, Pen(ACCENT), 10)
            canvas.text(x + needed / 2, canvas.height - 12, caption, "middle", ACCENT, room=200)
        x += needed + 6


def _legend(canvas: Canvas, entries: Sequence[Entry], room: float) -> None:
    x = math.inf
    for text, mark in entries:
        needed = 30 + width_of(fit(text, 330, SMALL), SMALL)
        if x + needed > room:
            x, canvas.height = 0, canvas.height + 22
        with canvas.group(at=(MARGIN + x + 12, canvas.height - 11)):
            mark(canvas)
            canvas.text(18, 0, text, size=SMALL, room=330)
        x += needed + 14
    canvas.height += 4
