"""Pictures, as a page and the report hold them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from markupsafe import Markup

from api.pictures import Drawing, Gallery, Link, Picture
from kb.errors import Invalid, Unavailable

MOST_SHEETS = 6
_WIDEST_SHRUNK = 1400  # a wider picture scrolls, since its text would become too small


class Figure(NamedTuple):
    name: str
    title: str
    svg: Markup
    wide: bool = False
    note: str = ""
    pending: bool = False


def figure(gallery: Gallery, picture: Picture, gate: str | None, link: Link) -> Figure:
    opened = gate if picture.opens else None
    return _figures(picture, lambda: [gallery.draw(picture.name, gate=opened, link=link)])[0]


def sheets(gallery: Gallery, picture: Picture) -> list[Figure]:
    """On paper no gate opens, so the parts that a picture leaves out follow it."""
    figures = _figures(picture, lambda: gallery.sheets(picture.name, most=MOST_SHEETS + 1))
    if len(figures) > MOST_SHEETS:
        note = "It goes on beyond these sheets. The workbench opens every part."
        figures[-2:] = [figures[-2]._replace(note=note)]
    return figures


def _figures(picture: Picture, draw: Callable[[], Sequence[Drawing]]) -> list[Figure]:
    """A picture that cannot be drawn says why, and leaves the rest of the page standing."""
    try:
        first, *more = draw()
    except (Invalid, Unavailable) as error:
        return [Figure(picture.name, picture.title, Markup(), note=f"It cannot be drawn. {error}")]
    wide = first.width > _WIDEST_SHRUNK
    figures = [Figure(picture.name, picture.title, Markup(first.svg), wide, pending=first.pending)]
    for number, sheet in enumerate(more, 2):
        title = f"{picture.title}, sheet {number}"
        figures.append(Figure(f"{picture.name}-sheet-{number}", title, Markup(sheet.svg)))
    return figures
