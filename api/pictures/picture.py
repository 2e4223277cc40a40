"""What a picture is, before and after it is drawn."""

from collections.abc import Callable
from dataclasses import dataclass

Link = Callable[[str], str]  # from a gate to the address of the picture that opens it


@dataclass(frozen=True)
class Drawing:
    svg: str
    title: str
    description: str  # the text alternative
    width: int
    height: int


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    opens: bool = False
