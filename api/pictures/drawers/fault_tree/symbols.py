"""The symbols of fault trees, after the Fault Tree Handbook (NUREG-0492), with their negations.

Each hangs from the origin. A gate is 32 high, and an event 18.
"""

from typing import NamedTuple

from api.pictures.drawing.canvas import Canvas
from api.pictures.drawing.figure import Entry
from api.pictures.drawing.style import ACCENT_TINT, INK, PAPER, Pen

_PEN = Pen(INK, 1.3)
_AND = "M-16 32V17A16 17 0 0 1 16 17V32Z"
_OR = "M-16 32C-16 16 -12 6 0 0C12 6 16 16 16 32Q0 21 -16 32Z"
_XOR = _OR + "M-14 31L0 0L14 31"


class Symbol(NamedTuple):
    name: str
    outline: str
    foot: float  # where the line to the inputs leaves it
    negated: bool = False
    fill: str = ACCENT_TINT


SYMBOLS = {
    "and": Symbol("AND", _AND, 32),
    "or": Symbol("OR", _OR, 26.5),
    "of": Symbol("k of n", _OR + "M-15 19H15", 26.5),
    "xor": Symbol("Exclusive OR", _XOR, 26.5),
    "nand": Symbol("NAND", _AND, 32, negated=True),
    "nor": Symbol("NOR", _OR, 26.5, negated=True),
    "iff": Symbol("Both or neither", _XOR, 26.5, negated=True),
    "not": Symbol("NOT", "M0 4L14 28H-14Z", 28, negated=True),
    "imply": Symbol("If … then", "M-15 0H15V28H-15ZM-8 11H4M-8 17H4M1 7L8 14L1 21", 28),
    "event": Symbol("Basic event", "M0 0A9 9 0 0 0 0 18A9 9 0 0 0 0 0Z", 18, fill=PAPER),
    "undeveloped": Symbol("No probability yet", "M0 0L12 9L0 18L-12 9Z", 18, fill=PAPER),
    "house": Symbol("House event", "M0 0L10 8V18H-10V8Z", 18, fill=PAPER),
    "transfer": Symbol("Goes on elsewhere", "M0 0L11 18H-11Z", 18, fill=PAPER),
}


def draw(canvas: Canvas, symbol: Symbol, transform: str | None = None) -> None:
    canvas.path(symbol.outline, _PEN, symbol.fill, transform=transform)
    if symbol.negated:
        canvas.path("M0 -4A4 4 0 0 0 0 4A4 4 0 0 0 0 -4Z", _PEN, PAPER, transform=transform)


def entry(symbol: Symbol) -> Entry:
    shrunk = "translate(0 -9) scale(0.56)" if symbol.foot > 18 else "translate(0 -7) scale(0.8)"
    return Entry(symbol.name, lambda canvas: draw(canvas, symbol, shrunk))
