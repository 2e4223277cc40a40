"""What a picture is, before and after it is drawn."""

from collections.abc import Callable
from dataclasses import dataclass, field

from api.pictures.drawing.figure import Figure
from kb.errors import NotFound

Link = Callable[[str], str]  # from a gate to the address of the picture that opens it

START = "/"  # the gate of a picture as it first opens. No name holds a slash.


@dataclass(frozen=True)
class View:
    """Which part of a big picture is wanted, and how it links to the others."""

    gate: str | None = None
    link: Link | None = None

    def href(self, gate: str) -> str | None:
        return self.link(gate) if self.link else None

    def first_of(self, count: int, noun: str) -> int:
        """In a picture that goes by pages, a gate is the number of the first line, from 1."""
        gate = self.gate or "1"
        if not (gate.isdecimal() and len(gate) < 10 and 1 <= int(gate) <= count):
            raise NotFound(f"There is no {noun} {gate[:50]!r}. They are numbered 1 to {count}.")
        return int(gate) - 1


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    make: Callable[[View], Figure] = field(repr=False, compare=False)
    opens: bool = False  # it takes a gate


def still(name: str, title: str, draw: Callable[..., Figure], *arguments: object) -> Picture:
    """A picture that is always drawn whole."""
    return Picture(name, title, lambda _: draw(*arguments))


@dataclass(frozen=True)
class Drawing:
    svg: str
    title: str
    description: str  # the text alternative
    width: int
    height: int
    closed: tuple[str, ...] = ()  # the gates that would go on from here
    pending: bool = False  # figures are missing that a later drawing will have
