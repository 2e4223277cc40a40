"""What a picture is, before and after it is drawn."""

from collections.abc import Callable
from dataclasses import dataclass, field

from api.pictures.drawing.figure import Figure
from kb.errors import NotFound
from kb.items import Key

Link = Callable[[str], str]  # from a gate to the address of the picture that opens it

START = "/"  # the gate of a picture as it first opens. No name is slashes alone.
WHOLE = "//"  # the gate of a tree with every part open

ItemLink = Callable[[Key, str | None], str]  # from an item, and a gate of it, to its page


@dataclass
class Paper:
    """The numbered sheets over which a big picture is split, where no gate opens by a click."""

    most: int
    number: int = 1  # of the sheet that is being drawn
    starts: list[str | None] = field(default_factory=lambda: [None])  # the gate of each sheet
    sheets: dict[str, int] = field(default_factory=dict)  # where each gate is open
    sources: dict[str, int] = field(default_factory=dict)  # the first sheet that leads to it
    complete: bool = True

    def sheet_of(self, gate: str) -> int | None:
        """A gate that is open nowhere gets the next sheet, while there is one."""
        if gate not in self.sheets:
            if len(self.starts) == self.most:
                self.complete = False
                return None
            self.starts.append(gate)
            self.sheets[gate], self.sources[gate] = len(self.starts), self.number
        return self.sheets[gate]


@dataclass(frozen=True)
class View:
    """Which part of a big picture is wanted, and how it links to the others."""

    gate: str | None = None
    link: Link | None = None
    item_link: ItemLink | None = None
    paper: Paper | None = None
    whole: bool = False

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
    # A tree can be drawn whole, and searched: from words to captions, each with its gate.
    find: Callable[[str], list[tuple[str, str]]] | None = field(default=None, compare=False)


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
    head: str = ""  # an SVG of its headings alone, to keep in view
    partial: bool = False  # it is one part of several
