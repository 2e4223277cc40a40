"""Pictures, as a page and the report hold them."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from markupsafe import Markup

from api.pictures import Drawing, Gallery, ItemLink, Link, Paper, Picture
from kb.errors import Invalid, Unavailable

MOST_SHEETS = 80
_WIDEST_SHRUNK = 1400  # a wider picture scrolls, since its text would become too small
# The largest pictures that A4 takes at 0.9 of their size, where their smallest text has 7 pt.
_PORTRAIT, _LANDSCAPE = (760, 1040), (1155, 755)
_OVERLAP = (200, 60)  # so that every word is whole on one of the parts


class Figure(NamedTuple):
    name: str
    title: str
    svg: Markup
    wide: bool = False
    note: str = ""
    pending: bool = False
    head: Markup = Markup()
    tree: bool = False  # it can be searched, and drawn whole
    partial: bool = False
    hits: list[tuple[str, str]] | None = None  # of a search: captions and addresses


def figure(
    gallery: Gallery,
    picture: Picture,
    gate: str | None,
    link: Link,
    item_link: ItemLink,
    words: str | None,
) -> Figure:
    def draw() -> Iterator[Figure]:
        drawing = gallery.draw(picture.name, gate if picture.opens else None, link, item_link)
        found = picture.find(words) if words and picture.find else None
        yield Figure(
            picture.name,
            picture.title,
            Markup(drawing.svg),
            drawing.width > _WIDEST_SHRUNK,
            pending=drawing.pending,
            head=Markup(drawing.head),
            tree=picture.find is not None,
            partial=drawing.partial,
            hits=found and [(caption, link(gate)) for caption, gate in found],
        )

    return _figures(picture, draw)[0]


def sheets(gallery: Gallery, picture: Picture) -> list[Figure]:
    """On paper no gate opens, so the parts that a picture leaves out follow it."""
    paper = Paper(MOST_SHEETS)

    def draw() -> Iterator[Figure]:
        drawings = gallery.sheets(picture.name, paper)
        for number, drawing in enumerate(drawings, 1):
            name = picture.name + f"-sheet-{number}" * (number > 1)
            title = picture.title + f", sheet {number} of {len(drawings)}" * (len(drawings) > 1)
            yield from _fitted(name, title, drawing)

    figures = _figures(picture, draw)
    if not paper.complete:
        note = "It goes on beyond these sheets. The workbench opens every part."
        figures[-1] = figures[-1]._replace(note=note)
    return figures


def _fitted(name: str, title: str, drawing: Drawing) -> Iterator[Figure]:
    """What is too large for a page is cut into parts, and is never shrunk below reading size."""
    size = drawing.width, drawing.height
    wide = drawing.width > _PORTRAIT[0]
    width, height = map(min, size, _LANDSCAPE if wide else _PORTRAIT)
    lefts, tops = map(_starts, size, (width, height), _OVERLAP)
    frame = 'width="{2}" height="{3}" viewBox="{0} {1} {2} {3}"'.format
    corners = [(left, top) for top in tops for left in lefts]
    for number, corner in enumerate(corners, 1):
        svg = drawing.svg.replace(frame(0, 0, *size), frame(*corner, width, height), 1)
        part = f", part {number} of {len(corners)}" * (len(corners) > 1)
        yield Figure(name + f"-part-{number}" * (number > 1), title + part, Markup(svg), wide)


def _starts(length: int, window: int, overlap: int) -> list[int]:
    steps = math.ceil((length - window) / (window - overlap)) if length > window else 0
    return [round((length - window) * step / max(steps, 1)) for step in range(steps + 1)]


def _figures(picture: Picture, draw: Callable[[], Iterator[Figure]]) -> list[Figure]:
    """A picture that cannot be drawn says why, and leaves the rest of the page standing."""
    try:
        return list(draw())
    except (Invalid, Unavailable) as error:
        return [Figure(picture.name, picture.title, Markup(), note=f"It cannot be drawn. {error}")]
