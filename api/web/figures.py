"""Which of a gallery's pictures a page draws."""

from typing import NamedTuple

from markupsafe import Markup

from api.pictures import Gallery, Link, Picture
from kb.errors import Invalid, Unavailable

_WIDEST_SHRUNK = 1400  # a wider picture scrolls, since its text would become too small


class Figure(NamedTuple):
    name: str
    title: str
    svg: Markup
    wide: bool = False
    trouble: str = ""


def figure(
    gallery: Gallery, picture: Picture, gate: str | None = None, link: Link | None = None
) -> Figure:
    """A picture that cannot be drawn says why, and leaves the rest of the page standing."""
    try:
        drawn = gallery.draw(picture.name, gate=gate if picture.opens else None, link=link)
    except (Invalid, Unavailable) as error:
        return Figure(picture.name, picture.title, Markup(), trouble=str(error))
    return Figure(picture.name, picture.title, Markup(drawn.svg), drawn.width > _WIDEST_SHRUNK)
